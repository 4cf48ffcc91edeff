"""Turns the times on a logger's clock into UTC, across the changes to and from summer time."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from fluewatch_analytics.frames import Values
from fluewatch_analytics.logs.dates import HOUR
from fluewatch_analytics.logs.mapping import Question, UnclearLogError
from fluewatch_analytics.zones import DAY, clock_changes


def wall_clock(time: float) -> datetime:
    return datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=time)


class LocalTime:
    """`step` is the usual time from one row to the next: negative where the newest row comes first."""

    def __init__(self, file: str, zone: tzinfo | None, step: float) -> None:
        self._file, self._zone, self._step = file, zone, step
        self._last = np.full(1, np.nan)
        self._in_twice_told_hour: dict[tuple[int, int], tuple[float, bool]] = {}
        self.changes: dict[int, bool] = {}
        """For each change back that the log meets, whether it shows the hour twice."""

    def to_utc(self, local: Values, series: NDArray[np.intp] | None) -> Values:
        """`series` tells a long table's tags apart, since each goes through the hours on its own."""
        if not local.size:
            return local
        if self._zone is None:
            self._refuse_an_hour_told_twice(local)
            return local
        changes, offsets = clock_changes(int(local.min()) - DAY, int(local.max()) + DAY, self._zone)
        utc = local - offsets[np.searchsorted(changes + offsets[:-1], local, side="right")]
        for change, before, after in zip(changes.tolist(), offsets[:-1], offsets[1:], strict=True):
            start, end = sorted((change + before, change + after))
            rows = np.flatnonzero((local >= start) & (local < end))
            if rows.size and after > before:
                raise self._never_happened(local[rows[0]], before)
            for row in rows:
                key = change, 0 if series is None else int(series[row])
                later = self._is_second_pass(key, local[row], end - start) != (self._step < 0)
                utc[row] = local[row] - (after if later else before)
        return utc

    def _is_second_pass(self, key: tuple[int, int], local: float, window: int) -> bool:
        previous, second = self._in_twice_told_hour.get(key, (np.nan, False))
        onward = (local - previous) * (-1 if self._step < 0 else 1)
        second = second or onward < 0 or (onward == 0 and 2 * abs(self._step) > window)
        self._in_twice_told_hour[key] = local, second
        self.changes[key[0]] = self.changes.get(key[0], False) or bool(second)
        return second

    def _never_happened(self, local: float, offset: int) -> UnclearLogError:
        fixed = f"UTC{'+-'[int(offset < 0)]}{abs(offset) // HOUR:02}:{abs(offset) // 60_000 % 60:02}"
        text = (
            f"{self._file}: {wall_clock(local):%Y-%m-%d %H:%M} never happened in {self._zone}, where the "
            f"clocks went forward. If the logger keeps no summer time, give --timezone {fixed}."
        )
        return UnclearLogError(Question(text, "timezone", choices=(fixed, "UTC")))

    def _refuse_an_hour_told_twice(self, local: Values) -> None:
        onward = np.diff(local, prepend=self._last) * (-1 if self._step < 0 else 1)
        self._last = local[-1:]
        for time in local[(onward < 0) & (np.abs(onward + HOUR - abs(self._step)) <= abs(self._step) / 2)][
            :50
        ]:
            clock = wall_clock(time)
            if clock.month in (3, 4, 10, 11) and clock.weekday() == 6 and clock.hour <= 3:
                text = (
                    f"{self._file}: the clock goes back an hour at {clock:%Y-%m-%d %H:%M}, as at the end of "
                    "summer time. Name the zone, such as --timezone Europe/Berlin, or give --timezone UTC."
                )
                raise UnclearLogError(Question(text, "timezone"))
