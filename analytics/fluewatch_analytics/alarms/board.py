"""The life of a boiler's alarms, after ISA-18.2: raised, acknowledged, shelved and ended."""

from collections.abc import Mapping
from dataclasses import replace
from hashlib import blake2b
from typing import Any, NamedTuple

from fluewatch.errors import InputError
from fluewatch_analytics.alarms.alarm import Alarm, Verdict, alarm_key

LONGEST_SHELF_DAYS = 30
_UNVERIFIED = " Its reading has since been lost, so the alarm is held until the reading is back."
_EASED = " It has since eased to a warning."
_UNACKNOWLEDGED: dict[str, Any] = {"acknowledged_by": None, "acknowledged_at": None}


class Moment(NamedTuple):
    """A time in UTC milliseconds, or else a step test's row."""

    time: int | None
    row: int | None = None


class Shelf(NamedTuple):
    """An operator's word that an alarm is to keep quiet for a while, however often it comes."""

    key: str
    until: int
    by: str
    reason: str
    title: str = ""
    """Of the alarm that was shelved, since the shelf may outlast it."""


class Board:
    """Holds the alarms that stand, and those that ended before anyone acknowledged them."""

    def __init__(self, boiler: str) -> None:
        self._boiler = boiler
        self.standing: dict[str, Alarm] = {}
        self.missed: dict[str, Alarm] = {}
        self.shelves: dict[str, Shelf] = {}
        self._changed: dict[str, Alarm] = {}

    def take_changes(self) -> list[Alarm]:
        """Each alarm that has changed since the last call, as it is now."""
        changed = list(self._changed.values())
        self._changed.clear()
        return changed

    def show(self, name: str, subject: str, verdict: Verdict, at: Moment, *, news: bool = False) -> None:
        """Raise an alarm or bring it up to date. `news` calls for attention even at the same severity."""
        key = alarm_key(name, subject)
        if (alarm := self.standing.get(key)) is None:
            self.missed.pop(key, None)
            identity = blake2b(f"{self._boiler} {key} {at.time} {at.row}".encode(), digest_size=8).hexdigest()
            alarm = Alarm(
                identity, self._boiler, name, start=at.time, subject=subject, first_row=at.row,
                worst=verdict.severity, announced=at.time, as_of=at.time, **verdict._asdict(),
            )  # fmt: skip
            self._put(self._shelve_if_due(alarm))
            return
        now = replace(alarm, unverified=False, as_of=at.time, **verdict._asdict())
        if verdict.severity == "critical" and alarm.severity != "critical":
            now, news = replace(now, worst="critical"), True
        if news:
            now = replace(now, announced=at.time, **_UNACKNOWLEDGED)
        self._put(now)

    def ease(self, key: str) -> None:
        """Make a critical alarm a warning. It keeps the numbers that made it critical, for the history."""
        if alarm := self.standing.get(key):
            self._put(replace(alarm, severity="warning", message=alarm.message + _EASED))

    def hold(self, key: str, lost: bool) -> None:
        """Say whether a standing alarm's reading is lost. The instrument's own alarm calls for help."""
        if (alarm := self.standing.get(key)) and alarm.unverified != lost:
            message = alarm.message + _UNVERIFIED if lost else alarm.message.replace(_UNVERIFIED, "")
            self._put(replace(alarm, unverified=lost, message=message))

    def end(self, key: str, at: Moment, outcome: str) -> None:
        """End an alarm, if it stands. A row in `at` is the first on which it no longer does."""
        if (alarm := self.standing.pop(key, None)) is None:
            return
        end = None if at.time is None else max(at.time, alarm.start or 0)
        last_row = None if at.row is None else at.row - 1
        alarm = replace(alarm, end=end, last_row=last_row, outcome=outcome, severity=alarm.worst)
        self._changed[alarm.id] = alarm
        if not alarm.acknowledged and not alarm.shelved:
            self.missed[key] = alarm

    def acknowledge(self, alarm_id: str, by: str, now: int) -> None:
        by = _words(by, "Give your name", 100)
        alarm = next((a for a in (*self.standing.values(), *self.missed.values()) if a.id == alarm_id), None)
        if alarm is None:
            raise InputError("That alarm no longer waits to be acknowledged. Look at the list again.")
        if alarm.ended:
            del self.missed[alarm.key]
        if not alarm.acknowledged:
            self._put(replace(alarm, acknowledged_by=by, acknowledged_at=now))

    def shelve(self, shelf: Shelf, now: int) -> None:
        by, reason = _words(shelf.by, "Give your name", 100), _words(shelf.reason, "Give a reason", 500)
        if not now < shelf.until <= now + LONGEST_SHELF_DAYS * 86_400_000:
            raise InputError(f"Shelve an alarm until a time within the next {LONGEST_SHELF_DAYS} days.")
        alarm = self.standing.get(shelf.key) or self.missed.get(shelf.key)
        title = alarm.title if alarm else shelf.key
        self.shelves[shelf.key] = shelf._replace(by=by, reason=reason, title=title)
        self._follow_shelves(now)

    def unshelve(self, key: str, now: int) -> None:
        if self.shelves.pop(key, None) is None:
            raise InputError(f"{key!r} is not shelved. Look at the list again.")
        self._follow_shelves(now)

    def expire(self, now: int) -> None:
        for shelf in sorted(self.shelves.values(), key=lambda shelf: shelf.until):
            if shelf.until <= now:
                self.unshelve(shelf.key, shelf.until)

    def _follow_shelves(self, now: int) -> None:
        for alarm in list(self.standing.values()):
            after = self._shelve_if_due(alarm)
            if alarm.shelved and not after.shelved:
                after = replace(after, announced=now, **_UNACKNOWLEDGED)
            if after != alarm:
                self._put(after)

    def _shelve_if_due(self, alarm: Alarm) -> Alarm:
        if shelf := self.shelves.get(alarm.key) or self.shelves.get(alarm.name):
            return replace(alarm, shelved_until=shelf.until, shelved_by=shelf.by, shelved_reason=shelf.reason)
        # Who shelved it and why stay, for the history.
        return replace(alarm, shelved_until=None) if alarm.shelved else alarm

    def _put(self, alarm: Alarm) -> None:
        self._changed[alarm.id] = alarm
        if not alarm.ended:
            self.standing[alarm.key] = alarm

    def checkpoint(self) -> dict[str, Any]:
        return {
            "alarms": [alarm.to_json() for alarm in (*self.standing.values(), *self.missed.values())],
            "shelves": [list(shelf) for shelf in self.shelves.values()],
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        alarms = [Alarm.from_json(document) for document in saved["alarms"]]
        self.standing = {alarm.key: alarm for alarm in alarms if not alarm.ended}
        self.missed = {alarm.key: alarm for alarm in alarms if alarm.ended}
        self.shelves = {shelf[0]: Shelf(*shelf) for shelf in saved["shelves"]}


def _words(text: str, request: str, longest: int) -> str:
    text = " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())
    if not 0 < len(text) <= longest:
        raise InputError(f"{request}, in up to {longest} characters.")
    return text
