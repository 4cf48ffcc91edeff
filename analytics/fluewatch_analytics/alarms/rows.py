"""One row, or a batch of them, as the checks see it."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fluewatch.signals import State
from fluewatch_analytics.alarms.board import Board, Moment
from fluewatch_analytics.alarms.latch import Lane, Latch
from fluewatch_analytics.engine.notes import quality_of
from fluewatch_analytics.frames import GAP_STEPS, Frames, Results

_OFF, _STARTING, _FIRING = int(State.OFF), int(State.STARTING), int(State.FIRING)


class Rows:
    """Gives plain numbers for the row `only`, or arrays for all the rows when that is None."""

    def __init__(self, frames: Frames, results: Results, only: int | None, before: Moment) -> None:
        """`before` holds the time and the number of the row that came last."""
        self.results, self.only, self._before = results, only, before
        self.flips: dict[Latch, list[int]] = {}
        self.state = self.pick(results.state)
        self.firing = self.state == _FIRING
        self.resting = (self.state == _OFF) | (self.state == _STARTING)
        self.time: Lane = None
        self.elapsed: Lane = None
        """Milliseconds since the row before; 0 after a gap."""
        if results.time is not None:
            self.time = self.pick(results.time)
            earlier = results.time.item(only or 0) if before.time is None else before.time
            step = np.diff(self.time, prepend=earlier) if only is None else self.time - earlier
            self.elapsed = step * ((step > 0) & (step <= GAP_STEPS * results.step))
        self.qualities: dict[str, Lane] = {}
        """Each measured signal's `Quality`, with what the engine found stuck or out of range."""
        self.doubtful: set[str] = set()
        """The signals that are not good on some row."""
        for (signal, _), column in frames.columns.items():
            quality = self.pick(column.quality)
            if self.any(note := self.note(signal)):
                judged = quality_of(note)
                quality = quality + (quality == 0) * (judged if only is None else int(judged))
            self.qualities[signal] = quality
            if self.any(quality):
                self.doubtful.add(signal)

    def pick(self, column: Any) -> Lane:
        return column if self.only is None else column.item(self.only)

    def value(self, name: str) -> Lane:
        """A signal or a result, which is NaN where there is none."""
        if (column := self.results.values.get(name)) is not None:
            return column if self.only is None else column.item(self.only)
        return np.full(self.results.rows, np.nan) if self.only is None else math.nan

    def note(self, name: str) -> Lane:
        return self.pick(self.results.notes[name]) if name in self.results.notes else 0

    def drive(self, latch: Latch, beyond: Lane, clear: Lane, drop: Lane = False) -> None:
        """Find where a latch turns over in these rows. `drop` overrides the other two."""
        if drop is not False:
            beyond = beyond & (drop ^ True)
        if flips := latch.flips(beyond, clear, drop, self.time, self.elapsed):
            self.flips[latch] = flips

    def on(self, latch: Latch) -> Lane:
        """Where a latch that has been driven is on."""
        if latch not in self.flips:
            return latch.on
        if self.only is not None:
            return not latch.on
        turns = np.zeros(self.results.rows, np.bool_)
        turns[self.flips[latch]] = True
        return np.logical_xor.accumulate(turns) ^ latch.on

    def any(self, holds: Lane) -> bool:
        return bool(holds if isinstance(holds, int) else holds.any())

    def at(self, lane: Lane, row: int) -> Any:
        return lane.item(row) if isinstance(lane, np.ndarray) else lane

    def moment(self, row: int) -> Moment:
        if self.time is None:
            return Moment(None, (self._before.row or 0) + row + 1)
        return Moment(self.at(self.time, row))


class Check(ABC):
    """Something that is watched. Its latches say when it has news, and it tells the board."""

    latches: dict[str, Latch]
    """By names that are unique on the boiler, and the same after a restart."""

    @abstractmethod
    def test(self, rows: Rows) -> None:
        """Drive its latches. It may leave out one that is off and has no row beyond."""

    @abstractmethod
    def report(self, board: Board, rows: Rows, row: int, flipped: list[Latch]) -> None:
        """Bring its alarms into line with its latches, of which these have just turned over."""

    @abstractmethod
    def upholds(self, key: str) -> bool:
        """Whether its latches keep the alarm of this key standing."""
