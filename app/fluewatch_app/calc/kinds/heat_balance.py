"""Mass and energy balances of a furnace, its losses, and the fuel that a steam duty takes."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure
from fluewatch.thermo import heat_balance, steam_generator
from fluewatch.thermo.heat_balance import MassBalance
from fluewatch.thermo.species import AIR_MOLAR_MASS, MOLAR_MASS
from fluewatch.thermo.steam import saturation_pressure
from fluewatch.thermo.stoichiometry import gas_volume
from fluewatch_app.calc.case import HeatCapacity, Mass, MassFlow, Power, SteamPressure, Table, Temp
from fluewatch_app.calc.firing import FuelFlow, Fuelled, HumidAir, add_fuel
from fluewatch_app.calc.sheet import Sheet

_MOST_OXYGEN_GAP_PCT, _MOST_ENERGY_GAP_PTS = 3, 3
_LABELS = {
    "fuel": "Fuel (HHV)", "air": "Air", "vapour": "Vapour that enters", "unburnt_carbon": "Unburnt carbon",
    "co": "CO", "refuse": "Hot refuse", "dry_gas": "Dry gas", "flue_water": "Water in the gas",
    "fuel_water": "Fuel's water and hydrogen", "air_moisture": "Air's moisture", "radiation": "Casing",
}  # fmt: skip


class Flue(Table):
    temp: Temp
    orsat_percent: dict[str, float] | None = None
    co: Annotated[float, Measure("ppm", 0, 1e5)] | None = None

    @model_validator(mode="after")
    def _one_co(self) -> Self:
        self.one_of("orsat_percent", "co", required=False)
        return self


class Refuse(Table):
    carbon: Annotated[float, Measure("%", 0, 90)] | None = None
    heating_value: Annotated[float, Measure("kJ/kg", 0, 29500)] | None = None
    temp: Temp | None = None
    heat_capacity: HeatCapacity = 0.96

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        self.one_of("carbon", "heating_value", required=False)
        return self


class Steam(Table):
    flow: MassFlow
    pressure: SteamPressure
    feedwater_temp: Temp
    temp: Temp | None = None
    reheat: Power | None = None


class Case(Fuelled):
    basis: Mass = 1.0
    fuel_flow: FuelFlow | None = None
    radiation_loss: Annotated[float, Measure("%", 0, 50)] = 0.0
    air: HumidAir = Field(default_factory=HumidAir)
    flue: Flue
    refuse: Refuse = Field(default_factory=Refuse)
    steam: Steam | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.needs("fuel_flow", "steam")
        if self.flue.orsat_percent is not None and {self.air.excess, self.air.o2, self.air.co2} != {None}:
            raise InputError("flue.orsat_percent sets the air. Leave out excess, o2 and co2 under [air].")
        return self


def work(case: Case, sheet: Sheet) -> None:
    fuel = add_fuel(sheet, case)
    balance = _mass(case, sheet)
    sheet.step("energy", f"Energy balance, for {case.basis:g} kg of fuel")
    heat = heat_balance.energy_balance(
        balance, case.flue.temp, case.air.temp, refuse_c=case.refuse.temp, refuse_cp=case.refuse.heat_capacity
    )
    for index, (key, kj) in enumerate(heat._asdict().items()):
        sheet.add(key, f"{'In' if index < 3 else 'Out'}: {_LABELS[key]}", case.basis * kj / 1000, "MJ")
    sheet.result("heat_released", "Heat released", case.basis * heat.released / 1000, "MJ", "in − out")
    sheet.note(f"Zero is liquid water at the air's {case.air.temp:g} °C, at which the fuel enters too.")

    sheet.step("losses", "Six losses")
    losses = heat_balance.six_losses(balance, case.flue.temp, case.air.temp, case.radiation_loss)
    if losses.efficiency <= 0:
        raise InputError("they take all of the fuel's heat. Check flue.temp and the amount of air.")
    for key, loss in losses._asdict().items():
        sheet.add(key, _LABELS[key], loss, "% of HHV")
    sheet.result("efficiency_hhv", "Efficiency (HHV)", losses.efficiency, "%", "100 − losses")
    sheet.result(
        "efficiency_lhv", "Efficiency (LHV)", losses.efficiency * fuel.hhv / fuel.lhv, "%", "× HHV/LHV"
    )
    if case.steam:
        _steam(case, case.steam, sheet, heat.released - fuel.hhv * case.radiation_loss / 100)


def _mass(case: Case, sheet: Sheet) -> MassBalance:
    sheet.step("mass", f"Mass balance, for {case.basis:g} kg of fuel")
    fuel, air, kg, orsat = case.burnt, case.air, case.basis, case.flue.orsat_percent
    carbon = case.refuse.carbon or heat_balance.refuse_carbon_from_heating_value(
        case.refuse.heating_value or 0
    )
    if orsat is None:
        found = heat_balance.air_ratio_balance(
            fuel,
            air.ratio(fuel),
            co_dry_ppm=case.flue.co or 0,
            refuse_carbon_pct=carbon,
            air_moisture=air.water,
        )
    else:
        try:
            found = heat_balance.orsat_balance(fuel, orsat, refuse_carbon_pct=carbon, air_moisture=air.water)
        except InputError as error:
            raise InputError(f"flue.orsat_percent: {error}") from None
    measured, wet = orsat is not None, found.dry + found.water
    sheet.add("refuse", "Refuse", kg * found.refuse, "kg", "ash/(1 − its carbon share)")
    sheet.add("unburnt_carbon", "Unburnt carbon", kg * found.unburnt_carbon, "kg")
    sheet.add("dry_gas_amount", "Dry gas", kg * found.dry, "kmol", "burnt carbon/(CO2 + CO)" * measured)
    sheet.add("dry_gas", "Dry gas", kg * found.dry_mass, "kg")
    sheet.add("dry_air", "Dry air", kg * found.air * AIR_MOLAR_MASS, "kg", "by the nitrogen" * measured)
    sheet.add("air_moisture", "Its moisture", kg * found.air_water * MOLAR_MASS["H2O"], "kg")
    sheet.add("flue_water", "Water in the gas", kg * found.water * MOLAR_MASS["H2O"], "kg")
    sheet.add("water_pressure", "Its partial pressure", air.pressure * found.water / wet / 1000, "kPa")
    air_volume = gas_volume(kg * (found.air + found.air_water), air.temp, air.pressure)
    sheet.add("air_volume", "Moist air", air_volume, "m³", "n R T/P")
    sheet.add("gas_volume", "Wet gas", gas_volume(kg * wet, case.flue.temp, air.pressure), "m³")
    sheet.result("excess_air", "Excess air", 100 * (found.air_ratio - 1), "%", "against the fuel as fired")
    if measured:
        sheet.result("mass_gap", "Mass not accounted for", found.mass_gap_pct, "%", "1 − out/in")
        sheet.result("oxygen_gap", "Oxygen not accounted for", found.oxygen_gap_pct, "%")
    if abs(found.oxygen_gap_pct) > _MOST_OXYGEN_GAP_PCT:
        sheet.warn("The readings do not close on oxygen. Check the analyzer and the fuel's analysis.")
    if found.water / wet * air.pressure > 1e5 * saturation_pressure(max(case.flue.temp, 0)):
        sheet.warn("The gas leaves below its water dew point, and the heat of condensation is not counted.")
    return found


def _steam(case: Case, steam: Steam, sheet: Sheet, net_kj: float) -> None:
    sheet.step("steam", "Steam and fuel")
    fuel = case.burnt
    loads = steam_generator.section_loads(
        steam.flow, steam.pressure, steam.feedwater_temp, steam_c=steam.temp
    )
    duty = loads.total + (steam.reheat or 0)
    sheet.add("pressure", "Pressure", steam.pressure, "bar abs")
    sheet.add("duty", "Duty", duty, "kW", "steam × (h_steam − h_feed) + reheat")
    sheet.add("net_heat", "Heat to the water", net_kj, "kJ/kg", "released − casing")
    needed = heat_balance.fuel_requirement(duty, net_kj)
    sheet.result("fuel_requirement", "Fuel needed", needed, "kg/h", "duty/heat to the water")
    if case.fuel_flow:
        direct = heat_balance.direct_efficiency(duty, case.kg_per_hour(case.fuel_flow), fuel.hhv)
        gap = 100 * net_kj / fuel.hhv - direct
        sheet.result("direct_efficiency_hhv", "Direct efficiency (HHV)", direct, "%", "duty/(fuel × HHV)")
        sheet.add("direct_efficiency_lhv", "Direct efficiency (LHV)", direct * fuel.hhv / fuel.lhv, "%")
        sheet.result("energy_gap", "Energy not accounted for", gap, "% of HHV", "by the losses − direct")
        if abs(gap) > _MOST_ENERGY_GAP_PTS:
            sheet.warn("The meters and the losses disagree. Check the meters and the heating value.")
