"""Flame temperature and heat release at constant pressure, for each kg of fuel.

Without `dissociation`, combustion is complete; or, short of air, hydrogen and sulphur burn first and the
carbon divides between CO, CO2 and soot. With it, the products are at the minimum of Gibbs energy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scipy.optimize import brentq

from fluewatch.errors import InputError
from fluewatch.thermo import gases
from fluewatch.thermo._checks import between, doubt, fitted, gas_temps, not_negative, positive, searching
from fluewatch.thermo._equilibrium import GRAPHITE, equilibrate
from fluewatch.thermo.fuels import Fuel
from fluewatch.thermo.species import ATMOSPHERE_PA, ATOMIC_MASS, DRY_AIR, MOLAR_MASS, NORMAL_VOLUME, ZERO_C

__all__ = [
    "CarbonSplit",
    "Reactants",
    "actual_temp",
    "adiabatic_temp",
    "boudouard_kp",
    "carbon_split",
    "heat_release",
    "products",
]

_COLDEST_C, _HOTTEST_C = -70.0, 4700.0


@dataclass(frozen=True)
class Reactants:
    """A kg of fuel and its air, as they enter. The air ratio may be below 1."""

    fuel: Fuel
    air_ratio: float
    air_c: float = 25.0
    fuel_c: float = 25.0
    air_moisture: float = 0.0
    """kmol of water for each kmol of dry air."""
    pressure_pa: float = ATMOSPHERE_PA
    fuel_cp: float | None = None
    """kJ/(kg K). Without it a typical figure is taken, which serves within about 100 K of 25 °C."""

    def __post_init__(self) -> None:
        between(0.1, 100, air_ratio=self.air_ratio)
        positive(pressure_pa=self.pressure_pa)
        not_negative(air_moisture=self.air_moisture)
        gas_temps(air_c=self.air_c, fuel_c=self.fuel_c)

    @property
    def air(self) -> float:
        """kmol of dry air."""
        return self.air_ratio * self.fuel.theoretical_air

    @property
    def elements(self) -> dict[str, float]:
        """kmol of each kind of atom."""
        fuel, water = self.fuel, self.fuel.water / MOLAR_MASS["H2O"] + self.air * self.air_moisture
        return {
            "C": fuel.carbon / ATOMIC_MASS["C"],
            "H": fuel.hydrogen / ATOMIC_MASS["H"] + 2 * water,
            "O": fuel.oxygen / ATOMIC_MASS["O"] + water + 2 * DRY_AIR["O2"] * self.air,
            "N": fuel.nitrogen / ATOMIC_MASS["N"] + 2 * DRY_AIR["N2"] * self.air,
            "S": fuel.sulphur / ATOMIC_MASS["S"],
            "Ar": DRY_AIR["Ar"] * self.air,
        }

    @property
    def enthalpy(self) -> float:
        """kJ, with that of formation. The fuel's is whatever makes it release its LHV at 25 °C."""
        fuel = self.fuel
        burnt = gases.Mixture(fuel.theoretical_gas).enthalpy(25) - fuel.theoretical_air * gases.AIR.enthalpy(
            25
        )
        air = gases.AIR.enthalpy(self.air_c) + self.air_moisture * gases.enthalpy("H2O", self.air_c)
        if self.fuel_cp is None:
            fitted("The fuel's typical heat capacity", "a temperature in °C", self.fuel_c, -75, 125)
        warmth = (self.fuel_cp or _typical_cp(fuel)) * (self.fuel_c - 25)
        return float(fuel.lhv + burnt + warmth + self.air * air)


def _typical_cp(fuel: Fuel) -> float:
    if fuel.normal_density is None:
        return 4.18 * fuel.water + (1.0 if fuel.phase == "solid" else 2.0) * (1 - fuel.water)
    # A kmol of hydrocarbon gas takes near 6.8 kJ/K for each atom, and no gas less than a diatomic one's 29.
    atoms = fuel.carbon / ATOMIC_MASS["C"] + fuel.hydrogen / ATOMIC_MASS["H"]
    atoms += fuel.oxygen / ATOMIC_MASS["O"] + fuel.nitrogen / ATOMIC_MASS["N"]
    return max(6.8 * atoms, 29 / (fuel.normal_density * NORMAL_VOLUME))


def boudouard_kp(temp_c: float) -> float:
    """p_CO²/p_CO2 in atm over graphite, by a fit that is within 1 % of NASA's data from 500 to 2200 K.

    >>> round(boudouard_kp(726.85), 1)
    1.7
    """
    gas_temps(temp_c=temp_c)
    kelvin = temp_c + ZERO_C
    fitted("The fit of Kp for C + CO2 = 2 CO", "a temperature in K", kelvin, 500, 2200)
    return math.exp(24.0569 - 21187.2 / kelvin - 3.90631e-4 * kelvin - 0.279046 * math.log(kelvin))


class CarbonSplit(NamedTuple):
    """kmol for each kmol of carbon."""

    co: float
    co2: float
    solid: float
    most_co: float
    """The limit that the oxygen sets."""
    kp_limit: float
    """The Kp in atm above which no solid is left."""


