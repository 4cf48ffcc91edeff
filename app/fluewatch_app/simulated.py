"""Joins the simulators to the analytics, which know nothing of each other."""

from collections.abc import Iterable, Iterator

import numpy as np

from fluewatch.signals import Quality
from fluewatch_analytics.frames import Column, Frames
from fluewatch_simulators.history import History
from fluewatch_simulators.playback import Rows

STEP_TEST_ROW_S = 60.0
"""How long each row of a log without times is held."""


def as_frames(history: History) -> Frames:
    """Simulated readings, as the engine takes them."""
    rows = len(history.time)
    columns = {channel: Column(*readings) for channel, readings in history.readings.items()}
    return Frames(rows, history.time, history.step, np.full(rows, history.step, np.int64), columns)


def as_rows(batches: Iterable[Frames]) -> Iterator[Rows]:
    """A log's frames, as the simulated instruments play them."""
    first_ms, before = None, 0
    for frames in (batch for batch in batches if batch.rows):
        if frames.time is None:
            start = STEP_TEST_ROW_S * np.arange(before, before + frames.rows, dtype=np.float64)
            end = start + STEP_TEST_ROW_S
        else:
            first_ms = frames.time[0] if first_ms is None else first_ms
            start, end = (frames.time - first_ms) / 1000, (frames.time + frames.duration - first_ms) / 1000
        before += frames.rows
        usable = {
            channel: np.where(quality == Quality.GOOD, values, np.nan)
            for channel, (values, quality) in frames.columns.items()
        }
        yield Rows(start, end, usable)
