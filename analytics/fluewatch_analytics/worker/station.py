"""All that the worker holds for one boiler."""

import logging
from collections.abc import Container, Iterable
from dataclasses import replace

from fluewatch.plant import Plant
from fluewatch.readings import Poll
from fluewatch_analytics.alarms import Alarm, Watch
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.store import Store, recording
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.readings import expiry, gather
from fluewatch_analytics.store.rows import MINUTE, SECOND, WINDOW, Rows
from fluewatch_analytics.store.store import LATEST
from fluewatch_analytics.worker.alignment import align
from fluewatch_analytics.worker.display import Display
from fluewatch_analytics.worker.intake import Accepted
from fluewatch_analytics.worker.late_alarms import LateAlarms
from fluewatch_analytics.worker.mending import memory_before, mend
from fluewatch_analytics.worker.pacing import Instant, Pacer
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.schedule import Schedule
from fluewatch_analytics.worker.settings import SettingsHistory, planned_channels

_WATCH = "worker.watch"
_SAVE_WATCH_EVERY = MINUTE

_log = logging.getLogger(__name__)


def release_other_boilers(store: Store, served: Container[str], now: int) -> None:
    """End the standing alarms of boilers that have moved or gone, or their reminders would never stop."""
    with store.writing():
        for alarm in store.alarms(start=LATEST):
            if alarm.boiler not in served:
                store.put_alarms([replace(alarm, end=now, outcome="this worker no longer serves the boiler")])
                store.documents.delete(_WATCH, alarm.boiler)


