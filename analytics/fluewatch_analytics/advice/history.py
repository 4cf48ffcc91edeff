"""The parts of a boiler's history that the checks look at, and what its fuel comes to in a year."""

from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.fuels import fuel_at
from fluewatch.signals import State
from fluewatch.thermo.combustion import FlueGas
from fluewatch_analytics.advice.samples import HOURS_NEEDED, Samples, Series, Shift, at_equal_load
from fluewatch_analytics.frames import Mask, Values
from fluewatch_analytics.store import DAY, HOUR, Rollups

_FOLLOWS = 0.7  # the least correlation of fuel with firing rate
RECENT_DAYS, BASELINE_DAYS = 7, 14
_LOADS = ("firing_rate", "heat_input", "heat_output")  # The first is proof against a drifting meter.

HOURLY_NAMES = (
    "fuel_burnt",
    "firing_rate",
    "fuel_in_use",
    "preheater_effectiveness",
    "economizer_effectiveness",
)
NAMES = (
    *HOURLY_NAMES, "heat_input", "heat_output", "o2", "co2", "excess_air", "air_temp", "stack_temp",
    "boiler_exit_temp", "preheated_air_temp", "saturation_temp", "supply_temp", "acid_dew_point",
    "metal_margin", "preheater_duty", "economizer_duty", "boiler_efficiency_lhv", "shell_loss_lhv",
    "blowdown_loss_lhv",
)  # fmt: skip
"""All that the advice reads of the rollups."""


class CannotRunError(Exception):
    """Says what a check lacks."""


class Year(NamedTuple):
    """A year at the rate of use that has been seen."""

    fuel: float
    """kg."""
    price: float | None
    """Of a kg of that mix of fuels, today."""
    days: float
    """The data behind it."""


