"""How soon a falling margin will reach the dew point.

The stack follows the load by tens of kelvins, so a plain slope mostly shows the last change of load. Far
from the dew point, only a fall that the load does not explain is believed. Close to it, any steady fall is.
"""

import math
from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from fluewatch_analytics.alarms.latch import Lane
from fluewatch_analytics.frames import Mask, Times, Values

_MINUTE = 60_000
# Minutes fitted, and how many of them must have data.
_LONG, _MIDDLE, _SHORT = (45, 30), (15, 10), (6, 4)
_LAGS = (1, 3, 12)  # The load's means over these minutes stand for the stack's lag behind it.
_KEPT = _LONG[0] + _LAGS[-1]
_FAR_K = 50.0
_FAR_EVERY = 5  # minutes
_SLOWEST_NEAR, _SLOWEST_FAR = 0.1, 0.25  # K/min
# Standard errors that a rate must exceed. A lagging stack leaves errors that run together, and every
# minute is another chance to be wrong, so the usual three would be too few.
_SURE_NEAR, _SURE_FAR = 6.0, 12.0
# Sums are of whole numbers, so that no rounding depends on where a batch ends.
_PER_KELVIN, _PER_LOAD = 1000, 10
_WHEN, _MARGIN, _ROWS, _LOAD, _LOAD_ROWS = range(5)


