"""Flame temperatures and products, by the textbook's balance and at full equilibrium."""

from typing import Self

from pydantic import model_validator

from fluewatch.errors import InputError
from fluewatch.thermo import flame, radiation
from fluewatch_app.calc.case import Area, Share, Table, Temp
from fluewatch_app.calc.firing import Burning, add_fuel
from fluewatch_app.calc.kinds.combustion import reactants, released
from fluewatch_app.calc.sheet import Sheet


class Furnace(Table):
    area: Area
    cold_area: Area
    tube_temp: Temp
    tube_emissivity: Share
    flame_emissivity: Share

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.cold_area > self.area:
            raise InputError("cold_area is more than area, of which it is a part. Check both.")
        return self


class Case(Burning):
    measured_temp: Temp | None = None
    furnace: Furnace | None = None

    @model_validator(mode="after")
    def _fired(self) -> Self:
        self.needs("furnace", "fuel_flow")
        return self


def work(case: Case, sheet: Sheet) -> None:
    add_fuel(sheet, case)
    sheet.step("adiabatic", "Adiabatic flame")
    entering = reactants(case, short=True)
    sheet.add("air_ratio", "Air ratio λ", entering.air_ratio)
    sheet.add("enthalpy", "Reactants' enthalpy", entering.enthalpy, "kJ/kg", "with that of formation")
    full = flame.adiabatic_temp(entering, dissociation=True)
    simple: float | None = None
    try:
        simple = flame.adiabatic_temp(entering)
        how = "complete combustion" if entering.air_ratio >= 1 else "hydrogen first, then C + CO2 = 2 CO"
        sheet.result("adiabatic_temp", "Adiabatic temperature", simple, "°C", how)
    except InputError:
        sheet.note("The simple balance has no answer for this mixture, so only full equilibrium is given.")
    sheet.result("equilibrium_temp", "With dissociation", full, "°C", "least Gibbs energy")
    _products(sheet, entering, simple, full)
    kg_s = case.kg_per_hour(case.fuel_flow) / 3600 if case.fuel_flow else 0

    if (measured := case.measured_temp) is not None:
        sheet.step("measured", f"At the measured {measured:g} °C")
        heat = released(sheet, entering, measured, dissociation=simple is None)
        at_equilibrium = flame.heat_release(entering, measured, dissociation=True)
        sheet.add("equilibrium_heat", "At full equilibrium", at_equilibrium, "kJ/kg")
        if kg_s:
            sheet.add("duty", "Duty", kg_s * heat, "kW")
        _products(sheet, entering, None if simple is None else measured, measured)

    if walls := case.furnace:
        sheet.step("furnace", "In a well-stirred furnace")
        if walls.tube_temp >= full:
            raise InputError("the temperatures cross: furnace.tube_temp is above the flame's. Check it.")
        share = walls.cold_area / walls.area
        factor = radiation.exchange_factor(walls.flame_emissivity, walls.tube_emissivity, share)

        def duty(flame_c: float) -> float:
            return radiation.radiant_duty(walls.area, factor, flame_c, walls.tube_temp)

        actual = flame.actual_temp(entering, kg_s, duty, dissociation=simple is None)
        sheet.add(
            "exchange_factor", "Exchange factor F", factor, "", "1/F = A/(A_cold ε_tube) + 1/ε_flame − 1"
        )
        sheet.result("actual_temp", "Actual temperature", actual, "°C", "heat given up = heat radiated")
        sheet.result("radiant_duty", "Radiant duty", duty(actual), "kW", "σ A F (T_flame⁴ − T_tube⁴)")
        sheet.note("Real exit gas is 100 to 160 K below this mean radiating temperature.")


def _products(sheet: Sheet, entering: flame.Reactants, simple_c: float | None, full_c: float) -> None:
    simple = {} if simple_c is None else flame.products(entering, simple_c)
    full = flame.products(entering, full_c, dissociation=True)
    gas = sum(full.values()) - full["C(s)"]
    sheet.table(
        "products",
        {"species": "For each kg", "kmol": "Simple, kmol", "equilibrium_kmol": "Equilibrium, kmol",
         "equilibrium_wet_pct": "% wet"},
        (
            (name, simple.get(name), kmol, None if name == "C(s)" else 100 * kmol / gas)
            for name, kmol in full.items()
            if max(kmol, simple.get(name, 0)) > 1e-7 * gas
        ),
    )  # fmt: skip
