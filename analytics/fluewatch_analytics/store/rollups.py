"""What is left of results over a minute, an hour or any longer period. Pure."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fluewatch.signals import RESULTS, State
from fluewatch_analytics.frames import Mask, Times, Values
from fluewatch_analytics.store.codec import Block, pack
from fluewatch_analytics.store.rows import FUEL, HOUR, SECOND, STARTS, Rows, all_names, round_lines

MEASURED = "measured:"
"""With `SIGNAL:UNIT`: a channel as it was read, from which an old period can be recomputed."""
FROM_MEANS = "origin:means"
FROM_LOG = "origin:log"

MARGINS = ("dew_point_margin", "metal_margin")
_WEIGHED = frozenset(name for name, result in RESULTS.items() if result.unit == "%")


class Stats(NamedTuple):
    """One name in each period."""

    mean: Values
    """Over the time for which there was a value. NaN, like `low` and `high`, where there was none."""
    low: Values
    high: Values
    weighted: Values
    """For results in %: the mean weighted by fuel energy. NaN where no fuel was metered."""
    energy: Values
    """The kJ of fuel (LHV) behind `weighted`."""
    seconds: Values
    """How long there was a value."""
    note: Values
    """Not 0 where some value was assumed or estimated: a code for `engine.explain`."""
    reason: Values
    """Likewise, why some value was missing."""

    @property
    def total(self) -> Values:
        """For a rate by the hour, the amount: kg from kg/h, kWh from kW. 0 where there was no value."""
        return np.nan_to_num(self.mean) * self.seconds / 3600


MEAN, LOW, HIGH, WEIGHTED, ENERGY, SECONDS, NOTE, REASON = range(len(Stats._fields))


@dataclass(frozen=True, slots=True)
class Rollups:
    """Periods that start at `time`, in order. `cube` is indexed by name, field of `Stats` and period."""

    time: Times
    names: tuple[str, ...]
    cube: Values

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, name: str) -> Stats:
        """A name that was never there has NaN for its values, and no seconds."""
        return Stats(*(self.cube[self.names.index(name)] if name in self.names else blank(1, len(self))[0]))

    def __contains__(self, name: str) -> bool:
        """Whether the name ever had a value."""
        return name in self.names and bool(self[name].seconds.any())

    @property
    def seconds(self) -> Values:
        """How much of each period had data."""
        return sum((self.seconds_in(state) for state in State), np.zeros(len(self)))

    def seconds_in(self, state: State) -> Values:
        return self[f"burner:{state.text}"].seconds

    def seconds_below(self, margin: str) -> Values:
        """How long `dew_point_margin` or `metal_margin` was below zero."""
        return self[f"below:{margin}"].seconds

    @property
    def starts(self) -> Values:
        return np.rint(self[STARTS].total)

    @property
    def fuels(self) -> dict[str, Values]:
        """The kg burnt of each fuel, by its name."""
        return {name.removeprefix(FUEL): self[name].total for name in self.names if name.startswith(FUEL)}

    @property
    def seconds_from_means(self) -> Values:
        """How much of each period was recomputed from minute means, its readings being gone."""
        return self[FROM_MEANS].seconds

    @property
    def seconds_from_logs(self) -> Values:
        return self[FROM_LOG].seconds

    def pick(self, which: slice | Mask | Times) -> "Rollups":
        return Rollups(self.time[which], self.names, self.cube[:, :, which])

    def between(self, start: int, end: int) -> "Rollups":
        return self.pick(slice(*np.searchsorted(self.time, [start, end])))

    def only(self, names: Container[str]) -> "Rollups":
        lines = [line for line, name in enumerate(self.names) if name in names]
        return Rollups(self.time, tuple(self.names[line] for line in lines), self.cube[lines])

    def coarsen(self, period: int) -> "Rollups":
        """Into longer periods, counted from the epoch. Those without data are left out."""
        return _merge(self, self.time // period * period)

    def regroup(self, edges: Sequence[int] | Times) -> "Rollups":
        """Into one period between each edge and the next, whether it has data or not."""
        edges = np.asarray(edges, np.int64)
        inside = self.between(edges[0], edges[-1])
        merged = _merge(inside, np.searchsorted(edges, inside.time, side="right") - 1)
        cube = blank(len(self.names), len(edges) - 1)
        cube[:, :, merged.time] = merged.cube
        return Rollups(edges[:-1], self.names, cube)


def blank(names: int, periods: int) -> Values:
    cube = np.zeros((names, len(Stats._fields), periods))
    cube[:, :ENERGY] = np.nan
    return cube


def roll_up(rows: Rows, period: int, origin: str | None = None) -> Rollups:
    """Each period's figures, with the time in each state and below the dew point.

    A row counts for as long as it lasts, so an hourly log fills every minute of its hours.
    """
    flags = {f"burner:{state.text}": rows.state == state for state in State}
    flags |= {
        f"below:{name}": rows.values[rows.names.index(name)] < 0 for name in MARGINS if name in rows.names
    }
    if origin:
        flags[origin] = np.ones(len(rows), bool)
    marks = np.where(list(flags.values()), 1.0, np.nan)
    values = np.concatenate([rows.values, marks])
    notes = np.concatenate([rows.notes, np.zeros(marks.shape, np.uint16)])
    return summarise(replace(rows, names=(*rows.names, *flags), values=values, notes=notes), period)


def summarise(rows: Rows, period: int) -> Rollups:
    """The `Stats` of the rows' own names, for each period that they touch."""
    if not len(rows):
        return Rollups(rows.time, rows.names, blank(len(rows.names), 0))
    rows = _cut_at_periods(rows, period)
    slots = rows.time // period * period
    firsts = _firsts(slots)
    values, known = rows.values, np.isfinite(rows.values)
    seconds = rows.duration / SECOND
    cube = blank(len(rows.names), len(firsts))
    cube[:, MEAN], cube[:, SECONDS] = _average(values, known * seconds, firsts)
    cube[:, LOW] = np.fmin.reduceat(values, firsts, axis=1)
    cube[:, HIGH] = np.fmax.reduceat(values, firsts, axis=1)
    cube[:, NOTE] = np.bitwise_or.reduceat(rows.notes * known, firsts, axis=1)
    cube[:, REASON] = np.maximum.reduceat(rows.notes * ~known, firsts, axis=1)
    if "heat_input" in rows.names:
        lines = [line for line, name in enumerate(rows.names) if name in _WEIGHED]
        energy = np.fmax(values[rows.names.index("heat_input")], 0) * seconds
        cube[lines, WEIGHTED], cube[lines, ENERGY] = _average(values[lines], known[lines] * energy, firsts)
    if STARTS in rows.names:
        # As a rate over one second, so that it adds up like any other rate.
        line = rows.names.index(STARTS)
        cube[line, SECONDS] = count = np.add.reduceat(known[line], firsts, dtype=np.float64)
        cube[line, :WEIGHTED] = np.where(count > 0, HOUR / SECOND, np.nan)
    return Rollups(slots[firsts], rows.names, cube)


