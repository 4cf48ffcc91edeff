"""The keys for a fuel, its air and its dew point, and the steps that show them."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from fluewatch.documents import ProblemsError
from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant
from fluewatch.plant.fields import Measure, Percent
from fluewatch.plant.fuels import ALWAYS, FuelPeriod, FuelSettings, fuel_history, fuel_problems, kg_per
from fluewatch.plant.site import Site
from fluewatch.thermo import combustion, dew_point, stoichiometry
from fluewatch.thermo._arrays import Floats
from fluewatch.thermo.fuels import BUILT_IN, Fuel, fuel_from_formula
from fluewatch.thermo.species import ATMOSPHERE_PA
from fluewatch.units import Quantity, parse_quantity
from fluewatch_app.calc.case import Barometric, CaseFile, HeatCapacity, MassFlow, Table, Temp
from fluewatch_app.calc.sheet import Sheet


def _fuel_flow(given: object) -> Quantity:
    if not isinstance(given, str):
        raise InputError('needs a unit. Write it in quotes, such as "500 kg/h", "500 L/h" or "600 Nm3/h".')
    flow = parse_quantity(given, ["kg/h", "L/h", "Nm3/h"])
    if not 1e-3 <= flow.value <= 1e10:
        raise InputError(f"{given} is not plausible. Give the flow while the burner fires.")
    return flow


FuelFlow = Annotated[Quantity, PlainValidator(_fuel_flow)]
_Conversion = Annotated[float, Measure("%", 0.01, 100)]


class Compound(Table):
    formula: str
    """Such as "C10H22"."""
    formation_enthalpy: Annotated[float, Measure("kJ/kmol", -1e8, 1e8)] | None = None
    """Without it, Dulong's formula estimates the heating values."""
    moisture: Annotated[float, Measure("%", 0, 90)] = 0.0
    """Liquid water, as a share of the mixture's mass."""


class Fuelled(CaseFile):
    """A case that may name a fuel, as a plant file does."""

    fuel: str | None = None
    fuels: dict[str, FuelSettings] = Field(default_factory=dict)
    compound: Compound | None = None

    @cached_property
    def plant(self) -> Plant:
        """No more of one than its fuels need."""
        return Plant.model_construct(site=Site(name="case"), fuels=self.fuels)

    @cached_property
    def period(self) -> FuelPeriod:
        """Of a fuel with dated changes, the newest."""
        if made := self.compound:
            fuel = fuel_from_formula(made.formula, made.formation_enthalpy).with_moisture(made.moisture)
            return FuelPeriod(ALWAYS, fuel, None)
        if self.fuel is None:
            raise InputError('no fuel is named. Add one, such as fuel = "natural_gas".')
        return fuel_history(self.plant, self.fuel)[-1]

    @property
    def burnt(self) -> Fuel:
        return self.period.fuel

    def kg_per_hour(self, flow: Quantity) -> float:
        if kg := kg_per(self.burnt, flow.unit.removesuffix("/h")):
            return flow.value * kg
        raise InputError("the fuel's flow is a volume of unknown mass. Give it in kg/h, or add a density.")

    @model_validator(mode="after")
    def _known_fuel(self) -> Self:
        self.one_of("fuel", "compound", required=False)
        known = [*self.fuels, *BUILT_IN]
        if self.fuel is not None and self.fuel not in known:
            raise ProblemsError([(("fuel",), f"no fuel is named {self.fuel!r}. {suggest(self.fuel, known)}")])
        if problems := list(fuel_problems(self.plant)):
            raise ProblemsError(problems)
        return self


class Air(Table):
    """How much air is supplied."""

    excess: Annotated[float, Measure("%", -90, 2000)] | None = None
    o2: Annotated[float, Measure("%", 0, 20)] | None = None
    """Of the dry flue gas, like `co2`."""
    co2: Annotated[float, Measure("%", 0.5, 100)] | None = None
    temp: Temp = 25.0
    pressure: Barometric = ATMOSPHERE_PA

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        self.one_of("excess", "o2", "co2", required=False)
        return self

    def ratio(self, fuel: Fuel, short: bool = False) -> float:
        """`short` allows less than theoretical air."""
        if self.o2 is not None:
            return float(combustion.air_ratio_from_o2(fuel, self.o2))
        if self.co2 is not None:
            if self.co2 > fuel.co2_max_pct:
                raise InputError(
                    f"air.co2 is more than this fuel can give, {fuel.co2_max_pct:.1f} %. Check it."
                )
            return float(combustion.air_ratio_from_co2(fuel, self.co2))
        if self.excess is None:
            raise InputError("[air] needs one of excess, o2, co2. Add one.")
        if self.excess < 0 and not short:
            raise InputError("air.excess is below 0. Give more, or for firing short of air use calc flame.")
        return 1 + self.excess / 100


