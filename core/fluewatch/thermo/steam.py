"""Water and steam by IAPWS-IF97, through seuif97. Pressures are absolute.

These are exact, and cost about a microsecond an element.
"""

from collections.abc import Callable

import numpy as np
import seuif97

from fluewatch.thermo._arrays import Floats, only_if

__all__ = [
    "CRITICAL_BARA",
    "CRITICAL_C",
    "enthalpy",
    "latent_heat",
    "saturated_enthalpy",
    "saturation_pressure",
    "saturation_temp",
    "water_density",
    "water_enthalpy",
]

CRITICAL_C = 373.946
CRITICAL_BARA = 220.64


def _each(function: Callable[[float, float], float], first: Floats, second: Floats) -> Floats:
    """Call seuif97 for each element. It answers bad input with codes such as -9999, which become NaN."""
    a, b = np.broadcast_arrays(first, second)
    known = np.isfinite(a) & np.isfinite(b)
    found = np.full(a.shape, np.nan)
    found[known] = [function(x, y) for x, y in zip(a[known].tolist(), b[known].tolist(), strict=True)]
    return only_if(found[()] > -1, found[()])


def saturation_temp(pressure_bara: Floats) -> Floats:
    """°C at which water boils; NaN above the critical point.

    >>> round(float(saturation_temp(10)), 2)
    179.89
    """
    return _each(seuif97.px2t, pressure_bara / 10, 0)


def saturation_pressure(temp_c: Floats) -> Floats:
    """Bar absolute at which water boils, from 0 °C to the critical point.

    >>> round(float(saturation_pressure(100)), 4)
    1.0142
    """
    return 10 * _each(seuif97.tx2p, temp_c, 0)


def enthalpy(pressure_bara: Floats, temp_c: Floats) -> Floats:
    """kJ/kg of compressed water or superheated steam, whichever the state is.

    >>> round(float(enthalpy(40, 400)), 1)
    3214.4
    """
    return _each(seuif97.pt2h, pressure_bara / 10, temp_c)


def saturated_enthalpy(pressure_bara: Floats, dryness: Floats = 1.0) -> Floats:
    """kJ/kg at the boil: of dry steam by default, and of the water with a dryness of 0.

    >>> round(float(saturated_enthalpy(12.41325)), 1)
    2784.9
    """
    return _each(seuif97.px2h, pressure_bara / 10, only_if((dryness >= 0) & (dryness <= 1), dryness))


def water_enthalpy(temp_c: Floats) -> Floats:
    """kJ/kg of liquid water at its own vapour pressure. Each bar more would add about 0.08.

    >>> round(float(water_enthalpy(94)), 1)
    393.8
    """
    return _each(seuif97.tx2h, temp_c, 0)


def latent_heat(temp_c: Floats) -> Floats:
    """kJ to evaporate a kg of water.

    >>> round(float(latent_heat(25)))
    2442
    """
    return _each(seuif97.tx2h, temp_c, 1) - water_enthalpy(temp_c)


def water_density(temp_c: Floats) -> Floats:
    """kg/m³ of liquid water at its own vapour pressure.

    >>> round(float(water_density(60)), 1)
    983.2
    """
    return 1 / _each(seuif97.tx2v, temp_c, 0)
