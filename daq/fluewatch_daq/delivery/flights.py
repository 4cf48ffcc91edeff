"""Decides what to send again, and when, for one boiler. No I/O; times are monotonic seconds."""

import math
from bisect import bisect_right
from collections import deque

from fluewatch_daq.delivery.journal import Ranges

RESEND_S = 10.0

_SUSPECT_AFTER = 3
_HOPELESS_AFTER = 10


class Flights:
    """The messages on their way, and a cursor over the backlog behind them.

    A message is passed over when it goes unacknowledged while a later one is acknowledged. One that
    makes the broker hang up takes its neighbours with it, so after a few passes a message becomes a
    suspect, and travels alone. That clears the innocent.
    """

    def __init__(self) -> None:
        self.cursor: int | None = 1
        """Where to look in the journal for more to send. None when there is nothing."""
        self._sent_at: dict[int, float] = {}
        self._resent: set[int] = set()
        self._passes: dict[int, int] = {}
        self._suspects: deque[int] = deque()
        self._newest_answered = self._heard = -math.inf

    def sent(self, number: int, now: float, again: bool = False) -> None:
        self._sent_at[number] = now
        if again:
            self._resent.add(number)

    def rewind(self, number: int) -> None:
        """Note that this number is in the journal and not on its way."""
        self.cursor = number if self.cursor is None else min(self.cursor, number)

    def acknowledged(self, ranges: Ranges, now: float) -> None:
        self._heard = now
        ranges = sorted(ranges)
        firsts = [first for first, _ in ranges]
        for number in [*self._sent_at, *self._passes]:
            before = bisect_right(firsts, number)
            if before and number <= ranges[before - 1][1]:
                self._newest_answered = max(self._newest_answered, self._sent_at.pop(number, -math.inf))
                self._resent.discard(number)
                self._passes.pop(number, None)

    def expire(self, now: float) -> list[int]:
        """Give up waiting for overdue messages, and return those that should be set aside."""
        hopeless = []
        for number, sent_at in list(self._sent_at.items()):
            if now - sent_at < RESEND_S:
                break
            del self._sent_at[number]
            self._resent.discard(number)
            passes = self._passes.pop(number, 0) + (self._newest_answered > sent_at)
            if passes >= _HOPELESS_AFTER:
                hopeless.append(number)
                continue
            if passes:
                self._passes[number] = passes
            if passes >= _SUSPECT_AFTER:
                self._suspects.append(number)
            else:
                self.rewind(number)
        return hopeless

    def answering(self, now: float) -> bool:
        return now - self._heard < RESEND_S

    def room(self, window: int, now: float) -> int:
        """How much backlog may go now. Towards a silent worker, one message is enough to call it."""
        return window - len(self._resent) if self.answering(now) else int(not self._sent_at)

    def is_due(self, number: int) -> bool:
        """Whether a number that the cursor has reached should be sent."""
        return number not in self._sent_at and self._passes.get(number, 0) < _SUSPECT_AFTER

    def next_suspect(self) -> int | None:
        while self._suspects:
            if (number := self._suspects.popleft()) in self._passes:
                return number
        return None
