"""Water and steam for long arrays, interpolated in tables that are built from `steam` on first use.

They run from 0 to 370 °C of saturation (210 bar) and give NaN outside. Up to 180 bar they are within
0.01 K and 0.1 kJ/kg of IAPWS-IF97 at saturation, and 1 kJ/kg in superheat.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluewatch.thermo import steam
from fluewatch.thermo._arrays import Floats, anywhere, choose, only_if

_Table = NDArray[np.float64]

_HOTTEST_C = 370
_TEMPS = np.linspace(0, _HOTTEST_C, 2 * _HOTTEST_C + 1)
_ROW_K = 2.5
# Columns are even in the square root of the superheat, since enthalpy bends most near saturation.
_COLUMN_ROOT_K, _COLUMNS = 0.25, 104


class _Saturation(NamedTuple):
    pressure: _Table
    water: _Table
    latent: _Table
    density: _Table


@cache
def _saturation() -> _Saturation:
    columns = (steam.saturation_pressure, steam.water_enthalpy, steam.latent_heat, steam.water_density)
    return _Saturation(*(np.asarray(column(_TEMPS)) for column in columns))


@cache
def _dry_steam() -> _Table:
    return _saturation().water + _saturation().latent


@cache
def _superheat() -> _Table:
    """kJ/kg above dry saturated steam, by saturation temperature and superheat."""
    boiling = np.arange(0, _HOTTEST_C + _ROW_K / 2, _ROW_K).clip(0.01)[:, None]
    pressure = steam.saturation_pressure(boiling)
    temps = boiling + (np.arange(_COLUMNS) * _COLUMN_ROOT_K) ** 2
    table = np.asarray(steam.enthalpy(pressure, temps) - steam.saturated_enthalpy(pressure))
    table[:, 0] = 0
    return table


def _look_up(x: Floats, known: _Table, wanted: _Table) -> Floats:
    return np.interp(x, known, wanted, np.nan, np.nan)


def saturation_temp(pressure_bara: Floats) -> Floats:
    """°C at which water boils.

    >>> round(float(saturation_temp(10)), 1)
    179.9
    """
    return _look_up(pressure_bara, _saturation().pressure, _TEMPS)


def saturation_pressure(temp_c: Floats) -> Floats:
    """Bar absolute over liquid water. Below 0 °C, where weather needs it, by Clausius and Clapeyron.

    >>> round(float(saturation_pressure(-10)), 4)
    0.0029
    """
    table = _saturation().pressure
    above = _look_up(temp_c, _TEMPS, table)
    if not anywhere(temp_c < 0):
        return above
    # 5420 K is water's latent heat at 0 °C over its gas constant.
    below = table[0] * np.exp(5420 * (1 / 273.15 - 1 / only_if(temp_c > -100, temp_c + 273.15)))
    return choose(temp_c < 0, below, above)


def water_enthalpy(temp_c: Floats) -> Floats:
    """kJ/kg of liquid water at its own vapour pressure."""
    return _look_up(temp_c, _TEMPS, _saturation().water)


def latent_heat(temp_c: Floats) -> Floats:
    """kJ to evaporate a kg of water."""
    return _look_up(temp_c, _TEMPS, _saturation().latent)


def water_density(temp_c: Floats) -> Floats:
    """kg/m³ of liquid water at its own vapour pressure."""
    return _look_up(temp_c, _TEMPS, _saturation().density)


def steam_enthalpy(saturation_c: Floats, superheat_k: Floats | None = None) -> Floats:
    """kJ/kg of steam that boiled at this temperature: dry saturated, or superheated by up to 660 K.

    >>> round(float(steam_enthalpy(250.36, 149.64)))
    3214
    """
    dry = _look_up(saturation_c, _TEMPS, _dry_steam())
    if superheat_k is None:
        return dry
    table = _superheat()
    known = np.isfinite(dry) & (superheat_k >= 0) & (superheat_k <= 660)
    row = np.where(known, saturation_c, 0) / _ROW_K
    column = np.sqrt(np.where(known, superheat_k, 0)) / _COLUMN_ROOT_K
    i, j = np.minimum(row.astype(np.intp), len(table) - 2), column.astype(np.intp)
    down, across = row - i, column - j
    near = table[i, j] + across * (table[i, j + 1] - table[i, j])
    far = table[i + 1, j] + across * (table[i + 1, j + 1] - table[i + 1, j])
    return only_if(known, dry + near + down * (far - near))
