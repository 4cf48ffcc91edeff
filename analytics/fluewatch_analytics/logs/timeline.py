"""From sorted rows to frames: one row for each time, with its step, its duration and its qualities."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, pairwise

import numpy as np

from fluewatch.signals import Channel, Quality
from fluewatch_analytics.frames import GAP_STEPS, Column, Frames, Values
from fluewatch_analytics.logs.numbers import UNREADABLE
from fluewatch_analytics.logs.spool import UNSAID


class _Steps:
    """The median difference between rising times that come a batch at a time."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._last: Values = np.empty(0)

    def add(self, times: Values) -> None:
        steps = np.diff(np.concatenate([self._last, times]))
        if steps.size and steps.min() == steps.max():
            self._counts[steps[0]] += steps.size
        else:
            self._counts.update(dict(zip(*np.unique(steps, return_counts=True), strict=True)))
        self._last = times[-1:].copy() if times.size else self._last

    @property
    def median(self) -> int | None:
        """The lower of the middle two, so that it is a step that the log really has."""
        passed, half = 0, self._counts.total() / 2
        for step in sorted(self._counts):
            if (passed := passed + self._counts[step]) >= half:
                return int(step)
        return None


class Timeline:
    """First `survey` every table, in order. Then `frames` can be drawn from them, as often as wanted.

    It is `sparse` where rows speak of only some channels. Each reading then holds for three of its own
    channel's steps, as it would live.
    """

    def __init__(self, channels: int, sparse: bool) -> None:
        self._sparse = sparse
        self._steps = [_Steps() for _ in range(channels if sparse else 1)]
        self.times = 0
        self.first, self.last = np.inf, -np.inf
        self.repeats = 0
        self.conflicts = 0
        """Repeats whose readings differ."""
        self.first_conflict = 0
        self.spread = False
        """Whether rows that share a time are spread over the step, and not merged."""

    def survey(self, table: Values) -> Values:
        """Take note of a table, and return it with one row for each time."""
        starts = _starts(table[0])
        if len(starts) < table.shape[1]:
            readings = table[1:]
            self.repeats += int(
                (np.add.reduceat(readings != UNSAID, starts, 1, int).max(0) - 1).clip(0).sum()
            )
            finite = np.where(np.isfinite(readings), readings, np.nan)
            differ = (np.fmin.reduceat(finite, starts, 1) < np.fmax.reduceat(finite, starts, 1)).any(axis=0)
            if differ.any() and not self.conflicts:
                self.first_conflict = int(table[0, starts[differ][0]])
            self.conflicts += int(differ.sum())
            table = _merged(table, starts)
        self.times += len(starts)
        self.first, self.last = min(self.first, table[0, 0]), table[0, -1]
        for line, steps in enumerate(self._steps, 1):
            steps.add(table[0, table[line] != UNSAID] if self._sparse else table[0])
        return table

    @property
    def _step_between_times(self) -> int:
        return min(filter(None, (steps.median for steps in self._steps)), default=1000)

    @property
    def step(self) -> int:
        rows_at_a_time = round(1 + self.repeats / self.times) if self.spread else 1
        return max(self._step_between_times // rows_at_a_time, 1)

    def frames(self, tables: Iterable[Values], lines: Mapping[Channel, int], timed: bool) -> Iterator[Frames]:
        step = self.step
        holds = [GAP_STEPS * (steps.median or step) for steps in self._steps]
        last = np.full((len(holds), 2), [-np.inf, np.nan])
        for table, following in pairwise(chain(tables, [None])):
            assert table is not None
            end = np.inf if following is None else following[0, 0]
            if self.repeats or self._sparse:
                starts = _starts(table[0])
                spread = self.spread and not self._sparse
                table = self._spread(table, starts, end) if spread else _merged(table, starts)
            for at in range(len(holds)) if self._sparse else ():
                _hold(table[0], table[at + 1], last[at], holds[at])
            rows = table.shape[1]
            good = np.zeros(rows, np.uint8)
            columns = {channel: _column(table[line], good) for channel, line in lines.items()}
            if not timed:
                yield Frames(rows, None, 0, np.ones(rows, np.int64), columns)
                continue
            duration = np.diff(table[0], append=end)
            duration[duration > GAP_STEPS * step] = step
            yield Frames(rows, table[0].astype(np.int64), step, duration.astype(np.int64), columns)

    def _spread(self, table: Values, starts: np.ndarray, end: float) -> Values:
        counts = np.diff(starts, append=table.shape[1])
        room = np.minimum(np.diff(table[0, starts], append=end), self._step_between_times)
        places = np.arange(table.shape[1]) - starts.repeat(counts)
        table[0] += np.floor(places * (room / counts).repeat(counts))
        return _merged(table, _starts(table[0]))


def _starts(times: Values) -> np.ndarray:
    return np.flatnonzero(np.diff(times, prepend=-np.inf))


def _merged(table: Values, starts: np.ndarray) -> Values:
    """For each time and channel, the last reading; failing that, the last cell that speaks of it."""
    rows = table.shape[1]
    if len(starts) == rows:
        return table
    rank = (np.isfinite(table).astype(np.int64) + (table != UNSAID)) * rows + np.arange(rows)
    return np.take_along_axis(table, np.maximum.reduceat(rank, starts, axis=1) % rows, axis=1)


def _hold(times: Values, values: Values, last: Values, hold: int) -> None:
    """Fill what is unsaid from the reading before. `last` carries its time and value between batches."""
    said = values != UNSAID
    when, what = np.append(last[0], times[said]), np.append(last[1], values[said])
    newest = np.cumsum(said)
    values[:] = np.where(times - when[newest] <= hold, what[newest], UNSAID)
    last[:] = when[-1], what[-1]


def _column(values: Values, good: np.ndarray) -> Column:
    finite = np.isfinite(values)
    if finite.all():
        return Column(values, good)
    quality = good.copy()
    quality[values == UNREADABLE] = Quality.SENSOR_FAULT
    quality[values == UNSAID] = Quality.STALE
    return Column(np.where(finite, values, np.nan), quality)
