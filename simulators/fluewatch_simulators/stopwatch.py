"""A simulation's own time, which waits for the first request so that nobody misses the beginning."""

import time
from collections.abc import Callable


class Stopwatch:
    def __init__(self, speed: float = 1.0, clock: Callable[[], float] = time.monotonic) -> None:
        self.speed = speed
        self._clock = clock
        self._started: float | None = None

    def start(self) -> None:
        if self._started is None:
            self._started = self._clock()

    def seconds(self) -> float:
        return 0.0 if self._started is None else (self._clock() - self._started) * self.speed
