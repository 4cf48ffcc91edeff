"""The water side of a steam generator. Pressures are in bar absolute, flows in kg/h and heat in kW."""

import math
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.thermo import exchangers, gases, steam
from fluewatch.thermo._checks import between, gas_temps, not_negative, positive
from fluewatch.thermo.species import AIR_MOLAR_MASS

__all__ = [
    "SectionLoads",
    "Superheater",
    "air_heater_load",
    "section_loads",
    "steam_capacity",
    "steam_capacity_shortcut",
    "superheater_area",
]


class SectionLoads(NamedTuple):
    """kW."""

    economizer: float
    boiler: float
    superheater: float

    @property
    def total(self) -> float:
        """The duty, from feedwater to final steam."""
        return sum(self)


def section_loads(
    steam_kg_h: float,
    pressure_bara: float,
    feedwater_c: float,
    *,
    economizer_exit_c: float | None = None,
    steam_c: float | None = None,
) -> SectionLoads:
    """Each is the flow times its rise in enthalpy at the boiler's pressure. The steam is dry by default.

    >>> round(section_loads(20000, 40, 105, steam_c=400).total)
    15396
    """
    positive(steam_kg_h=steam_kg_h)
    between(0.01, 220, pressure_bara=pressure_bara)
    boils = float(steam.saturation_temp(pressure_bara))
    said = f"Water boils at {boils:.1f} °C at this pressure."
    heated_c = feedwater_c if economizer_exit_c is None else economizer_exit_c
    if not 0 <= feedwater_c < boils:
        raise InputError(f"feedwater at {feedwater_c:g} °C is not liquid. {said} Check both.")
    if not feedwater_c <= heated_c < boils:
        raise InputError(f"the economizer's exit must lie between the feedwater and the boil. {said}")
    if steam_c is not None and not boils < steam_c <= 800:
        raise InputError(f"steam at {steam_c:g} °C is out of range. {said} Give more, up to 800, or none.")
    feed, heated = (float(steam.enthalpy(pressure_bara, temp)) for temp in (feedwater_c, heated_c))
    dry = float(steam.saturated_enthalpy(pressure_bara))
    final = dry if steam_c is None else float(steam.enthalpy(pressure_bara, steam_c))
    return SectionLoads(*(steam_kg_h / 3600 * rise for rise in (heated - feed, dry - heated, final - dry)))


def air_heater_load(air_kg_h: float, air_in_c: float, air_out_c: float) -> float:
    """kW to heat dry air.

    >>> round(air_heater_load(3.01 * 3600, 30, 80))
    152
    """
    positive(air_kg_h=air_kg_h)
    gas_temps(air_in_c=air_in_c, air_out_c=air_out_c)
    if air_out_c < air_in_c:
        raise InputError("the air leaves colder than it enters. Swap its temperatures.")
    rise = float(gases.AIR.enthalpy(air_out_c) - gases.AIR.enthalpy(air_in_c))
    return air_kg_h / 3600 / AIR_MOLAR_MASS * rise


def steam_capacity(
    heat_kw: float, pressure_bara: float, feedwater_c: float, feedwater_bara: float | None = None
) -> float:
    """kg/h of dry steam from the heat that reaches the water, which is fed at boiler pressure by default.

    >>> round(steam_capacity(1000, 12.41325, 94), -1)
    1510.0
    """
    not_negative(heat_kw=heat_kw)
    each = section_loads(1, pressure_bara, feedwater_c).total
    if feedwater_bara is not None:
        if not feedwater_c < steam.saturation_temp(feedwater_bara):
            raise InputError("the feedwater would boil at its own pressure. Check both.")
        pumped = steam.enthalpy(pressure_bara, feedwater_c) - steam.enthalpy(feedwater_bara, feedwater_c)
        each += float(pumped) / 3600
    return heat_kw / each


def steam_capacity_shortcut(heat_kw: float, feedwater_c: float) -> float:
    """The same by the LOOS study's rule, kcal/h over (665 − feedwater °C). It suits about 12 bar.

    >>> round(steam_capacity_shortcut(1000, 94))
    1506
    """
    not_negative(heat_kw=heat_kw)
    between(0, 190, feedwater_c=feedwater_c)
    return 3600 * heat_kw / 4.1868 / (665 - feedwater_c)


class Superheater(NamedTuple):
    """On the tubes' outer surface."""

    u: float
    """W/(m² K)."""
    lmtd: float
    """K."""
    area: float
    """m²."""


def superheater_area(
    duty_kw: float,
    gas_c: tuple[float, float],
    steam_c: tuple[float, float],
    *,
    gas_film: float,
    steam_film: float,
    inner_diameter: float,
    outer_diameter: float,
) -> Superheater:
    """A counterflow superheater with a thin wall: 1/U = 1/h_gas + (Do/Di)/h_steam, and A = Q/(U LMTD).

    Temperatures are (in, out). `gas_film` is convection and radiation together, in W/(m² K).

    >>> round(superheater_area(10000, (1000, 750), (350, 540), gas_film=95, steam_film=3000,
    ...                        inner_diameter=0.04, outer_diameter=0.05).area, 1)
    254.9
    """
    positive(duty_kw=duty_kw)
    inner_u = exchangers.overall_u(steam_film, gas_film, inner_diameter, outer_diameter, math.inf)
    u, lmtd = inner_u * inner_diameter / outer_diameter, exchangers.lmtd(*gas_c, *steam_c)
    return Superheater(u, lmtd, exchangers.required_area(duty_kw, u, lmtd))
