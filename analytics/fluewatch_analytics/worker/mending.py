"""Computes a window from its stored readings, and makes that the record.

Every window passes through here once it is over, again whenever late readings come for it, and in a
recomputation. So history is a function of the readings, in whatever order they arrived.
"""

import json
from typing import Any, NamedTuple

import numpy as np

from fluewatch_analytics.frames import Column, Frames, Mask, Results, Times
from fluewatch_analytics.savings import load_baseline
from fluewatch_analytics.store import Store, recording
from fluewatch_analytics.store import shelf as kinds
from fluewatch_analytics.store.feed import Change, note_change
from fluewatch_analytics.store.history import expired_minutes, log_rows
from fluewatch_analytics.store.readings import Readings
from fluewatch_analytics.store.rollups import Rollups, join_rollups, roll_up
from fluewatch_analytics.store.rows import MINUTE, SECOND, WINDOW, Rows, all_names, join_rows
from fluewatch_analytics.store.shelf import Shelf
from fluewatch_analytics.worker.alignment import align
from fluewatch_analytics.worker.means import measured_minutes
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.settings import SettingsHistory


class Mended(NamedTuple):
    batches: list[tuple[Frames, Results]]
    changed: tuple[int, int] | None
    """From the first row that is not as it was, to the end of the last."""
    memory: Any
    """The pipeline's checkpoint after the last row."""
    follow_on: int | None
    """A later window that must be redone too, since it began from another memory."""


def memory_before(shelf: Shelf, time: int) -> Any:
    stored = shelf.block_before(kinds.MEMORY, time)
    return None if stored is None else json.loads(stored)


def mend(store: Store, settings: SettingsHistory, window: int, until: int, now: int) -> Mended | None:
    """Redo a window as far as `until`. None, with nothing done, if another process wrote to it meanwhile."""
    shelf, end = store.shelf(settings.boiler), window + WINDOW
    with shelf.database.reading():
        version = shelf.version(window)
        series, old = shelf.readings(window, end), join_rows(shelf.rows(window, end))
        expired = expired_minutes(shelf, window, end, None)
        logged = list(log_rows(shelf, window, end, (), notes=False))
        memory = memory_before(shelf, window)
        whole_before = shelf.extents(kinds.MEMORY, end - 1, end) and shelf.block(kinds.MEMORY, window)
        baseline = load_baseline(store, shelf.boiler)
        stretches = list(settings.stretches(window, until))

    batches, pieces, minutes = [], [], []
    for start, stop, plant, channels in stretches:
        frames = _unclaimed(align(series, channels, start, stop), expired, logged)
        if frames.rows:
            pipeline = Pipeline(plant, shelf.boiler, baseline)
            pipeline.restore(memory)
            results, rows = pipeline.run(frames)
            memory = pipeline.checkpoint()
            batches.append((frames, results))
            pieces.append(rows.rounded())
            minutes += [roll_up(pieces[-1], MINUTE), measured_minutes(frames, rows)]
    new = join_rows(pieces)
    changed, replaces = _difference(old, new)
    packed, remembered = recording.pack_window(window, series, new), json.dumps(memory).encode()

    with shelf.database.writing():
        if shelf.version(window) != version:
            return None
        stored = _stored_at(shelf, window, now)
        recording.write_window(shelf, packed, join_rollups([*minutes, expired]), stored)
        shelf.put(kinds.MEMORY, window, max(until, window + 1), remembered, stored)
        if changed:
            note_change(shelf.database, Change(shelf.boiler, "results", *changed, replaces), now)
        if until < end and _holds_after(series, until):
            recording.ask_to_redo(shelf, window)
        follow_on = shelf.next_window(window)
        if whole_before:
            differs = whole_before != remembered
        else:
            differs = bool(changed or (follow_on is not None and shelf.block(kinds.MEMORY, follow_on)))
        if follow_on is not None and differs:
            recording.ask_to_redo(shelf, follow_on)
    return Mended(batches, changed, memory, follow_on if differs else None)


def _stored_at(shelf: Shelf, window: int, now: int) -> int:
    """When the window last gained a reading. A worker whose clock is unset must not age it by decades."""
    earlier = shelf.stored_at(window)
    return earlier if earlier and not shelf.in_tail(kinds.READINGS, window) else max(now, window)


def _holds_after(series: list[Readings], time: int) -> bool:
    return any(recording.held_until(one) > time for one in series)


def _unclaimed(frames: Frames, expired: Rollups, logged: list[Rows]) -> Frames:
    """Without the seconds that an imported log covers, or a rollup whose other readings are gone."""
    assert frames.time is not None
    claimed = np.isin(frames.time // MINUTE * MINUTE, expired.time)
    for rows in logged:
        row = rows.time.searchsorted(frames.time + SECOND) - 1
        claimed |= (row >= 0) & ((rows.time + rows.duration)[row] > frames.time)
    return pick_frames(frames, ~claimed) if claimed.any() else frames


def pick_frames(frames: Frames, which: Mask) -> Frames:
    assert frames.time is not None
    columns = {
        channel: Column(values[which], quality[which])
        for channel, (values, quality) in frames.columns.items()
    }
    return Frames(int(which.sum()), frames.time[which], frames.step, frames.duration[which], columns)


def _difference(old: Rows, new: Rows) -> tuple[tuple[int, int] | None, bool]:
    """The period in which two versions differ, and whether the old one had rows in it."""
    _, theirs, ours = np.intersect1d(old.time, new.time, return_indices=True)
    names = all_names([old.names, new.names])
    before, after = old.pick(theirs).with_names(names), new.pick(ours).with_names(names)
    # One row and six hundred may take different routes through the arithmetic, and round apart.
    close = np.isclose(before.values, after.values, rtol=1e-9, atol=after.last_digits(), equal_nan=True)
    same = (close & (before.notes == after.notes)).all(axis=0) & (before.state == after.state)
    times: Times = np.union1d(np.setxor1d(old.time, new.time), after.time[~same])
    if not len(times):
        return None, False
    start, end = int(times[0]), int(times[-1]) + SECOND
    return (start, end), len(old.between(start, end)) > 0
