"""Checks that take a whole log: whether its columns hold what their headers say."""

from collections.abc import Iterator, Mapping

import numpy as np

from fluewatch.signals import Channel, own_meter, plausible_range
from fluewatch_analytics.frames import Values

_FIRING = 10.0  # %. Below it, a row's mean may be of a burner that ran for part of the time.
_LEAST_ROWS = 4
_RESTLESS = ("o2", "co2", "co", "so2", "nox", "stack_temp", "boiler_exit_temp")
_FRACTIONS = {"o2": (0, 0.21), "co2": (0.06, 0.21), "firing_rate": (0, 1), "humidity": (0, 1)}


class _Fit:
    """Fuel against firing rate, in logarithms, which a spike hardly moves."""

    def __init__(self) -> None:
        self._moments = np.zeros((3, 3))
        self.firing_rows = self.firing_without_fuel = 0

    def add(self, firing: Values, fuel: Values) -> None:
        on = firing > _FIRING
        flowing = on & (fuel > 0)
        self.firing_rows += int(np.count_nonzero(on & (fuel == fuel)))
        self.firing_without_fuel += int(np.count_nonzero(on & (fuel <= 0)))
        terms = np.array([np.ones(np.count_nonzero(flowing)), np.log(firing[flowing]), np.log(fuel[flowing])])
        self._moments += terms @ terms.T

    def follows(self) -> bool | None:
        """None where the firing rate varies too little to tell."""
        rows = self._moments[0, 0]
        if rows < _LEAST_ROWS:
            return None
        means = self._moments[0, 1:] / rows
        (firing, both), (_, fuel) = self._moments[1:, 1:] / rows - np.outer(means, means)
        if firing < 0.1**2:
            return None
        # Even a burner that turns down only 2 to 1 burns a tenth more for twice the firing rate.
        return bool(both > 0.1 * firing and both > 0.3 * np.sqrt(firing * abs(fuel)))


class Checks:
    def __init__(self, lines: Mapping[Channel, int]) -> None:
        self._lines = {channel.signal: (channel, line) for channel, line in lines.items()}
        meters = [name for name in self._lines if (own_meter(name) or [name])[0] == "fuel_flow"]
        self._fits: dict[str, dict[float, _Fit]] = {
            name: {} for name in meters if "firing_rate" in self._lines
        }
        self.fuels_in_use: set[float] = set()
        watched = [name for name in dict.fromkeys([*_FRACTIONS, *_RESTLESS]) if name in self._lines]
        self._ranges = dict.fromkeys(watched, (np.inf, -np.inf))

    def add(self, table: Values) -> None:
        in_use = self._plausible("fuel_in_use", table) if "fuel_in_use" in self._lines else None
        numbers = [] if in_use is None else np.unique(in_use[in_use % 1 == 0])[:8].tolist()
        self.fuels_in_use.update(numbers)
        for name, (low, high) in self._ranges.items():
            if high <= 1 or low == high:  # beyond that, the rest of the log can change nothing
                values = table[self._lines[name][1]]
                values = values[np.isfinite(values)]
                self._ranges[name] = values.min(initial=low), values.max(initial=high)
        for meter, fits in self._fits.items():
            firing, fuel = self._plausible("firing_rate", table), self._plausible(meter, table)
            if (back := meter.replace("fuel_flow", "fuel_return_flow")) in self._lines:
                if self._lines[back][0].unit != self._lines[meter][0].unit:
                    continue
                fuel = fuel - self._plausible(back, table)
            if in_use is None:
                fits.setdefault(0, _Fit()).add(firing, fuel)
            for number in numbers:
                fits.setdefault(number, _Fit()).add(firing[in_use == number], fuel[in_use == number])

    def false_meters(self) -> Iterator[str]:
        """The fuel flows that do not follow the firing rate."""
        for meter, fits in self._fits.items():
            verdicts = {fit.follows() for fit in fits.values()} - {None}
            firing_rows = sum(fit.firing_rows for fit in fits.values())
            dead = _LEAST_ROWS <= firing_rows == sum(fit.firing_without_fuel for fit in fits.values())
            if verdicts == {False} or (dead and meter == "fuel_flow"):
                yield meter

    def fractions(self) -> Iterator[tuple[str, float]]:
        """Percentages so small that they may be fractions, as Excel keeps a cell that shows %."""
        for name, (_, highest) in self._ranges.items():
            if name in _FRACTIONS and _FRACTIONS[name][0] < highest <= _FRACTIONS[name][1]:
                yield name, highest

    def unchanging(self) -> list[str]:
        """The gas readings that hold one figure, other than 0, from the first row to the last."""
        return [name for name, (low, high) in self._ranges.items() if name in _RESTLESS and low == high != 0]

    def _plausible(self, name: str, table: Values) -> Values:
        channel, line = self._lines[name]
        low, high = plausible_range(channel)
        values = table[line]
        return np.where((values >= low) & (values <= high) & np.isfinite(values), values, np.nan)
