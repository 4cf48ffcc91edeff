"""Each alarm's latest version, kept for good, in the order of their last changes."""

import json
from collections.abc import Collection, Iterable
from typing import NamedTuple

from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.store.database import Database


class AlarmChange(NamedTuple):
    number: int
    """Rises with each change. Ask for what comes after the last one that you have dealt with."""
    alarm: Alarm
    fresh: bool
    """False for an alarm found in old data, of which nobody should be notified."""


def put_alarms(database: Database, alarms: Iterable[Alarm], fresh: bool) -> None:
    with database.writing():
        for alarm in alarms:
            body = json.dumps(alarm.to_json(), separators=(",", ":"))
            stored = database.value(
                "SELECT body FROM alarms WHERE boiler = ? AND id = ?", alarm.boiler, alarm.id
            )
            if body != stored:
                database.run(
                    "INSERT OR REPLACE INTO alarms VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                    *(alarm.id, alarm.boiler, alarm.start, alarm.end, fresh, body),
                )


def read_alarms(
    database: Database, boilers: Collection[str] | None, start: int, end: int, limit: int | None
) -> list[Alarm]:
    which = "true" if boilers is None else "boiler IN (SELECT value FROM json_each(?4))"
    found = database.run(
        f"""SELECT body FROM alarms WHERE {which} AND start < ?2 AND (end IS NULL OR end >= ?1)
        ORDER BY start DESC, number DESC LIMIT ?3""",
        *(start, end, -1 if limit is None else limit),
        *([] if boilers is None else [json.dumps(list(boilers))]),
    )
    return [Alarm.from_json(json.loads(body)) for (body,) in found]


def read_alarm_changes(database: Database, after: int, limit: int) -> list[AlarmChange]:
    sql = "SELECT number, body, fresh FROM alarms WHERE number > ? ORDER BY number LIMIT ?"
    return [
        AlarmChange(number, Alarm.from_json(json.loads(body)), bool(fresh))
        for number, body, fresh in database.run(sql, after, limit)
    ]
