"""Mass and energy balances of a furnace or boiler, for each kg of fuel.

Make a `MassBalance` with `orsat_balance` or `air_ratio_balance`, and pass it to `energy_balance` or
`six_losses`. Amounts are in kmol, masses in kg and heat in kJ. Nothing condenses in the flue.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.thermo import gases, steam
from fluewatch.thermo._checks import between, gas_temps, not_negative, positive
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.fuels import Fuel, _fractions
from fluewatch.thermo.species import (
    AIR_MOLAR_MASS,
    ATOMIC_MASS,
    CARBON_HEATING_VALUE,
    CO_HEATING_VALUE,
    DRY_AIR,
    MOLAR_MASS,
)

__all__ = [
    "EnergyBalance",
    "Losses",
    "MassBalance",
    "air_ratio_balance",
    "casing_loss",
    "direct_efficiency",
    "energy_balance",
    "fuel_requirement",
    "orsat_air_short_form",
    "orsat_balance",
    "refuse_carbon_from_heating_value",
    "six_losses",
]


@dataclass(frozen=True)
class MassBalance:
    """What goes in with a kg of fuel, and what comes out."""

    fuel: Fuel
    unburnt_carbon: float
    """kg, in the refuse."""
    dry_gas: Mapping[str, float]
    """kmol of each species."""
    air: float
    """kmol of dry air."""
    air_water: float
    """kmol of moisture in that air."""

    @property
    def refuse(self) -> float:
        """kg of ash and unburnt carbon."""
        return self.fuel.ash + self.unburnt_carbon

    @property
    def dry(self) -> float:
        """kmol of dry gas."""
        return sum(self.dry_gas.values())

    @property
    def dry_mass(self) -> float:
        """kg of dry gas."""
        return sum(kmol * MOLAR_MASS[name] for name, kmol in self.dry_gas.items())

    @property
    def water(self) -> float:
        """kmol of vapour in the flue gas, from the air, the fuel's moisture and its hydrogen."""
        return self.air_water + self.fuel.theoretical_gas["H2O"]

    @property
    def air_ratio(self) -> float:
        """Against the fuel as fired, unburnt carbon included."""
        return self.air / self.fuel.theoretical_air

    @property
    def mass_gap_pct(self) -> float:
        """Mass in less mass out, as a share of mass in. It measures the quality of the readings."""
        entering = 1 + self.air * AIR_MOLAR_MASS + self.air_water * MOLAR_MASS["H2O"]
        return 100 * (1 - (self.dry_mass + self.water * MOLAR_MASS["H2O"] + self.refuse) / entering)

    @property
    def oxygen_gap_pct(self) -> float:
        """The share of the air's oxygen that the products do not account for."""
        gas = self.dry_gas
        as_water = self.fuel.hydrogen / (2 * MOLAR_MASS["H2"]) - self.fuel.oxygen / MOLAR_MASS["O2"]
        found = gas["CO2"] + gas["SO2"] + gas["O2"] + gas["CO"] / 2 + as_water
        return 100 * (1 - found / (DRY_AIR["O2"] * self.air))


def refuse_carbon_from_heating_value(refuse_hhv: float) -> float:
    """The % of carbon in refuse, from its heating value in kJ/kg over the textbook's 32,778 for carbon.

    >>> round(refuse_carbon_from_heating_value(4514), 2)
    13.77
    """
    between(0, 32778, refuse_hhv=refuse_hhv)
    return 100 * refuse_hhv / 32778


def _unburnt_carbon(fuel: Fuel, refuse_carbon_pct: float) -> float:
    between(0, 99, refuse_carbon_pct=refuse_carbon_pct)
    unburnt = fuel.ash * refuse_carbon_pct / (100 - refuse_carbon_pct)
    if unburnt and unburnt >= fuel.carbon:
        raise InputError("the refuse would hold more carbon than the fuel has. Check its carbon and the ash.")
    return unburnt


