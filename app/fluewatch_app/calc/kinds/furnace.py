"""A flame's emissivity, and what it radiates to a furnace's tubes."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure, Percent
from fluewatch.thermo import radiation
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.species import ATMOSPHERE_PA, ZERO_C
from fluewatch_app.calc.case import Area, Length, Power, Share, Table, Temp
from fluewatch_app.calc.firing import Fuelled, HumidAir
from fluewatch_app.calc.sheet import Sheet


class Chamber(Table):
    box: tuple[Length, Length, Length] | None = None
    volume: Annotated[float, Measure("L", 1e-3, 1e9)] | None = None
    area: Area | None = None
    shape: str | None = None
    size: Length | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self.one_of("box", "volume", "shape")
        self.one_of("box", "area", required=False)
        self.needs("volume", "area")
        self.together("shape", "size")
        return self


class Particles(Table):
    loading: Annotated[float, Measure("kg/L", 0, 0.1)]
    density: Annotated[float, Measure("kg/L", 0.01, 20)]
    diameter: Length


class Flame(Table):
    temp: Temp
    emissivity: Share | None = None
    h2o: Percent | None = None
    co2: Percent | None = None
    soot: Annotated[float, Measure("ppm", 0, 1000)] | None = None
    soot_constant: Annotated[float, Field(ge=1, le=1e4)] = 500.0
    luminosity: Share | None = None
    """Added to the gas's emissivity, where the soot is not known."""
    particles: Particles | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.together("h2o", "co2")
        self.one_of("soot", "luminosity", required=False)
        for key in ("h2o", "soot", "luminosity", "particles"):
            self.one_of("emissivity", key, required=False)
        if (self.h2o or 0) + (self.co2 or 0) > 100:
            raise InputError("h2o and co2 add up to more than 100 %. Check both.")
        return self


class Tubes(Table):
    temp: Temp
    emissivity: Share
    coverage: Annotated[float, Measure("%", 0.1, 100)] = 100.0
    pitch_over_diameter: Annotated[float, Field(ge=1, le=100)] | None = None
    rows: Annotated[int, Field(ge=1, le=50, strict=True)] = 1
    refractory: bool = True


class Case(Fuelled):
    duty: Power | None = None
    air: HumidAir = Field(default_factory=HumidAir)
    chamber: Chamber | None = None
    flame: Flame
    tubes: Tubes


def work(case: Case, sheet: Sheet) -> None:
    flame, tubes = case.flame, case.tubes
    if flame.temp <= tubes.temp:
        raise InputError("the temperatures cross: flame.temp is no more than tubes.temp. Check both.")
    beam, area = _chamber(case.chamber, sheet) if case.chamber else (None, None)
    emissivity = returning = flame.emissivity or 0
    if not emissivity:
        if beam is None:
            raise InputError(
                "the flame's emissivity depends on its size. Add [chamber], or flame.emissivity."
            )
        emissivity, returning = _emissivity(case, sheet, beam)
    cold = tubes.coverage / 100 * _rows(tubes, sheet)

    sheet.step("exchange", "Radiant exchange")
    factor, back = (radiation.exchange_factor(e, tubes.emissivity, cold) for e in (emissivity, returning))
    sheet.add("cold_fraction", "Effective cold share of the wall", cold, "", "coverage × row factor")
    sheet.add("exchange_factor", "Exchange factor F", factor, "", "1/F = 1/(share ε_tube) + 1/ε_flame − 1")
    flux = radiation.radiant_duty(1, factor, flame.temp, tubes.temp, back)
    sheet.result("flux", "Flux over the whole wall", flux, "kW/m²", "σ F (T_flame⁴ − T_tube⁴)")
    if area:
        sheet.result("radiant_duty", "Radiant duty", flux * area, "kW", "flux × wall area")
    if case.duty:
        needed = radiation.radiant_area(case.duty, factor, flame.temp, tubes.temp, back)
        sheet.result("area_needed", "Wall area for the duty", needed, "m²", "duty/flux, at this beam length")


def _chamber(chamber: Chamber, sheet: Sheet) -> tuple[float, float | None]:
    sheet.step("chamber", "Chamber")
    area, volume = chamber.area, (chamber.volume or 0) / 1000
    if chamber.box:
        volume = math.prod(chamber.box)
        area = 2 * sum(volume / side for side in chamber.box)
    if volume and area:
        sheet.add("volume", "Volume", volume, "m³")
        sheet.add("area", "Wall area", area, "m²")
        beam, how = radiation.mean_beam_length(volume, area), "0.88 × 4V/A"
    else:
        beam, how = (
            radiation.shape_beam_length(chamber.shape or "", chamber.size or 0),
            "from the table of shapes",
        )
    sheet.result("beam_length", "Mean beam length", beam, "m", how)
    return beam, area


def _emissivity(case: Case, sheet: Sheet, beam: float) -> tuple[float, float]:
    """The flame's, and that for the tubes' own radiation."""
    sheet.step("emissivity", "Emissivity")
    flame, h2o, co2 = case.flame, case.flame.h2o, case.flame.co2
    if h2o is None or co2 is None:
        flue = FlueGas(case.burnt, case.air.ratio(case.burnt), case.air.water)
        h2o, co2 = float(flue.wet_pct("H2O")), float(flue.wet_pct("CO2"))
    if not 0.8 < case.air.pressure / ATMOSPHERE_PA < 1.2:
        sheet.warn("The grey-gas emissivity holds at 1 atm, and here the pressure is far from it.")
    pressures = h2o / 100 * case.air.pressure, co2 / 100 * case.air.pressure
    gas = radiation.gas_emissivity(flame.temp, *pressures, beam)
    soot = radiation.soot_emissivity(flame.temp, (flame.soot or 0) / 1e6, beam, flame.soot_constant)
    cloud = 0.0
    if drops := flame.particles:
        cloud = radiation.particle_emissivity(drops.loading, drops.density, drops.diameter, beam)

    def together(of_gas: float) -> float:
        return radiation.combined_emissivity(min(of_gas + (flame.luminosity or 0), 1), soot, cloud)

    sheet.add("h2o", "H2O", h2o, "% wet")
    sheet.add("co2", "CO2", co2, "% wet")
    sheet.add("gas", "Gas", gas, "", "weighted grey gases")
    sheet.add("soot", "Soot", soot, "", "1 − (1 + (k/c2) T f L)^−4")
    sheet.add("particles", "Particles", cloud, "", "1 − exp(−a L)")
    sheet.result("flame_emissivity", "Flame's emissivity", together(gas), "", "1 − Π(1 − ε)")
    if case.tubes.temp + ZERO_C <= (flame.temp + ZERO_C) / 2:
        return together(gas), together(gas)
    returning = together(radiation.gas_emissivity(case.tubes.temp, *pressures, beam))
    sheet.add(
        "at_tubes", "At the tubes' temperature", returning, "", "for their own term, since they are hot"
    )
    return together(gas), returning


def _rows(tubes: Tubes, sheet: Sheet) -> float:
    if tubes.pitch_over_diameter is None:
        return 1.0
    sheet.step("rows", "Tube rows")
    shares = radiation.row_shares(radiation.tube_row_factor(tubes.pitch_over_diameter), tubes.rows)
    direct = min(sum(shares), 1)
    factor = direct * (2 - direct) if tubes.refractory else direct
    sheet.add("direct", "Direct radiation taken, X", direct, "", "Hottel")
    sheet.add("row_factor", "Row factor", factor, "", "X (2 − X), before refractory" * tubes.refractory)
    sheet.table("shares", {"row": "Row", "share": "Its share"}, enumerate(shares, 1))
    return factor
