"""One turn of the worker: messages in, frames and alarms, one commit, acks out.

It has no thread, socket or clock of its own, so a week can pass through it in minutes.
"""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from fluewatch.plant import Plant
from fluewatch.plant.alarms import SYSTEM_ALARMS
from fluewatch_analytics.frames import Frames
from fluewatch_analytics.savings import boilers_with_baselines, load_baseline
from fluewatch_analytics.store import Store, recording
from fluewatch_analytics.store.database import StoreError
from fluewatch_analytics.store.rows import MINUTE, SECOND
from fluewatch_analytics.worker.announcing import Announcer, Publish
from fluewatch_analytics.worker.intake import Intake, Message
from fluewatch_analytics.worker.live import Metrics
from fluewatch_analytics.worker.pacing import Instant
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.station import Station, release_other_boilers

RESERVE_BYTES = 8_000_000
"""Readings stop short of the disk's end by this much, which leaves room to store the alarm about it."""

_OURSELVES = "the worker"
_ROUND_EVERY = 250  # a look at the boilers that had no message
_BASELINES_EVERY = 5 * SECOND  # `fluewatch baseline` sets them from another process
_DISK_ALARM_HOLD = 30 * SECOND

_log = logging.getLogger(__name__)


class Loop:
    def __init__(
        self,
        plant: Plant,
        store: Store,
        boilers: Sequence[str],
        publish: Publish,
        clock: Callable[[], Instant],
    ) -> None:
        self._store, self._publish, self._clock = store, publish, clock
        self._keep_raw = round(plant.store.keep_raw * SECOND)
        now = clock()
        self.metrics = Metrics()
        self.stations = {name: Station(plant, name, store, now) for name in boilers}
        self.intake = Intake(plant, boilers, store.documents, self.metrics, now)
        self._announcer = Announcer(plant.site, list(self.stations.values()), publish)
        self._next_round = self._next_check = self._next_expiry = self._disk_alarm_until = now.steady
        self._next_baselines = now.steady
        self._failing: dict[Station, int] = {}
        self._faults: set[str] = set()
        self._short_of_room = False
        self.link_error: str | None = None
        self.store_error: str | None = None
        self.store_worked_at = self.stored_at = now.steady
        """When the store last took all that it was given, and when a poll was last stored."""
        self.lags: deque[int] = deque(maxlen=5000)
        """Milliseconds from the newest polls to their stored results."""
        self._end_orphaned_alarms(now)
        with suppress(StoreError):  # a full disk must not keep live values from starting
            release_other_boilers(store, self.stations, now.wall)

    def _end_orphaned_alarms(self, now: Instant) -> None:
        """Nothing else would ever end those of a collector that has left the plant file."""
        for station in self.stations.values():
            for alarm in [*station.watch.active, *station.watch.shelved]:
                if alarm.name in SYSTEM_ALARMS and alarm.subject != _OURSELVES:
                    collector = self.intake.collectors.get(alarm.subject.removeprefix("collector "))
                    if collector is None or station.name not in collector.boilers:
                        station.note(station.watch.condition(alarm.name, False, now.wall, alarm.subject))

    def turn(self, messages: Iterable[Message], now: Instant) -> None:
        """Deal with the messages that had arrived by `now`."""
        busy: dict[Station, None] = {}
        for message in messages:
            if accepted := self.intake.accept(message):
                station = self.stations[accepted.boiler]
                station.receive(accepted, message.arrived)
                busy[station] = None
        if now.steady >= self._next_round:
            self._next_round = now.steady + _ROUND_EVERY
            busy = dict.fromkeys(self.stations.values())
        if now.steady >= self._next_baselines:
            self._next_baselines = now.steady + _BASELINES_EVERY
            self._load_baselines()
        newest_polls = self._compute(list(busy), now)
        if now.steady >= self._next_check:
            self._next_check = now.steady + SECOND
            self._check(now)
            busy = dict.fromkeys(self.stations.values())
        if self.write([station for station in busy if station.unwritten], now):
            stored = self._clock().wall
            self.lags.extend([stored - time for time in newest_polls])
        self.send_acks(now)
        for station in busy:
            self._announcer.announce(station, now.steady)

    def _load_baselines(self) -> None:
        having = set(boilers_with_baselines(self._store))
        for name, station in self.stations.items():
            station.pipeline.baseline = load_baseline(self._store, name) if name in having else None

    def _compute(self, stations: list[Station], now: Instant) -> list[int]:
        """Make all live rows that can be made. Gives the time of each poll that is newly in one."""
        newest_polls = []
        while stations:
            before = [station.newest_poll for station in stations]
            work = [(station, frames) for station in stations if (frames := station.frames(now))]
            newest_polls += [
                s.newest_poll for s, time in zip(stations, before, strict=True) if s.newest_poll != time
            ]
            self._run(work, now)
            stations = [station for station, _ in work]
        return newest_polls

    def _run(self, work: Sequence[tuple[Station, Frames]], now: Instant) -> None:
        try:
            made = Pipeline.run_together([(station.pipeline, frames) for station, frames in work])
        except Exception:
            # A fault of ours on one boiler must not stop the others, nor the storing of its readings.
            for one in work if len(work) > 1 else ():
                self._run([one], now)
            if len(work) == 1:
                self._failing.setdefault(work[0][0], now.steady)
            self.report_fault("computing results")
            return
        for (station, frames), (results, rows) in zip(work, made, strict=True):
            self.metrics.frames += frames.rows
            try:
                station.computed(frames, results, rows, now)
                self._failing.pop(station, None)
            except Exception:
                self._failing.setdefault(station, now.steady)
                self.report_fault(f"watching {station.name}")

    @property
    def failing_since(self) -> int | None:
        """Since when a fault of ours has kept some boiler from having results."""
        return min(list(self._failing.values()), default=None)

    def report_fault(self, doing: str) -> None:
        if doing not in self._faults:
            self._faults.add(doing)
            _log.exception(
                "A fault in Fluewatch while %s. Readings are still stored. Please report it.", doing
            )

    def _check(self, now: Instant) -> None:
        """Raise and end the alarms about Fluewatch itself."""
        for collector in self.intake.collectors.values():
            for name, active, subject, detail in collector.conditions(now.steady, self.link_error):
                for boiler in collector.boilers if active is not None else ():
                    station = self.stations[boiler]
                    if changed := station.watch.condition(name, bool(active), now.wall, subject, detail):
                        station.note(changed)
        self._short_of_room = self._store.database.room() < RESERVE_BYTES
        if self._short_of_room:
            self._store_failed(f"{self._store.database.path.parent}: the disk is full.", True, now)
        full = now.steady < self._disk_alarm_until
        detail = "The collectors keep the readings meanwhile."
        for station in self.stations.values():
            shelves = len(station.watch.shelves)
            changed = station.watch.condition("disk_full", full, now.wall, _OURSELVES, detail)
            changed += station.watch.expire(now.wall) if shelves else []
            station.note(changed, bool(shelves) and len(station.watch.shelves) != shelves)

    def write(self, stations: Sequence[Station], now: Instant) -> bool:
        """Commit what these have gathered, and say whether their readings and results were stored."""
        if not (stations or self.intake.unwritten):
            return False
        if not self._short_of_room and self._commit(stations, now, data=True):
            self.intake.commit()
            if polls := sum([station.data_written(now) for station in stations]):
                self.metrics.polls_stored += polls
                self.stored_at = now.steady
                if self.store_error:
                    _log.info("The store takes readings again.")
                self.store_error = None
            return True
        self.intake.abandon()
        for station in stations:
            station.drop_data()
        self._commit(stations, now, data=False)
        return False

    def _commit(self, stations: Sequence[Station], now: Instant, data: bool) -> bool:
        try:
            with self._store.writing():
                for station in stations:
                    station.write_alarms()
                    if data:
                        station.write_data(now.wall)
                if data:
                    self.intake.write(now.wall)
        except StoreError as error:
            self._store_failed(str(error), error.disk_full, now)
            return False
        for station in stations:
            station.alarms_written(now)
        return True

    def _store_failed(self, text: str, disk_full: bool, now: Instant) -> None:
        self.metrics.store_errors += 1
        if self.store_error is None:
            _log.error("%s The collectors keep the readings meanwhile.", text)
            self.store_worked_at = now.steady
        self.store_error = text
        if disk_full:
            self._disk_alarm_until = now.steady + _DISK_ALARM_HOLD

    def send_acks(self, now: Instant, all_owed: bool = False) -> None:
        for topic, payload in self.intake.acks(now.steady, all_owed):
            self._publish(topic, payload, False)

    def tidy(self, now: Instant) -> bool:
        """Do one piece of the work that can wait: retention, or one window. False if there was none."""
        if now.steady >= self._next_expiry:
            self._next_expiry = now.steady + MINUTE
            try:
                if recording.expire(self._store.database, now.wall - self._keep_raw):
                    self._next_expiry = now.steady + SECOND
            except StoreError as error:
                self._store_failed(str(error), error.disk_full, now)
            return True
        due = [
            (at, s.name)
            for s in self.stations.values()
            if (at := s.schedule.next_due) is not None and at <= now.steady
        ]
        if not due or self._short_of_room:
            return False
        station = self.stations[min(due)[1]]
        if (window := station.schedule.take(now.steady)) is not None:
            self._mend(station, window, now)
        return True

    def _mend(self, station: Station, window: int, now: Instant) -> None:
        try:
            self.metrics.windows_mended += station.mend(window, now)
        except StoreError as error:
            self._store_failed(str(error), error.disk_full, now)
            station.schedule.at(window, now.steady + 10 * SECOND)
        except Exception:
            self.report_fault(f"mending the history of {station.name}")
            station.schedule.at(window, now.steady + 10 * MINUTE)

    def flush(self, now: Instant) -> None:
        """Leave nothing only in memory."""
        for station in self.stations.values():
            station.note((), watch_changed=True)
        self.write(list(self.stations.values()), now)
        self.send_acks(now, all_owed=True)