def orsat_balance(
    fuel: Fuel, dry_pct: Mapping[str, float], *, refuse_carbon_pct: float = 0.0, air_moisture: float = 0.0
) -> MassBalance:
    """The balance from a dry analysis of CO2, CO, SO2, O2 and N2: gas by carbon, and air by nitrogen.

    The N2 includes argon, and is taken by difference if it is left out.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> found = orsat_balance(BUILT_IN["heavy_fuel_oil"], {"CO2": 13.185, "SO2": 0.145, "O2": 3.665})
    >>> round(found.air_ratio, 3), abs(found.oxygen_gap_pct) < 0.01
    (1.2, True)
    """
    not_negative(air_moisture=air_moisture)
    rest = {"N2": max(100 - sum(dry_pct.values()), 0)}
    share = _fractions(rest | dict(dry_pct), ("CO2", "CO", "SO2", "O2", "N2"))
    unburnt = _unburnt_carbon(fuel, refuse_carbon_pct)
    if not fuel.carbon or not share["CO2"] + share["CO"]:
        raise InputError("an Orsat balance needs carbon in the fuel and CO2 in the gas. Give the excess air.")
    dry = (fuel.carbon - unburnt) / ATOMIC_MASS["C"] / (share["CO2"] + share["CO"])
    air = (dry * share["N2"] - fuel.nitrogen / MOLAR_MASS["N2"]) / (1 - DRY_AIR["O2"])
    if air <= 0 or share["O2"] >= DRY_AIR["O2"]:
        raise InputError("no fuel burnt in air gives this analysis. Check its O2 and N2.")
    gas = {name: dry * part for name, part in share.items()} | {"Ar": DRY_AIR["Ar"] * air}
    gas["N2"] -= gas["Ar"]
    return MassBalance(fuel, unburnt, gas, air, air * air_moisture)


def orsat_air_short_form(fuel: Fuel, dry_pct: Mapping[str, float], refuse_carbon_pct: float = 0.0) -> float:
    """kg of dry air by the hand formula, 3.04 C_burnt N2 / (CO2 + CO) − 1.3 N.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(orsat_air_short_form(BUILT_IN["heavy_fuel_oil"], {"CO2": 13.2, "O2": 3.7, "N2": 83.1}), 1)
    16.3
    """
    found = orsat_balance(fuel, dry_pct, refuse_carbon_pct=refuse_carbon_pct)
    gas, burnt = found.dry_gas, fuel.carbon - found.unburnt_carbon
    return 3.04 * burnt * (gas["N2"] + gas["Ar"]) / (gas["CO2"] + gas["CO"]) - 1.3 * fuel.nitrogen


def air_ratio_balance(
    fuel: Fuel,
    air_ratio: float,
    *,
    co_dry_ppm: float = 0.0,
    refuse_carbon_pct: float = 0.0,
    air_moisture: float = 0.0,
) -> MassBalance:
    """The balance at a known air ratio of 1 or more. It closes exactly.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(air_ratio_balance(BUILT_IN["heavy_fuel_oil"], 1.2).dry_mass, 2)
    16.39
    """
    between(1, 100, air_ratio=air_ratio)
    between(0, 1e6, co_dry_ppm=co_dry_ppm)
    not_negative(air_moisture=air_moisture)
    flue, unburnt = FlueGas(fuel, air_ratio), _unburnt_carbon(fuel, refuse_carbon_pct)
    gas = {name: float(flue.kmol(name)) for name in ("CO2", "CO", "SO2", "O2", "N2", "Ar")}
    # Carbon left in the refuse frees as much O2 as it withholds CO2, and each CO frees half an O2.
    solid = unburnt / ATOMIC_MASS["C"]
    gas["CO"] = float(flue.dry) * co_dry_ppm / (1e6 - co_dry_ppm / 2)
    gas["CO2"] -= solid + gas["CO"]
    gas["O2"] += solid + gas["CO"] / 2
    if gas["CO2"] < 0:
        raise InputError("that is more CO than the fuel's carbon can give. Check the reading.")
    return MassBalance(fuel, unburnt, gas, float(flue.air), float(flue.air) * air_moisture)


class EnergyBalance(NamedTuple):
    """kJ for each kg of fuel, with liquid water at the reference temperature as zero."""

    fuel: float
    air: float
    vapour: float
    """In the air's moisture, and in any that a fuel gas brings."""
    unburnt_carbon: float
    co: float
    refuse: float
    dry_gas: float
    flue_water: float

    @property
    def released(self) -> float:
        """The three that enter, less the five that leave."""
        return sum(self[:3]) - sum(self[3:])


def _vapour_heat(temp_c: float, reference_c: float) -> float:
    """kJ/kmol above liquid water. Below freezing, the latent heat follows from that at 0 °C."""
    liquid_c = max(reference_c, 0.0)
    latent = MOLAR_MASS["H2O"] * (steam.latent_heat(liquid_c) + 4.22 * (liquid_c - reference_c))
    return float(latent + gases.enthalpy("H2O", temp_c) - gases.enthalpy("H2O", liquid_c))


