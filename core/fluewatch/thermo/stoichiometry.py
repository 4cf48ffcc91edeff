"""Hand formulas for air and flue gas, and the small balances that go with `combustion.FlueGas`."""

from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.thermo import gases, steam
from fluewatch.thermo._checks import between, not_negative, positive
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.fuels import Fuel
from fluewatch.thermo.species import (
    AIR_MOLAR_MASS,
    ATMOSPHERE_PA,
    ATOMIC_MASS,
    DRY_AIR,
    GAS_CONSTANT,
    MOLAR_MASS,
    ZERO_C,
)

__all__ = [
    "ShortForms",
    "air_moisture_from_wet_bulb",
    "air_ratio_from_flows",
    "gas_volume",
    "short_forms",
    "sulphur_from_so2",
]


class ShortForms(NamedTuple):
    """For a kg of fuel: masses in kg, and volumes in Nm³."""

    theoretical_air_mass: float
    theoretical_air_volume: float
    dry_gas_mass: float
    wet_gas_mass: float
    dry_gas_volume: float
    wet_gas_volume: float


def short_forms(fuel: Fuel, air_ratio: float = 1.0) -> ShortForms:
    """The hand formulas, such as m0 = 11.49 C + 34.5 (H − O/8) + 4.3 S. They are good to about 0.3 %.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(short_forms(BUILT_IN["heavy_fuel_oil"], 1.2).wet_gas_mass, 2)
    17.38
    """
    between(1, 100, air_ratio=air_ratio)
    carbon, sulphur, available = fuel.carbon, fuel.sulphur, fuel.hydrogen - fuel.oxygen / 8
    air_mass = 11.49 * carbon + 34.5 * available + 4.3 * sulphur
    air_volume = 8.89 * carbon + 26.7 * available + 3.33 * sulphur
    dry_mass = (air_ratio - 0.232) * air_mass + 3.67 * carbon + 2 * sulphur + fuel.nitrogen
    dry_volume = (air_ratio - 0.21) * air_volume + 1.867 * carbon + 0.7 * sulphur + 0.8 * fuel.nitrogen
    wet_mass = dry_mass + 9 * fuel.hydrogen + fuel.water
    wet_volume = dry_volume + 11.2 * fuel.hydrogen + 1.244 * fuel.water
    return ShortForms(air_mass, air_volume, dry_mass, wet_mass, dry_volume, wet_volume)


def air_ratio_from_flows(fuel: Fuel, air_flow: float, fuel_flow: float) -> float:
    """λ from the metered masses of dry air and of fuel, in the same unit.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(air_ratio_from_flows(BUILT_IN["heavy_fuel_oil"], 3.01, 0.196), 3)
    1.126
    """
    positive(air_flow=air_flow, fuel_flow=fuel_flow)
    return air_flow / (fuel_flow * fuel.theoretical_air * AIR_MOLAR_MASS)


def air_moisture_from_wet_bulb(
    dry_bulb_c: float, wet_bulb_c: float, pressure_pa: float = ATMOSPHERE_PA
) -> float:
    """kmol of water for each kmol of dry air, by the balance of adiabatic saturation; from 0 °C up.

    >>> round(air_moisture_from_wet_bulb(23, 15, 98000), 4)
    0.0124
    """
    between(0, 350, dry_bulb_c=dry_bulb_c, wet_bulb_c=wet_bulb_c)
    if wet_bulb_c > dry_bulb_c:
        raise InputError("the wet bulb is warmer than the dry bulb. Swap them.")
    vapour = 1e5 * float(steam.saturation_pressure(wet_bulb_c))
    if not vapour < pressure_pa:
        raise InputError("the wet bulb is above the boiling point. Check it and the pressure.")
    latent = MOLAR_MASS["H2O"] * steam.latent_heat(wet_bulb_c)
    cooling = gases.AIR.enthalpy(dry_bulb_c) - gases.AIR.enthalpy(wet_bulb_c)
    superheat = gases.enthalpy("H2O", dry_bulb_c) - gases.enthalpy("H2O", wet_bulb_c)
    moisture = float((vapour / (pressure_pa - vapour) * latent - cooling) / (latent + superheat))
    if moisture < 0:
        raise InputError("the wet bulb is colder than even dry air could make it. Check both readings.")
    return moisture


def gas_volume(kmol: float, temp_c: float, pressure_pa: float = ATMOSPHERE_PA) -> float:
    """m³ of an ideal gas, n R T / P.

    >>> round(gas_volume(1, 0), 3)
    22.414
    """
    positive(pressure_pa=pressure_pa, absolute_temperature=temp_c + ZERO_C)
    return kmol * 1000 * GAS_CONSTANT * (temp_c + ZERO_C) / pressure_pa


def sulphur_from_so2(fuel: Fuel, air_ratio: float, so2_dry_ppm: float) -> float:
    """The % of sulphur by mass that a reading of SO2 implies, trading the fuel's carbon for sulphur.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(sulphur_from_so2(BUILT_IN["heavy_fuel_oil"], 1.2, 463.32), 2)
    0.81
    """
    between(1, 100, air_ratio=air_ratio)
    not_negative(so2_dry_ppm=so2_dry_ppm)
    # A kmol of either element takes one of O2 and gives one of gas, so the dry gas is linear in the trade.
    slope = (1 / ATOMIC_MASS["S"] - 1 / ATOMIC_MASS["C"]) * air_ratio / DRY_AIR["O2"]
    without = float(FlueGas(fuel, air_ratio).dry) - slope * fuel.sulphur
    share = so2_dry_ppm / 1e6
    return 100 * share * without / (1 / ATOMIC_MASS["S"] - share * slope)
