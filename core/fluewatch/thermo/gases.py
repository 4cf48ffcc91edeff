"""Enthalpy and heat capacity of ideal gases, by the polynomials of NASA TM-4513 (1993).

Enthalpies include that of formation at 25 °C, so heat released is reactants less products.
The range is 200 to 5000 K, and NaN is given outside it.
"""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from fluewatch.errors import InputError, suggest
from fluewatch.thermo._arrays import Floats, anywhere, choose, only_if
from fluewatch.thermo.species import DRY_AIR, GAS_CONSTANT, ZERO_C

_COLDEST_K, _JOIN_K, _HOTTEST_K = 200.0, 1000.0, 5000.0

# a1 to a7, below 1000 K and above it. SO2's lower set is published from 300 K, and extended here.
# fmt: off
_NASA = {
    "CO2": (
        (2.35677352, 0.00898459677, -7.12356269e-06, 2.45919022e-09, -1.43699548e-13,
         -48371.9697, 9.90105222),
        (4.63659493, 0.00274131991, -9.95828531e-07, 1.60373011e-10, -9.16103468e-15,
         -49024.9341, -1.93534855),
    ),
    "H2O": (
        (4.19864056, -0.0020364341, 6.52040211e-06, -5.48797062e-09, 1.77197817e-12,
         -30293.7267, -0.849032208),
        (2.67703787, 0.00297318329, -7.7376969e-07, 9.44336689e-11, -4.26900959e-15, -29885.8938, 6.88255571),
    ),
    "N2": (
        (3.53100528, -0.000123660987, -5.02999437e-07, 2.43530612e-09, -1.40881235e-12,
         -1046.97628, 2.96747468),
        (2.95257626, 0.00139690057, -4.92631691e-07, 7.86010367e-11, -4.60755321e-15,
         -923.948645, 5.87189252),
    ),
    "O2": (
        (3.78245636, -0.00299673415, 9.847302e-06, -9.68129508e-09, 3.24372836e-12, -1063.94356, 3.65767573),
        (3.66096083, 0.000656365523, -1.41149485e-07, 2.05797658e-11, -1.29913248e-15,
         -1215.97725, 3.41536184),
    ),
    "Ar": (
        (2.5, 0, 0, 0, 0, -745.375, 4.37967491),
        (2.5, 0, 0, 0, 0, -745.375, 4.37967491),
    ),
    "SO2": (
        (3.2665338, 0.0053237902, 6.8437552e-07, -5.2810047e-09, 2.5590454e-12, -36908.148, 9.66465108),
        (5.2451364, 0.0019704204, -8.0375769e-07, 1.5149969e-10, -1.0558004e-14, -37558.227, -1.07404892),
    ),
    "CO": (
        (3.57953347, -0.00061035368, 1.01681433e-06, 9.07005884e-10, -9.04424499e-13, -14344.086, 3.50840928),
        (3.04848583, 0.00135172818, -4.85794075e-07, 7.88536486e-11, -4.69807489e-15, -14266.1171, 6.0170979),
    ),
    "H2": (
        (2.34433112, 0.00798052075, -1.9478151e-05, 2.01572094e-08, -7.37611761e-12,
         -917.935173, 0.683010238),
        (2.93286579, 0.000826607967, -1.46402335e-07, 1.54100359e-11, -6.88804432e-16,
         -813.065597, -1.02432887),
    ),
    "CH4": (
        (5.14987613, -0.0136709788, 4.91800599e-05, -4.84743026e-08, 1.66693956e-11,
         -10246.6476, -4.64130376),
        (1.63552643, 0.0100842795, -3.36916254e-06, 5.34958667e-10, -3.15518833e-14, -10005.6455, 9.99313326),
    ),
    "C2H6": (
        (4.29142492, -0.0055015427, 5.99438288e-05, -7.08466285e-08, 2.68685771e-11, -11522.2055, 2.66682316),
        (4.04666674, 0.0153538766, -5.47039321e-06, 8.77826228e-10, -5.23167305e-14,
         -12447.3512, -0.968683607),
    ),
    "C3H8": (
        (4.2110262, 0.00171599803, 7.06183472e-05, -9.19594116e-08, 3.64421372e-11, -14381.2106, 5.60930491),
        (6.66789363, 0.0206120214, -7.36553027e-06, 1.18440761e-09, -7.0695321e-14, -16274.8521, -13.1859503),
    ),
}
# fmt: on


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
            if name not in _NASA:
                raise InputError(f"there are no enthalpy data for {name!r}. {suggest(name, _NASA)}")
        ranges = [
            [GAS_CONSTANT * sum(n * _NASA[name][part][i] for name, n in kmol.items()) for i in range(6)]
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
        for a in _NASA[species]
    )
    return GAS_CONSTANT * choose(kelvin > _JOIN_K, high, low)
