"""The `[boilers.NAME]` tables."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from fluewatch.documents import Problem, ProblemsError, Section
from fluewatch.errors import InputError, suggest
from fluewatch.plant.advice import Advice
from fluewatch.plant.alarms import Alarms
from fluewatch.plant.fields import Celsius, Measure, Seconds
from fluewatch.plant.fuels import FuelName, fuel_history, fuel_problems, kg_per
from fluewatch.signals import FUEL_METERS, Channel, find_signal, is_aux, own_meter, plausible_range
from fluewatch.thermo.fuels import Fuel
from fluewatch.units import Quantity, parse_quantity

if TYPE_CHECKING:
    from fluewatch.plant.model import Plant

_Film = Annotated[float, Measure("W/(m2 K)", 1, 1e4)]
_Diameter = Annotated[float, Measure("m", 0.002, 2)]


def parse_assumption(name: str, given: object) -> Quantity:
    """The figure assumed for a signal, in one of the signal's forms."""
    signal = find_signal(name)
    if is_aux(name) or name.startswith("fuel_total"):
        raise InputError("cannot be assumed, since no result could use a fixed figure. Leave it out.")
    if not isinstance(given, str):
        if signal.unit or not isinstance(given, int | float):
            number = given if isinstance(given, int | float) else 1
            raise InputError(f'needs a unit. Write it in quotes, such as "{number} {signal.unit}".')
        given = str(float(given))
    quantity = parse_quantity(given, signal.forms)
    low, high = plausible_range(Channel(name, quantity.unit))
    if signal.unit in ("kg/h", "kW"):
        low = 0
    if not low <= quantity.value <= high:
        raise InputError(f"{given} is not plausible. Give {low:g} to {high:g} {quantity.unit}.")
    return quantity


def _assumptions(table: object) -> dict[str, Quantity]:
    if not isinstance(table, dict):
        raise InputError('must be a table, such as { air_temp = "25 degC" }.')
    assumed, problems = {}, list[Problem]()
    for name, given in table.items():
        try:
            assumed[name] = parse_assumption(name, given)
        except InputError as error:
            problems.append(((name,), str(error)))
    if problems:
        raise ProblemsError(problems)
    return assumed


def _shell_loss(given: object) -> Quantity:
    if not isinstance(given, str):
        raise InputError('needs a unit. Write it in quotes, such as "1 %" or "60 kW".')
    loss = parse_quantity(given, ["%", "kW"])
    if loss.value < 0 or (loss.unit == "%" and loss.value > 30):
        raise InputError(f"{given} is not plausible. Give 0 to 30 %, or a figure in kW.")
    return loss


def _signal_name(name: str) -> str:
    return find_signal(name).name


class Preheater(Section):
    """An air preheater. With both films, its coldest metal is estimated."""

    air_film: _Film | None = None
    """Heat-transfer coefficient on the air side, such as "320 W/(m2 K)"."""
    gas_film: _Film | None = None
    """Likewise on the gas side. What counts is the ratio of the two, which changes little with load."""
    inner_diameter: _Diameter | None = None
    """Of the tubes. Without diameters the wall is taken as thin."""
    outer_diameter: _Diameter | None = None
    """Of the tubes."""
    wall_conductivity: Annotated[float, Measure("W/(m K)", 0.1, 500)] = 50.0
    """Of the tubes' material. The default is carbon steel's."""
    inside: Literal["air", "gas"] = "air"
    """What flows inside the tubes."""
    max_air_temp: Celsius | None = None
    """The hottest air that the blower and burner can take. `preheated_air_temp` above it raises an alarm."""

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        for pair in (("air_film", "gas_film"), ("inner_diameter", "outer_diameter")):
            if len(absent := [key for key in pair if getattr(self, key) is None]) == 1:
                raise ProblemsError([((absent[0],), f"is missing. Give both {' and '.join(pair)}.")])
        if self.inner_diameter and self.outer_diameter and self.inner_diameter > self.outer_diameter:
            raise InputError("inner_diameter is more than outer_diameter. Swap them.")
        return self


class Stuck(Section):
    """When a reading that does not change counts as stuck."""

    after: Annotated[float, Measure("s", low=10)] = 1800.0
    """How long it may stay the same while the burner fires."""
    signals: tuple[Annotated[str, AfterValidator(_signal_name)], ...] = (
        "co2", "o2", "co", "so2", "nox", "stack_temp", "boiler_exit_temp",
    )  # fmt: skip
    """Those that are checked. An empty list turns the check off. CO, SO2 and NOx may rest at 0."""


