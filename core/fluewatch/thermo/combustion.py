"""Air, flue gas and stack loss of complete combustion, for each kg of fuel.

The air ratio λ is air supplied over theoretical air, so excess air is 100 (λ − 1) %. `air_moisture` is
kmol of water for each kmol of dry air. Impossible input gives NaN.
"""

from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch.thermo import gases
from fluewatch.thermo._arrays import Floats, anywhere, choose, only_if
from fluewatch.thermo.fuels import Fuel, Siegert
from fluewatch.thermo.species import AIR_MOLAR_MASS, ATMOSPHERE_PA, DRY_AIR, MOLAR_MASS, NORMAL_VOLUME

__all__ = [
    "FlueGas",
    "air_moisture",
    "air_ratio_from_co2",
    "air_ratio_from_o2",
    "corrected_concentration",
    "dry_from_wet",
    "siegert_constants",
    "siegert_loss_from_co2",
    "siegert_loss_from_o2",
    "stack_loss_lhv",
    "stack_loss_on_hhv",
]

_AIR_O2_PCT = 100 * DRY_AIR["O2"]


def air_moisture(temp_c: Floats, humidity_pct: Floats, pressure_pa: Floats = ATMOSPHERE_PA) -> Floats:
    """kmol of water for each kmol of dry air, from the relative humidity.

    >>> round(float(air_moisture(30, 70)), 4)
    0.0302
    """
    vapour = humidity_pct * 1e3 * steam_tables.saturation_pressure(temp_c)
    return vapour / only_if((vapour >= 0) & (vapour < pressure_pa), pressure_pa - vapour)


def dry_from_wet(
    fuel: Fuel, species: Literal["O2", "CO2"], wet_pct: Floats, air_moisture: Floats = 0.0
) -> Floats:
    """A reading from a probe in the stack, in % of the wet gas, as % of the dry gas.

    Flue gas is theoretical gas mixed with air, and the reading says how much of each, and so of water.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(float(dry_from_wet(BUILT_IN["natural_gas"], "O2", 2.5)), 2)
    2.99
    """
    water = fuel.theoretical_gas["H2O"] + fuel.theoretical_air * air_moisture
    wet_gas = fuel.theoretical_dry_gas + water
    if species == "O2":
        theoretical = 1 - wet_pct * (1 + air_moisture) / _AIR_O2_PCT
    else:
        theoretical = wet_pct * wet_gas / only_if(fuel.carbon > 0, 100 * fuel.theoretical_gas["CO2"])
    h2o = theoretical * water / wet_gas + (1 - theoretical) * air_moisture / (1 + air_moisture)
    return wet_pct / (1 - h2o)


def air_ratio_from_o2(fuel: Fuel, o2_dry_pct: Floats) -> Floats:
    """λ = 1 + y D0 / (A0 (0.2095 − y)), with D0 the theoretical dry gas and A0 the theoretical air.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> air_ratio_from_o2(BUILT_IN["natural_gas"], np.array([3.0, 21.0])).round(3)
    array([1.151,   nan])
    """
    used = only_if((o2_dry_pct >= 0) & (o2_dry_pct < _AIR_O2_PCT), _AIR_O2_PCT - o2_dry_pct)
    return 1 + (fuel.theoretical_dry_gas / fuel.theoretical_air) * o2_dry_pct / used


def air_ratio_from_co2(fuel: Fuel, co2_dry_pct: Floats) -> Floats:
    """λ = 1 + (CO2/y − D0) / A0; NaN with no CO2, or with more than the fuel can give.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(float(air_ratio_from_co2(BUILT_IN["heavy_fuel_oil"], 13)), 3)
    1.216
    """
    dilution = fuel.co2_max_pct / only_if((co2_dry_pct > 0) & (co2_dry_pct <= fuel.co2_max_pct), co2_dry_pct)
    return 1 + (fuel.theoretical_dry_gas / fuel.theoretical_air) * (dilution - 1)


@lru_cache(maxsize=256)
def _theoretical_mixture(fuel: Fuel) -> gases.Mixture:
    return gases.Mixture(fuel.theoretical_gas)


