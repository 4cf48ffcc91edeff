"""A fuel rate from a counter that moves in steps, drops out, is reset and rolls over.

What it counts in one window is booked evenly over the next, so the rate is steady and the totals agree
with the meter. Windows are fixed on the clock, so two runs that start apart soon agree.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from fluewatch_analytics.engine import notes
from fluewatch_analytics.frames import GAP_STEPS

_HOUR = 3_600_000
_LONGEST_BRIDGE = 900_000
_BINARY_ROLLOVERS = (2**15, 2**16, 2**31, 2**32)


class Limits(NamedTuple):
    window: int
    """Milliseconds, like `step`."""
    step: int
    ceiling: float
    """The most that the counter could move in an hour."""


class Count(NamedTuple):
    """What the counter says of one row. Rates are by the hour, in its own unit."""

    rate: float
    booked: float
    """The rate, adjusted so that what was counted while it could not be read is booked once."""
    still_for: float
    """Milliseconds since it last moved."""
    reason: int


def _withheld(reason: int) -> Count:
    return Count(math.nan, math.nan, math.nan, reason)


def _rollovers(last: float) -> list[float]:
    """Where a counter at this reading may next return to zero, whatever power of ten it is scaled by."""
    return [full * 10.0 ** math.ceil(math.log10(last / full) + 1e-12) for full in (1, *_BINARY_ROLLOVERS)]


@dataclass(slots=True)
class Counter:
    """One counter's memory."""

    last: float | None = None
    """The last reading that was believed, at `last_time`."""
    last_time: float = 0
    odd: float | None = None
    """A reading that did not follow from `last`, and is believed only once the counter goes on from it."""
    moved: float = 0
    opened: float = 0
    counted: float = 0
    """Since the window opened."""
    owed: float = 0
    """From closed windows, and not yet booked."""
    rate: float | None = None
    booked: float = 0

    def read(self, time: float, duration: float, value: float, limits: Limits) -> Count:
        """Take a good reading, which stands for `duration` milliseconds."""
        bridge = max(_LONGEST_BRIDGE, GAP_STEPS * max(limits.step, limits.window))
        if self.last is None or not 0 <= time - self.last_time <= bridge:
            # Nothing says when in a long gap its fuel was burnt, or at what price.
            self.last, self.odd, self.rate = value, None, None
            self.last_time = self.moved = self.opened = time
            self.counted = self.owed = self.booked = 0
            return _withheld(notes.COUNTER_WAITING)
        step = self._step(self.last, value, max(time - self.last_time, limits.window) / _HOUR, limits.ceiling)
        if step is None:
            self.odd = value
            return _withheld(notes.COUNTER_JUMPED)
        if step > 0:
            self.last, self.moved = value, time
            self.counted += step
        new_window = time // limits.window != self.last_time // limits.window
        self.odd, self.last_time = None, time
        if limits.step >= limits.window or (new_window and time - self.opened >= limits.window / 2):
            self._close_window(time, duration, limits)
        if self.rate is None:
            return _withheld(notes.COUNTER_WAITING)
        self.owed -= self.booked * duration / _HOUR
        return Count(self.rate, self.booked, time - self.moved, 0)

    def _step(self, last: float, value: float, hours: float, ceiling: float) -> float | None:
        """How much fuel lies between two readings, or None while that is in doubt."""
        most = ceiling * hours
        if 0 <= value - last <= most:
            return value - last
        if 0 < last - value <= min(last / 1000, most):
            return 0.0  # The last digit is dithering.
        if self.odd is None or not 0 < value - self.odd <= most:
            return None
        onward = value - self.odd
        if value > last:
            return onward
        likely = 3 * max((self.rate or 0) * hours, onward)
        wrapped = min(full - last for full in _rollovers(last)) + self.odd
        if wrapped <= likely:
            return wrapped + onward
        # After a reset it counted up from zero. A new meter starts anywhere.
        return value if self.odd <= likely else onward

    def _close_window(self, time: float, duration: float, limits: Limits) -> None:
        if time == self.opened:
            return
        span = duration
        if limits.step < limits.window:
            left = limits.window - time % limits.window
            left += limits.window * (left < limits.window / 2)
            span = max(math.ceil(left / limits.step) * limits.step, duration)
        # Rounding keeps the dust of old windows out of new ones.
        self.owed = round(self.owed, 7) + self.counted
        self.rate = self.counted * _HOUR / (time - self.opened)
        self.booked = max(self.owed, 0) * _HOUR / max(span, 1)
        self.opened, self.counted = time, 0
