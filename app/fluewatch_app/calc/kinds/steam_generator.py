"""The loads of a steam generator's sections, and its superheater's films and area."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure
from fluewatch.thermo import convection, steam, steam_generator, transport
from fluewatch.thermo.combustion import FlueGas
from fluewatch_app.calc.case import Count, FilmCoefficient, Length, MassFlow, SteamPressure, Table, Temp
from fluewatch_app.calc.firing import Air, Fuelled
from fluewatch_app.calc.sheet import Sheet

_Difference = Annotated[float, Measure("K", 0.01, 700)]
_MassFlux = Annotated[float, Measure("kg/(m2 s)", 0.01, 1e5)]


class Steam(Table):
    """Each temperature may be given as its distance from the boil."""

    flow: MassFlow
    pressure: SteamPressure
    feedwater_temp: Temp | None = None
    feedwater_subcooling: _Difference | None = None
    economizer_temp: Temp | None = None
    economizer_subcooling: _Difference | None = None
    temp: Temp | None = None
    superheat: _Difference | None = None

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        self.one_of("feedwater_temp", "feedwater_subcooling")
        self.one_of("economizer_temp", "economizer_subcooling", required=False)
        self.one_of("temp", "superheat", required=False)
        return self


class AirHeater(Table):
    flow: MassFlow
    inlet: Temp
    outlet: Temp


class Bank(Table):
    mass_flux: _MassFlux
    """Of the gas, over the bank's whole face."""
    transverse_pitch: Length
    longitudinal_pitch: Length
    rows: Count = 20
    layout: Literal["staggered", "in-line"] = "staggered"


class Superheater(Table):
    gas_inlet: Temp
    gas_outlet: Temp
    inner_diameter: Length
    outer_diameter: Length
    steam_mass_flux: _MassFlux | None = None
    steam_film: FilmCoefficient | None = None
    bank: Bank | None = None
    gas_film: FilmCoefficient | None = None
    radiation_film: Annotated[float, Measure("W/(m2 K)", 0, 1e4)] = 0.0

    @model_validator(mode="after")
    def _both_films(self) -> Self:
        self.one_of("steam_mass_flux", "steam_film")
        self.one_of("bank", "gas_film")
        return self


class Case(Fuelled):
    steam: Steam
    air: Air | None = None
    air_heater: AirHeater | None = None
    superheater: Superheater | None = None


def work(case: Case, sheet: Sheet) -> None:
    sheet.step("loads", "Section loads")
    water = case.steam
    boils = float(steam.saturation_temp(water.pressure))
    feed = boils - (water.feedwater_subcooling or 0) if water.feedwater_temp is None else water.feedwater_temp
    heated = boils - water.economizer_subcooling if water.economizer_subcooling else water.economizer_temp
    final = boils + water.superheat if water.superheat else water.temp
    loads = steam_generator.section_loads(
        water.flow, water.pressure, feed, economizer_exit_c=heated, steam_c=final
    )
    sheet.add("pressure", "Pressure", water.pressure, "bar abs")
    sheet.add("saturation_temp", "Saturation temperature", boils, "°C", "IAPWS-IF97")
    sheet.result(
        "economizer", "Economizer", loads.economizer, "kW", f"flow × Δh, from water at {feed:.1f} °C"
    )
    sheet.result("boiler", "Boiler", loads.boiler, "kW", "from there to dry steam")
    sheet.result(
        "superheater", "Superheater", loads.superheater, "kW", f"from there to {final or boils:.1f} °C"
    )
    sheet.result("total", "Water side in all", loads.total, "kW")
    if air := case.air_heater:
        load = steam_generator.air_heater_load(air.flow, air.inlet, air.outlet)
        sheet.result("air_heater", "Air heater", load, "kW", "air flow × Δh")
    if tubes := case.superheater:
        sheet.step("superheater", "Superheater")
        if final is None:
            raise InputError("the steam is not superheated. Add steam.temp or steam.superheat.")
        _superheater(case, tubes, sheet, loads.superheater, (boils, final))


def _superheater(
    case: Case, tubes: Superheater, sheet: Sheet, duty: float, steam_c: tuple[float, float]
) -> None:
    inside, outside, gas_c = tubes.steam_film or 0, tubes.gas_film or 0, (tubes.gas_inlet, tubes.gas_outlet)
    if tubes.steam_mass_flux:
        fluid = transport.steam_properties(case.steam.pressure, sum(steam_c) / 2)
        reynolds, nusselt, inside = convection.dittus_boelter(
            tubes.steam_mass_flux, tubes.inner_diameter, fluid
        )
        sheet.add("steam_reynolds", "Steam's Re", reynolds, "", "G d/μ, at its mean temperature")
        sheet.add("steam_nusselt", "Steam's Nu", nusselt, "", "0.023 Re^0.8 Pr^0.4")
    sheet.add("steam_film", "Steam film", inside, "W/(m² K)")
    if given := tubes.bank:
        flue = FlueGas(case.burnt, (case.air or Air()).ratio(case.burnt))
        pitches, staggered = (given.transverse_pitch, given.longitudinal_pitch), given.layout == "staggered"
        bank = convection.TubeBank(tubes.outer_diameter, *pitches, given.rows, staggered)
        gas = transport.flue_gas_properties(flue, sum(gas_c) / 2, (case.air or Air()).pressure)
        reynolds, nusselt, outside = convection.zukauskas(given.mass_flux, bank, gas)
        sheet.add("gas_reynolds", "Gas's Re", reynolds, "", "in the narrowest gap")
        sheet.add("gas_nusselt", "Gas's Nu", nusselt, "", "Zukauskas")
    sheet.add("gas_film", "Gas film", outside, "W/(m² K)")
    found = steam_generator.superheater_area(
        duty, gas_c, steam_c, gas_film=outside + tubes.radiation_film, steam_film=inside,
        inner_diameter=tubes.inner_diameter, outer_diameter=tubes.outer_diameter,
    )  # fmt: skip
    sheet.add("u", "U, outer surface", found.u, "W/(m² K)", "1/U = 1/(h_gas + h_rad) + (Do/Di)/h_steam")
    sheet.add("lmtd", "LMTD", found.lmtd, "K", "counterflow")
    sheet.result("superheater_area", "Superheater area", found.area, "m²", "duty/(U LMTD)")
