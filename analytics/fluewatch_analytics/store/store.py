"""The store as its users see it."""

import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Self

from fluewatch.plant import Plant
from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.store import alarm_history, history, imports
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.database import Database
from fluewatch_analytics.store.documents import Documents
from fluewatch_analytics.store.feed import Feed
from fluewatch_analytics.store.readings import Readings
from fluewatch_analytics.store.rollups import Rollups
from fluewatch_analytics.store.rows import HOUR, MINUTE, fuel_numbers, unpack_rows
from fluewatch_analytics.store.shelf import Shelf
from fluewatch_analytics.store.trends import Trend, read_trend

EARLIEST, LATEST = -(2**60), 2**60


class Store:
    """Open one for each thread; that is cheap. Any number may be open while the worker runs.

    Times are UTC milliseconds. A period includes its start and leaves out its end.
    """

    def __init__(self, data_dir: Path, create: bool = False) -> None:
        self.database = Database(Path(data_dir), create)
        self.documents = Documents(self.database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def shelf(self, boiler: str) -> Shelf:
        return Shelf(self.database, boiler)

    def writing(self) -> AbstractContextManager[None]:
        """Makes several writes one. Keep it short: the worker waits for it."""
        return self.database.writing()

    def span(self, boiler: str, or_readings: bool = False) -> tuple[int, int] | None:
        """From a boiler's first stored result to the end of its last. Readings may reach further."""
        shelf = self.shelf(boiler)
        with self.database.reading():
            minutes, raw = shelf.bounds(kinds.MINUTES), shelf.bounds(kinds.RESULTS)
            found = [bounds for bounds in (minutes, shelf.bounds(kinds.LOG_RESULTS)) if bounds]
            if raw:
                # Rollups know only the minute, and a raw block only the window in which it starts.
                packed = shelf.block(kinds.RESULTS, raw[0])
                pieces = [unpack_rows(packed, (), notes=False)] if packed else []
                first = min(rows.start for rows in pieces + shelf.tail_rows(raw[0], raw[0] + 1, ()))
                if minutes:
                    older, newer = minutes[0] + MINUTE <= first, minutes[1] - MINUTE >= raw[1]
                    found[0] = minutes[0] if older else first, minutes[1] if newer else raw[1]
                found.append((first, raw[1]))
            if or_readings and (read := shelf.bounds(kinds.READINGS)):
                found.append(read)
        return (min(start for start, _ in found), max(end for _, end in found)) if found else None

    def results(
        self, boiler: str, start: int = EARLIEST, end: int = LATEST, names: Collection[str] | None = None
    ) -> Iterator[Results]:
        """The rows that start in a period, in order, a few hundred or thousand at a time.

        Where each second's results have expired, the rows are minute means, with a step of a minute.
        Batches may differ in their names and steps.
        """
        return (piece.rows.results() for piece in self.pieces(boiler, start, end, names))

    def pieces(
        self, boiler: str, start: int = EARLIEST, end: int = LATEST, names: Collection[str] | None = None
    ) -> Iterator[history.Piece]:
        """As `results`, each batch with where it came from."""
        return history.read_pieces(self.shelf(boiler), start, end, names)

    def readings(self, boiler: str, start: int = EARLIEST, end: int = LATEST) -> Iterator[list[Readings]]:
        """What was measured, in order of time: each batch has the devices' readings for one stretch."""
        return history.read_readings(self.shelf(boiler), start, end)

    def rollups(
        self, boiler: str, names: Collection[str] | None, start: int, end: int, period: int = HOUR
    ) -> Rollups:
        """The UTC minutes or hours that start in a period and have data. None stands for all names.

        States, starts, fuels and the time below the dew points always come too.
        """
        assert period in (MINUTE, HOUR), "regroup these for other periods"
        return history.read_rollups(self.shelf(boiler), names, start, end, period)

    def trend(self, boiler: str, names: Sequence[str], start: int, end: int, max_points: int = 1000) -> Trend:
        return read_trend(self.shelf(boiler), names, start, end, max_points)

    def import_log(
        self, plant: Plant, boiler: str, device: str, batches: Iterable[tuple[Frames, Results]]
    ) -> imports.Imported:
        """Keep a log for good, in place of earlier imports of its time. Doing it twice is harmless."""
        # Not at the top, since savings are themselves worked out from the store.
        from fluewatch_analytics.savings import add_savings, load_baseline

        baseline = load_baseline(self, boiler)
        batches = ((frames, add_savings(results, plant, boiler, baseline)) for frames, results in batches)
        fuels, now = fuel_numbers(plant.boilers[boiler]), time.time_ns() // 1_000_000
        return imports.import_log(self.shelf(boiler), device, batches, fuels, now)

    def feed(self, name: str) -> Feed:
        """The changes for a named reader. From now on, retention waits for that reader."""
        return Feed(self.database, name)

    def put_alarms(self, alarms: Iterable[Alarm], fresh: bool = True) -> None:
        """Add alarms, or replace those of the same id. Only `fresh` ones are ever notified."""
        alarm_history.put_alarms(self.database, alarms, fresh)

    def alarms(
        self,
        boilers: Collection[str] | None = None,
        start: int = EARLIEST,
        end: int = LATEST,
        limit: int | None = None,
    ) -> list[Alarm]:
        """The alarms that stood at some time in a period, the newest first."""
        return alarm_history.read_alarms(self.database, boilers, start, end, limit)

    def alarm_changes(self, after: int = 0, limit: int = 1000) -> list[alarm_history.AlarmChange]:
        return alarm_history.read_alarm_changes(self.database, after, limit)
