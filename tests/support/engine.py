"""Plants and frames for tests of the engine, written as briefly as the case allows."""

import tomllib

import numpy as np

from fluewatch.plant import parse_plant
from fluewatch.signals import Channel, Quality, State, find_signal
from fluewatch_analytics.engine import Engine, explain
from fluewatch_analytics.frames import Column, Frames

NEW_YEAR = 1_767_225_600_000
"""2026-01-01 00:00 UTC."""

METHANE = "[fuels.methane]\nvolume_percent = { CH4 = 100 }"


def plant_with(boiler='fuel = "heavy_fuel_oil"', rest="", site=""):
    """A plant whose one boiler is b1."""
    return parse_plant(tomllib.loads(f'[site]\nname = "test"\n{site}\n[boilers.b1]\n{boiler}\n{rest}'))


def frames_of(step=None, time=None, units=None, **signals):
    """Each signal is a number or a list, in which a Quality stands for a bad reading.

    With neither `step` nor `time`, both in seconds, it is a step test.
    """
    rows = max([len(cells) for cells in (time, *signals.values()) if np.ndim(cells)], default=1)
    columns = {}
    for name, cells in signals.items():
        cells = cells if np.ndim(cells) else [cells] * rows
        quality = np.array([cell if isinstance(cell, Quality) else 0 for cell in cells], np.uint8)
        # A bad reading keeps a plausible value, so that only its quality can hold it back.
        values = np.array([5.0 if isinstance(cell, Quality) else cell for cell in cells], float)
        columns[Channel(name, (units or {}).get(name, find_signal(name).unit))] = Column(values, quality)
    if step is None:
        return Frames(rows, None, 0, np.ones(rows, np.int64), columns)
    times = NEW_YEAR + 1000 * (step * np.arange(rows) if time is None else np.array(time, np.int64))
    until_next = np.diff(times, append=times[-1] + 1000 * step)
    return Frames(
        rows, times, 1000 * step, np.where(until_next > 3000 * step, 1000 * step, until_next), columns
    )


def part_of(frames, rows):
    columns = {channel: Column(c.values[rows], c.quality[rows]) for channel, c in frames.columns.items()}
    time = None if frames.time is None else frames.time[rows]
    return Frames(len(frames.duration[rows]), time, frames.step, frames.duration[rows], columns)


class Outcome:
    """Results, with `outcome[name]` a number where there is one row and a list where there are more."""

    def __init__(self, results):
        self.results = results
        self.states = [State(state).text for state in results.state]

    def __contains__(self, name):
        return name in self.results.values

    def __getitem__(self, name):
        values = self.results.values[name].tolist()
        return values[0] if len(values) == 1 else values

    def note(self, name, row=0):
        return explain(self.results.notes[name][row])

    def withheld(self, name, row=0):
        """The reason, once it is sure that there is no number."""
        assert np.isnan(self.results.values[name][row])
        return self.note(name, row)

    def total(self, name):
        return np.nansum(self.results.values[name] * self.results.duration) / 3_600_000


def run(plant=None, log=False, **frames):
    return Outcome(Engine(plant or plant_with(), "b1", log=log).run(frames_of(**frames)))
