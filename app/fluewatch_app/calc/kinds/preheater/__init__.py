"""A tubular air preheater: sized, rated, judged against its limits, and priced."""

from typing import TYPE_CHECKING

from fluewatch.thermo import preheater
from fluewatch.thermo.combustion import FlueGas
from fluewatch_app.calc.firing import add_dew_points, add_fuel
from fluewatch_app.calc.kinds.preheater import search
from fluewatch_app.calc.kinds.preheater.case import Case, kg_per_second
from fluewatch_app.calc.kinds.preheater.design import Design
from fluewatch_app.calc.kinds.preheater.steps import add_design
from fluewatch_app.calc.sheet import Sheet

if TYPE_CHECKING:
    from fluewatch_app.calc.kinds.preheater.load_profile import LogSource

__all__ = ["Case", "work"]


def work(case: Case, sheet: Sheet, optimize: bool = False, log: "LogSource | None" = None) -> None:
    fuel, air = add_fuel(sheet, case), case.air
    sheet.step("streams", "Air and gas")
    ratio = air.ratio(fuel)
    if case.fuel_flow:
        air_flow = case.kg_per_hour(case.fuel_flow) / 3600 * float(FlueGas(fuel, ratio).air_mass)
    else:
        assert air.flow  # the case has one or the other
        air_flow = kg_per_second(air.flow, air.temp, air.pressure)
    service = preheater.Service(fuel, ratio, air_flow, air.temp, case.gas_temp, air.pressure)
    sheet.add("excess_air", "Excess air", 100 * (ratio - 1), "%")
    sheet.add("air_flow", "Air", air_flow, "kg/s", "taken as dry")
    sheet.add("fuel_flow", "Fuel", service.fuel_flow, "kg/s")
    sheet.add("gas_flow", "Gas", service.gas_flow, "kg/s", "air + fuel − ash")
    water, acid = add_dew_points(sheet, case.acid, service.flue, air.pressure)
    least_metal = case.limits.least_metal(acid, water)
    loads = []
    if log:
        from fluewatch_app.calc.kinds.preheater import load_profile

        loads = load_profile.read_loads(sheet, case, log)

    bundle = case.tubes.bundle
    if optimize:
        design = search.optimize(sheet, case, service, least_metal, loads)
    if not optimize and air.outlet is not None:
        sheet.step("sized", f"Sized: heat transfer for air at {air.outlet:g} °C")
        design = Design(case, service, bundle, preheater.size(service, bundle, air.outlet), least_metal)
        add_design(sheet, design, "Sized")
    if not optimize and case.tubes.length is not None:
        sheet.step("rated", f"Rated: heat transfer with tubes of {case.tubes.length:g} m")
        design = Design(
            case, service, bundle, preheater.rate(service, bundle, case.tubes.length), least_metal
        )
        add_design(sheet, design, "Rated")
    if log:
        load_profile.add_year(sheet, design, loads)
