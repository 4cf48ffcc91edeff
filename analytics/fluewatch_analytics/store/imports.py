"""Puts a log into history, for good. It never takes the place of what the worker has recorded."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fluewatch.errors import InputError
from fluewatch_analytics.frames import Column, Frames, Results, Times
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.feed import Change, note_change
from fluewatch_analytics.store.history import log_rows
from fluewatch_analytics.store.readings import Readings, pack_readings, unpack_readings
from fluewatch_analytics.store.rollups import FROM_LOG, join_rollups, roll_up
from fluewatch_analytics.store.rows import DAY, HOUR, MINUTE, Rows, Tally, pack_rows, unpack_rows
from fluewatch_analytics.store.shelf import Shelf

_BLOCK_ROWS = 4096
_BLOCK_LENGTH = 32 * DAY


@dataclass
class Imported:
    """What became of a log's rows. The first four add up to all of them."""

    stored: int = 0
    unchanged: int = 0
    """They were there already, just so."""
    beside_live: int = 0
    """Left out, because the worker has its own record of their minute."""
    in_future: int = 0
    """Left out, because they are dated later than now."""
    replaced: int = 0
    """Rows of earlier imports that these took the place of."""
    start: int | None = None
    end: int | None = None


def import_log(
    shelf: Shelf,
    device: str,
    batches: Iterable[tuple[Frames, Results]],
    fuels: Mapping[int | None, str],
    now: int,
) -> Imported:
    tally, report = Tally(fuels), Imported()
    for frames, results in batches:
        if frames.time is None:
            raise InputError("A step test has no times, so it has no place in history. Leave out --store.")
        if not frames.rows:
            continue
        rows, readings = tally.rows(results).rounded(), _as_readings(device, frames, frames.time)
        live = _live_minutes(shelf, rows.start, rows.end)
        beside_live, past = np.isin(rows.time // MINUTE * MINUTE, live), rows.time < now
        report.beside_live += int((beside_live & past).sum())
        report.in_future += int((~past).sum())
        # A row lasts no longer than until live data takes over.
        next_live = np.searchsorted(live, rows.time, side="right")
        takeover = np.append(live, now)
        cut = ~beside_live & (rows.time + rows.duration > takeover[next_live]) & (next_live < len(live))
        for place in np.unique(next_live[cut]):
            takeover[place] = _first_live(shelf, int(live[place]))
        limit = np.minimum(takeover[next_live], now)
        rows = replace(rows, duration=np.minimum(rows.duration, limit - rows.time))
        for block in _blocks(rows, np.flatnonzero(past & ~beside_live), next_live):
            write_log_block(shelf, rows.pick(block), readings.pick(block), now, report)
    return report


def _as_readings(device: str, frames: Frames, time: Times) -> Readings:
    shape = len(frames.columns), frames.rows
    values = np.array([column.values for column in frames.columns.values()], np.float64).reshape(shape)
    quality = np.array([column.quality for column in frames.columns.values()], np.uint8).reshape(shape)
    return Readings(device, tuple(frames.columns), time, np.full(frames.rows, frames.step), values, quality)


def as_frames(readings: Readings, rows: Rows) -> Frames:
    """The frames that a block of a log was made from."""
    columns = dict(zip(readings.channels, map(Column, readings.values, readings.quality), strict=True))
    return Frames(len(rows), rows.time, rows.step, rows.duration, columns)


def _live_minutes(shelf: Shelf, start: int, end: int) -> Times:
    start = start // MINUTE * MINUTE
    with shelf.database.reading():
        tail = [rows.time // MINUTE * MINUTE for rows in shelf.tail_rows(start, end + MINUTE, ())]
        return np.unique(np.concatenate([shelf.rollups(kinds.MINUTES, start, end, ()).time, *tail]))


def _first_live(shelf: Shelf, minute: int) -> int:
    """When live data begins in one of its minutes: at the start, if its seconds have expired."""
    return min((rows.start for rows in shelf.rows(minute, minute + MINUTE, ())), default=minute)


def _blocks(rows: Rows, kept: Times, next_live: Times) -> Iterator[Times]:
    """Runs of rows that are of a handy size, and have no live data or long gap within them."""
    time = rows.time[kept]
    apart = (np.diff(next_live[kept]) > 0) | (np.diff(time) - rows.duration[kept][:-1] > DAY)
    for run in np.split(kept, np.flatnonzero(apart | (np.diff(time // _BLOCK_LENGTH) > 0)) + 1):
        for first in range(0, len(run), _BLOCK_ROWS):
            yield run[first : first + _BLOCK_ROWS]


def write_log_block(shelf: Shelf, rows: Rows, readings: Readings, now: int, report: Imported) -> None:
    """Make these the only imported rows of the period that they cover."""
    start, end = rows.start, rows.end
    report.start, report.end = start if report.start is None else report.start, end
    blocks = {kinds.LOG_RESULTS: pack_rows(rows), kinds.LOG_READINGS: pack_readings([readings])}
    if all(shelf.block(kind, start) == data for kind, data in blocks.items()):
        report.unchanged += len(rows)
        return
    with shelf.database.writing():
        replaced, until = _make_room(shelf, start, end)
        for kind, data in blocks.items():
            shelf.put(kind, start, end, data)
        first, last = start // HOUR * HOUR, -(-until // HOUR) * HOUR
        hours = [roll_up(piece, HOUR, FROM_LOG) for piece in log_rows(shelf, first, last, None)]
        shelf.splice(kinds.LOG_HOURS, first, last, join_rollups(hours).between(first, last))
        note_change(shelf.database, Change(shelf.boiler, "readings", start, end, replaced > 0), now)
        note_change(shelf.database, Change(shelf.boiler, "results", start, end, replaced > 0), now)
    report.stored += len(rows)
    report.replaced += replaced


def _make_room(shelf: Shelf, start: int, end: int) -> tuple[int, int]:
    """Cut a period out of earlier imports. Gives the number of rows that went, and when the last ended."""
    gone, until = 0, end
    for first, _ in shelf.extents(kinds.LOG_RESULTS, start, end):
        rows = unpack_rows(shelf.block(kinds.LOG_RESULTS, first) or b"")
        (readings,) = unpack_readings(shelf.block(kinds.LOG_READINGS, first) or b"")
        shelf.remove(kinds.LOG_RESULTS, first)
        shelf.remove(kinds.LOG_READINGS, first)
        before, after = rows.time < start, rows.time >= end
        gone += int((~before & ~after).sum())
        until = max(until, int((rows.time + rows.duration)[~after].max(initial=end)))
        rows = replace(
            rows, duration=np.where(before, np.minimum(rows.duration, start - rows.time), rows.duration)
        )
        for side in (before, after):
            if len(kept := rows.pick(side)):
                shelf.put(kinds.LOG_RESULTS, kept.start, kept.end, pack_rows(kept))
                shelf.put(kinds.LOG_READINGS, kept.start, kept.end, pack_readings([readings.pick(side)]))
    return gone, until