def _cut_at_periods(rows: Rows, period: int) -> Rows:
    ends = rows.time + rows.duration
    counts = np.maximum((ends - 1) // period - rows.time // period + 1, 1)
    if counts.max() == 1:
        return rows
    source = np.repeat(np.arange(len(rows)), counts)
    piece = np.arange(len(source)) - np.repeat(counts.cumsum() - counts, counts)
    cut = rows.pick(source)
    slots = (cut.time // period + piece) * period
    time = np.maximum(cut.time, slots)
    if STARTS in rows.names:
        cut.values[rows.names.index(STARTS), piece > 0] = np.nan
    return replace(cut, time=time, duration=np.minimum(ends[source], slots + period) - time)


def _firsts(keys: Times) -> Times:
    return np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1])


def _average(values: Values, weights: Values, firsts: Times) -> tuple[Values, Values]:
    weight = np.add.reduceat(weights, firsts, axis=1)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.add.reduceat(np.where(weights > 0, values, 0) * weights, firsts, axis=1) / weight, weight


def _merge(rollups: Rollups, keys: Times) -> Rollups:
    """Add up the neighbours that share a key, which becomes their time."""
    if not len(keys) or len(firsts := _firsts(keys)) == len(keys):
        return replace(rollups, time=keys)
    old, cube = rollups.cube, blank(len(rollups.names), len(firsts))
    cube[:, MEAN], cube[:, SECONDS] = _average(old[:, MEAN], old[:, SECONDS], firsts)
    cube[:, WEIGHTED], cube[:, ENERGY] = _average(old[:, WEIGHTED], old[:, ENERGY], firsts)
    cube[:, LOW] = np.fmin.reduceat(old[:, LOW], firsts, axis=1)
    cube[:, [HIGH, REASON]] = np.fmax.reduceat(old[:, [HIGH, REASON]], firsts, axis=2)
    cube[:, NOTE] = np.bitwise_or.reduceat(old[:, NOTE].astype(np.uint16), firsts, axis=1)
    return Rollups(keys[firsts], rollups.names, cube)


def join_rollups(pieces: Sequence[Rollups]) -> Rollups:
    """Pieces as one, in order of time. Periods that start together are added up."""
    if len(pieces) == 1:
        return pieces[0]
    names = all_names(piece.names for piece in pieces)
    time = np.concatenate([np.empty(0, np.int64), *(piece.time for piece in pieces)])
    cube, at = blank(len(names), len(time)), 0
    for piece in pieces:
        lines = slice(None) if piece.names == names else [names.index(name) for name in piece.names]
        cube[lines, :, at : at + len(piece)] = piece.cube
        at += len(piece)
    joined = Rollups(time, names, cube)
    if (time[1:] < time[:-1]).any():
        joined = joined.pick(np.argsort(time, kind="stable"))
    return _merge(joined, joined.time)


def as_rows(minutes: Rollups, period: int) -> Rows:
    """Each period's means as one row, in the state that it spent longest in."""
    states = np.array([minutes.seconds_in(state) for state in State])
    duration = np.rint(states.sum(axis=0) * SECOND).astype(np.int64)
    cube = minutes.cube
    notes = np.where(cube[:, SECONDS] > 0, cube[:, NOTE], cube[:, REASON]).astype(np.uint16)
    state = states.argmax(axis=0).astype(np.uint8)
    return Rows(period, minutes.time, duration, state, minutes.names, cube[:, MEAN], notes)


def pack_rollups(rollups: Rollups) -> bytes:
    cube = round_lines(rollups.names, rollups.cube)
    cube[:, ENERGY] = np.rint(cube[:, ENERGY])
    return pack({}, {":time": rollups.time, **dict(zip(rollups.names, cube, strict=True))})


def unpack_rollups(data: bytes, wanted: Container[str] | None = None) -> Rollups:
    block = Block(data)
    time = block.integers(":time")
    names = tuple(name for name in block.names if name[0] != ":" and (wanted is None or name in wanted))
    cube = np.array([block.floats(name) for name in names])
    return Rollups(time, names, cube.reshape(len(names), len(Stats._fields), len(time)))
