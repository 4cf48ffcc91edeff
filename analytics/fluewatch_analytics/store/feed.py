"""What was stored or mended since a named reader last looked.

Changes to one window are merged while they wait, so a month's outage of the reader costs a few rows
an hour, and with no reader nothing is written at all.
"""

from typing import Literal, NamedTuple

from fluewatch_analytics.store.database import Database
from fluewatch_analytics.store.rows import WINDOW

Kind = Literal["readings", "results"]

_MERGE = """ON CONFLICT DO UPDATE SET start = min(start, excluded.start), end = max(end, excluded.end),
    replaces = max(replaces, excluded.replaces)"""
_NOTE = f"INSERT INTO changes SELECT name, 0, ?, ?, ?, ?, ?, ?, ? FROM cursors WHERE true {_MERGE}"


class Change(NamedTuple):
    """Read this period again from the store: it has rows that the reader has not seen."""

    boiler: str
    kind: Kind
    start: int
    end: int
    replaces: bool
    """Whether what the reader was given earlier for this period may no longer hold."""


def note_change(database: Database, change: Change, now: int) -> None:
    boiler, kind, start, end, replaces = change
    database.run(_NOTE, boiler, kind, start // WINDOW, start, end, replaces, now)


def oldest_unread(database: Database) -> int | None:
    """When the oldest change that some reader has yet to finish was stored. Retention stops there."""
    oldest: int | None = database.value("SELECT min(stored) FROM changes")
    return oldest


def forget_cursor(database: Database, name: str) -> None:
    with database.writing():
        database.run("DELETE FROM cursors WHERE name = ?", name)
        database.run("DELETE FROM changes WHERE cursor = ?", name)


class Feed:
    """One reader's place in the changes. A new reader begins with all of history."""

    def __init__(self, database: Database, name: str) -> None:
        self._database, self._name = database, name
        with database.writing():
            if database.run("INSERT OR IGNORE INTO cursors VALUES (?) RETURNING 1", name):
                self._begin_with_history()

    def _begin_with_history(self) -> None:
        # Minute rollups cover all live results, whether or not each second's are still there.
        self._database.run(
            f"""INSERT INTO changes
            SELECT ?, 0, boiler, iif(kind LIKE '%readings', 'readings', 'results'), start / {WINDOW},
                start, iif(kind = 'readings', start + {WINDOW}, end), 0, 0
            FROM (SELECT boiler, kind, start, end FROM blocks
                  UNION SELECT boiler, kind, start, start + {WINDOW} FROM tail)
            WHERE kind IN ('readings', 'log_readings', 'minutes', 'log_results')
                OR kind = 'results' AND (boiler, start) IN (SELECT boiler, start FROM tail)
            ORDER BY start {_MERGE}""",
            self._name,
        )

    def take(self, limit: int = 1000) -> list[Change]:
        """Up to `limit` changes, the longest waiting first. The same ones come again until `done`."""
        if not self._taken() and self.waiting():
            self._database.run(
                """UPDATE changes SET taken = 1 WHERE rowid IN
                (SELECT rowid FROM changes WHERE +cursor = ? ORDER BY rowid LIMIT ?)""",
                self._name,
                limit,
            )
        return self._taken()

    def done(self) -> None:
        """Say that what was taken has been dealt with."""
        self._database.run("DELETE FROM changes WHERE cursor = ? AND taken = 1", self._name)

    def waiting(self) -> int:
        """How many changes are not yet done."""
        count: int = self._database.value("SELECT count(*) FROM changes WHERE cursor = ?", self._name)
        return count

    def _taken(self) -> list[Change]:
        found = self._database.run(
            """SELECT boiler, kind, start, end, replaces FROM changes
            WHERE cursor = ? AND taken = 1 ORDER BY rowid""",
            self._name,
        )
        return [Change(boiler, kind, start, end, bool(again)) for boiler, kind, start, end, again in found]
