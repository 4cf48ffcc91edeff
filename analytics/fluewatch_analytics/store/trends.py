"""A period of any length as a bounded number of points, with its gaps and its peaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fluewatch_analytics.frames import Times, Values
from fluewatch_analytics.store.history import expired_minutes, log_rows, read_rollups
from fluewatch_analytics.store.rollups import Rollups, join_rollups, summarise
from fluewatch_analytics.store.rows import DAY, HOUR, MINUTE, SECOND, join_rows, round_lines
from fluewatch_analytics.store.shelf import LOG_RESULTS, Shelf

# Finer data over a longer period than these would take too long to unpack.
_LONGEST_FROM_SECONDS = 12 * HOUR
_LONGEST_FROM_MINUTES = 10 * DAY
_MOST_LOG_BLOCKS = 45  # two days of a log at 1 Hz, whose minutes are worked out at each reading


class Trend(NamedTuple):
    """Evenly spaced points, each for `step` milliseconds from its time. NaN where there was no value."""

    time: Times
    step: int
    mean: dict[str, Values]
    low: dict[str, Values]
    high: dict[str, Values]
    note: dict[str, int]
    """Not 0 where some value in the period was assumed or estimated: a code for `engine.explain`."""


def read_trend(shelf: Shelf, names: Sequence[str], start: int, end: int, max_points: int) -> Trend:
    # Points lie on a fixed grid, so that a moving trend keeps its shape. That may cost one point.
    least = -(-(end - start) // max(max_points - 1, 1))
    with shelf.database.reading():
        dense = len(shelf.extents(LOG_RESULTS, start, end)) > _MOST_LOG_BLOCKS
        if least >= HOUR or end - start > _LONGEST_FROM_MINUTES or dense:
            grain = HOUR
        elif (
            least >= MINUTE
            or end - start > _LONGEST_FROM_SECONDS
            or len(expired_minutes(shelf, start, end, ()))
        ):
            grain = MINUTE
        else:
            grain = SECOND
        step = max(-(-least // grain), 1) * grain
        edges = np.arange(start // step, max(-(-end // step), start // step + 1) + 1) * step
        first, last = int(edges[0]), int(edges[-1])
        if grain == SECOND:
            found = _from_rows(shelf, names, first, last, step)
        else:
            found = read_rollups(shelf, names, first, last, grain, tallied=False)
    points = found.regroup(edges)
    points = Rollups(points.time, points.names, round_lines(points.names, points.cube))
    mean, low, high = ({name: points[name][field] for name in names} for field in range(3))
    note = {name: int(np.bitwise_or.reduce(points[name].note.astype(np.uint16))) for name in names}
    return Trend(points.time, step, mean, low, high, note)


def _from_rows(shelf: Shelf, names: Sequence[str], start: int, end: int, step: int) -> Rollups:
    live = join_rows(shelf.rows(start, end, names))
    pieces = [live, *log_rows(shelf, start, end, names)]
    return join_rollups([summarise(rows, step) for rows in pieces])
