"""What the routes work with, and the parameters that many of them share."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NamedTuple

from fastapi import Depends, HTTPException, Query, Request

from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant
from fluewatch_analytics.store import DAY, HOUR, Store
from fluewatch_analytics.worker.live import BoilerNow, Live
from fluewatch_app.web.uploads.tray import Tray

LAST_TIME = 7_258_118_400_000
"""The start of 2200."""
_LONGEST_YEARS = 10
_BUSY_SECONDS = 20


def now() -> int:
    return time.time_ns() // 1_000_000


class Context:
    def __init__(self, plant: Plant, live: Live, data_dir: Path) -> None:
        self.plant, self.live, self.data_dir = plant, live, data_dir
        self.started = now()
        self.tray = Tray(data_dir / "web-uploads")
        self._readers = threading.Semaphore(3)
        self._fleet: tuple[float, list[BoilerNow]] = 0.0, []

    def fleet(self) -> list[BoilerNow]:
        """Every boiler. One look at a large fleet serves all open pages for a moment, to spare the worker."""
        if time.monotonic() >= self._fleet[0]:
            rows = [self.live.boiler(name) for name in self.live.boilers]
            self._fleet = time.monotonic() + min(len(rows) / 500, 1), rows
        return self._fleet[1]

    def label(self, boiler: str) -> str:
        return self.plant.boilers[boiler].label or boiler

    def matches(self, boiler: str, search: str) -> bool:
        return search.strip().casefold() in f"{boiler}\n{self.label(boiler)}".casefold()

    def served(self, boiler: str) -> str:
        """The name, if this worker serves such a boiler."""
        if boiler in self.live.boilers:
            return boiler
        if boiler in self.plant.boilers:
            raise HTTPException(404, f"Another worker serves {boiler}. Open that worker's page.")
        advice = suggest(boiler[:64], self.live.boilers)
        raise HTTPException(404, f"No boiler is named {boiler[:64]!r}. {advice if len(advice) < 200 else ''}")

    @contextmanager
    def store(self) -> Iterator[Store]:
        """Only a few requests read at once, since they share the processor with the worker."""
        if not self._readers.acquire(timeout=_BUSY_SECONDS):
            raise HTTPException(503, "Fluewatch is busy with other requests. Try again shortly.")
        try:
            with Store(self.data_dir) as store:
                yield store
        finally:
            self._readers.release()


class Period(NamedTuple):
    start: int
    end: int


# These are coroutines so that live figures never wait for a thread behind queries of history.
async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Here = Annotated[Context, Depends(_context)]


async def _boiler(name: str, context: Here) -> str:
    return context.served(name)


Start = Annotated[int | None, Query(alias="from", ge=0, le=LAST_TIME, description="UTC milliseconds.")]
End = Annotated[
    int | None,
    Query(alias="to", ge=0, le=LAST_TIME, description="UTC milliseconds, left out. By default now."),
]


async def _period(start: Start = None, end: End = None) -> Period:
    end = now() if end is None else end
    start = max(end - HOUR, 0) if start is None else start
    if not 0 < end - start <= _LONGEST_YEARS * 366 * DAY:
        raise InputError(f"to must come after from, by at most {_LONGEST_YEARS} years.")
    return Period(start, end)


BoilerName = Annotated[str, Depends(_boiler)]
During = Annotated[Period, Depends(_period)]
Offset = Annotated[int, Query(ge=0, le=100_000, description="How many to skip.")]
Limit = Annotated[int, Query(ge=1, le=500, description="The most to give.")]
