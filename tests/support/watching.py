"""Rows written by hand, for an alarm watch."""

import tomllib

import numpy as np

from fluewatch.plant import parse_plant
from fluewatch.signals import SIGNALS, Channel, State
from fluewatch_analytics.frames import Column, Frames, Results

T0 = 1_735_689_600_000


def plant_with(boiler="", rest="", fuel="heavy_fuel_oil"):
    text = f'[site]\nname = "works"\n[boilers.b1]\nfuel = "{fuel}"\n{boiler}\n{rest}'
    return parse_plant(tomllib.loads(text))


def spells(*parts):
    """A column from pairs of a value and how many rows have it."""
    return np.concatenate([np.full(count, value) for value, count in parts])


def table(state=State.FIRING, step=1000, time=None, quality=None, **values):
    """Frames and results with these columns. A step of 0 makes a step test."""
    quality = quality or {}
    rows = max(np.size(column) for column in (state, *values.values(), *quality.values()))
    if step and time is None:
        time = T0 + step * np.arange(rows)
    duration = np.full(rows, step or 1)
    codes = {name: np.full(rows, quality.get(name, 0), np.uint8) for name in values}
    values = {name: np.where(codes[name], np.nan, column) for name, column in values.items()}
    columns = {
        Channel(name, SIGNALS[name].unit): Column(column, codes[name])
        for name, column in values.items()
        if name in SIGNALS
    }
    notes = {name: np.zeros(rows, np.uint16) for name in values}
    return (
        Frames(rows, time, step, duration, columns),
        Results(rows, time, step, duration, np.full(rows, state, np.uint8), values, notes),
    )


def part(batch, start, stop=None):
    frames, results = batch
    rows = slice(start, stop)
    duration = frames.duration[rows]
    shared = len(duration), None if frames.time is None else frames.time[rows], frames.step, duration
    columns = {
        channel: Column(values[rows], codes[rows]) for channel, (values, codes) in frames.columns.items()
    }
    values, notes = (
        {name: column[rows] for name, column in d.items()} for d in (results.values, results.notes)
    )
    return Frames(*shared, columns), Results(*shared, results.state[rows], values, notes)


def seconds(time):
    return None if time is None else (time - T0) / 1000


def outline(alarms):
    return [(alarm.key, alarm.severity, seconds(alarm.start), seconds(alarm.end)) for alarm in alarms]
