"""A stove's efficiencies from a water-boiling test, and where the rest of the heat went."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure
from fluewatch.thermo import boiling_test
from fluewatch_app.calc.case import Area, FilmCoefficient, HeatCapacity, Mass, Power, Share, Table, Temp
from fluewatch_app.calc.firing import Fuelled
from fluewatch_app.calc.sheet import Sheet


class Pot(Table):
    water: Mass
    area: Area
    heat_up_time: Annotated[float, Measure("s", 1, 1e6)] | None = None
    power: Power | None = None
    final_temp: Annotated[float, Measure("degC", 0, 130)] = 100.0
    boil_time: Annotated[float, Measure("s", 0, 1e6)] = 0.0
    evaporated: Annotated[float, Measure("kg", 0, 1e6)] = 0.0

    @model_validator(mode="after")
    def _timed(self) -> Self:
        self.one_of("heat_up_time", "power")
        return self


class Flue(Table):
    gas: Mass
    temp: Temp
    heat_capacity: HeatCapacity = 1.08


class Case(Fuelled):
    fuel_burnt: Mass
    heating_value: Annotated[float, Measure("kJ/kg", 100, 150_000)] | None = None
    ambient_temp: Annotated[float, Measure("degC", 0, 60)]
    convection: FilmCoefficient = 8.0
    emissivity: Share = 0.6
    pots: Annotated[list[Pot], Field(min_length=1)]
    flue: Flue | None = None

    @model_validator(mode="after")
    def _one_heating_value(self) -> Self:
        self.one_of("heating_value", "fuel", "compound")
        return self


def work(case: Case, sheet: Sheet) -> None:
    sheet.step("pots", "Pots")
    room = boiling_test.Conditions(case.ambient_temp, case.convection, case.emissivity)
    pots, rows = [], []
    for number, given in enumerate(case.pots, 1):
        try:
            time = given.heat_up_time or boiling_test.time_to_boil(
                given.water, given.area, 1000 * (given.power or 0), room, given.final_temp
            )
            pot = boiling_test.Pot(
                given.water, given.area, time, given.final_temp, given.boil_time, given.evaporated
            )
            rows.append((number, room.film(pot.final_c), time, boiling_test.heat_up_power(pot, room)))
        except InputError as error:
            raise InputError(f"pots[{number}]: {error}") from None
        pots.append(pot)
    columns = {"pot": "Pot", "film": "Surface h, W/(m² K)", "heat_up_s": "Heating, s", "power_w": "Power, W"}
    sheet.table("pots", columns, rows)
    sheet.note("h = h_c + 4 ε σ T_mean³, and the power while heating is hA ΔT/(1 − exp(−hA t/(m cp))).")

    sheet.step("energy", "Where the heat went")
    fuel_kj, flue = case.fuel_burnt * (case.heating_value or case.burnt.lhv), case.flue
    if flue:
        found = boiling_test.stove_balance(
            pots, room, fuel_kj, flue_gas_kg=flue.gas, flue_c=flue.temp, flue_cp=flue.heat_capacity
        )
    else:
        found = boiling_test.stove_balance(pots, room, fuel_kj)
    sheet.add(
        "fuel",
        "In the fuel",
        fuel_kj,
        "kJ",
        "on the stated heating value" if case.heating_value else "on LHV",
    )
    sheet.add("received", "Received by the pots", found.received, "kJ", "Σ (Q t + hA ΔT t_boil + W h_fg)")
    for key, label, kj in (
        ("useful", "Heating and evaporating water", found.useful),
        ("pot_loss", "Lost from the pots", found.pot_loss),
        *([("flue_loss", "Up the flue", found.flue_loss)] if flue else []),
        (
            "other_loss",
            "Walls and unburnt fuel" if flue else "Flue, walls and unburnt fuel",
            found.other_loss,
        ),
    ):
        sheet.add(key, label, kj, "kJ", f"{100 * kj / fuel_kj:.1f} % of the fuel")
    sheet.step("efficiencies", "Efficiencies")
    sheet.result("vessel_efficiency", "Vessel efficiency", found.vessel_efficiency, "%", "useful/received")
    sheet.result("stove_efficiency", "Stove efficiency", found.stove_efficiency, "%", "received/fuel")
    sheet.result("cooking_efficiency", "Cooking efficiency", found.cooking_efficiency, "%", "their product")