class FlueGas:
    """The products of a kg of fuel at an air ratio of 1 or more. Amounts are in kmol, and heat in kJ.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> gas = FlueGas(BUILT_IN["heavy_fuel_oil"], 1.2)
    >>> [round(float(x), 2) for x in (gas.dry_pct("CO2"), gas.mass, gas.dry * NORMAL_VOLUME)]
    [13.19, 17.37, 12.07]
    """

    def __init__(self, fuel: Fuel, air_ratio: Floats, air_moisture: Floats | None = None) -> None:
        self.fuel = fuel
        self._theoretical = _theoretical_mixture(fuel)
        self.air = only_if(air_ratio >= 1, air_ratio) * fuel.theoretical_air
        """Dry air supplied."""
        self._excess = self.air - fuel.theoretical_air
        self._air_water = None if air_moisture is None else self.air * air_moisture

    @cached_property
    def dry(self) -> Floats:
        """Everything but the water."""
        return self.fuel.theoretical_dry_gas + self._excess

    @property
    def water(self) -> Floats:
        """Water from the fuel and the air, before any condenses."""
        return self.fuel.theoretical_gas["H2O"] + (0.0 if self._air_water is None else self._air_water)

    @cached_property
    def wet(self) -> Floats:
        return self.dry + self.water

    @property
    def air_mass(self) -> Floats:
        """kg of air, with its moisture."""
        water = 0.0 if self._air_water is None else self._air_water
        return self.air * AIR_MOLAR_MASS + water * MOLAR_MASS["H2O"]

    @property
    def mass(self) -> Floats:
        """kg of wet gas."""
        return self.air_mass + 1 - self.fuel.ash

    def kmol(self, species: str) -> Floats:
        """The amount of CO2, H2O, SO2, O2, N2 or Ar."""
        if species == "H2O":
            return self.water
        return self.fuel.theoretical_gas.get(species, 0.0) + DRY_AIR.get(species, 0.0) * self._excess

    def dry_pct(self, species: str) -> Floats:
        """A species' share of the dry gas by volume, as an extractive analyzer reads it."""
        return 100 * self.kmol(species) / self.dry

    def wet_pct(self, species: str) -> Floats:
        """A species' share of the wet gas by volume, as a probe in the stack reads it."""
        return 100 * self.kmol(species) / self.wet

    def enthalpy(self, temp_c: Floats) -> Floats:
        """With that of formation, and all the water as vapour."""
        total = self._theoretical.enthalpy(temp_c) + self._excess * gases.AIR.enthalpy(temp_c)
        return total if self._air_water is None else total + self._air_water * gases.enthalpy("H2O", temp_c)

    def heat_capacity(self, temp_c: Floats) -> Floats:
        """kJ/K, with all the water as vapour."""
        total = self._theoretical.heat_capacity(temp_c) + self._excess * gases.AIR.heat_capacity(temp_c)
        if self._air_water is None:
            return total
        return total + self._air_water * gases.heat_capacity("H2O", temp_c)

    def air_enthalpy(self, temp_c: Floats) -> Floats:
        """Of the air supplied, with its moisture."""
        total = self.air * gases.AIR.enthalpy(temp_c)
        return total if self._air_water is None else total + self._air_water * gases.enthalpy("H2O", temp_c)

    def temp_after(self, temp_c: Floats, heat_kj: Floats) -> Floats:
        """°C of the gas once it has gained this heat, or lost it if negative, with nothing condensing.

        It goes by the heat capacity midway, which is good to 0.2 K for changes of up to 200 K.

        >>> from fluewatch.thermo.fuels import BUILT_IN
        >>> gas = FlueGas(BUILT_IN["heavy_fuel_oil"], 1.13347)
        >>> round(float(gas.temp_after(200, gas.air_enthalpy(32) - gas.air_enthalpy(80))), 1)
        157.9
        """
        guess = temp_c + heat_kj / self.heat_capacity(temp_c)
        return temp_c + heat_kj / self.heat_capacity((temp_c + guess) / 2)

    def condensate(self, temp_c: Floats, pressure_pa: Floats = ATMOSPHERE_PA) -> Floats:
        """kg of water that have condensed where the gas is saturated at this temperature.

        >>> from fluewatch.thermo.fuels import BUILT_IN
        >>> FlueGas(BUILT_IN["natural_gas"], 1.15).condensate(np.array([45.0, 120.0])).round(2)
        array([0.94, 0.  ])
        """
        # From 100 °C nothing condenses at any site, and the table ends before a stack's range does.
        vapour = 1e5 * steam_tables.saturation_pressure(np.minimum(temp_c, 110.0))
        held = self.dry * vapour / np.maximum(pressure_pa - vapour, 1e-6)
        return MOLAR_MASS["H2O"] * np.maximum(self.water - held, 0.0)

    def latent_heat(self, temp_c: Floats, pressure_pa: Floats = ATMOSPHERE_PA) -> Floats:
        """The heat that this condensate gave up."""
        if not anywhere(temp_c < 110):
            return 0.0
        condensate = self.condensate(temp_c, pressure_pa)
        return choose(condensate == 0, 0.0, condensate * steam_tables.latent_heat(temp_c))

    def stack_heat(self, stack_c: Floats, air_c: Floats, pressure_pa: Floats = ATMOSPHERE_PA) -> Floats:
        """The heat that goes up the stack, on LHV: sensible heat above `air_c`, less any latent heat."""
        return self.enthalpy(stack_c) - self.enthalpy(air_c) - self.latent_heat(stack_c, pressure_pa)


