"""Heating values, air, flue gas and heat release."""

from fluewatch.errors import InputError
from fluewatch.thermo import flame, stoichiometry
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.fuels import dulong_hhv
from fluewatch.thermo.species import AIR_MOLAR_MASS, DRY_AIR, MOLAR_MASS, NORMAL_VOLUME
from fluewatch_app.calc.case import Temp
from fluewatch_app.calc.firing import Burning, add_fuel
from fluewatch_app.calc.sheet import Sheet


class Case(Burning):
    exit_temp: Temp | None = None


def work(case: Case, sheet: Sheet) -> None:
    fuel = add_fuel(sheet, case)
    sheet.results += sheet.steps[-1].lines
    if fuel.normal_density:
        for key, value in (("hhv", fuel.hhv), ("lhv", fuel.lhv)):
            sheet.add(f"{key}_by_volume", f"{key.upper()} by volume", value * fuel.normal_density, "kJ/Nm³")
    elif not fuel.heating_value_estimated:
        dulong = dulong_hhv(*(100 * x for x in (fuel.carbon, fuel.hydrogen, fuel.oxygen, fuel.sulphur)))
        sheet.add("dulong_hhv", "HHV by Dulong", dulong, "kJ/kg", "81.0 C + 341.5 (H − O/8) + 21.8 S kcal/kg")

    sheet.step("air", "Air, for each kg of fuel")
    ratio, least = case.air_ratio(), fuel.theoretical_air
    flue, hand = FlueGas(fuel, ratio, case.air.water), stoichiometry.short_forms(fuel, ratio)
    sheet.add("oxygen", "Oxygen needed", least * DRY_AIR["O2"], "kmol", "C/12.011 + H/4.032 + S/32.06 − O/32")
    sheet.result(
        "theoretical_air", "Theoretical air", least * AIR_MOLAR_MASS, "kg/kg", "oxygen/0.2095 × 28.96"
    )
    sheet.add("theoretical_air_volume", "Theoretical air", least * NORMAL_VOLUME, "Nm³/kg")
    sheet.add("air_ratio", "Air ratio λ", ratio)
    sheet.result("excess_air", "Excess air", 100 * (ratio - 1), "%", "100 (λ − 1)")
    sheet.add("dry_air", "Dry air supplied", flue.air * AIR_MOLAR_MASS, "kg/kg", "λ × theoretical air")
    sheet.add("air_moisture", "Moisture", case.air.water, "kmol/kmol", "of dry air")
    sheet.result("air", "Air supplied, moist", flue.air_mass, "kg/kg")

    sheet.step("flue_gas", "Flue gas, for each kg of fuel")
    sheet.result("wet_mass", "Wet gas", flue.mass, "kg/kg", "air + fuel − ash")
    sheet.add("dry_mass", "Dry gas", flue.mass - flue.water * MOLAR_MASS["H2O"], "kg/kg")
    sheet.result("wet_volume", "Wet gas", flue.wet * NORMAL_VOLUME, "Nm³/kg", "kmol × 22.414")
    sheet.add("dry_volume", "Dry gas", flue.dry * NORMAL_VOLUME, "Nm³/kg")
    sheet.add("co2_max", "Most CO2 possible", fuel.co2_max_pct, "% dry", "at λ = 1")
    sheet.table(
        "species",
        {"species": "Gas", "kmol": "kmol", "kg": "kg", "wet_pct": "% wet", "dry_pct": "% dry"},
        (
            (name, kmol, kmol * MOLAR_MASS[name], float(flue.wet_pct(name)),
             None if name == "H2O" else float(flue.dry_pct(name)))
            for name in ("CO2", "H2O", "SO2", "O2", "N2", "Ar")
            for kmol in [float(flue.kmol(name))]
        ),
    )  # fmt: skip
    sheet.note(
        f"The hand formulas, for dry air, give {hand.theoretical_air_mass:.2f} kg of theoretical air, and "
        f"{hand.wet_gas_mass:.2f} kg or {hand.wet_gas_volume:.2f} Nm³ of wet gas."
    )
    kg_h = case.fuel_flow and case.kg_per_hour(case.fuel_flow)
    if kg_h:
        sheet.step("flows", "Flows")
        sheet.add("heat_input", "Heat input (LHV)", kg_h * fuel.lhv / 3600, "kW")
        sheet.add("air_flow", "Air", kg_h * flue.air_mass, "kg/h")
        sheet.add("gas_flow", "Wet gas", kg_h * flue.mass, "kg/h")
    if case.exit_temp is not None:
        _heat_release(case, sheet, flue, case.exit_temp, kg_h)


def reactants(case: Burning, short: bool = False) -> flame.Reactants:
    air = case.air
    return flame.Reactants(
        case.burnt, case.air_ratio(short), air.at_burner, case.fuel_temp, air.water, air.pressure,
        case.fuel_heat_capacity,
    )  # fmt: skip


def released(sheet: Sheet, entering: flame.Reactants, exit_c: float, dissociation: bool = False) -> float:
    heat = flame.heat_release(entering, exit_c, dissociation=dissociation)
    if heat < 0:
        raise InputError(f"this flame cannot reach {exit_c:g} °C, even with no loss. Check the temperature.")
    sheet.result("heat_released", "Heat given up", heat, "kJ/kg", "Σ n h of reactants − Σ n h of products")
    return heat


def _heat_release(case: Case, sheet: Sheet, flue: FlueGas, exit_c: float, kg_h: float | None) -> None:
    sheet.step("heat_release", "Heat release")
    brought = flue.air_enthalpy(case.air.at_burner) - flue.air_enthalpy(25)
    sheet.add("air_heat", "Brought by the air", brought, "kJ/kg", "above 25 °C")
    sheet.add(
        "gas_heat", "Carried off by the gas", flue.enthalpy(exit_c) - flue.enthalpy(25), "kJ/kg", "likewise"
    )
    heat = released(sheet, reactants(case), exit_c)
    sheet.add(
        "exit_volume",
        "Wet gas at the exit",
        stoichiometry.gas_volume(float(flue.wet), exit_c, case.air.pressure),
        "m³/kg",
    )
    if kg_h:
        sheet.result("duty", "Duty", kg_h * heat / 3600, "kW")
    if flue.condensate(exit_c, case.air.pressure) > 0:
        sheet.warn("The gas leaves below its water dew point, and the heat of condensation is not counted.")
