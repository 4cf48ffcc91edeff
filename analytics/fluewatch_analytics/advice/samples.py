"""Minutes of steady firing, and how two sets of them differ at equal load. Pure."""

from typing import NamedTuple

import numpy as np

from fluewatch.signals import State
from fluewatch_analytics.frames import Mask, Values
from fluewatch_analytics.store import Rollups

# Historians write 0 for an analyzer that is off. No flame gives that.
_DEAD_AT_ZERO = ("o2", "co2", "stack_temp", "boiler_exit_temp")
_BANDS = 20
_BAND_NEEDS_H, _BAND_TAKES_H = 0.5, 6.0
HOURS_NEEDED = 6.0
"""Of firing, before anything is concluded."""


class Samples:
    """The periods that were spent wholly firing."""

    def __init__(self, rollups: Rollups, wanted: Mask | bool = True) -> None:
        firing = rollups.seconds_in(State.FIRING)
        self._rollups = rollups.pick((firing > 0.99 * rollups.seconds) & wanted)
        self.time = self._rollups.time
        self.hours = self._rollups.seconds_in(State.FIRING) / 3600

    def __getitem__(self, name: str) -> Values:
        """The means; NaN where there is none."""
        mean = self._rollups[name].mean
        return np.where(mean > 0, mean, np.nan) if name in _DEAD_AT_ZERO else mean

    def hours_with(self, values: Values) -> float:
        return float(self.hours[np.isfinite(values)].sum())

    def has(self, name: str) -> bool:
        return self.hours_with(self[name]) > 0

    def typical(self, name: str, otherwise: float) -> float:
        return median(self[name]) if self.has(name) else otherwise

    def latest(self, values: Values, hours: float) -> Mask:
        """The last of them that have a value, up to this many hours."""
        known = np.isfinite(values)
        later = np.cumsum((self.hours * known)[::-1])[::-1] - self.hours
        chosen: Mask = known & (later < hours)
        return chosen


def median(values: Values) -> float:
    return float(np.median(values[np.isfinite(values)]))


class Series(NamedTuple):
    """A value with the load at which it was found, in order of time."""

    values: Values
    load: Values
    hours: Values


class Shift(NamedTuple):
    """A value in the baseline and now, over the same mix of loads."""

    before: float
    now: float
    hours: float
    """The firing behind it, on the side that has less."""

    @property
    def change(self) -> float:
        return self.now - self.before

    @property
    def percent(self) -> float:
        return 100 * self.change / self.before if self.before else 0.0


def at_equal_load(baseline: Series, recent: Series) -> Shift | None:
    """Compares, in each band of load, the baseline's first hours with the latest ones.

    Medians keep out the minutes that follow a change of load. None where too few loads are shared.
    """
    before, now = _known(baseline), _known(Series(*(column[::-1] for column in recent)))
    if not (before.load.size and now.load.size):
        return None
    full = float(np.quantile(np.concatenate([before.load, now.load]), 0.99))
    if full <= 0:
        return None
    bands = [_by_band(series, full / _BANDS) for series in (before, now)]
    shared = sorted(bands[0].keys() & bands[1].keys())
    if not shared:
        return None
    (old, old_load, old_hours), (new, new_load, new_hours) = (
        np.array([found[band] for band in shared]).T for found in bands
    )
    weights = np.minimum(old_hours, new_hours)
    if weights.sum() < HOURS_NEEDED - 1e-6:
        return None
    if np.ptp(old_load) > full / 10:
        # The two sides need not sit at the same place within a band.
        old = old + np.polyfit(old_load, old, 1)[0] * (new_load - old_load)
    mix = weights / weights.sum()
    return Shift(float(old @ mix), float(new @ mix), float(weights.sum()))


def _known(series: Series) -> Series:
    known = np.isfinite(series.values) & np.isfinite(series.load)
    return Series(*(column[known] for column in series))


def _by_band(series: Series, width: float) -> dict[int, tuple[float, float, float]]:
    """For each band, the value, load and hours of its first samples."""
    # Bands are centred on round loads, where a stepped burner sits.
    bands = np.rint(series.load / width).astype(np.int64)
    found = {}
    for band in np.unique(bands).tolist():
        rows = np.flatnonzero(bands == band)
        rows = rows[np.cumsum(series.hours[rows]) - series.hours[rows] < _BAND_TAKES_H - 1e-6]
        if (hours := float(series.hours[rows].sum())) >= _BAND_NEEDS_H:
            found[band] = median(series.values[rows]), median(series.load[rows]), hours
    return found
