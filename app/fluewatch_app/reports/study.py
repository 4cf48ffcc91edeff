"""What a report on one period or one log says, whichever of the two it came from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.fuels import FuelPeriod, fuel_history
from fluewatch.signals import State, describe
from fluewatch_analytics.advice import Finding
from fluewatch_analytics.alarms import Alarm
from fluewatch_analytics.engine import notes
from fluewatch_analytics.savings import Standing
from fluewatch_analytics.store import Rollups
from fluewatch_analytics.totals import Total
from fluewatch_app.reports.rendering import symbol

_MEANS = (
    "combustion_efficiency_lhv", "direct_efficiency_lhv", "direct_efficiency_hhv", "stack_loss_siegert",
    "stack_temp", "air_temp", "o2", "co2", "excess_air", "fuel_burnt", "heat_input", "heat_output",
    "steam_capacity", "steam_flow", "preheater_duty", "economizer_duty", "condensate_rate", "fuel_cost",
    "co2_emitted", "co2_biogenic", "co_corrected", "nox_corrected", "so2_corrected",
)  # fmt: skip
_BALANCE = ("boiler_efficiency", "stack_loss", "co_loss", "unburnt_loss", "shell_loss", "blowdown_loss")


class Mean(NamedTuple):
    label: str
    value: float | None
    unit: str
    decimals: int
    tag: str
    """One word for what was assumed or estimated in it."""


class Margin(NamedTuple):
    surface: str
    lowest: float
    below: float
    known: float
    """Hours, like `below`; for a step test, steps."""
    tag: str


class AlarmKind(NamedTuple):
    alarm: Alarm
    """The first of them."""
    times: int
    extent: float
    """Hours in all; for a step test, rows."""


@dataclass
class Study:
    plant: Plant
    boiler: str
    source: str
    """The period or the file, in words."""
    periods: Rollups
    period: int
    """How long each of `periods` is, in milliseconds."""
    zone: tzinfo
    timed: bool
    dated: bool
    means: dict[str, float | None]
    weighting: str
    notes: dict[str, int]
    reasons: dict[str, str]
    alarms: list[Alarm]
    advice: list[Finding]
    standing: Standing
    totals: list[Total]
    quality: list[tuple[str, str]]
    """An amount, and what it is of."""
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[tuple[str, str, str]] = field(default_factory=list)
    """A log's header, signal and unit."""

    @property
    def name(self) -> str:
        return self.plant.boilers[self.boiler].label or self.boiler

    def mean(self, name: str) -> Mean:
        signal, code = describe(name), self.notes.get(name, 0) & ~(notes.SUSPECT | notes.STARTING)
        unit = symbol(signal.unit, self.plant.site.currency)
        return Mean(signal.label, self.means.get(name), unit, signal.decimals, notes.tag(code))

    @property
    def other_means(self) -> list[Mean]:
        return [mean for mean in map(self.mean, _MEANS) if mean.value is not None]

    @property
    def balance(self) -> list[tuple[Mean, Mean]]:
        """The useful heat and each loss, on LHV and on HHV."""
        steam = self.plant.boilers[self.boiler].kind == "steam"
        stems = [stem for stem in _BALANCE if steam or stem != "blowdown_loss"]
        return [(self.mean(f"{stem}_lhv"), self.mean(f"{stem}_hhv")) for stem in stems]

    @cached_property
    def margins(self) -> list[Margin]:
        found = []
        for name, surface in (("dew_point_margin", "The flue gas"), ("metal_margin", "The coldest metal")):
            if name in self.periods:
                stats, below = self.periods[name], float(self.periods.seconds_below(name).sum()) / 3600
                known = float(stats.seconds.sum()) / 3600
                found.append(Margin(surface, float(np.nanmin(stats.low)), below, known, self.mean(name).tag))
        return found

    @property
    def burner_hours(self) -> float:
        return (
            sum(float(self.periods.seconds_in(state).sum()) for state in (State.FIRING, State.STARTING))
            / 3600
        )

    @property
    def result_pct(self) -> float | None:
        """The share of the burner's time that had a stack loss. None where there was none at all."""
        known = float(self.periods["stack_loss_lhv"].seconds.sum()) / 3600
        return min(100 * known / self.burner_hours, 100) if self.burner_hours and known else None

    @cached_property
    def alarm_kinds(self) -> list[AlarmKind]:
        alike: dict[tuple[str, str], list[Alarm]] = {}
        for alarm in sorted(self.alarms, key=lambda alarm: alarm.start or alarm.first_row or 0):
            alike.setdefault((alarm.severity, alarm.key), []).append(alarm)
        return [
            AlarmKind(alarms[0], len(alarms), sum(map(self._extent, alarms)))
            for _, alarms in sorted(alike.items())
        ]

    def _extent(self, alarm: Alarm) -> float:
        if alarm.start is None:
            return (alarm.last_row or 0) - (alarm.first_row or 0) + 1
        first, last = int(self.periods.time[0]), int(self.periods.time[-1]) + self.period
        return max(min(alarm.end or last, last) - max(alarm.start, first), 0) / 3.6e6

    @property
    def assumptions(self) -> list[str]:
        flags = 0
        for code in self.notes.values():
            flags |= code & ~notes.STARTING
        said = assumed_signals(self.plant, self.boiler)
        return [*said, *(notes.explain(1 << bit) for bit in range(flags.bit_length()) if flags >> bit & 1)]


def assumed_signals(plant: Plant, boiler: str) -> list[str]:
    return [
        f"{name} is taken as {given.value:g} {symbol(given.unit)} unless measured."
        for name, given in plant.boilers[boiler].assume.items()
    ]


def fuels_burnt(plant: Plant, boiler: str, periods: Rollups, timed: bool) -> Iterator[tuple[str, FuelPeriod]]:
    """Each analysis and price that was in force in these periods. A step test has the newest."""
    for name in plant.boilers[boiler].fuel_names:
        history = fuel_history(plant, name)
        for period, following in zip(history, [*history[1:], None], strict=True):
            lasted = following is None or (timed and following.start > periods.time[0])
            if lasted and (not timed or period.start <= periods.time[-1]):
                yield name, period