class Station:
    """Polls, rows and alarms gather here during a turn, and are written at its end."""

    def __init__(self, plant: Plant, name: str, store: Store, now: Instant) -> None:
        self.name, self._store, self._shelf = name, store, store.shelf(name)
        self._channels = planned_channels(plant, name)
        self._settings = SettingsHistory(store.documents, plant, name)
        self.pipeline, self.watch = Pipeline(plant, name), Watch(plant, name)
        self.schedule, self.display = Schedule(), Display(plant, name)
        self._late_alarms = LateAlarms(plant, name)
        self._polls: list[Poll] = []
        self._late: set[tuple[int, int]] = set()
        """The whole windows for which late polls hold, as periods."""
        self._rows: list[Rows] = []
        self._alarms: dict[str, Alarm] = {}
        self._watch_saved, self._watch_changed = now.steady, False
        self.unannounced: dict[str, Alarm] = {}
        self.newest_poll = 0
        """The time of the newest poll that has gone into a frame."""

        ends = [bounds[1] for kind in (kinds.RESULTS, kinds.MINUTES) if (bounds := self._shelf.bounds(kind))]
        self._written_until = ends[0] if ends else 0
        self._pacer = Pacer(self._written_until)
        self._carry_on(now)

    def _carry_on(self, now: Instant) -> None:
        """Take up where the last worker stopped, however it did."""
        self.pipeline.restore(memory_before(self._shelf, LATEST))
        if saved := self._store.documents.get(_WATCH, self.name):
            self.watch.restore(saved)
        self.note(self.watch.expire(now.wall))
        self.display.show_alarms(self.watch)
        for window in self._shelf.tail_windows():
            self.schedule.at(window, now.steady)
        if self._written_until and (read := self._shelf.bounds(kinds.READINGS)):
            for window in range(self._written_until // WINDOW * WINDOW, min(read[1], now.wall), WINDOW):
                if self._shelf.windows(kinds.READINGS, window, window + WINDOW):
                    self.schedule.at(window, now.steady)
        self._settings_since = self._written_until
        self._to_adopt: int | None = self._settings_since

    def adopt_settings(self) -> None:
        """Put the plant file in force for what is yet to be computed. Call it in a transaction."""
        if self._to_adopt is not None and self._settings.adopt(self._to_adopt):
            _log.info(
                "%s: the plant file has changed. Stored results stay; `recompute` redoes them.", self.name
            )

    def receive(self, accepted: Accepted, arrived: Instant) -> None:
        header, polls = accepted.readings
        self._polls += polls
        for poll in polls:
            if not self._pacer.add(poll, header.sent, arrived.steady, accepted.in_order):
                until = expiry(poll.time, poll.interval)
                self._late.add((poll.time // WINDOW * WINDOW, -(-until // WINDOW) * WINDOW))

    def frames(self, now: Instant) -> Frames | None:
        """The next live frames that can be made, if any."""
        while due := self._pacer.take(now):
            polls, start, end = due
            frames = align(gather(polls), self._channels, start, end)
            if frames.rows:
                self.newest_poll = max([poll.time for poll in polls if poll.time < end])
                return frames
        return None

    def computed(self, frames: Frames, results: Results, rows: Rows, now: Instant) -> None:
        self.display.show_row(frames, results, now.steady)
        start = rows.start
        # Results that a wrong clock once dated in the future must not put off a change of settings.
        # Our own clock cannot tell, since it may be the one that is behind.
        if start < self._settings_since:
            self._settings_since = self._to_adopt = start
        if start >= self._written_until or self._ends_its_window(start):
            self._rows.append(rows)
            self._written_until = max(self._written_until, rows.end)
        else:  # a clock was set back, and these seconds have rows already
            self.schedule.for_late(start, rows.end, now.steady)
        self.schedule.when_over(start, now.steady)
        self.note(self.watch.run(frames, results))
        self._watch_changed |= now.steady - self._watch_saved > _SAVE_WATCH_EVERY

    def _ends_its_window(self, start: int) -> bool:
        """Whether the window has no row from this time on."""
        end = start // WINDOW * WINDOW + WINDOW
        waiting = any(rows.end > start and rows.start < end for rows in self._rows)
        return not (waiting or self._shelf.windows(kinds.RESULTS, start, end))

    def note(self, changed: Iterable[Alarm], watch_changed: bool = False) -> None:
        """Take what a call on the watch gave back."""
        alarms = {alarm.id: alarm for alarm in changed}
        if alarms or watch_changed:
            self._alarms |= alarms
            self.unannounced |= alarms
            self._watch_changed = True
            self.display.show_alarms(self.watch)

    @property
    def unwritten(self) -> bool:
        return bool(self._polls or self._rows or self._watch_changed or self._to_adopt is not None)

    def write_data(self, now: int) -> None:
        self.adopt_settings()
        recording.append_polls(self._shelf, self._polls, now)
        for rows in self._rows:
            recording.append_rows(self._shelf, rows, now)
        # A late reading may hold into a window that has no tail row to be found by after a restart.
        for window in {w for start, end in self._late for w in range(start + WINDOW, end, WINDOW)}:
            recording.ask_to_redo(self._shelf, window)

    def data_written(self, now: Instant) -> int:
        """Gives the number of polls."""
        for start, end in self._late:
            self.schedule.for_late(start, end, now.steady)
        for poll in self._polls:
            self.schedule.when_over(poll.time, now.steady)
        self._to_adopt = None
        return self.drop_data()

    def drop_data(self) -> int:
        """What is not stored is not acknowledged either, so it comes again and is mended in."""
        count = len(self._polls)
        self._polls, self._late, self._rows = [], set(), []
        return count

    def write_alarms(self) -> None:
        if self._watch_changed:
            self._store.put_alarms(self._alarms.values())
            self._store.documents.put(_WATCH, self.name, "", self.watch.checkpoint())

    def alarms_written(self, now: Instant) -> None:
        if self._watch_changed:
            self._alarms, self._watch_changed, self._watch_saved = {}, False, now.steady

    def mend(self, window: int, now: Instant) -> bool:
        """Compute a window from its readings, and say whether that changed its results."""
        end, cursor = window + WINDOW, self._pacer.cursor
        present = max(cursor, now.wall // SECOND * SECOND) if self._pacer.idle else cursor
        if present <= window:
            self.schedule.at(window, now.steady + min(window - present, WINDOW) + 5 * SECOND)
            return False
        mended = mend(self._store, self._settings, window, min(end, present), now.wall)
        if mended is None:
            self.schedule.at(window, now.steady + SECOND)
            return False
        if present < end:
            self.schedule.when_over(present, now.steady)
        if mended.follow_on is not None:
            self.schedule.at(mended.follow_on, now.steady)
        last = max(
            (int(frames.time[-1]) + SECOND for frames, _ in mended.batches if frames.time is not None),
            default=0,
        )
        if last >= cursor:
            self.pipeline.restore(mended.memory)
            self._pacer.cursor = last
        self._written_until = max(self._written_until, last)
        self._late_alarms.record(self._store, mended)
        return mended.changed is not None