def stack_loss_lhv(
    fuel: Fuel, air_ratio: Floats, stack_c: Floats, air_c: Floats, pressure_pa: Floats = ATMOSPHERE_PA
) -> Floats:
    """Stack loss in % of LHV with dry air, Σ n (h(stack) − h(air)) / LHV. Condensing can make it negative.

    `stack_c` is after the last heat recovery, and `air_c` before any preheater.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(float(stack_loss_lhv(BUILT_IN["heavy_fuel_oil"], 1.13347, 200, 32)), 2)
    7.24
    """
    return FlueGas(fuel, air_ratio).stack_heat(stack_c, air_c, pressure_pa) * (100 / fuel.lhv)


def stack_loss_on_hhv(fuel: Fuel, loss_lhv_pct: Floats) -> Floats:
    """The same stack loss in % of HHV, where the vapour's latent heat counts as lost.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(stack_loss_on_hhv(BUILT_IN["heavy_fuel_oil"], 7.24), 2)
    12.39
    """
    return 100 - (100 - loss_lhv_pct) * (fuel.lhv / fuel.hhv)


def siegert_loss_from_co2(stack_c: Floats, air_c: Floats, co2_pct: Floats, a1: float, b: float = 0) -> Floats:
    """Stack loss in % of LHV by Siegert's rule, (stack − air) (A1/CO2 + B); NaN without CO2.

    >>> round(float(siegert_loss_from_co2(200, 32, 14, a1=0.58)), 2)
    6.96
    """
    return (stack_c - air_c) * (a1 / only_if(co2_pct > 0, co2_pct) + b)


def siegert_loss_from_o2(stack_c: Floats, air_c: Floats, o2_pct: Floats, a2: float, b: float = 0) -> Floats:
    """Stack loss in % of LHV by Siegert's rule, (stack − air) (A2/(21 − O2) + B); NaN for air.

    >>> round(float(siegert_loss_from_o2(120, 20, 3, a2=0.66, b=0.009)), 2)
    4.57
    """
    return (stack_c - air_c) * (a2 / only_if((o2_pct >= 0) & (o2_pct < 21), 21 - o2_pct) + b)


@lru_cache(maxsize=256)
def siegert_constants(fuel: Fuel) -> Siegert:
    """The constants that make Siegert's rule match the enthalpy balance for gas at 200 °C and air at 20.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> [round(x, 3) for x in siegert_constants(BUILT_IN["natural_gas"])]
    [0.373, 0.659, 0.01]
    """

    def per_kelvin(mixture: gases.Mixture) -> float:
        return float(mixture.enthalpy(200) - mixture.enthalpy(20)) / 180 * 100 / fuel.lhv

    dilution = fuel.theoretical_dry_gas * per_kelvin(gases.AIR)
    rest = per_kelvin(_theoretical_mixture(fuel)) - dilution
    return Siegert(dilution * fuel.co2_max_pct or None, dilution * 21, rest)


def corrected_concentration(
    ppm: Floats, molar_mass: float, o2_pct: Floats, reference_o2_pct: float
) -> Floats:
    """mg/Nm³ of dry gas at a reference O2, as permits state it: ppm M/22.414 (21 − reference)/(21 − O2).

    >>> round(float(corrected_concentration(50, 46.005, 6, 3)))
    123
    """
    dilution = (21 - reference_o2_pct) / only_if((o2_pct >= 0) & (o2_pct < 21), 21 - o2_pct)
    return ppm * (molar_mass / NORMAL_VOLUME) * dilution
