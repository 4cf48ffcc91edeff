"""Heat through a layered wall or stack, and whether a stack's inner wall stays dry."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from fluewatch.errors import InputError
from fluewatch.thermo import convection, transport, walls
from fluewatch.thermo.combustion import FlueGas
from fluewatch_app.calc.case import Area, Conductivity, FilmCoefficient, Length, MassFlow, Share, Table, Temp
from fluewatch_app.calc.firing import Acid, Fuelled, HumidAir, add_dew_points
from fluewatch_app.calc.sheet import Sheet


class Layer(Table):
    name: str = ""
    thickness: Length
    conductivity: Conductivity


Layers = Annotated[list[Layer], Field(min_length=1)]


def as_layers(layers: list[Layer]) -> list[walls.Layer]:
    return [walls.Layer(layer.thickness, layer.conductivity) for layer in layers]


class Inside(Table):
    temp: Temp
    film: FilmCoefficient | None = None
    gas_flow: MassFlow | None = None


class Outside(Table):
    temp: Temp
    film: FilmCoefficient | None = None
    emissivity: Share | None = None
    """For a surface in still air."""

    @model_validator(mode="after")
    def _one_film(self) -> Self:
        self.one_of("film", "emissivity", required=False)
        return self


class Case(Fuelled):
    area: Area | None = None
    inner_diameter: Length | None = None
    height: Length | None = None
    inside: Inside
    outside: Outside
    layers: Layers
    air: HumidAir = Field(default_factory=HumidAir)
    acid: Acid = Field(default_factory=Acid)

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self.one_of("area", "inner_diameter")
        self.needs("inner_diameter", "height")
        if self.outside.emissivity and not self.height:
            raise InputError("height is missing, and outside.emissivity needs it. Add it.")
        if self.inside.gas_flow and not (self.inner_diameter and (self.fuel or self.compound)):
            raise InputError("inside.gas_flow is for a stack. Add inner_diameter and fuel, or leave it out.")
        return self


def work(case: Case, sheet: Sheet) -> None:
    sheet.step("conduction", "Conduction")
    inside, outside, layers = case.inside, case.outside, as_layers(case.layers)
    flue = (
        FlueGas(case.burnt, case.air.ratio(case.burnt), case.air.water)
        if case.fuel or case.compound
        else None
    )
    inner, outer = inside.film or math.inf, outside.film or math.inf
    film = walls.StillAir(case.height or 0, outside.emissivity) if outside.emissivity else outer
    diameter, height, capacity = case.inner_diameter or 0, case.height or 0, None
    if flue and inside.gas_flow:
        gas = transport.flue_gas_properties(flue, inside.temp, case.air.pressure)
        capacity = inside.gas_flow / 3600 * gas.cp
        if not inside.film:
            flux = inside.gas_flow / 3600 / (math.pi / 4 * diameter**2)
            reynolds, _, inner = convection.gnielinski(flux, diameter, gas)
            sheet.add("inner_film", "Inner film", inner, "W/(m² K)", f"Gnielinski, at Re = {reynolds:,.0f}")

    def through(temp_c: float) -> walls.Conduction:
        if case.area:
            return walls.plane_wall(
                layers, temp_c, outside.temp, area=case.area, inner_film=inner, outer_film=film
            )
        return walls.cylindrical_wall(
            layers,
            temp_c,
            outside.temp,
            inner_diameter=diameter,
            length=height,
            inner_film=inner,
            outer_film=film,
        )

    found = coldest = through(inside.temp)
    if outside.emissivity:
        sheet.add("outer_film", "Outer film", found.outer_film, "W/(m² K)", "Churchill-Chu, and radiation")
    how = "Σ thickness/(k A)" if case.area else "Σ ln(r_out/r_in)/(2π k L)"
    sheet.add("resistance", "Resistance", found.resistance, "K/W", f"{how}, and any films")
    sheet.add(
        "flux", "Flux at the inner face", found.heat / (case.area or math.pi * diameter * height), "W/m²"
    )
    (sheet.add if capacity else sheet.result)("heat", "Heat lost", found.heat, "W", "ΔT/resistance")
    sheet.result("outer_face", "Outer face", found.temps_c[-1], "°C")
    names = [layer.name or str(number) for number, layer in enumerate(case.layers, 1)]
    columns = {"layer": "Layer", "inner_c": "Inner face, °C", "outer_c": "Outer face, °C"}
    sheet.table("layers", columns, zip(names, found.temps_c, found.temps_c[1:], strict=False))
    if capacity:
        sheet.step("top", "At the top of the stack")
        top = walls.stream_outlet_temp(inside.temp, outside.temp, found.resistance, capacity)
        coldest = through(top)
        sheet.result("gas_outlet", "Gas at the top", top, "°C", "its excess falls as exp(−1/(R m cp))")
        sheet.result("heat", "Heat lost as the gas cools", capacity * (inside.temp - top), "W", "m cp ΔT")
    if flue:
        sheet.step("dew_point", "The inner wall against the dew point")
        _, dew = add_dew_points(sheet, case.acid, flue, case.air.pressure)
        wall = coldest.temps_c[0]
        sheet.result("inner_wall", "Coldest inner wall", wall, "°C")
        sheet.result("margin", "Margin", wall - dew, "K")
        sheet.verdict(
            "inner_wall", "Inner wall", wall >= dew, f"{wall:.0f} °C, against a dew point of {dew:.0f} °C."
        )
        sheet.conclusions.append("The wall stays dry." if wall >= dew else "The gas condenses on the wall.")
        if inner == math.inf:
            sheet.warn("inside.temp is taken as the wall's own. If it is the gas's, add gas_flow or film.")