class HumidAir(Air):
    humidity: Percent | None = None
    """Relative, at `temp`."""
    wet_bulb: Temp | None = None
    moisture: Annotated[float, Measure("%", 0, 100)] | None = None
    """Moles of water for each 100 of dry air, which preheating does not change."""

    @model_validator(mode="after")
    def _one_humidity(self) -> Self:
        self.one_of("humidity", "wet_bulb", "moisture", required=False)
        return self

    @property
    def water(self) -> float:
        """kmol for each kmol of dry air."""
        if self.wet_bulb is not None:
            return stoichiometry.air_moisture_from_wet_bulb(self.temp, self.wet_bulb, self.pressure)
        if self.humidity is None:
            return (self.moisture or 0) / 100
        found = float(combustion.air_moisture(self.temp, self.humidity, self.pressure))
        if math.isnan(found):
            raise InputError("air.humidity cannot be used at this temperature. Give air.moisture.")
        return found


class BurnerAir(HumidAir):
    preheated: Temp | None = None
    """At the burner, where `temp` is that of the intake."""
    flow: MassFlow | None = None
    """Dry. With the fuel's flow, it stands in for `excess`."""

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        self.one_of("excess", "o2", "co2", "flow", required=False)
        return self

    @property
    def at_burner(self) -> float:
        return self.temp if self.preheated is None else self.preheated


class Burning(Fuelled):
    """A case with a burner."""

    fuel_flow: FuelFlow | None = None
    fuel_temp: Temp = 25.0
    fuel_heat_capacity: HeatCapacity | None = None
    air: BurnerAir

    def air_ratio(self, short: bool = False) -> float:
        if self.air.flow is None:
            return self.air.ratio(self.burnt, short)
        if self.fuel_flow is None:
            raise InputError("fuel_flow is missing, and air.flow needs it. Add it.")
        ratio = stoichiometry.air_ratio_from_flows(
            self.burnt, self.air.flow, self.kg_per_hour(self.fuel_flow)
        )
        if not (0.1 if short else 1) <= ratio <= 100:
            raise InputError(
                f"air.flow is {100 * ratio:.0f} % of the air that the fuel needs. Check both flows."
            )
        return ratio


class Acid(Table):
    """What sets the acid dew point, where the fuel's sulphur does not."""

    so2: Annotated[float, Measure("ppm", 0, 1e5)] | None = None
    """Measured, in the dry gas."""
    conversion: tuple[_Conversion, _Conversion] = (1.0, 5.0)
    """The least and the most of the SO2 that becomes SO3."""
    dew_point: Annotated[float, Measure("degC", 20, 250)] | None = None
    """The plant's own figure, in place of the band."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.conversion[0] > self.conversion[1]:
            raise ProblemsError([(("conversion",), "has the greater first. Swap them.")])
        return self

    def pressures(self, flue: combustion.FlueGas, pressure_pa: float) -> tuple[Floats, Floats]:
        """Those of H2O and SO2."""
        so2 = flue.kmol("SO2") if self.so2 is None else flue.dry * self.so2 / 1e6
        return pressure_pa * flue.water / flue.wet, pressure_pa * so2 / flue.wet


def add_dew_points(
    sheet: Sheet, acid: Acid, flue: combustion.FlueGas, pressure_pa: float
) -> tuple[float, float]:
    """The water dew point, and the one that margins are taken from."""
    h2o, so2 = acid.pressures(flue, pressure_pa)
    water = float(dew_point.water_dew_point(h2o))
    if math.isnan(water):
        raise InputError("the gas is too dry to have a dew point above 0 °C. Check the fuel and the air.")
    low, high = dew_point.acid_dew_band(h2o, so2, acid.conversion)
    least, most = acid.conversion
    sheet.add("water_dew_point", "Water dew point", water, "°C", "saturation at the water's pressure")
    sheet.add(
        "acid_dew_point_low", "Acid dew point, low end", low, "°C", f"three correlations, {least:g} % to SO3"
    )
    top, how = (high, f"likewise, {most:g} %") if acid.dew_point is None else (acid.dew_point, "as stated")
    sheet.result("acid_dew_point", "Acid dew point", top, "°C", how)
    return water, float(top)


def add_fuel(sheet: Sheet, case: Fuelled) -> Fuel:
    fuel = case.burnt
    sheet.step("fuel", "Fuel")
    parts = ("carbon", "hydrogen", "sulphur", "oxygen", "nitrogen", "water", "ash")
    headings = {f"{part}_pct": f"{part.capitalize()}, %" for part in parts}
    sheet.table("analysis", headings, [[100.0 * getattr(fuel, part) for part in parts]])
    sheet.add("hhv", "Higher heating value", fuel.hhv, "kJ/kg", "by Dulong" * fuel.heating_value_estimated)
    sheet.add("lhv", "Lower heating value", fuel.lhv, "kJ/kg", "HHV − 2442 kJ/kg × water in the products")
    if fuel.heating_value_estimated:
        sheet.warn("The heating values are estimates by Dulong's formula. Give a measured one if you can.")
    return fuel
