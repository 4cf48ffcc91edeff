"""Finds the alarms in readings that came late. They go into history, and nobody is notified."""

from dataclasses import replace

from fluewatch.plant import Plant
from fluewatch_analytics.alarms import Alarm, Watch
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.store import Store
from fluewatch_analytics.store.rows import SECOND
from fluewatch_analytics.worker.mending import Mended, pick_frames

_OVERLAP = 10 * SECOND  # A backlog's last frames are redone when its next messages come.


class LateAlarms:
    """Follows one boiler's backlog from one mending to the next."""

    def __init__(self, plant: Plant, boiler: str) -> None:
        self._plant, self._boiler = plant, boiler
        self._saved: dict[str, object] | None = None
        self._until = 0
        self._own: set[str] = set()

    def record(self, store: Store, mended: Mended) -> None:
        if mended.changed is None:
            return
        start, end = mended.changed
        watch = Watch(self._plant, self._boiler)
        if self._saved and abs(start - self._until) <= _OVERLAP:
            watch.restore(self._saved)
            start = self._until
        else:
            self._own.clear()
        found: dict[str, Alarm] = {}
        for frames, results in mended.batches:
            if batch := _between(frames, results, start, end):
                found |= {alarm.id: alarm for alarm in watch.run(*batch)}
        self._saved, self._until = watch.checkpoint(), max(start, end)
        # Nothing says that more will come, so what stands is ended for now.
        found |= {alarm.id: replace(alarm, outcome="the late readings ended") for alarm in watch.finish()}
        # An instrument may only seem lost because its own collector's backlog is still to come.
        found = {key: alarm for key, alarm in found.items() if alarm.name != "instrument_lost"}
        new = [alarm for alarm in found.values() if alarm.id in self._own or not self._known(store, alarm)]
        self._own.update(alarm.id for alarm in new)
        if new:
            store.put_alarms(new, fresh=False)

    def _known(self, store: Store, alarm: Alarm) -> bool:
        """Whether the live watch had this same alarm at the time."""
        standing = store.alarms([self._boiler], alarm.start or 0, (alarm.end or 0) + 1)
        return any(other.key == alarm.key and other.id not in self._own for other in standing)


def _between(frames: Frames, results: Results, start: int, end: int) -> tuple[Frames, Results] | None:
    assert frames.time is not None
    inside = (frames.time >= start) & (frames.time < end)
    if not inside.any():
        return None
    frames = pick_frames(frames, inside)
    values = {name: column[inside] for name, column in results.values.items()}
    notes = {name: column[inside] for name, column in results.notes.items()}
    return frames, Results(
        frames.rows, frames.time, frames.step, frames.duration, results.state[inside], values, notes
    )
