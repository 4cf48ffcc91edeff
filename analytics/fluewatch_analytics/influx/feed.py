"""Follows the store's changes, so that InfluxDB catches up after an outage and gets what was mended."""

import logging
import threading
import time
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from fluewatch.plant import Plant
from fluewatch_analytics.influx.lines import alarm_line, point, reading_lines, result_lines, tags
from fluewatch_analytics.influx.server import Server, UnavailableError
from fluewatch_analytics.savings import boilers_with_baselines, summary
from fluewatch_analytics.store import MINUTE, Change, Store
from fluewatch_analytics.store.database import StoreError
from fluewatch_analytics.store.feed import forget_cursor

CURSOR = "influxdb"

_log = logging.getLogger(__name__)

_LINES_PER_WRITE = 5000
_CHANGES_PER_TURN = 250
_ALARMS_PER_TURN = 1000
_SAVINGS_PER_TURN = 5
_SAVINGS_EVERY_MS = 10 * MINUTE
_REFUSALS_KEPT = 20
_LONGEST_WAIT_S = 10.0


class Feed:
    """Nothing is marked as sent until the server has it, and what is sent twice is stored once."""

    def __init__(self, plant: Plant, data_dir: Path) -> None:
        assert plant.influxdb is not None
        self._plant, self._data_dir = plant, data_dir
        self._destination = f"{plant.influxdb.url} {plant.influxdb.database or plant.influxdb.bucket}"
        self._server = Server(plant.influxdb, f"probe{tags(site=plant.site.name)} sound=1", self._set_aside)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="influxdb", daemon=True)
        self._progressed = time.monotonic()
        self._filled = 0
        """How many of the databases that we have had to make were given all of history."""
        self._savings_sent: dict[str, int] = {}
        self._refusals: dict[str, int] = {}
        self._counts = {"waiting": 0, "points": 0, "set_aside": 0, "not_withdrawn": 0, "failures": 0}
        self._last_error: str | None = None

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """What is unsent goes after the next start."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(2)

    @property
    def age(self) -> float:
        """Seconds since the server last took something, or there was nothing to send."""
        return time.monotonic() - self._progressed

    def health(self) -> dict[str, Any]:
        return self._counts | {"last_error": self._last_error}

    def turn(self, store: Store, now: int) -> bool:
        """Send some of what waits, and say whether more does."""
        state = store.documents.get(CURSOR, "") or {}
        # Another server needs all of history, and so does one that had lost its database.
        afresh = state.get("destination") != self._destination or self._server.databases_made != self._filled
        if afresh:
            state = {"destination": self._destination, "alarms": 0, "refusals": {}}
            with store.writing():
                forget_cursor(store.database, CURSOR)
                store.documents.put(CURSOR, "", "", state)
            self._filled = self._server.databases_made
        self._refusals = dict(state["refusals"])
        feed = store.feed(CURSOR)
        changes = feed.take(_CHANGES_PER_TURN)
        self._counts["waiting"] = feed.waiting()
        alarms = store.alarm_changes(state["alarms"], _ALARMS_PER_TURN)

        self._write(alarm_line(self._tags(change.alarm.boiler), change.alarm) for change in alarms)
        for change in changes:
            if change.replaces:
                self._withdraw(change)
        self._write(line for change in changes for line in self._lines(store, change))
        self._write_savings(store, now)

        after = state | {
            "alarms": alarms[-1].number if alarms else state["alarms"],
            "refusals": self._refusals,
        }
        if changes or after != state:
            with store.writing():
                feed.done()
                store.documents.put(CURSOR, "", "", after)
        if afresh:
            self._filled = self._server.databases_made
        self._counts["waiting"] -= len(changes)
        self._progressed = time.monotonic()
        return len(changes) == _CHANGES_PER_TURN or len(alarms) == _ALARMS_PER_TURN

    def _tags(self, boiler: str) -> str:
        site = self._plant.site
        return tags(site=site.name, boiler=boiler, simulated="true" if site.simulated else "")

    def _lines(self, store: Store, change: Change) -> Iterator[str]:
        tagged = self._tags(change.boiler)
        if change.kind == "results":
            boiler = self._plant.boilers.get(change.boiler)
            for piece in store.pieces(change.boiler, change.start, change.end):
                yield from result_lines(tagged, piece.rows, boiler is not None and boiler.condensing)
        else:
            for batch in store.readings(change.boiler, change.start, change.end):
                for series in batch:
                    yield from reading_lines(tagged, series)

    def _write(self, lines: Iterable[str]) -> None:
        remaining = iter(lines)
        while batch := list(islice(remaining, _LINES_PER_WRITE)):
            if self._stopping.is_set():
                raise InterruptedError
            self._server.write(batch)
            self._counts["points"] += len(batch)
            self._progressed = time.monotonic()

    def _withdraw(self, change: Change) -> None:
        # Writing a point again merges its fields, so a result that no longer holds would stay.
        which = {"site": self._plant.site.name, "boiler": change.boiler}
        if why := self._server.delete(change.kind, which, change.start, change.end):
            if not self._counts["not_withdrawn"]:
                _log.warning("InfluxDB will not delete (%s), so a withdrawn result may stay in it.", why)
            self._counts["not_withdrawn"] += 1

    def _write_savings(self, store: Store, now: int) -> None:
        with_baseline = [name for name in boilers_with_baselines(store) if name in self._plant.boilers]
        due = [
            name for name in with_baseline if abs(now - self._savings_sent.get(name, 0)) > _SAVINGS_EVERY_MS
        ]
        for boiler in due[:_SAVINGS_PER_TURN]:
            found = summary(self._plant, boiler, store, now)
            if saving := found.saving:
                fields: dict[str, float | str | None] = {
                    "fuel_saved_total": saving.fuel_kg,
                    "cost_saved_total": saving.cost,
                    "co2_saved_total": saving.co2_kg,
                    "saving_pct": saving.pct,
                    "uncertainty_pct": saving.uncertainty_pct,
                    "payback_pct": found.payback_pct,
                    "verdict": saving.verdict,
                }
                self._write([point("savings", self._tags(boiler), fields, now)])
            self._savings_sent[boiler] = now

    def _set_aside(self, count: int, why: str) -> None:
        """The points stay in the store, and `recompute` sends their results again."""
        if not self._counts["set_aside"]:
            _log.warning("InfluxDB refused some points, which are set aside; the rest flow. It said: %s", why)
        self._counts["set_aside"] += count
        self._refusals[why] = self._refusals.pop(why, 0) + count
        self._refusals = dict(list(self._refusals.items())[-_REFUSALS_KEPT:])

    def _serve(self) -> None:
        wait = 0.0
        while not self._stopping.wait(wait):
            try:
                with Store(self._data_dir) as store:
                    while not self._stopping.wait(self._timed_turn(store)):
                        wait = 0.0
            except InterruptedError:
                break
            except Exception as error:
                wait = min(max(2 * wait, 0.5), _LONGEST_WAIT_S)
                self._failed(error)
        self._server.close()

    def _timed_turn(self, store: Store) -> float:
        """The seconds to rest. A large fleet is sent less often, which costs less for each row."""
        began = time.thread_time()
        more = self.turn(store, time.time_ns() // 1_000_000)
        if self._last_error:
            _log.warning("InfluxDB is taking data again.")
            self._last_error = None
        spent = time.thread_time() - began
        return min(2 * spent, _LONGEST_WAIT_S) if more else min(max(4 * spent, 1.0), _LONGEST_WAIT_S)

    def _failed(self, error: Exception) -> None:
        expected = isinstance(error, UnavailableError | StoreError)
        if self._last_error is None:
            _log.warning("InfluxDB gets nothing for now, and will catch up: %s", error, exc_info=not expected)
        self._counts["failures"] += 1
        self._last_error = str(error) if expected else type(error).__name__