class Boiler(Section):
    """A boiler and what it burns."""

    fuel: FuelName | None = None
    """A built-in fuel, or one of the [fuels] tables."""
    fuels: dict[int, FuelName] = Field(default_factory=dict)
    """In place of `fuel`, the fuel for each value of `fuel_in_use`: { 0 = "natural_gas", 1 = "diesel" }."""
    kind: Literal["steam", "hot_water"] = "steam"
    """What it makes."""
    label: str | None = None
    """Free text for pages and reports."""
    condensing: bool = False
    """Whether it is built for its gas to condense. This turns the dew-point alarms off."""
    rated_steam: Annotated[float, Measure("kg/h", 1, 5e6)] | None = None
    """The nameplate output of a steam boiler, such as "10 t/h"."""
    rated_output: Annotated[float, Measure("kW", 1, 5e6)] | None = None
    """The nameplate output as heat, such as "2 MW"."""
    reference_o2: Annotated[float, Measure("%", 0, 18)] | None = None
    """The O2 that emissions are corrected to. By default 3 % for gas and oil, and 6 % for solid fuel."""
    assume: Annotated[
        dict[str, Quantity], PlainValidator(_assumptions, json_schema_input_type=dict[str, str | float])
    ] = Field(default_factory=dict)
    """Figures for signals that nothing measures. They never stand in for an instrument that has failed."""
    shell_loss: Annotated[Quantity, PlainValidator(_shell_loss, json_schema_input_type=str)] | None = None
    """Heat lost from the casing: "60 kW" at every load, or "1 %" of the heat input (LHV)."""
    blowdown: Annotated[float, Measure("%", 0, 50)] | None = None
    """Water blown down, as a share of the feedwater."""
    carbon_in_ash: Annotated[float, Measure("%", 0, 90)] | None = None
    """Carbon as a share of the refuse, by mass, which sets the unburnt loss."""
    acid_dew_point: Annotated[float, Measure("degC", 20, 250)] | None = None
    """The plant's own figure, in place of the band. Of two fuels, one without sulphur keeps its own."""
    economizer: bool = False
    """Whether the gas heats the incoming water. Measuring `economizer_water_temp` says so too."""
    preheater: Preheater | None = None
    """The air preheater. Measuring `preheated_air_temp` is enough to say that there is one."""
    starting: Seconds = 600.0
    """How long the state is `starting` after a light-off."""
    stuck: Stuck = Field(default_factory=Stuck)
    """The check for readings that do not change."""
    counter_window: Annotated[float, Measure("s", 1, 3600)] = 60.0
    """The time over which `fuel_total` gives a rate. Lengthen it for a counter that moves in large steps."""
    alarms: Alarms = Field(default_factory=Alarms)
    """Its alarm limits."""
    advice: Advice = Field(default_factory=Advice)
    """What the advice measures against."""

    @property
    def fuel_names(self) -> tuple[str, ...]:
        """Each fuel that it burns, once."""
        return (self.fuel,) if self.fuel else tuple(dict.fromkeys(self.fuels.values()))

    def reference_o2_for(self, fuel: Fuel) -> float:
        """The % of O2 that its emissions are corrected to while it burns this fuel."""
        if self.reference_o2 is not None:
            return self.reference_o2
        return 6.0 if fuel.phase == "solid" else 3.0

    @field_validator("fuels", mode="before")
    @classmethod
    def _keyed_by_number(cls, table: object) -> object:
        if isinstance(table, dict) and not all(str(key).removeprefix("-").isdecimal() for key in table):
            raise InputError('needs a whole number for each fuel: { 0 = "natural_gas", 1 = "diesel" }.')
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems: list[Problem] = []
        if self.fuel is None and not self.fuels:
            problems.append(((), 'has no fuel. Add one, such as fuel = "natural_gas".'))
        if self.fuel is not None and self.fuels:
            problems.append((("fuels",), "cannot go with fuel. Keep one of the two."))
        if self.kind == "hot_water":
            said = 'is for steam boilers. Leave it out, or set kind = "steam".'
            problems += [((key,), said) for key in ("rated_steam", "blowdown") if getattr(self, key)]
        if problems:
            raise ProblemsError(problems)
        return self


def _meter_problem(plant: "Plant", boiler: Boiler, channel: Channel) -> str | None:
    meter, fuel = own_meter(channel.signal) or (channel.signal, None)
    if meter not in FUEL_METERS:
        return None
    if fuel is not None and fuel not in boiler.fuel_names:
        return f"names {fuel}, which this boiler does not burn. {suggest(fuel, boiler.fuel_names)}"
    unit = channel.unit.removesuffix("/h")
    for name in [fuel] if fuel else boiler.fuel_names:
        if not any(kg_per(period.fuel, unit) for period in fuel_history(plant, name)):
            if unit == "Nm3":
                remedy = f"Use L or kg, or name the gas's own meter {meter}_FUEL"
            else:
                remedy = f"Add density to [fuels.{name}], or for a gas use Sm3, Nm3 or scf"
            return f"is a volume that cannot be turned into a mass of {name}. {remedy}."
    return None


def boiler_problems(plant: "Plant") -> Iterator[Problem]:
    """Mistakes in boilers and fuels that only the whole plant file shows."""
    if in_fuels := list(fuel_problems(plant)):
        yield from in_fuels
        return
    for name, boiler in plant.boilers.items():
        for signal, quantity in boiler.assume.items():
            if problem := _meter_problem(plant, boiler, Channel(signal, quantity.unit)):
                yield ("boilers", name, "assume", signal), problem
        for source in plant.sources[name]:
            if problem := _meter_problem(plant, boiler, source.channel):
                yield ("devices", source.device, "points", source.channel.signal), problem
