"""What is known of each collector, and what is wrong with it. Pure."""

from collections.abc import Iterator
from typing import NamedTuple

from fluewatch.messages import Status
from fluewatch_analytics.store.rows import MINUTE, SECOND
from fluewatch_analytics.worker.live import CollectorNow
from fluewatch_analytics.worker.pacing import MAX_SKEW, Instant

_SILENT = 15 * SECOND  # three status reports
_AFTER_WILL = 5 * SECOND  # long enough for a restart
_SKEW_SAMPLE = 6 * SECOND
_TWINS_HOLD = 30 * SECOND
_EVENT_HOLD = 10 * MINUTE


class Condition(NamedTuple):
    """The arguments of `Watch.condition`. `active` is None while nothing can be said either way."""

    name: str
    active: bool | None
    subject: str
    detail: str = ""


class Collector:
    """Times are by the steady clock, but for `sent` and the offset."""

    def __init__(self, name: str, started: int, planned: bool) -> None:
        self.name, self.planned = name, planned
        self.boilers: set[str] = set()
        self._status: Status | None = None
        self._started = started
        self._heard: int | None = None
        self._left: int | None = None
        self._earlier_instances: list[str] = []
        self._twins_until = self._set_aside_until = self._lost_until = started
        self._set_aside = self._lost = ""
        self._offset: int | None = None
        self._sample: tuple[int, int] | None = None
        self._offsets: list[int] = []

    def heard(self, sent: int, arrived: Instant) -> None:
        self._heard, self._left = arrived.steady, None
        # Delay only ever makes a clock look slow, so the highest offset in a while is the truest.
        offset = sent - arrived.wall
        began, highest = self._sample or (arrived.steady, offset)
        if arrived.steady - began > _SKEW_SAMPLE:
            self._offsets = [*self._offsets[-1:], highest]
            began, highest = arrived.steady, offset
        self._sample = began, max(highest, offset)
        self._offset = max(*self._offsets, highest, offset)

    def report(self, status: Status, arrived: Instant, retained: bool) -> None:
        current = self._status.instance if self._status else status.instance
        if retained or not status.online:
            if self._status is None:
                self._status = status
            if not status.online and status.instance == current and not retained:
                self._left = arrived.steady
            return
        if status.instance != current and self._heard is not None:
            # A restart brings a new instance. Only a twin brings back an old one.
            if status.instance in self._earlier_instances:
                self._twins_until = arrived.steady + _TWINS_HOLD
            self._earlier_instances = [*self._earlier_instances[-7:], current]
        self._status = status
        self.heard(status.sent, arrived)

    def set_aside(self, reason: str, now: int) -> None:
        self._set_aside, self._set_aside_until = f"The last: {reason}.", now + _EVENT_HOLD

    def lost(self, messages: int, now: int) -> None:
        self._lost, self._lost_until = f"Messages missing: {messages}.", now + _EVENT_HOLD

    def _online(self, now: int) -> bool:
        return self._heard is not None and self._left is None and now - self._heard <= _SILENT

    def conditions(self, now: int, link_error: str | None) -> Iterator[Condition]:
        name, online = self.name, self._online(now)
        quiet = now - (self._started if self._heard is None else self._heard)
        gone = quiet > _SILENT or (self._left is not None and now - self._left > _AFTER_WILL)
        detail = f"The worker has no link to the broker: {link_error}." if link_error else ""
        yield Condition(
            "collector_silent", False if online or not self.planned else gone or None, name, detail
        )
        yield Condition("readings_lost", now < self._lost_until, name, self._lost)
        if not online and self.planned and now >= self._set_aside_until:
            return  # what stood when it fell silent may well stand yet
        problems = self._status.problems if self._status and online else {}
        yield Condition("twin_collectors", now < self._twins_until, name)
        yield self._skew(problems.get("clock")) if online else Condition("clock_skew", False, name)
        if self._status is None and online and now >= self._set_aside_until:
            return
        set_aside = self._set_aside if now < self._set_aside_until else problems.get("set_aside")
        for alarm, subject, said in (
            ("messages_set_aside", f"collector {name}", set_aside),
            ("journal_full", name, problems.get("journal")),
            ("journal_damaged", name, problems.get("damage")),
            ("disk_full", f"collector {name}", problems.get("disk")),
        ):
            yield Condition(alarm, said is not None, subject, said or "")

    def _skew(self, said: str | None) -> Condition:
        offset = self._offset or 0
        if said:
            return Condition("clock_skew", True, self.name, said)
        if abs(offset) <= MAX_SKEW:
            # Some deadband, so that a clock drifting along the limit gives one alarm.
            return Condition("clock_skew", False if abs(offset) < MAX_SKEW - SECOND else None, self.name)
        sure = offset > 0 or len(self._offsets) == 2
        detail = f"It is {abs(offset) / SECOND:.0f} s {'ahead' if offset > 0 else 'behind'}."
        return Condition("clock_skew", sure or None, self.name, detail)

    def view(self, now: int) -> CollectorNow:
        age = None if self._heard is None else max(now - self._heard, 0) / SECOND
        offset = None if self._offset is None else self._offset / SECOND
        return CollectorNow(
            self.name, tuple(sorted(self.boilers)), self._online(now), age, offset, self._status
        )
