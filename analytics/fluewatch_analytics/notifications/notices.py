"""Which changes of alarms a target is to be told of. Pure."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, Self

from fluewatch.plant.notify import Target
from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.store.alarm_history import AlarmChange


class Notice(NamedTuple):
    """`missed` is an alarm that ended before the target could be told of it."""

    kind: Literal["raised", "reminder", "missed", "ended"]
    alarm: Alarm


class Progress(NamedTuple):
    """How far a target has been told. It moves on only once a message has gone, so none is lost."""

    since: int
    """When the target was added. It is not told of alarms that had ended by then."""
    after: int
    """The last change in the store's feed of alarms that has been dealt with."""
    told: Mapping[str, tuple[int, Alarm]]
    """Standing alarms that it knows of, by id, with when it last heard of each."""

    def to_json(self) -> dict[str, Any]:
        told = [[at, alarm.to_json()] for at, alarm in self.told.values()]
        return {"since": self.since, "after": self.after, "told": told}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        told = {alarm["id"]: (at, Alarm.from_json(alarm)) for at, alarm in saved["told"]}
        return cls(saved["since"], saved["after"], told)


def notices_due(
    target: Target, progress: Progress, changes: Iterable[AlarmChange], now: int
) -> tuple[list[Notice], Progress]:
    """What to send now, and the progress once it has been sent."""
    notices, told, after = [], dict(progress.told), progress.after
    for change in changes:
        alarm, after = change.alarm, change.number
        at, known = told.pop(alarm.id, (now, None))
        wanted = change.fresh and _routed(target, alarm)
        if known and alarm.ended:
            if wanted and alarm.worst != known.worst:
                notices.append(Notice("missed", alarm))
            elif target.ended and not alarm.shelved:
                notices.append(Notice("ended", alarm))
        elif alarm.ended:
            if wanted and (alarm.end or 0) >= progress.since:
                notices.append(Notice("missed", alarm))
        elif wanted and (not known or (alarm.announced, alarm.worst) != (known.announced, known.worst)):
            notices.append(Notice("raised", alarm))
            told[alarm.id] = now, alarm
        elif known:
            told[alarm.id] = at, alarm
    for at, alarm in told.values() if target.remind else ():
        if abs(now - at) >= 1000 * target.remind and not alarm.acknowledged and _routed(target, alarm):
            notices.append(Notice("reminder", alarm))
            told[alarm.id] = now, alarm
    return notices, Progress(progress.since, after, told)


def _routed(target: Target, alarm: Alarm) -> bool:
    severe = target.severity == "warning" or alarm.severity == "critical"
    return severe and not alarm.shelved and (not target.boilers or alarm.boiler in target.boilers)