class Forecast:
    """Fits lines to the last minutes' mean margins, each time a minute ends."""

    def __init__(self, near_k: float) -> None:
        self._near_k = near_k
        self._minutes: list[list[int]] = []
        """Each minute's number, and the sums and counts of its margins and loads. The last is still open."""
        self._latest = math.inf

    def minutes_left(self, time: Lane, margin: Lane, load: Lane, usable: Lane) -> Lane:
        """For each row, the minutes until the margin is gone. Infinite where it is not falling."""
        if isinstance(time, np.ndarray):
            return self._for_rows(time // _MINUTE, margin, load, usable)
        minute = time // _MINUTE
        if not self._minutes or minute != self._minutes[-1][_WHEN]:
            if self._minutes and minute < self._minutes[-1][_WHEN]:
                self._minutes = []
            self._minutes = [*self._minutes[-_KEPT:], [minute, 0, 0, 0, 0]]
            self._latest = float(_forecasts(np.array(self._minutes), 1, self._near_k)[0])
        if usable:
            sums = self._minutes[-1]
            sums[_MARGIN] += round(margin * _PER_KELVIN)
            sums[_ROWS] += 1
            if load == load:
                sums[_LOAD] += round(load * _PER_LOAD)
                sums[_LOAD_ROWS] += 1
        return self._latest

    def _for_rows(self, minute: Times, margin: Values, load: Values, usable: Mask) -> Values:
        if self._minutes and minute[0] < self._minutes[-1][_WHEN]:
            self._minutes = []
        starts = np.flatnonzero(np.concatenate([[True], minute[1:] != minute[:-1]]))
        columns = [minute[starts]]
        for values, known in ((margin * _PER_KELVIN, usable), (load * _PER_LOAD, usable & (load == load))):
            for whole in (np.rint(np.where(known, values, 0)), known):
                columns.append(np.add.reduceat(whole.astype(np.int64), starts))
        table = np.column_stack(columns)
        if self._minutes and minute[0] == self._minutes[-1][_WHEN]:
            table[0] += [0, *self._minutes.pop()[1:]]
        table = np.concatenate([np.array(self._minutes, np.int64).reshape(-1, len(columns)), table])
        forecasts = _forecasts(table, starts.size, self._near_k)
        self._minutes, self._latest = table[-_KEPT - 1 :].tolist(), float(forecasts[-1])
        return np.repeat(forecasts, np.diff(starts, append=minute.size))

    def checkpoint(self) -> dict[str, Any]:
        latest = self._latest if math.isfinite(self._latest) else None
        return {"minutes": [list(minute) for minute in self._minutes], "latest": latest}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._minutes = [list(minute) for minute in saved["minutes"]]
        self._latest = math.inf if saved["latest"] is None else saved["latest"]


def _forecasts(table: Times, count: int, near_k: float) -> Values:
    """For each of the table's last `count` minutes, the forecast from the minutes before it."""
    forecasts = np.full(len(table), np.inf)
    when, margins, rows, loads, load_rows = table.T
    margin = margins // np.maximum(rows, 1)
    # Most minutes follow one whose margin is too wide to need a fit.
    asked = 1 + np.flatnonzero(((rows > 0) & (margin < max(_FAR_K, near_k) * _PER_KELVIN))[:-1])
    asked = asked[asked >= len(table) - count]
    if (near := asked[margin[asked - 1] < near_k * _PER_KELVIN]).size:
        forecasts[near] = np.fmin(np.inf, _any_fall(when[rows > 0], margin[rows > 0], when[near]))
    if (far := asked[when[asked] % _FAR_EVERY == 0]).size and (known := load_rows > 0).any():
        rate = _fall_at_equal_load(when[known], margin[known], loads[known] // load_rows[known], when[far])
        forecasts[far] = np.fmin(forecasts[far], np.maximum(margin[far - 1], 0) / _PER_KELVIN / rate)
    return forecasts[-count:]


class _Window:
    """Sums over the minutes just before each of some others."""

    def __init__(self, when: Times, now: Times, size: tuple[int, int]) -> None:
        self._first, self._stop = when.searchsorted(now - size[0]), when.searchsorted(now)
        self._count = self._stop - self._first
        self.count = np.where(self._count >= size[1], self._count, np.nan)

    def total(self, values: Times) -> Times:
        # The running sum may wrap round in a very long batch. Its differences are exact even so.
        running = np.concatenate([[0], np.cumsum(values)])
        total: Times = running[self._stop] - running[self._first]
        return total

    def covariances(self, *series: Times) -> Values:
        """A matrix of them for each window, along the last axis; NaN from too few minutes."""
        totals = [self.total(values) for values in series]
        matrix = np.empty((len(series), len(series), len(self.count)))
        for i, j in combinations_with_replacement(range(len(series)), 2):
            matrix[i, j] = matrix[j, i] = (
                self._count * self.total(series[i] * series[j]) - totals[i] * totals[j]
            )
        matrix /= self.count**2
        return matrix


def _fall(when: Times, margin: Times, window: _Window, *causes: Times) -> tuple[Values, Values]:
    """The K/min by which the margin falls beyond what the causes explain, and its standard error."""
    fit = window.covariances(*causes, when, margin)
    # Least squares: each cause in turn takes what it can explain out of all that follow it.
    for _ in causes:
        fit = fit[1:, 1:] - fit[1:, :1] * fit[:1, 1:] / (fit[0, 0] + 1e-3)
    spread = np.maximum(fit[0, 0], 1e-9)
    rate = -fit[0, 1] / spread
    error = np.sqrt(np.maximum(fit[1, 1] + rate * fit[0, 1], 0) / spread / window.count)
    return rate / _PER_KELVIN, error / _PER_KELVIN


def _any_fall(when: Times, margin: Times, now: Times) -> Values:
    """The minutes left at the plain rate of fall; NaN unless it surely falls."""
    short = _Window(when, now, _SHORT)
    rate, error = _fall(when, margin, _Window(when, now, _MIDDLE))
    recent, _ = _fall(when, margin, short)
    # A minute's mean belongs to its middle.
    level = short.total(margin) / short.count / _PER_KELVIN
    level -= recent * (now - short.total(when) / short.count - 0.5)
    # After a drop in load the margin falls and levels off. Its recent rate shows that first.
    falling = (rate > _SLOWEST_NEAR) & (rate > _SURE_NEAR * error) & (recent > rate / 2)
    left: Values = np.maximum(level, 0) / np.where(falling, rate, np.nan)
    return left


def _fall_at_equal_load(when: Times, margin: Times, load: Times, now: Times) -> Values:
    """In K/min; NaN unless it surely falls."""
    causes = [np.rint(100 * np.sqrt(np.abs(load))).astype(np.int64)]  # lets the fit bend
    for minutes in _LAGS:
        past = _Window(when, when + 1, (minutes, 1))
        causes.append(np.rint(past.total(load) / past.count).astype(np.int64))
    rate, error = _fall(when, margin, _Window(when, now, _LONG), *causes)
    return np.where((rate > _SLOWEST_FAR) & (rate > _SURE_FAR * error), rate, np.nan)
