"""Redoes a stored period with the plant file as it is now. The worker may run meanwhile."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fluewatch.plant import Plant
from fluewatch.signals import SIGNALS
from fluewatch_analytics.savings import load_baseline
from fluewatch_analytics.store import Store, recording
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.feed import Change, note_change
from fluewatch_analytics.store.history import expired_minutes
from fluewatch_analytics.store.imports import Imported, as_frames, write_log_block
from fluewatch_analytics.store.readings import unpack_readings
from fluewatch_analytics.store.rollups import join_rollups
from fluewatch_analytics.store.rows import HOUR, MINUTE, SECOND, WINDOW, unpack_rows
from fluewatch_analytics.worker.means import frames_of_means, redone_minutes
from fluewatch_analytics.worker.mending import mend
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.settings import SettingsHistory


@dataclass
class Redone:
    """Seconds of history, by what they were recomputed from."""

    from_readings: float = 0
    from_minute_means: float = 0
    from_logs: float = 0
    logs_left: float = 0
    """Imported with an assumption that the plant file does not make, and so left as they are."""


class Recomputation:
    """Call each of `steps` in turn. Each is one short transaction, and doing it twice does no harm."""

    def __init__(self, plant: Plant, boiler: str, store: Store, start: int, end: int, now: int) -> None:
        self._store, self._shelf, self._now = store, store.shelf(boiler), now
        self._start, self._end = start // SECOND * SECOND, -(-end // SECOND) * SECOND
        self._settings = SettingsHistory(store.documents, plant, boiler)
        bare, baseline = self._settings.without_devices(), load_baseline(store, boiler)
        self._of_means = Pipeline(bare, boiler, baseline)
        self._of_logs = Pipeline(bare, boiler, baseline, log=True)
        self._follow_on: int | None = None
        self.redone = Redone()
        self.steps = list(self._plan())

    def _plan(self) -> Iterator[Callable[[], None]]:
        shelf, start, end = self._shelf, self._start, self._end
        yield self._correct_settings
        for first, _ in shelf.extents(kinds.MINUTES, start, end):
            yield partial(self._redo_means, first // HOUR * HOUR)
        for first, _ in shelf.extents(kinds.LOG_RESULTS, start, end):
            yield partial(self._redo_log, first)
        for window in shelf.windows(kinds.RESULTS, start, end):
            yield partial(self._redo_window, window)
        yield self._follow_through

    def _correct_settings(self) -> None:
        with self._store.writing():
            self._settings.correct(self._start, self._end)

    def _redo_means(self, hour: int) -> None:
        shelf, start, end = self._shelf, max(self._start, hour), min(self._end, hour + HOUR)
        if not len(old := expired_minutes(shelf, start, end, None)):
            return
        new = redone_minutes(old, self._of_means.run(frames_of_means(old))[1])
        with self._store.writing():
            others = shelf.rollups(kinds.MINUTES, start, end)
            others = others.pick(~np.isin(others.time, new.time))
            recording.write_minutes(shelf, start, end, join_rollups([others, new]))
            change = Change(shelf.boiler, "results", int(new.time[0]), int(new.time[-1]) + MINUTE, True)
            note_change(shelf.database, change, self._now)
        self.redone.from_minute_means += float(old.seconds.sum())

    def _redo_log(self, first: int) -> None:
        with self._store.database.reading():
            packed = [self._shelf.block(kind, first) for kind in (kinds.LOG_RESULTS, kinds.LOG_READINGS)]
        if not (packed[0] and packed[1]):
            return  # an import has replaced it meanwhile
        old, (readings,) = unpack_rows(packed[0]), unpack_readings(packed[1])
        new = self._of_logs.run(as_frames(readings, old))[1].rounded()
        inside = (old.time >= self._start) & (old.time < self._end)
        seconds = float(old.duration[inside].sum()) / SECOND
        if any(name in SIGNALS and name not in new.names for name in old.names):
            self.redone.logs_left += seconds
        elif inside.any():
            write_log_block(self._shelf, new.pick(inside), readings.pick(inside), self._now, Imported())
            self.redone.from_logs += seconds

    def _redo_window(self, window: int) -> None:
        mended = None
        while mended is None:  # the worker writes to the newest window about once a second
            newest = (self._shelf.bounds(kinds.RESULTS) or (0, window))[1]
            mended = mend(self._store, self._settings, window, min(window + WINDOW, newest), self._now)
        self._follow_on = mended.follow_on
        for frames, _ in mended.batches:
            assert frames.time is not None
            self.redone.from_readings += int(((frames.time >= self._start) & (frames.time < self._end)).sum())

    def _follow_through(self) -> None:
        """What the engine remembers, such as a light-off, may reach past the end of the period."""
        while self._follow_on is not None:
            self._redo_window(self._follow_on)
