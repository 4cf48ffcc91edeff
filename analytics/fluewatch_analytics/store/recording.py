"""Writes live data: appended each second, packed and rolled up by the window, and in time let go."""

from collections.abc import Sequence
from typing import NamedTuple

from fluewatch.readings import Poll
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.database import Database
from fluewatch_analytics.store.feed import Change, note_change, oldest_unread
from fluewatch_analytics.store.history import Wanted
from fluewatch_analytics.store.readings import Readings, dump_polls, expiry, pack_readings
from fluewatch_analytics.store.rollups import Rollups
from fluewatch_analytics.store.rows import HOUR, WINDOW, Rows, dump_rows, pack_rows
from fluewatch_analytics.store.shelf import Shelf


def append_polls(shelf: Shelf, polls: Sequence[Poll], now: int) -> None:
    by_window: dict[int, list[Poll]] = {}
    for poll in polls:
        by_window.setdefault(poll.time // WINDOW * WINDOW, []).append(poll)
    for window, inside in by_window.items():
        times = [poll.time for poll in inside]
        end = expiry(max(times), max([poll.interval for poll in inside]))
        shelf.append(kinds.READINGS, window, end, None, dump_polls(inside))
        note_change(shelf.database, Change(shelf.boiler, "readings", min(times), max(times) + 1, False), now)


def append_rows(shelf: Shelf, rows: Rows, now: int) -> None:
    """Add rows that lie in one window, and after all that it has."""
    start, end = rows.start, rows.end
    shelf.append(kinds.RESULTS, start // WINDOW * WINDOW, end, *dump_rows(rows))
    note_change(shelf.database, Change(shelf.boiler, "results", start, end, False), now)


def ask_to_redo(shelf: Shelf, window: int) -> None:
    """Leave word that outlasts a restart."""
    shelf.append(kinds.REDO, window, window + WINDOW, None, None)


class Packed(NamedTuple):
    """A window, ready to be written. Making it takes time, so that is done outside the transaction."""

    window: int
    readings: tuple[int, bytes] | None
    results: tuple[int, bytes] | None
    """Each with its end."""


def held_until(readings: Readings) -> int:
    return int(expiry(readings.time, readings.interval).max())


def pack_window(window: int, series: Sequence[Readings], rows: Rows) -> Packed:
    own = [inside for one in series if len((inside := one.between(window, window + WINDOW)).time)]
    return Packed(
        window,
        (max(map(held_until, own)), pack_readings(own)) if own else None,
        (rows.end, pack_rows(rows)) if len(rows) else None,
    )


def write_window(shelf: Shelf, packed: Packed, minutes: Rollups, stored: int) -> None:
    """Make these the window's only readings, results and rollups."""
    window = packed.window
    shelf.clear_tail(window)
    for kind, block in ((kinds.READINGS, packed.readings), (kinds.RESULTS, packed.results)):
        if block:
            shelf.put(kind, window, *block, stored)
        else:
            shelf.remove(kind, window)
    write_minutes(shelf, window, window + WINDOW, minutes)


def write_minutes(shelf: Shelf, start: int, end: int, minutes: Rollups) -> None:
    """Replace the minute rollups of part of an hour, and with them the hour's."""
    hour = start // HOUR * HOUR
    whole = shelf.splice(kinds.MINUTES, start, end, minutes)
    shelf.splice(kinds.HOURS, hour, hour + HOUR, whole.only(Wanted(None)).coarsen(HOUR))


def expire(database: Database, before: int, limit: int = 200) -> int:
    """Remove some of the windows whose raw data was stored before a time, and say how many.

    What a reader of the feed has yet to be given stays, and so does a window that waits to be mended.
    """
    with database.writing():
        unread = oldest_unread(database)
        found = database.run(
            """SELECT DISTINCT boiler, start FROM blocks AS old INDEXED BY blocks_by_age
            WHERE stored < ? AND NOT EXISTS (
                SELECT 1 FROM tail WHERE boiler = old.boiler AND kind IN (?, ?, ?) AND start = old.start)
            AND NOT EXISTS (
                SELECT 1 FROM changes WHERE cursor IN (SELECT name FROM cursors) AND taken IN (0, 1)
                AND boiler = old.boiler AND kind = 'results' AND slot = old.start / ?)
            LIMIT ?""",
            before if unread is None else min(before, unread),
            *kinds.IN_TAIL,
            WINDOW,
            limit,
        )
        for boiler, window in found:
            for kind in (kinds.READINGS, kinds.RESULTS, kinds.MEMORY):
                Shelf(database, boiler).remove(kind, window)
    return len(found)