def _gas_moisture(fuel: Fuel) -> float:
    return fuel.water / MOLAR_MASS["H2O"] if fuel.phase == "gas" else 0.0


def energy_balance(
    balance: MassBalance,
    flue_c: float,
    air_c: float,
    *,
    reference_c: float | None = None,
    refuse_c: float | None = None,
    refuse_cp: float = 0.96,
) -> EnergyBalance:
    """Where the HHV goes. The fuel enters at `reference_c`, which is the air's temperature by default.

    `refuse_cp` is in kJ/(kg K).

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> oil = BUILT_IN["heavy_fuel_oil"]
    >>> round(energy_balance(air_ratio_balance(oil, 1.2), 25, 25).released / oil.lhv, 4)
    1.0
    """
    zero = air_c if reference_c is None else reference_c
    gas_temps(flue_c=flue_c, air_c=air_c)
    between(-60, 350, reference_c=zero)
    if flue_c < zero:
        raise InputError(f"the flue gas, at {flue_c:g} °C, is colder than what enters. Check both.")
    gas = gases.Mixture(balance.dry_gas)
    return EnergyBalance(
        balance.fuel.hhv,
        balance.air * float(gases.AIR.enthalpy(air_c) - gases.AIR.enthalpy(zero)),
        balance.air_water * _vapour_heat(air_c, zero)
        + _gas_moisture(balance.fuel) * _vapour_heat(zero, zero),
        balance.unburnt_carbon * CARBON_HEATING_VALUE,
        balance.dry_gas["CO"] * CO_HEATING_VALUE,
        0.0 if refuse_c is None else balance.refuse * refuse_cp * (refuse_c - zero),
        float(gas.enthalpy(flue_c) - gas.enthalpy(zero)),
        balance.water * _vapour_heat(flue_c, zero),
    )


class Losses(NamedTuple):
    """Each in % of HHV."""

    co: float
    unburnt_carbon: float
    dry_gas: float
    fuel_water: float
    """With the water from its hydrogen."""
    air_moisture: float
    radiation: float

    @property
    def efficiency(self) -> float:
        """% of HHV. Multiply by HHV/LHV for that on LHV."""
        return 100 - sum(self)


def six_losses(balance: MassBalance, flue_c: float, air_c: float, radiation_pct: float = 0.0) -> Losses:
    """The loss method, with fuel and air entering at `air_c`. Blowdown and hot refuse are not among them.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(six_losses(air_ratio_balance(BUILT_IN["heavy_fuel_oil"], 1.13347), 200, 32).efficiency, 1)
    87.6
    """
    between(0, 100, radiation_pct=radiation_pct)
    heat = energy_balance(balance, flue_c, air_c)
    air_water = balance.air_water * (_vapour_heat(flue_c, air_c) - _vapour_heat(air_c, air_c))
    parts = heat.co, heat.unburnt_carbon, heat.dry_gas, heat.flue_water - heat.vapour - air_water, air_water
    return Losses._make([*(100 * part / heat.fuel for part in parts), radiation_pct])


def casing_loss(rated_kw: float, coefficient: float) -> float:
    """kW lost from the casing, C Q^0.7 with both in MW, after EN 12952-15.

    The form, and C = 0.0220, were seen only second-hand. Which fuels that value covers is not confirmed.

    >>> round(casing_loss(10000, 0.022))
    110
    """
    positive(rated_kw=rated_kw, coefficient=coefficient)
    return float(1000 * coefficient * (rated_kw / 1000) ** 0.7)


def fuel_requirement(duty_kw: float, heat_per_kg: float) -> float:
    """kg/h of fuel for a duty, where each kg gives the water this many kJ.

    >>> round(fuel_requirement(15396.1, 45201.9))
    1226
    """
    positive(duty_kw=duty_kw)
    if heat_per_kg <= 0:
        raise InputError("the losses take all of the fuel's heat. Check the flue temperature and the air.")
    return 3600 * duty_kw / heat_per_kg


def direct_efficiency(duty_kw: float, fuel_kg_h: float, heating_value: float) -> float:
    """Output in % of the fuel's heat, on whichever heating value is given, in kJ/kg.

    >>> round(direct_efficiency(15396.1, 1226.18, 53505.6), 2)
    84.48
    """
    positive(fuel_kg_h=fuel_kg_h, heating_value=heating_value)
    return 100 * 3600 * duty_kw / (fuel_kg_h * heating_value)
