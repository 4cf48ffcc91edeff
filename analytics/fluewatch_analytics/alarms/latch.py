"""On and off delays. One row and a whole array give the same answers.

A row's condition is a plain bool and a batch's is an array: numpy's overhead on a single row would
cost the worker more than all the rest of the alarms together.
"""

from typing import Any

import numpy as np

from fluewatch_analytics.frames import Mask, Times

Lane = Any
"""A number or a bool for one row, or an array of them for many. `&`, `|` and comparisons suit both."""


class _Timer:
    """Adds up the time for which a condition holds. A break longer than `lapse` starts it again."""

    __slots__ = ("delay", "held", "lapse", "last")

    def __init__(self, delay: int, lapse: int) -> None:
        self.delay, self.lapse = delay, lapse
        self.last: int | None = None
        self.held = 0

    def tick(self, time: int, elapsed: int) -> bool:
        """Count one row on which the condition holds, and say whether the delay is over."""
        unbroken = self.last is not None and 0 <= time - elapsed - self.last <= self.lapse
        self.held = self.held + elapsed if unbroken else 0
        self.last = time
        return self.held >= self.delay

    def due(self, holds: Mask, time: Times, elapsed: Times) -> Times:
        """The rows on which the condition holds and the delay is over."""
        rows = np.flatnonzero(holds)
        if not rows.size:
            return rows
        time, elapsed = time[rows], elapsed[rows]
        pause = time - elapsed
        pause[1:] -= time[:-1]
        pause[0] = -1 if self.last is None else pause[0] - self.last
        total = self.held + np.cumsum(elapsed)
        held = total - np.maximum.accumulate(np.where((pause < 0) | (pause > self.lapse), total, 0))
        self.last, self.held = int(time[-1]), int(held[-1])
        due: Times = rows[held >= self.delay]
        return due


class Latch:
    """Turns on once `beyond` has lasted for the delay, and off once `clear` has for the off delay.

    Between the two lies the deadband. A noisy value at its limit is beyond it only on and off, so short
    breaks do not restart the on delay. `drop` turns it off at once.
    """

    __slots__ = ("_falling", "_rising", "on")

    def __init__(self, delay_s: float, off_delay_s: float) -> None:
        delay, off_delay = round(1000 * delay_s), round(1000 * off_delay_s)
        self._rising = _Timer(delay, lapse=min(delay // 3, off_delay))
        self._falling = _Timer(off_delay, lapse=0)
        self.on = False

    def flips(self, beyond: Lane, clear: Lane, drop: Lane, time: Lane, elapsed: Lane) -> list[int]:
        """The rows at which `on` turns over. The caller turns it, as it comes to each of them.

        `beyond` is never true together with either of the others. A step test has no `time`, so no delays.
        """
        if not isinstance(beyond, np.ndarray):
            if beyond:
                return [0] if (time is None or self._rising.tick(time, elapsed)) and not self.on else []
            gone = self.on and (drop or (clear and (time is None or self._falling.tick(time, elapsed))))
            return [0] if gone else []
        ons = np.flatnonzero(beyond) if time is None else self._rising.due(beyond, time, elapsed)
        if not (ons.size or self.on):
            return []
        ends = np.array(np.broadcast_to(drop, beyond.shape))
        clear = clear & ~ends
        ends[clear if time is None else self._falling.due(clear, time, elapsed)] = True
        return _alternate(ons, np.flatnonzero(ends), self.on)

    def checkpoint(self) -> list[Any]:
        # The off delay counts only while it is on.
        falling = [self._falling.last, self._falling.held] if self.on else [None, 0]
        return [self.on, self._rising.last, self._rising.held, *falling]

    def restore(self, saved: list[Any]) -> None:
        self.on, self._rising.last, self._rising.held, self._falling.last, self._falling.held = saved


def _alternate(ons: Times, offs: Times, on: bool) -> list[int]:
    flips: list[int] = []
    row = 0
    while True:
        candidates = offs if on else ons
        if (at := int(candidates.searchsorted(row))) == candidates.size:
            return flips
        row, on = int(candidates[at]), not on
        flips.append(row)
