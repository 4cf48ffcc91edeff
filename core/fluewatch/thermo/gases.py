"""Enthalpy and heat capacity of ideal gases, by the polynomials of NASA TM-4513 (1993).

Enthalpies include that of formation at 25 °C, so heat released is reactants less products.
The range is 200 to 5000 K, and NaN is given outside it.
"""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from fluewatch.errors import InputError, suggest
from fluewatch.thermo._arrays import Floats, anywhere, choose, only_if
from fluewatch.thermo._nasa import NASA
from fluewatch.thermo.species import DRY_AIR, GAS_CONSTANT, ZERO_C

__all__ = ["AIR", "Mixture", "enthalpy", "entropy", "heat_capacity", "mean_heat_capacity"]

_COLDEST_K, _JOIN_K, _HOTTEST_K = 200.0, 1000.0, 5000.0


def _horner(coefficients: Sequence[float], x: Floats) -> Floats:
    """A polynomial, highest power first, worked in place since allocation is most of its cost."""
    total = coefficients[0] * x
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= x
    total += coefficients[-1]
    return total


def _two_ranges(ranges: Sequence[Sequence[float]], temp_c: Floats) -> Floats:
    kelvin = temp_c + ZERO_C
    low = _horner(ranges[0], kelvin)
    if not anywhere((kelvin > _JOIN_K) | (kelvin < _COLDEST_K)):
        return low
    either = choose(kelvin > _JOIN_K, _horner(ranges[1], kelvin), low)
    return only_if((kelvin >= _COLDEST_K) & (kelvin <= _HOTTEST_K), either)


class Mixture:
    """Fixed amounts of gases, in kmol, whose polynomials are summed once.

    >>> round(AIR.enthalpy(80) - AIR.enthalpy(30))
    1458
    """

    def __init__(self, kmol: Mapping[str, float]) -> None:
        for name in kmol:
            if name not in NASA:
                raise InputError(f"there are no enthalpy data for {name!r}. {suggest(name, NASA)}")
        ranges = [
            [GAS_CONSTANT * sum(n * NASA[name][part][i] for name, n in kmol.items()) for i in range(6)]
            for part in (0, 1)
        ]
        self._heat_capacity = [a[4::-1] for a in ranges]
        self._enthalpy = [[a[4] / 5, a[3] / 4, a[2] / 3, a[1] / 2, a[0], a[5]] for a in ranges]

    def enthalpy(self, temp_c: Floats) -> Floats:
        """kJ, by h = R (a1 T + a2 T²/2 + a3 T³/3 + a4 T⁴/4 + a5 T⁵/5 + a6)."""
        return _two_ranges(self._enthalpy, temp_c)

    def heat_capacity(self, temp_c: Floats) -> Floats:
        """kJ/K at constant pressure."""
        return _two_ranges(self._heat_capacity, temp_c)


AIR = Mixture(DRY_AIR)
"""A kmol of dry air."""


@cache
def _pure(species: str) -> Mixture:
    return Mixture({species: 1.0})


def enthalpy(species: str, temp_c: Floats) -> Floats:
    """kJ/kmol of one gas, with its enthalpy of formation.

    >>> round(enthalpy("CO2", 25))
    -393508
    """
    return _pure(species).enthalpy(temp_c)


def heat_capacity(species: str, temp_c: Floats) -> Floats:
    """kJ/(kmol K) of one gas at constant pressure.

    >>> round(heat_capacity("N2", 25), 2)
    29.12
    """
    return _pure(species).heat_capacity(temp_c)


def entropy(species: str, temp_c: Floats) -> Floats:
    """kJ/(kmol K) of one gas at 1 bar, by s = R (a1 ln T + a2 T + a3 T²/2 + a4 T³/3 + a5 T⁴/4 + a7).

    >>> round(float(entropy("O2", 25)), 1)
    205.1
    """
    kelvin = only_if(np.isfinite(enthalpy(species, temp_c)), temp_c + ZERO_C)
    low, high = (
        a[0] * np.log(kelvin) + _horner([a[4] / 4, a[3] / 3, a[2] / 2, a[1], a[6]], kelvin)
        for a in NASA[species]
    )
    return GAS_CONSTANT * choose(kelvin > _JOIN_K, high, low)


def mean_heat_capacity(species: str, from_c: Floats, to_c: Floats) -> Floats:
    """kJ/(kmol K) of one gas between two different temperatures.

    >>> round(float(mean_heat_capacity("H2O", 0, 1500)), 2)
    41.58
    """
    return (enthalpy(species, to_c) - enthalpy(species, from_c)) / only_if(to_c != from_c, to_c - from_c)
