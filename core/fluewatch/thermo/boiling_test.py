"""The water-boiling test of a stove. Masses are in kg, areas in m², times in s and power in W.

Each pot starts at the room's temperature and takes a constant power while it heats. Its own heat
capacity, and evaporation before the boil, are ignored.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.thermo._checks import between, not_negative, positive
from fluewatch.thermo.species import STEFAN_BOLTZMANN, ZERO_C

__all__ = ["Conditions", "Pot", "StoveBalance", "heat_up_power", "stove_balance", "time_to_boil"]


class Conditions(NamedTuple):
    """The room, the pots' surface and the water."""

    ambient_c: float
    convection: float = 8.0
    """W/(m² K)."""
    emissivity: float = 0.6
    water_cp: float = 4.186
    """kJ/(kg K)."""
    latent_heat: float = 2257.0
    """kJ/kg."""

    def film(self, final_c: float) -> float:
        """W/(m² K), h_c + 4 ε σ T_mean³, held at its value for the final temperature.

        >>> round(Conditions(30).film(100), 2)
        13.26
        """
        positive(convection=self.convection, water_cp=self.water_cp)
        between(0, 1, emissivity=self.emissivity)
        if final_c <= self.ambient_c:
            raise InputError(f"water at {final_c:g} °C is no warmer than the room. Check both temperatures.")
        mean = (final_c + self.ambient_c) / 2 + ZERO_C
        return self.convection + 4 * self.emissivity * STEFAN_BOLTZMANN * mean**3


class Pot(NamedTuple):
    """For a pot that never boils, give the whole test's time and the temperature that it reached."""

    water: float
    area: float
    heat_up_time: float
    final_c: float = 100.0
    boil_time: float = 0.0
    evaporated: float = 0.0


def heat_up_power(pot: Pot, conditions: Conditions) -> float:
    """Q = hA ΔT / (1 − exp(−hA t/(m cp))).

    >>> round(heat_up_power(Pot(4, 0.16, 1500), Conditions(30)))
    858
    """
    positive(water=pot.water, area=pot.area, heat_up_time=pot.heat_up_time)
    loss = conditions.film(pot.final_c) * pot.area
    approach = -math.expm1(-loss * pot.heat_up_time / (1000 * pot.water * conditions.water_cp))
    return loss * (pot.final_c - conditions.ambient_c) / approach


def time_to_boil(
    water: float, area: float, power: float, conditions: Conditions, final_c: float = 100
) -> float:
    """t = −(m cp/hA) ln(1 − hA ΔT/Q). A power that the surface would lose is an error.

    >>> round(time_to_boil(4, 0.16, 1200, Conditions(30)))
    1043
    """
    positive(water=water, area=area, power=power)
    loss = conditions.film(final_c) * area
    least = loss * (final_c - conditions.ambient_c)
    if power <= least:
        raise InputError(
            f"the pot never reaches {final_c:g} °C on {power:g} W, since its surface would then lose "
            f"{least:.1f} W. Give more power than that."
        )
    return -1000 * water * conditions.water_cp / loss * math.log1p(-least / power)


class StoveBalance(NamedTuple):
    """kJ over the whole test."""

    fuel: float
    received: float
    """By the pots."""
    useful: float
    """To heat and evaporate the water."""
    flue_loss: float

    @property
    def pot_loss(self) -> float:
        """From the pots' surfaces."""
        return self.received - self.useful

    @property
    def other_loss(self) -> float:
        """Through the stove's walls, and as unburnt fuel; also up the flue, if that was not measured."""
        return self.fuel - self.received - self.flue_loss

    @property
    def vessel_efficiency(self) -> float:
        """Useful over received, in %."""
        return 100 * self.useful / self.received

    @property
    def stove_efficiency(self) -> float:
        """Received over fuel, in %."""
        return 100 * self.received / self.fuel

    @property
    def cooking_efficiency(self) -> float:
        """Useful over fuel, in %."""
        return 100 * self.useful / self.fuel


def stove_balance(
    pots: Sequence[Pot],
    conditions: Conditions,
    fuel_kj: float,
    *,
    flue_gas_kg: float = 0.0,
    flue_c: float | None = None,
    flue_cp: float = 1.08,
) -> StoveBalance:
    """Where the fuel's heat went. `flue_gas_kg` is for the whole test, and `flue_cp` in kJ/(kg K).

    >>> found = stove_balance([Pot(4, 0.16, 1500, 100, 1800, 0.6)], Conditions(30), 0.3 * 28000)
    >>> round(found.vessel_efficiency, 1), round(found.cooking_efficiency, 1)
    (86.9, 30.1)
    """
    positive(pots=len(pots), fuel_kj=fuel_kj)
    not_negative(flue_gas_kg=flue_gas_kg)
    useful = received = 0.0
    for number, pot in enumerate(pots, 1):
        not_negative(boil_time=pot.boil_time, evaporated=pot.evaporated)
        if pot.evaporated > pot.water:
            raise InputError(f"pot {number} loses more water than it held. Check both masses.")
        if pot.boil_time and pot.final_c < 80:  # the boiling point at 6,000 m
            raise InputError(
                f"pot {number} never boils, at {pot.final_c:g} °C, but has a boiling time. Leave that out, "
                "and give the whole test as its time to heat up."
            )
        rise, steam = pot.final_c - conditions.ambient_c, pot.evaporated * conditions.latent_heat
        simmering = conditions.film(pot.final_c) * pot.area * rise * pot.boil_time
        useful += pot.water * conditions.water_cp * rise + steam
        received += (heat_up_power(pot, conditions) * pot.heat_up_time + simmering) / 1000 + steam
    flue = 0.0
    if flue_gas_kg:
        if flue_c is None or flue_c < conditions.ambient_c:
            raise InputError("the flue gas needs a temperature, and one no colder than the room. Give it.")
        flue = flue_gas_kg * flue_cp * (flue_c - conditions.ambient_c)
    if received + flue > fuel_kj:
        raise InputError(
            f"the pots and the flue took {received + flue:,.0f} kJ, but the fuel held {fuel_kj:,.0f}. "
            "Check its mass and heating value."
        )
    return StoveBalance(fuel_kj, received, useful, flue)
