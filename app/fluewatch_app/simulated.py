"""Joins the simulators to the analytics, which know nothing of each other."""

import numpy as np

from fluewatch_analytics.frames import Column, Frames
from fluewatch_simulators.history import History


def as_frames(history: History) -> Frames:
    """Simulated readings, as the engine takes them."""
    rows = len(history.time)
    columns = {channel: Column(*readings) for channel, readings in history.readings.items()}
    return Frames(rows, history.time, history.step, np.full(rows, history.step, np.int64), columns)
