"""When each device on a link is polled. Times are seconds since the collector started."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_LONGEST_BACKOFF = 10.0  # s
_DEAD_SHARE = 0.04
"""The share of a link's time that may go on waiting for its dead units, where that holds others up."""


@dataclass(slots=True)
class Turn:
    """One device's place in the schedule. Its polls fall on whole multiples of its interval."""

    interval: float
    tick: int = 0
    started: float = -math.inf
    retry_at: float = 0.0
    failures: int = 0
    skips: int = 0

    @property
    def due(self) -> float:
        return self.tick * self.interval

    def start(self, now: float) -> None:
        """Take the turn. Any that have gone by meanwhile are skipped, never queued."""
        current = max(self.tick, math.floor(now / self.interval))
        self.skips += current - self.tick
        self.tick, self.started = current + 1, now

    def may_ask(self, now: float) -> bool:
        return now >= self.retry_at - 1e-6

    def answered(self) -> None:
        self.failures, self.retry_at = 0, 0.0

    def unanswered(self, now: float, link: Sequence["Turn"]) -> None:
        """Try a silent device less and less often. `link` has every turn on its link."""
        self.failures += 1
        if self.failures == 1:
            return
        delay = min(self.interval * 2 ** min(self.failures - 1, 16), _LONGEST_BACKOFF)
        cost = (now - self.started) * sum(bool(other.failures) for other in link)
        if any(cost > 0.8 * other.interval and not other.failures for other in link):
            delay = max(delay, cost / _DEAD_SHARE)
        self.retry_at = self.due - self.interval + delay


def next_turn(link: Sequence[Turn]) -> int:
    """The index of the turn that has been due longest. The living go before the dead."""
    return min(range(len(link)), key=lambda n: (round(link[n].due, 6), link[n].failures > 0, link[n].started))
