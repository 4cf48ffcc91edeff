"""One boiler's latest row and alarms. The worker's loop writes them, and any thread may read."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluewatch.plant import Plant
from fluewatch.signals import Quality, State
from fluewatch_analytics.alarms import Alarm, Watch
from fluewatch_analytics.alarms.board import Shelf
from fluewatch_analytics.engine import explain
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.store.rows import SECOND, fuel_numbers
from fluewatch_analytics.worker.alignment import stale_column
from fluewatch_analytics.worker.live import BoilerNow
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.settings import planned_channels

_STALE_AFTER = 3 * SECOND


class _Row(NamedTuple):
    frames: Frames
    results: Results
    made: int


class Display:
    """Each attribute is replaced whole and never changed, so no lock is needed."""

    def __init__(self, plant: Plant, name: str) -> None:
        self._plant, self._name = plant, name
        self._fuels = fuel_numbers(plant.boilers[name])
        self._row: _Row | None = None
        self._alarms: tuple[list[Alarm], list[Alarm], list[Alarm], list[Shelf]] = [], [], [], []

    def show_row(self, frames: Frames, results: Results, now: int) -> None:
        self._row = _Row(frames, results, now)

    def show_alarms(self, watch: Watch) -> None:
        self._alarms = watch.active, watch.shelved, watch.missed, watch.shelves

    def state(self, now: int) -> int | None:
        """A `State`, or None once the row is stale."""
        row = self._row
        return None if row is None or now - row.made > _STALE_AFTER else int(row.results.state[-1])

    def view(self, now: int) -> BoilerNow:
        row = self._row
        stale = row is None or now - row.made > _STALE_AFTER
        frames, results = self._without_readings if row is None or stale else row[:2]
        values: dict[str, float | None] = {}
        reasons, remarks, notes = {}, {}, {}
        for name, column in results.values.items():
            value, note = column.item(-1), results.notes[name].item(-1)
            values[name] = value if math.isfinite(value) else None
            if values[name] is None:
                reasons[name], notes[name] = explain(note), note
            elif note:
                remarks[name], notes[name] = explain(note), note
        in_use = values.get("fuel_in_use")
        return BoilerNow(
            self._name,
            None if row is None or row.frames.time is None else int(row.frames.time[-1]),
            None if row is None else max(now - row.made, 0) / SECOND,
            stale,
            State.UNKNOWN if stale else State(results.state.item(-1)),
            self._fuels.get(None) or (None if in_use is None else self._fuels.get(round(in_use))),
            values,
            reasons,
            remarks,
            notes,
            {channel: Quality(column.quality.item(-1)) for channel, column in frames.columns.items()},
            *self._alarms,
        )

    @cached_property
    def _without_readings(self) -> tuple[Frames, Results]:
        """What the engine says when no reading holds."""
        columns = dict.fromkeys(planned_channels(self._plant, self._name), stale_column(1))
        frames = Frames(1, np.zeros(1, np.int64), SECOND, np.full(1, SECOND), columns)
        return frames, Pipeline(self._plant, self._name).run(frames)[0]
