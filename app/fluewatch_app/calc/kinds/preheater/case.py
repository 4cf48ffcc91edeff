"""A preheater's case file."""

from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure
from fluewatch.thermo.convection import TubeBank
from fluewatch.thermo.exchangers import Arrangement
from fluewatch.thermo.preheater import Bundle
from fluewatch.thermo.species import AIR_MOLAR_MASS, NORMAL_VOLUME
from fluewatch.thermo.transport import air_properties
from fluewatch.units import Quantity, parse_quantity
from fluewatch_app.calc.case import Area, Conductivity, Count, Length, Money, Pressure, Share, Table, Temp
from fluewatch_app.calc.firing import Acid, Air, FuelFlow, Fuelled
from fluewatch_app.calc.kinds.wall import Layers

Layout = Literal["staggered", "in-line"]
_Diameter = Annotated[float, Measure("m", 0.005, 1)]


def _air_flow(given: object) -> Quantity:
    if not isinstance(given, str):
        raise InputError('needs a unit. Write it in quotes, such as "3 kg/s", "9320 m3/h" or "8400 Nm3/h".')
    flow = parse_quantity(given, ["kg/h", "L/h", "Nm3/h"])
    if not 1 <= flow.value <= 1e10:
        raise InputError(f"{given} is not plausible. Give the flow at full fire.")
    return flow


_AirFlow = Annotated[Quantity, PlainValidator(_air_flow)]


def kg_per_second(flow: Quantity, temp_c: float, pressure_pa: float) -> float:
    actual = air_properties(temp_c, pressure_pa).density / 1000
    return flow.value / 3600 * {"kg/h": 1, "L/h": actual, "Nm3/h": AIR_MOLAR_MASS / NORMAL_VOLUME}[flow.unit]


class HeatedAir(Air):
    flow: _AirFlow | None = None
    outlet: Temp | None = None
    """To size the tubes for."""


class Tubes(Table):
    count: Count
    inner_diameter: _Diameter
    outer_diameter: _Diameter
    length: Annotated[float, Measure("m", 0.05, 200)] | None = None
    """To rate them at."""
    transverse_pitch: Length
    longitudinal_pitch: Length
    rows: Count
    layout: Layout = "staggered"
    face_area: Area | None = None
    arrangement: Arrangement = "cross"
    conductivity: Conductivity = 50.0
    roughness: Annotated[float, Measure("m", 0, 0.002)] = 45e-6
    velocity_heads: Annotated[float, Field(ge=0, le=1000)] = 1.5
    fouling: Annotated[float, Measure("m2 K/W", 0, 1)] = 0.0

    @property
    def bundle(self) -> Bundle:
        if self.inner_diameter >= self.outer_diameter:
            raise InputError("inner_diameter is no less than outer_diameter. Check both.")
        pitches = self.transverse_pitch, self.longitudinal_pitch
        bank = TubeBank(self.outer_diameter, *pitches, self.rows, self.layout == "staggered")
        return Bundle(
            self.count, self.inner_diameter, bank, self.face_area, self.arrangement, self.conductivity,
            self.roughness, self.velocity_heads, self.fouling,
        )  # fmt: skip

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        _ = self.bundle
        return self


class Blower(Table):
    pressure: Pressure
    flow: _AirFlow | None = None
    rated_temp: Temp = 20.0
    position: Literal["before", "after"] = "before"
    reserve: Annotated[float, Measure("Pa", 0, 1e6)] = 0.0
    """What the burner and the boiler already take of its pressure."""
    draft: Pressure | None = None
    """What a stack or a fan can spare for the gas side. Without it, the blower carries that too."""


class Limits(Table):
    max_air_temp: Temp | None = None
    metal_margin: Annotated[float, Measure("K", 0, 100)] = 0.0
    acid_resistant: bool = False

    def least_metal(self, acid_c: float, water_c: float) -> float:
        return (water_c if self.acid_resistant else acid_c) + self.metal_margin


class Duct(Table):
    side: Length
    length: Length
    ambient_temp: Temp | None = None
    emissivity: Share = 0.9
    layers: Layers


class Economics(Table):
    currency: str = ""
    hours_per_month: Annotated[float, Field(gt=0, le=744)]
    mean_fuel_flow: FuelFlow | None = None
    other_losses: Annotated[float, Measure("%", 0, 30)] = 0.0
    fixed_cost: Money = 0.0
    cost_per_m2: Money = 0.0
    electricity_per_kwh: Money = 0.0
    fan_efficiency: Annotated[float, Measure("%", 10, 100)] = 65.0


class Search(Table):
    outer_diameters: Annotated[list[_Diameter], Field(min_length=1, max_length=12)] = Field(
        default_factory=lambda: [0.0254, 0.0381, 0.0508, 0.0762]
    )
    layouts: Annotated[list[Layout], Field(min_length=1, max_length=2)] = ["staggered", "in-line"]  # noqa: RUF012
    max_tubes: Count = 1000
    max_length: Length = 6.0
    min_air_temp: Temp | None = None


class Case(Fuelled):
    gas_temp: Temp
    fuel_flow: FuelFlow | None = None
    air: HeatedAir
    tubes: Tubes
    blower: Blower
    limits: Limits = Field(default_factory=Limits)
    acid: Acid = Field(default_factory=Acid)
    duct: Duct | None = None
    economics: Economics | None = None
    search: Search = Field(default_factory=Search)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.air.flow is None) == (self.fuel_flow is None):
            raise InputError("needs either air.flow or fuel_flow. Give one of the two.")
        if self.air.outlet is None and self.tubes.length is None:
            raise InputError("needs air.outlet to size the tubes, or tubes.length to rate them. Add either.")
        if self.blower.reserve >= self.blower.pressure:
            raise InputError("blower.reserve leaves none of blower.pressure. Check both.")
        return self
