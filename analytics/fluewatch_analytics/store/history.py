"""Reads a period back, from whichever of raw rows, imported logs and rollups still hold it."""

import heapq
from collections.abc import Collection, Container, Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.readings import Readings, unpack_readings
from fluewatch_analytics.store.rollups import (
    FROM_LOG,
    FROM_MEANS,
    MARGINS,
    MEASURED,
    Rollups,
    as_rows,
    join_rollups,
    roll_up,
    summarise,
)
from fluewatch_analytics.store.rows import HOUR, MINUTE, WINDOW, Rows, unpack_rows
from fluewatch_analytics.store.shelf import Shelf

Origin = Literal["live", "log", "minute means", "recomputed from minute means"]


class Piece(NamedTuple):
    origin: Origin
    rows: Rows


class Wanted:
    """The names asked for, or all of them, and with them what the store adds for totals."""

    def __init__(self, names: Collection[str] | None) -> None:
        self._names = None if names is None else frozenset(names)

    def __contains__(self, name: object) -> bool:
        if ":" in str(name):
            return not str(name).startswith(MEASURED)
        return self._names is None or name in self._names


def read_pieces(shelf: Shelf, start: int, end: int, names: Collection[str] | None) -> Iterator[Piece]:
    """All rows that start in a period, in order. No lock is held between pieces."""
    wanted = Wanted(names)
    logs = (Piece("log", rows.between(start, end)) for rows in log_rows(shelf, start, end, wanted))
    both = _live_pieces(shelf, start, end, wanted), (piece for piece in logs if len(piece.rows))
    return heapq.merge(*both, key=lambda piece: piece.rows.start)


def _live_pieces(shelf: Shelf, start: int, end: int, wanted: Wanted) -> Iterator[Piece]:
    with shelf.database.reading():
        firsts = [first for first, _ in shelf.extents(kinds.MINUTES, start, end)]
        firsts += shelf.windows(kinds.RESULTS, start, end)
    for hour in sorted({first // HOUR * HOUR for first in firsts}):
        since, until = max(start, hour), min(end, hour + HOUR)
        with shelf.database.reading():
            pieces = [Piece("live", rows) for rows in shelf.rows(since, until, wanted)]
            if len(expired := expired_minutes(shelf, since, until, wanted)):
                pieces += _mean_pieces(expired)
        yield from sorted(pieces, key=lambda piece: piece.rows.start)


def expired_minutes(shelf: Shelf, start: int, end: int, names: Container[str] | None) -> Rollups:
    """The minute rollups in a period that are all that is left of their minutes."""
    minutes = shelf.rollups(kinds.MINUTES, start, end, ()).time
    for data in shelf.blocks(kinds.RESULTS, start, end) if len(minutes) else ():
        minutes = np.setdiff1d(minutes, unpack_rows(data, (), notes=False).time // MINUTE * MINUTE)
    if not len(minutes):
        return join_rollups([])
    rollups = shelf.rollups(kinds.MINUTES, start, end, names)
    return rollups.pick(np.isin(rollups.time, minutes))


def _mean_pieces(minutes: Rollups) -> Iterator[Piece]:
    redone = minutes[FROM_MEANS].seconds > 0
    breaks = np.flatnonzero((redone[1:] != redone[:-1]) | (np.diff(minutes.time) > MINUTE)) + 1
    rows = as_rows(minutes, MINUTE)
    for run in np.split(np.arange(len(minutes)), breaks):
        yield Piece("recomputed from minute means" if redone[run[0]] else "minute means", rows.pick(run))


def log_rows(
    shelf: Shelf, start: int, end: int, names: Container[str] | None, notes: bool = True
) -> Iterator[Rows]:
    """Imported rows that last into a period, though they may start before it."""
    for first, _ in shelf.extents(kinds.LOG_RESULTS, start, end):
        if data := shelf.block(kinds.LOG_RESULTS, first):
            rows = unpack_rows(data, names, notes)
            if len(rows := rows.pick((rows.time + rows.duration > start) & (rows.time < end))):
                yield rows


def read_readings(shelf: Shelf, start: int, end: int) -> Iterator[list[Readings]]:
    """The readings of a period: all devices together, a window or a block of a log at a time."""
    live = [
        (window, False) for window in shelf.windows(kinds.READINGS, start, end) if window + WINDOW > start
    ]
    logged = [(first, True) for first, _ in shelf.extents(kinds.LOG_READINGS, start, end)]
    for first, is_log in sorted(live + logged):
        if is_log:
            data = shelf.block(kinds.LOG_READINGS, first)
            series = [one.between(start, end) for one in unpack_readings(data)] if data else []
        else:
            since, until = max(start, first), min(end, first + WINDOW)
            series = [one.between(since, until) for one in shelf.readings(since, until)]
        if series := [one for one in series if len(one.time)]:
            yield series


def read_rollups(
    shelf: Shelf, asked: Collection[str] | None, start: int, end: int, period: int, tallied: bool = True
) -> Rollups:
    """The minutes or hours that start in a period and have data, up to the last second stored.

    Without `tallied`, just the names asked for come, and their weighted means cannot be relied on.
    """
    start, end = -(-start // period) * period, -(-end // period) * period
    names: Container[str] = Wanted(asked) if tallied or asked is None else asked
    inputs = Wanted({*asked, "heat_input", *MARGINS}) if tallied and asked is not None else names
    with shelf.database.reading():
        pieces = [shelf.rollups(kinds.MINUTES if period == MINUTE else kinds.HOURS, start, end, names)]
        pieces += [roll_up(rows, period).only(names) for rows in shelf.tail_rows(start, end, inputs)]
        if period == MINUTE:
            logs = log_rows(shelf, start, end, inputs)
            roll = partial(roll_up, origin=FROM_LOG) if tallied else summarise
            pieces += [roll(rows, period).only(names) for rows in logs]
        else:
            pieces.append(shelf.rollups(kinds.LOG_HOURS, start, end, names))
    return join_rollups([piece for piece in pieces if len(piece)]).between(start, end)
