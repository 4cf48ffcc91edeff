"""A boiler's readings through any period, with the truth behind them. Pure, seeded and on arrays."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from fluewatch.plant import Plant
from fluewatch.signals import Channel, find_signal, is_aux
from fluewatch_simulators.model.chance import Array, Chance
from fluewatch_simulators.model.design import design_for
from fluewatch_simulators.model.operation import MEMORY_S, Run
from fluewatch_simulators.model.sensors import Readings, meter_of, sense
from fluewatch_simulators.model.truth import find_truth
from fluewatch_simulators.scenario import Scenario

_FIRST_COUNT = 25_000.0


@dataclass(frozen=True, slots=True)
class History:
    time: NDArray[np.int64]
    """UTC milliseconds."""
    step: int
    readings: dict[Channel, Readings]
    truth: dict[str, Array]
    """By the names of signals and results, with no noise and no instrument's fault."""
    counters: dict[Channel, float]
    """Where each fuel counter stands at the end."""


def _usual_signals(plant: Plant, name: str) -> list[str]:
    boiler = plant.boilers[name]
    signals = ["o2", "co2", "co", "stack_temp", "air_temp", "draft", "fuel_flow", "firing_rate", "burner_on"]
    if boiler.kind == "steam":
        signals += ["steam_pressure", "feedwater_temp", "steam_flow"]
    else:
        signals += ["water_flow", "supply_temp", "return_temp"]
    signals += ["fuel_in_use"] * bool(boiler.fuels)
    signals += ["boiler_exit_temp"] * bool(boiler.preheater or boiler.economizer)
    signals += ["preheated_air_temp"] * bool(boiler.preheater)
    signals += ["economizer_water_temp"] * boiler.economizer
    return [signal for signal in signals if signal not in boiler.assume]


def _channels(plant: Plant, name: str, signals: Iterable[str] | None) -> list[Channel]:
    if signals is None and plant.sources[name]:
        return [source.channel for source in plant.sources[name] if not is_aux(source.channel.signal)]
    wanted = _usual_signals(plant, name) if signals is None else signals
    return [Channel(signal, find_signal(signal).unit) for signal in wanted]


def generate(
    plant: Plant,
    boiler: str,
    scenario: Scenario,
    start_ms: int,
    end_ms: int,
    step_ms: int = 60_000,
    *,
    origin_ms: int | None = None,
    signals: Iterable[str] | None = None,
    counters: Mapping[Channel, float] | None = None,
) -> History:
    """The rows from `start_ms` up to `end_ms`. Each is an instant, not a mean over its step.

    The scenario's times count from `origin_ms`, which is `start_ms` unless given. With one origin and
    step, a period comes out the same however it is cut up, if each part is given the last one's `counters`.
    Without `signals`, the channels are those of the boiler's devices, or a usual set if it has none.
    """
    origin_ms = start_ms if origin_ms is None else origin_ms
    lead = math.ceil(1000 * MEMORY_S / step_ms)
    time = np.arange(start_ms - lead * step_ms, end_ms, step_ms, dtype=np.int64)
    local = datetime.fromtimestamp(origin_ms / 1000, plant.site.zone)
    run = Run(
        seconds=(time - origin_ms) / 1000,
        step_s=step_ms / 1000,
        origin_ms=origin_ms,
        time_of_day_s=3600 * local.hour + 60 * local.minute,
        scenario=scenario,
        events=[event for event in scenario.events if event.boiler in (None, boiler)],
        chance=Chance(scenario.seed, boiler),
    )
    channels = _channels(plant, boiler, signals)
    measured = {channel.signal for channel in channels}
    design = design_for(plant, boiler, measured, tuned=scenario.tuned)
    truth = find_truth(plant, design, run)
    readings, counted = {}, {}
    for channel in channels:
        sensed = sense(channel, measured, truth, design, run)
        values, quality = sensed.values[lead:], sensed.quality[lead:]
        if meter_of(channel.signal)[0] == "fuel_total":
            first = (counters or {}).get(channel, _FIRST_COUNT)
            totals = np.cumsum(np.concatenate([[first], values * (step_ms / 3.6e6)]))
            values, counted[channel] = totals[:-1], float(totals[-1])
        readings[channel] = Readings(values, quality)
    known = {name: values[lead:] for name, values in truth.values.items() if name != "dry_share"}
    return History(time[lead:], step_ms, readings, known, counted)