def carbon_split(
    oxygen: float, other_gas: float, temp_c: float, pressure_pa: float = ATMOSPHERE_PA
) -> CarbonSplit:
    """A kmol of carbon with less than a kmol of O2: y = d − x/2, z = 1 − x − y, Kp = x² P/(y (x + y + n)).

    >>> round(carbon_split(0.8, 3.0186, 526.85).co, 2)
    0.17
    """
    if not 0 < oxygen <= 1:
        raise InputError(
            "the carbon must get some oxygen, and no more than it can burn. Check the air ratio."
        )
    not_negative(other_gas=other_gas)
    positive(pressure_pa=pressure_pa)
    fitted("The CO balance", "an oxygen supply to the carbon", oxygen, 0.5, 1)
    kp, atm, most = boudouard_kp(temp_c), pressure_pa / ATMOSPHERE_PA, 2 * min(1 - oxygen, oxygen)

    def rest(co: float) -> float:
        return (oxygen - co / 2) * (oxygen + co / 2 + other_gas)

    limit = most**2 * atm / rest(most) if rest(most) else math.inf
    co = most if kp >= limit else brentq(lambda x: x * x * atm - kp * rest(x), 0, most, xtol=1e-14)
    return CarbonSplit(co, oxygen - co / 2, (2 * (1 - oxygen) - co) / 2, most, limit)


def products(reactants: Reactants, temp_c: float, *, dissociation: bool = False) -> dict[str, float]:
    """kmol of each product at this temperature. Solid carbon is `"C(s)"`.

    >>> from fluewatch.thermo.fuels import fuel_from_formula
    >>> found = products(Reactants(fuel_from_formula("C", 0), 0.8), 1200)
    >>> round(found["CO"] / found["CO2"], 3)
    0.667
    """
    gas_temps(temp_c=temp_c)
    atoms = reactants.elements
    if dissociation:
        return equilibrate(atoms, temp_c, reactants.pressure_pa)
    others = {"H2O": atoms["H"] / 2, "SO2": atoms["S"], "N2": atoms["N"] / 2, "Ar": atoms["Ar"]}
    carbon, spare = atoms["C"], (reactants.air_ratio - 1) * reactants.fuel.theoretical_air * DRY_AIR["O2"]
    if spare >= 0:
        return {"CO2": carbon, "CO": 0.0, "O2": spare, **others, GRAPHITE: 0.0}
    if carbon + spare <= 0:
        raise InputError("this air cannot even burn the hydrogen. Give more, or use full equilibrium.")
    if others["H2O"] > 0.1 * carbon:
        doubt("The CO balance has no H2, so it overstates CO for a wet or hydrogen-rich fuel.")
    split = carbon_split(1 + spare / carbon, sum(others.values()) / carbon, temp_c, reactants.pressure_pa)
    return {"CO2": carbon * split.co2, "CO": carbon * split.co, "O2": 0.0, **others} | {
        GRAPHITE: carbon * split.solid
    }


def heat_release(reactants: Reactants, exit_c: float, *, dissociation: bool = False) -> float:
    """kJ given up in steady flow, Σ n h of the reactants less that of the products, with water as vapour.

    >>> from fluewatch.thermo.fuels import fuel_from_volume
    >>> round(heat_release(Reactants(fuel_from_volume({"CH4": 100}), 1.1), 200), -1)
    46130.0
    """
    leaving = gases.Mixture(products(reactants, exit_c, dissociation=dissociation))
    return reactants.enthalpy - float(leaving.enthalpy(exit_c))


def actual_temp(
    reactants: Reactants, fuel_kg_s: float, duty_kw: Callable[[float], float], *, dissociation: bool = False
) -> float:
    """°C of a well-stirred furnace whose walls take `duty_kw(flame_c)`, as from `radiation.radiant_duty`.

    >>> from fluewatch.thermo.fuels import fuel_from_volume
    >>> round(actual_temp(Reactants(fuel_from_volume({"CH4": 100}), 1.1), 1, lambda _: 46130))
    200
    """
    positive(fuel_kg_s=fuel_kg_s)

    def surplus(temp_c: float) -> float:
        return fuel_kg_s * heat_release(reactants, temp_c, dissociation=dissociation) - duty_kw(temp_c)

    with searching():
        if surplus(_COLDEST_C) < 0 or surplus(_HOTTEST_C) > 0:
            raise InputError("no flame temperature balances this fuel, air and duty. Check each of them.")
        temp_c = float(brentq(surplus, _COLDEST_C, _HOTTEST_C, xtol=1e-6))
    surplus(temp_c)  # for its warnings
    return temp_c


def adiabatic_temp(reactants: Reactants, *, dissociation: bool = False) -> float:
    """°C at which the products hold all the heat.

    >>> from fluewatch.thermo.fuels import fuel_from_volume
    >>> methane = Reactants(fuel_from_volume({"CH4": 100}), 1.0)
    >>> round(adiabatic_temp(methane)), round(adiabatic_temp(methane, dissociation=True))
    (2054, 1953)
    """
    return actual_temp(reactants, 1.0, lambda _: 0.0, dissociation=dissociation)
