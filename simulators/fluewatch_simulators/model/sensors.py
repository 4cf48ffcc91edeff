"""What instruments make of the truth: their units, noise, errors and faults."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluewatch.plant.fuels import kg_per
from fluewatch.signals import FUEL_METERS, Channel, Quality, own_meter
from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch_simulators.model.chance import Array
from fluewatch_simulators.model.design import Design
from fluewatch_simulators.model.operation import Run
from fluewatch_simulators.model.timeline import course
from fluewatch_simulators.model.truth import AIR, Truth

# Standard deviations, in each signal's unit.
_NOISE = {
    "o2": 0.2, "co2": 0.1, "co": 2.0, "so2": 5.0, "nox": 2.0, "draft": 1.5, "humidity": 0.5,
    "stack_temp": 1.0, "boiler_exit_temp": 1.0, "metal_temp": 0.5, "preheated_air_temp": 0.5,
    "air_temp": 0.2, "steam_temp": 0.2, "feedwater_temp": 0.2, "economizer_water_temp": 0.2,
    "supply_temp": 0.05, "return_temp": 0.05, "steam_pressure": 0.02,
}  # fmt: skip
# Likewise, as a share of the reading.
_FLOW_NOISE = {
    "fuel_flow": 0.004, "fuel_return_flow": 0.004, "water_flow": 0.004,
    "steam_flow": 0.01, "feedwater_flow": 0.01, "heat_output": 0.01,
}  # fmt: skip
_OUTPUT_METERS = ("steam_flow", "feedwater_flow", "heat_output", "water_flow")
_METER_WANDER_S = 2 * 3600.0
_RETURNED = 0.4
"""What a burner with a return line sends back, as a share of what it burns."""


class Readings(NamedTuple):
    """A channel's values, and the `Quality` that an instrument with a status word would give each."""

    values: Array
    quality: NDArray[np.uint8]


def meter_of(signal: str) -> tuple[str, str | None]:
    """The signal without any fuel's name, and that name."""
    return own_meter(signal) or (signal, None)


def sense(channel: Channel, signals: Collection[str], truth: Truth, design: Design, run: Run) -> Readings:
    """One channel's readings, where `signals` are all that the boiler has. A fuel counter gives its rate."""
    signal, _ = meter_of(channel.signal)
    quality = np.zeros(len(run.seconds), np.uint8)
    if signal in FUEL_METERS:
        values = _fuel(channel, signals, truth) * (1 + run.setting("fuel_meter_error") / 100)
    elif signal in AIR:
        values, quality = _gas(channel, truth, run)
    elif signal in truth.values:
        values = _in_unit(channel, truth, design)
    else:
        # Such as a steam meter on a hot-water boiler.
        return Readings(np.full_like(run.seconds, np.nan), quality + np.uint8(Quality.SENSOR_FAULT))

    scenario = run.scenario
    if signal in _OUTPUT_METERS and scenario.steam_meter_wander:
        values = values * (1 + scenario.steam_meter_wander / 100 * run.wander(signal, _METER_WANDER_S))
    if scenario.noise and not scenario.steady and (signal in _NOISE or signal in _FLOW_NOISE):
        jitter = scenario.noise * run.chance.normal(f"{channel.signal} noise", (1000 * run.seconds).round())
        values = values + jitter * (_NOISE[signal] if signal in _NOISE else _FLOW_NOISE[signal] * values)
    if signal in AIR:
        values = np.maximum(values, 0)
    broken = course(run.events, run.seconds, lambda event: event.open_thermocouple == signal or None) > 0
    quality[broken] = Quality.SENSOR_FAULT
    return Readings(np.where(broken, np.nan, values), quality)


def _gas(channel: Channel, truth: Truth, run: Run) -> Readings:
    a_day = 0 if run.scenario.steady else run.scenario.calibrations_per_day
    calibrating = (
        run.setting("calibrating", run.chance.spells("calibration", run.seconds, a_day, 240, 360)) > 0.5
    )
    values = truth.values[channel.signal] * (truth.values["dry_share"] if channel.unit == "% wet" else 1)
    values = np.where(calibrating, AIR[channel.signal], values)
    if channel.signal == "o2":
        values += run.setting("o2_drift")
    return Readings(values, np.where(calibrating, Quality.CALIBRATING, Quality.GOOD).astype(np.uint8))


def _fuel(channel: Channel, signals: Collection[str], truth: Truth) -> Array:
    meter, own_fuel = meter_of(channel.signal)
    values = np.zeros_like(truth.values["fuel_burnt"])
    for name, period, rows in truth.spells:
        if own_fuel in (None, name):
            returned = _RETURNED * ("fuel_return_flow" in signals or f"fuel_return_flow_{name}" in signals)
            share = returned if meter == "fuel_return_flow" else 1 + returned
            kg = kg_per(period.fuel, channel.unit.removesuffix("/h")) or np.nan
            values[rows] = truth.values["fuel_burnt"][rows] * share / kg
    return values


def _in_unit(channel: Channel, truth: Truth, design: Design) -> Array:
    values = truth.values[channel.signal]
    if channel.unit == "barg":
        return values - design.barometric_pa / 1e5
    if channel.unit == "L/h":
        temp = truth.values["return_temp" if channel.signal == "water_flow" else "feedwater_temp"]
        return np.asarray(1000 * values / steam_tables.water_density(temp))
    return values
