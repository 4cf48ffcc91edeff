"""Where water and sulphuric acid start to condense from flue gas, and how cold its tubes are.

Partial pressures are in Pa and results in °C. The three acid correlations are taken from secondary
quotations, not from the original papers. They differ by up to 8 K, and the share of SO2 that becomes SO3
is seldom known, so `acid_dew_band` gives a band.
"""

import math

import numpy as np

from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch.thermo._arrays import Floats, choose, only_if
from fluewatch.thermo.species import ATMOSPHERE_PA, ZERO_C

__all__ = ["acid_dew_band", "okkes", "tube_metal_temp", "verhoff_banchero", "water_dew_point", "zarenezhad"]

_LN_MMHG_PER_ATM = math.log(760)
_LN_10 = math.log(10)


def water_dew_point(h2o_pa: Floats) -> Floats:
    """The saturation temperature at the water's partial pressure; NaN below 0 °C.

    >>> round(float(water_dew_point(9281)), 1)
    44.4
    """
    return steam_tables.saturation_temp(h2o_pa / 1e5)


def _ln_mmhg(pressure_pa: Floats) -> Floats:
    return np.log(only_if(pressure_pa > 0, pressure_pa) * (760 / ATMOSPHERE_PA))


def _verhoff_banchero(w: Floats, s: Floats) -> Floats:
    return 1000 / (2.276 - 0.02943 * w + (0.0062 * w - 0.0858) * s) - ZERO_C


def _okkes(w: Floats, s: Floats) -> Floats:
    water, acid = (w - _LN_MMHG_PER_ATM) / _LN_10, (s - _LN_MMHG_PER_ATM) / _LN_10
    # The last term has no real value below 10 ppb of SO3, where it has already fallen to nothing.
    return 203.25 + 27.6 * water + 10.83 * acid + 1.06 * np.power(np.maximum(acid + 8, 0.0), 2.19)


def _zarenezhad(w: Floats, s: Floats) -> Floats:
    return 150 + 8.1328 * w + (11.664 - 0.383226 * w) * s


def verhoff_banchero(h2o_pa: Floats, so3_pa: Floats) -> Floats:
    """1000/T = 2.276 − 0.02943 w − 0.0858 s + 0.0062 w s, with w and s the ln of mmHg, and T in K.

    >>> round(float(verhoff_banchero(9281, 0.4265)), 1)
    128.0
    """
    return _verhoff_banchero(_ln_mmhg(h2o_pa), _ln_mmhg(so3_pa))


def okkes(h2o_pa: Floats, so3_pa: Floats) -> Floats:
    """T = 203.25 + 27.6 W + 10.83 S + 1.06 (S + 8)^2.19, with W and S the log10 of atm.

    >>> round(float(okkes(9281, 0.4265)), 1)
    125.1
    """
    return _okkes(_ln_mmhg(h2o_pa), _ln_mmhg(so3_pa))


def zarenezhad(h2o_pa: Floats, so3_pa: Floats) -> Floats:
    """T = 150 + 11.664 s + 8.1328 w − 0.383226 s w, with w and s the ln of mmHg.

    >>> round(float(zarenezhad(9281, 0.4265)), 1)
    126.8
    """
    return _zarenezhad(_ln_mmhg(h2o_pa), _ln_mmhg(so3_pa))


def acid_dew_band(
    h2o_pa: Floats, so2_pa: Floats, conversion_pct: tuple[float, float] = (1, 5)
) -> tuple[Floats, Floats]:
    """The lowest and the highest dew point over the three correlations and a range of SO3 conversion.

    The water dew point is the floor of the band, and all of it where there is no SO2.

    >>> [round(float(end)) for end in acid_dew_band(9281, 42.65)]
    [125, 144]
    """
    water = water_dew_point(h2o_pa)
    w, so2 = _ln_mmhg(h2o_pa), _ln_mmhg(so2_pa)
    least, most = (so2 + math.log(share / 100) for share in conversion_pct)
    low = np.minimum(np.minimum(_verhoff_banchero(w, least), _okkes(w, least)), _zarenezhad(w, least))
    high = np.maximum(np.maximum(_verhoff_banchero(w, most), _okkes(w, most)), _zarenezhad(w, most))
    clean = so2_pa == 0
    return choose(clean, water, np.maximum(low, water)), choose(clean, water, np.maximum(high, water))


def tube_metal_temp(
    gas_c: Floats,
    air_c: Floats,
    *,
    gas_film: float,
    air_film: float,
    inner_diameter: float = 1.0,
    outer_diameter: float = 1.0,
    wall_conductivity: float = math.inf,
    air_inside: bool = True,
) -> Floats:
    """°C of a tube's gas side, where gas and air at these temperatures face each other across it.

    The drop divides as the resistances do. Films are in W/(m² K), diameters in m and the conductivity in
    W/(m K); by default the wall is thin.

    >>> round(tube_metal_temp(191, 30, gas_film=92.06, air_film=323.57, inner_diameter=0.05,
    ...                       outer_diameter=0.0578, wall_conductivity=63.9), 1)
    70.4
    """
    air_side, gas_side = (inner_diameter, outer_diameter) if air_inside else (outer_diameter, inner_diameter)
    gas = 1 / (gas_film * gas_side)
    wall = math.log(outer_diameter / inner_diameter) / (2 * wall_conductivity)
    return gas_c - (gas_c - air_c) * (gas / (gas + wall + 1 / (air_film * air_side)))
