"""Scenario files: what happens to a simulated plant, and when."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from fluewatch.documents import Problem, ProblemsError, Section, read_toml, validate
from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant
from fluewatch.plant.fields import Measure, Percent, Seconds
from fluewatch.signals import SIGNALS

_WHEN_AND_WHERE = {"at", "over", "lasts", "every", "boiler", "device"}
_TEMPERATURES = [name for name, signal in SIGNALS.items() if signal.unit == "degC"]


class Event(Section):
    """A change to the plant. Where two events set the same thing, the one lower in the file wins."""

    at: Annotated[float, Measure("s")] | None = None
    """When it begins, from the start of the run. Without it, it has always been so."""
    over: Seconds = 0.0
    """How long it takes to reach its full size."""
    lasts: Seconds | None = None
    """How long after `at` it ends. Without it, for good."""
    every: Annotated[float, Measure("s", low=1)] | None = None
    """Repeats it."""
    boiler: str | None = None
    """Without it, every boiler."""

    load: Percent | None = None
    """The demand, as a share of full fire. The burner goes no lower than step 1."""
    step: Annotated[int, Field(ge=1, le=10)] | None = None
    """The demand, as one of the burner's ten steps."""
    burner: bool | None = None
    """false stops it. A start takes a purge and a light-off."""
    fuel: str | None = None
    """Changes to this one of the boiler's `fuels`."""
    air_temp: Annotated[float, Measure("degC", -50, 60)] | None = None
    """The air at the intake."""

    fouling: Annotated[float, Measure("K", 0, 200)] | None = None
    """Makes the gas leave the boiler this much hotter."""
    cooling: Annotated[float, Measure("K", 0, 200)] | None = None
    """Makes the gas leave the boiler this much cooler."""
    extra_o2: Annotated[float, Measure("%", -2, 8)] | None = None
    """Puts the burner out of tune by these points of O2."""
    air_leak: Percent | None = None
    """Air drawn in ahead of the analyzer, as a share of the burner's air."""
    preheater: Annotated[float, Measure("%", 0, 200)] | None = None
    """The air preheater's duty, as a share of its design. 0 % is no preheater."""
    economizer: Percent | None = None
    """Likewise for the economizer."""
    short_cycling: Annotated[float, Measure("s", low=180)] | None = None
    """The time from each start to the next. The burner is off for a third of it."""

    o2_drift: Annotated[float, Measure("%", -10, 10)] | None = None
    """Points added to the O2 reading."""
    fuel_meter_error: Annotated[float, Measure("%", -100, 100)] | None = None
    """How far the fuel meter reads high."""
    calibrating: bool | None = None
    """The analyzer samples air, and says so if it has a status word."""
    open_thermocouple: str | None = None
    """The temperature whose sensor is broken."""

    replies: Literal["none", "late", "corrupt"] | None = None
    """What becomes of a device's replies."""
    device: str | None = None
    """With `replies`. Without it, the last device in the plant file."""

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        given = self.model_fields_set
        if not given - _WHEN_AND_WHERE:
            raise InputError('changes nothing. Add what happens, such as load = "50 %".')
        if self.at is None and given & {"over", "lasts", "every"}:
            raise InputError('has no beginning. Add one, such as at = "2 min".')
        if self.every is not None and (self.lasts is None or self.lasts >= self.every):
            raise InputError("repeats before it has ended. Give lasts, shorter than every.")
        if {"load", "step"} <= given:
            raise InputError("gives the demand twice. Keep load or step.")
        if self.device is not None and self.replies is None:
            raise InputError("names a device, which only goes with replies. Add replies, or name a boiler.")
        return self


class Scenario(Section):
    """What happens to a plant. With no events, demand and weather wander, and nothing goes wrong."""

    description: str = ""
    """Printed at the start."""
    seed: int = 0
    """Another seed gives other noise, demand and stops."""
    steady: bool = False
    """Leaves out noise, weather, wandering demand, and stops and calibrations that no event asks for."""
    noise: Annotated[float, Field(ge=0, le=10)] = 1.0
    """Scales the sensors' noise. At 1, gas temperatures have 1 K and O2 has 0.2 points."""
    steam_meter_wander: Annotated[float, Measure("%", 0, 20)] = 1.0
    """The slowly changing part of the error of steam, feedwater and heat meters."""
    stops_per_day: Annotated[float, Field(ge=0, le=48)] = 1.0
    """Stops of 20 minutes to 2 hours, at random."""
    calibrations_per_day: Annotated[float, Field(ge=0, le=48)] = 1.0
    """Analyzer calibrations of about 5 minutes, at random."""
    tuned: bool = False
    """Gives oil-fired steam boilers an even O2 curve in place of the LOOS boiler's measured one."""
    events: tuple[Event, ...] = ()

    @model_validator(mode="after")
    def _names_are_the_plants(self, info: ValidationInfo) -> Self:
        if info.context and (problems := list(_unknown_names(self, info.context["plant"]))):
            raise ProblemsError(problems)
        return self


def parse_scenario(document: Mapping[str, Any], plant: Plant, source: str = "scenario") -> Scenario:
    """Check a parsed scenario, and its names against the plant's."""
    return validate(Scenario, document, source, {"plant": plant})


def load_scenario(path: Path, plant: Plant) -> Scenario:
    return parse_scenario(read_toml(path), plant, str(path))


def _unknown_names(scenario: Scenario, plant: Plant) -> Iterator[Problem]:
    for index, event in enumerate(scenario.events):
        boilers = [b for name, b in plant.boilers.items() if event.boiler in (None, name)]
        known = {
            "boiler": list(plant.boilers),
            "device": list(plant.devices),
            "fuel": [fuel for boiler in boilers for fuel in boiler.fuel_names],
            "open_thermocouple": _TEMPERATURES,
        }
        for key, names in known.items():
            if (name := getattr(event, key)) is not None and name not in names:
                yield ("events", index, key), f"the plant has no {name!r}. {suggest(name, names)}"