class History:
    """`hours` are the hour rollups up to `now`, and `minutes` reads finer ones between two times."""

    def __init__(
        self,
        plant: Plant,
        boiler: str,
        hours: Rollups,
        minutes: Callable[[int, int], Rollups],
        reset: int | None,
        now: int,
    ) -> None:
        self.plant, self.boiler = plant, plant.boilers[boiler]
        self._hours, self._minutes, self._now = hours, minutes, now
        ran = hours.time[hours.seconds_in(State.FIRING) + hours.seconds_in(State.STARTING) > 0]
        if not ran.size:
            raise CannotRunError("The burner has not been seen to fire yet.")
        # Advice on a boiler that is laid up for the summer stays as it was when it last ran.
        self._end = min(int(ran[-1]) + HOUR, now)
        self._clean = int(ran[0]) if reset is None else reset
        since = max(self._clean, self._end - RECENT_DAYS * DAY)
        self.lately = minutes(since, max(since, self._end))
        """Every minute of the last days, whatever the burner did."""
        self._number = self._fuel_number()
        name = self.boiler.fuel_names[0] if self._number is None else self.boiler.fuels[self._number]
        self.fuel = fuel_at(plant, name, self._end).fuel
        self.recent = self._samples(self.lately)
        self._baselines: dict[int, Samples] = {}

    def _fuel_number(self) -> int | None:
        """Of two fuels, the one burnt most of late. The minutes on the other are left out."""
        in_use, firing = self.lately["fuel_in_use"].mean, self.lately.seconds_in(State.FIRING)
        return max(self.boiler.fuels, key=lambda number: firing[in_use == number].sum(), default=None)

    def _on_this_fuel(self, rollups: Rollups) -> Mask:
        if self._number is None:
            return np.ones(len(rollups), np.bool_)
        chosen: Mask = rollups["fuel_in_use"].mean == self._number
        return chosen

    def _samples(self, rollups: Rollups) -> Samples:
        return Samples(rollups, self._on_this_fuel(rollups))

    def require(self, values: Values, what: str) -> None:
        """Stop the check unless the recent samples have enough of these values."""
        if (hours := self.recent.hours_with(values)) < HOURS_NEEDED - 1e-6:
            raise CannotRunError(
                f"It needs {HOURS_NEEDED:.0f} h of steady firing with {what} "
                f"since {self.date(max(self._clean, self._end - RECENT_DAYS * DAY))}, and has {hours:.1f} h."
            )

    @cached_property
    def load_name(self) -> str | None:
        hours = {name: self.recent.hours_with(self.recent[name]) for name in _LOADS}
        return next((name for name in _LOADS if hours[name] > max(hours.values()) / 2), None)

    def baseline_start(self, fitted: str | None = None) -> int:
        """The first firing since the last cleaning, and since the effectiveness `fitted` first showed."""
        hours = self._hours
        usable = (hours.time + HOUR > self._clean) & (hours.seconds_in(State.FIRING) > 0)
        usable &= self._on_this_fuel(hours) & (hours[fitted].mean > 3 if fitted else True)
        return max(self._clean, int(hours.time[usable][0])) if usable.any() else self._end

    def shift(
        self, measure: Callable[[Samples], Values], load: str | None = None, fitted: str | None = None
    ) -> Shift | None:
        """How a value has moved since the clean baseline, at equal load, where that can be told yet."""
        if (load := load or self.load_name) is None:
            return None
        start = self.baseline_start(fitted)
        middle = (start + self._end) // 2
        if start not in self._baselines:
            self._baselines[start] = self._samples(
                self._minutes(start, min(start + BASELINE_DAYS * DAY, middle))
            )
        before, now = self._baselines[start], self.recent
        return at_equal_load(
            Series(measure(before), before[load], before.hours),
            Series(np.where(now.time >= middle, measure(now), np.nan), now[load], now.hours),
        )

    def required_shift(self, measure: Callable[[Samples], Values], fitted: str | None = None) -> Shift:
        if self.load_name is None:
            raise CannotRunError(
                "It compares at equal load, so it needs firing_rate, a fuel meter or metered output. "
                'For an on-off burner, set assume = { firing_rate = "100 %" }.'
            )
        if (shift := self.shift(measure, fitted=fitted)) is None:
            raise CannotRunError(
                f"It needs {HOURS_NEEDED:.0f} h of firing in the clean baseline, which starts on "
                f"{self.date(self.baseline_start(fitted))}, and as much again at the same loads since. "
                "After a cleaning, add a note that resets the baseline."
            )
        return shift

    def date(self, time: int) -> str:
        return datetime.fromtimestamp(time / 1000, self.plant.site.zone).date().isoformat()

    def flue_gas(self, excess_air: float | None = None) -> FlueGas:
        """At this excess air, or else the usual one."""
        percent = self.recent.typical("excess_air", 20.0) if excess_air is None else excess_air
        return FlueGas(self.fuel, 1 + max(percent, 0) / 100)

    @cached_property
    def air_temp(self) -> float:
        return self.recent.typical("air_temp", 25.0)

    def fuel_share(self, heat_kj_per_kg: float) -> float:
        """The share of the fuel that is burnt to make up for losing this much heat from each kg."""
        efficiency = max(self.recent.typical("boiler_efficiency_lhv", 90.0), 10) / 100
        return max(heat_kj_per_kg, 0) / self.fuel.lhv / efficiency

    @cached_property
    def stray_meter(self) -> float | None:
        """The correlation of fuel with firing rate, where it is too poor for the meter to be believed."""
        year = self._samples(self.hours)
        for samples in (self.recent, year):
            fuel, rate = samples["fuel_burnt"], samples["firing_rate"]
            known = np.isfinite(fuel + rate)
            # A week at one load cannot tell, and leaves it to the year.
            if samples.hours_with(fuel + rate) >= HOURS_NEEDED and np.std(rate[known]) > 5:
                found = float(np.corrcoef(fuel[known], rate[known])[0, 1]) if np.ptp(fuel[known]) else 0.0
                return found if found < _FOLLOWS else None
        return None

    @cached_property
    def hours(self) -> Rollups:
        """The hours of the last year."""
        return self._hours.between(self._now - 365 * DAY, self._now)

    @cached_property
    def year(self) -> Year | None:
        """None without a sound fuel meter."""
        hours = self.hours
        burnt = {name: float(kg.sum()) for name, kg in hours.fuels.items() if kg.sum() > 0}
        if not burnt or self.stray_meter is not None:
            return None
        # A meter that falls silent with the burner still tells that nothing was burnt.
        seconds = float(np.maximum(hours["fuel_burnt"].seconds, hours.seconds_in(State.OFF)).sum())
        names = self.boiler.fuel_names
        prices = [fuel_at(self.plant, name, self._now).price if name in names else None for name in burnt]
        known = [price for price in prices if price is not None]
        price = float(np.average(known, weights=list(burnt.values()))) if len(known) == len(burnt) else None
        return Year(sum(burnt.values()) * 365 * 86400 / seconds, price, seconds / 86400)
