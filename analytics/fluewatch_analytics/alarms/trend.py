"""How soon a falling margin will reach the dew point."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fluewatch_analytics.alarms.latch import Lane
from fluewatch_analytics.frames import Mask, Times, Values

_MINUTE = 60_000
_LONG, _LONG_NEEDS = 15, 8  # minutes fitted for the rate, and how many of them must have data
_SHORT, _SHORT_NEEDS = 6, 4  # likewise, for where the margin is now and whether it still falls
_SLOWEST = 0.1  # K/min. Anything slower is drift, which the margin's own warning covers.
_SCALE = 1000  # Sums are of whole millikelvins, so that no rounding depends on where a batch ends.


class Forecast:
    """Fits a line to the last minutes' mean margins, each time a minute ends."""

    def __init__(self) -> None:
        self._minutes: list[list[int]] = []
        """The minute, the sum of its margins and their count. The last minute is still open."""
        self._latest = math.inf

    def minutes_left(self, time: Lane, margin: Lane, usable: Lane) -> Lane:
        """For each row, the minutes until the margin is gone. Infinite where it is not falling."""
        if isinstance(time, np.ndarray):
            return self._for_rows(time // _MINUTE, margin, usable)
        minute = time // _MINUTE
        if not self._minutes or minute != self._minutes[-1][0]:
            if self._minutes and minute < self._minutes[-1][0]:
                self._minutes = []
            self._minutes = [*self._minutes[-_LONG:], [minute, 0, 0]]
            self._latest = float(_forecasts(np.array(self._minutes))[-1])
        if usable:
            self._minutes[-1][1] += round(margin * _SCALE)
            self._minutes[-1][2] += 1
        return self._latest

    def _for_rows(self, minute: Times, margin: Values, usable: Mask) -> Values:
        if self._minutes and minute[0] < self._minutes[-1][0]:
            self._minutes = []
        starts = np.flatnonzero(np.concatenate([[True], minute[1:] != minute[:-1]]))
        sums = np.add.reduceat(np.rint(np.where(usable, margin, 0) * _SCALE).astype(np.int64), starts)
        table = np.column_stack([minute[starts], sums, np.add.reduceat(usable.astype(np.int64), starts)])
        if self._minutes and minute[0] == self._minutes[-1][0]:
            table[0] += [0, *self._minutes.pop()[1:]]
        table = np.concatenate([np.array(self._minutes, np.int64).reshape(-1, 3), table])
        forecasts = _forecasts(table)[-starts.size :]
        self._minutes, self._latest = table[-_LONG - 1 :].tolist(), float(forecasts[-1])
        return np.repeat(forecasts, np.diff(starts, append=minute.size))

    def checkpoint(self) -> dict[str, Any]:
        latest = self._latest if math.isfinite(self._latest) else None
        return {"minutes": [list(minute) for minute in self._minutes], "latest": latest}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._minutes = [list(minute) for minute in saved["minutes"]]
        self._latest = math.inf if saved["latest"] is None else saved["latest"]


def _forecasts(table: Times) -> Values:
    """For each minute of the table, the forecast from the minutes before it."""
    forecasts = np.full(len(table), np.inf)
    now = table[:, 0] - table[0, 0]
    known = np.flatnonzero(table[:, 2])
    if known.size < _LONG_NEEDS:
        return forecasts
    x, y = now[known], table[known, 1] // table[known, 2]
    # These may wrap round in a very long batch. Their differences are exact even so.
    totals = np.zeros((5, x.size + 1), np.int64)
    np.cumsum([np.ones_like(x), x, y, x * x, x * y], axis=1, out=totals[:, 1:])
    ends = totals[:, x.searchsorted(now)]
    rate, _ = _fit(ends - totals[:, x.searchsorted(now - _LONG)], now, _LONG_NEEDS)
    rows = np.flatnonzero(rate < -_SLOWEST)
    if rows.size:
        now, rate = now[rows], rate[rows]
        recent, level = _fit(ends[:, rows] - totals[:, x.searchsorted(now - _SHORT)], now, _SHORT_NEEDS)
        # After a drop in load the margin falls and levels off. Its recent rate shows that first.
        falling = recent < np.minimum(rate / 2, -_SLOWEST)
        forecasts[rows[falling]] = (np.maximum(level, 0) / -rate)[falling]
    return forecasts


def _fit(sums: Times, now: Times, needs: int) -> tuple[Values, Values]:
    """The least-squares slope in K/min and the line's value at `now`; NaN from too few minutes."""
    n, x, y, xx, xy = sums
    count = np.where(n >= needs, n, np.nan)
    slope = (n * xy - x * y) / np.where(n >= needs, n * xx - x * x, np.nan)
    # A minute's mean belongs to its middle.
    return slope / _SCALE, (y / count + slope * ((n * now - x) / count - 0.5)) / _SCALE
