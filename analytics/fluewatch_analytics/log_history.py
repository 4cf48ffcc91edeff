"""Keeps a replayed log as rollups, the form in which savings, advice and reports take stored history."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fluewatch.plant.boilers import Boiler
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Rollups
from fluewatch_analytics.store.rollups import join_rollups, roll_up
from fluewatch_analytics.store.rows import Tally, fuel_numbers

if TYPE_CHECKING:
    from fluewatch_analytics.logs import Log

STEPS_END = -(10**8) * HOUR
"""A step test's rows are given an hour each, so that they weigh the same, and all lie before this time."""

_MINUTES_UP_TO = 7 * DAY
_MOST_STEPS = 5000


class LogHistory:
    """A hook for `replay`. A short log is kept by the minute, and a long one by the hour."""

    def __init__(self, boiler: Boiler, log: "Log") -> None:
        self._tally, self._pieces = Tally(fuel_numbers(boiler)), list[Rollups]()
        if log.timed:
            self.period = MINUTE if log.span <= _MINUTES_UP_TO else HOUR
        else:
            self.period = HOUR * -(-log.rows // _MOST_STEPS)
        self._next_step = (STEPS_END - log.rows * HOUR) // self.period * self.period

    def __call__(self, frames: Frames, results: Results) -> None:
        if results.time is None:
            time = self._next_step + HOUR * np.arange(results.rows)
            results = replace(results, time=time, step=HOUR, duration=np.full(results.rows, HOUR))
            self._next_step += HOUR * results.rows
        self._pieces.append(roll_up(self._tally.rows(results), self.period))

    def rollups(self) -> Rollups:
        self._pieces = [join_rollups(self._pieces)]
        return self._pieces[0]
