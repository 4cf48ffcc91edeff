"""How the boiler is run: demand, starts and stops, and how its temperatures follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fluewatch_simulators.model.chance import SETTLED, Array, Chance, lag
from fluewatch_simulators.model.design import PREHEATER_EFFECTIVENESS, STEPS, Design
from fluewatch_simulators.model.timeline import course
from fluewatch_simulators.scenario import Event, Scenario

Mask = NDArray[np.bool_]

_PURGE_S = 30.0
_POST_PURGE_S = 15.0
_LOW_FIRE_HOLD_S = 30.0
_ACTUATOR_S = 12.0
_METAL_S = 40.0
_DAY_S = 86400.0

MEMORY_S = SETTLED * (_ACTUATOR_S + _METAL_S)
"""How long the model must run before its rows no longer depend on where it started."""


@dataclass(frozen=True, slots=True)
class Run:
    """The instants that are simulated, and what decides the boiler's course through them."""

    seconds: Array
    """From the scenario's start, evenly spaced."""
    step_s: float
    origin_ms: int
    time_of_day_s: float
    """The site's time of day at the scenario's start."""
    scenario: Scenario
    events: Sequence[Event]
    """Those for this boiler."""
    chance: Chance

    def setting(self, key: str, usual: Array | float = 0.0) -> Array:
        return course(self.events, self.seconds, key, usual)

    def wander(self, stream: str, time_constant_s: float) -> Array | float:
        return 0.0 if self.scenario.steady else self.chance.wander(stream, self.seconds, time_constant_s)

    def daytime(self) -> Array | float:
        """1 at 14:00, and -1 at 02:00."""
        if self.scenario.steady:
            return 0.0
        return np.cos((self.seconds + self.time_of_day_s - 14 * 3600) * (2 * np.pi / _DAY_S))


@dataclass(frozen=True, slots=True)
class Operation:
    """Each field has a value for each instant."""

    flame: Mask
    purging: Mask
    fire: Array
    """Where the burner stands, as a share of full fire. Without a flame it waits at step 1."""
    air_c: Array
    pressure_bara: Array
    inlet_c: Array
    exit_c: Array
    extra_o2_pct: Array
    air_leak: Array
    preheater_effectiveness: Array
    economizer_effectiveness: Array

    def rows(self, picked: Mask) -> "Operation":
        return Operation(*(getattr(self, field)[picked] for field in self.__slots__))


def _wanted(run: Run, ago_s: float) -> Mask:
    """Whether the control was calling for heat."""
    seconds, scenario = run.seconds - ago_s, run.scenario
    stopped = run.chance.spells("stop", seconds, 0 if scenario.steady else scenario.stops_per_day, 1200, 7200)
    # An event that asks for a load asks for a flame too.
    stopped = course(run.events, seconds, lambda event: None if _load(event) is None else 0.0, stopped)

    def cycling(event: Event) -> Array | None:
        if event.short_cycling is None:
            return None
        return ((seconds - (event.at or 0)) / event.short_cycling % 1 >= 2 / 3).astype(np.float64)

    stopped = np.maximum(stopped, course(run.events, seconds, cycling))
    return course(run.events, seconds, "burner", 1 - stopped) >= 0.5


def _load(event: Event) -> float | None:
    if event.step is not None:
        return float(STEPS[event.step - 1])
    return None if event.load is None else event.load / 100


def operate(design: Design, run: Run) -> Operation:
    wanted = _wanted(run, 0)
    flame = wanted & _wanted(run, _PURGE_S)
    modulating = flame & _wanted(run, _PURGE_S + _LOW_FIRE_HOLD_S)
    usual = 0.66 + 0.12 * run.daytime() + 0.15 * run.wander("demand", 5400) + 0.03 * run.wander("draw", 600)
    demand = course(run.events, run.seconds, _load, usual).clip(STEPS[0], 1)
    fire = np.where(flame, lag(np.where(modulating, demand, STEPS[0]), run.step_s, _ACTUATOR_S), STEPS[0])

    def at_fire(curve: Array) -> Array:
        return np.interp(fire, STEPS, curve)

    def settling(target: Array) -> Array:
        return lag(target, run.step_s, _METAL_S)

    weather = 0.0 if "air_temp" in design.boiler.assume else 3 * run.daytime() + run.wander("weather", _DAY_S)
    air = run.setting("air_temp", design.air_c + weather)
    fired = at_fire(design.exit_c) + run.setting("fouling") - run.setting("cooling")
    idle = air + 0.7 * (design.water_c[0] - air)
    pressure = at_fire(design.pressure_bara)
    if "steam_pressure" not in design.boiler.assume:
        # The drum gives up its store of heat while the fire is behind the demand.
        pressure = pressure * (1 - 0.15 * np.where(wanted, demand - fire * flame, 0.3))
    preheater = run.setting("preheater", 100.0 * design.has_preheater) / 100
    economizer = run.setting("economizer", 100.0 * design.has_economizer) / 100
    return Operation(
        flame=flame,
        purging=~flame & (wanted | _wanted(run, _POST_PURGE_S)),
        fire=fire,
        air_c=air,
        pressure_bara=settling(pressure),
        inlet_c=settling(at_fire(design.inlet_c)),
        exit_c=settling(np.where(flame, np.maximum(fired, np.maximum(air, 0) + 5), idle)),
        extra_o2_pct=run.setting("extra_o2"),
        air_leak=run.setting("air_leak") / 100,
        preheater_effectiveness=settling(preheater * at_fire(PREHEATER_EFFECTIVENESS)),
        economizer_effectiveness=settling(economizer * design.economizer_effectiveness),
    )
