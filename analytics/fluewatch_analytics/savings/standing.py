"""Where a boiler's savings stand: the running total, and the way to payback."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.fuels import fuel_at
from fluewatch.thermo.fuels import Fuel
from fluewatch_analytics.log_history import STEPS_END
from fluewatch_analytics.savings.baseline import describe_model, load_baseline
from fluewatch_analytics.savings.curve import INDIRECT
from fluewatch_analytics.savings.saving import NAMES, Judged, Saving, judge, per_kwh
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Rollups, Store
from fluewatch_analytics.store.rollups import join_rollups

MONTH = 365.25 / 12 * DAY
_MOST_POINTS = 400


@dataclass(frozen=True, slots=True)
class Recovered:
    """The fuel that would have been burnt without the preheater, all else being equal. An estimate."""

    hours: float
    heat_kwh: float
    pct: float
    fuel_kg: float
    cost: float | None


@dataclass(frozen=True, slots=True)
class Standing:
    """With a baseline, `saving`; with a preheater and none, `recovered`; else only `reason`."""

    baseline: str | None = None
    """What it was made from, and how good it is."""
    since: int | None = None
    saving: Saving | None = None
    investment: float | None = None
    payback_pct: float | None = None
    """The share of the investment that has been saved."""
    months_to_payback: float | None = None
    """Still to go at the rate so far; 0 once it has paid back."""
    cumulative: dict[str, list[float]] = field(default_factory=dict)
    """`time`, with the `fuel_kg` and `cost` saved up to each."""
    recovered: Recovered | None = None
    reason: str | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def main_fuel(plant: Plant, boiler: str, periods: Rollups) -> Fuel:
    """The fuel that was burnt most, as it was at the end."""
    names, burnt = plant.boilers[boiler].fuel_names, periods.fuels
    name = max(names, key=lambda name: float(burnt[name].sum()) if name in burnt else 0.0)
    # A step test's rows have no real times, and go by the newest analysis.
    time = int(periods.time[-1]) if len(periods) and periods.time[0] > STEPS_END else 2**62
    return fuel_at(plant, name, time).fuel


def hourly(store: Store, boiler: str, names: tuple[str, ...] | None, start: int, end: int) -> Rollups:
    """A period by the hour, and true to the minute at both ends."""
    first = min(-(-start // HOUR) * HOUR, end)
    last = max(end // HOUR * HOUR, first)
    spans = (start, first, MINUTE), (first, last, HOUR), (last, end, MINUTE)
    pieces = [store.rollups(boiler, names, *span).coarsen(HOUR) for span in spans if span[0] < span[1]]
    return join_rollups([piece for piece in pieces if len(piece)])


def summary(plant: Plant, boiler: str, store: Store, now: int, start: int | None = None) -> Standing:
    """The savings up to `now`, from `start` or from when they began to count."""
    baseline = load_baseline(store, boiler)
    if baseline is None:
        return without_baseline(hourly(store, boiler, NAMES, now - 30 * DAY if start is None else start, now))
    since = max(baseline.since, start or baseline.since)
    said = f"{baseline.source} {describe_model(baseline.model)}"
    periods = hourly(store, boiler, NAMES, since, now)
    judged = judge(baseline.model, periods, main_fuel(plant, boiler, periods))
    if judged is None:
        reason = "Since savings began to count, no hour has had the readings that the baseline goes by."
        return Standing(said, since, investment=baseline.cost, reason=reason)
    saved, paid, months = judged.saving.cost, None, None
    if baseline.cost and saved is not None and since == baseline.since:
        paid = 100 * saved / baseline.cost
        if judged.saving.significant and saved > 0:
            elapsed = (min(int(periods.time[-1]) + HOUR, now) - since) / MONTH
            months = max(baseline.cost / saved - 1, 0) * elapsed
    return Standing(said, since, judged.saving, baseline.cost, paid, months, _cumulative(judged, since, now))


def _cumulative(judged: Judged, since: int, now: int) -> dict[str, list[float]]:
    periods, saved = judged.periods, judged.estimate.expected - judged.estimate.burnt
    shown = np.unique(np.linspace(0, len(periods) - 1, _MOST_POINTS).astype(int))
    series: dict[str, list[float]] = {"time": [since, *np.minimum(periods.time[shown] + HOUR, now).tolist()]}
    for key, name in (("fuel_kg", "fuel_burnt"), ("cost", "fuel_cost")):
        if name in periods:
            series[key] = [0.0, *np.cumsum(saved * per_kwh(periods, name))[shown].tolist()]
    return series


def without_baseline(periods: Rollups) -> Standing:
    """What a preheater's heat was worth over these periods, where there is one."""
    duty, efficiency = periods["preheater_duty"], periods[INDIRECT]
    with np.errstate(invalid="ignore", divide="ignore"):
        burnt = efficiency.energy / 3600
        bare = efficiency.weighted / 100 - duty.total / burnt
        saved = duty.total / bare
    used = (duty.seconds > 0) & (burnt > 0) & (bare > 0.2)
    if not used.any():
        return Standing(reason="No baseline is set. Set one with `fluewatch baseline`.")
    saved = np.where(used, saved, 0.0)
    recovered = Recovered(
        hours=float(duty.seconds[used].sum()) / 3600,
        heat_kwh=float(duty.total[used].sum()),
        pct=100 * float(saved.sum() / (saved.sum() + burnt[used].sum())),
        fuel_kg=float(saved @ per_kwh(periods, "fuel_burnt")),
        cost=float(saved @ per_kwh(periods, "fuel_cost")) if "fuel_cost" in periods else None,
    )
    return Standing(since=int(periods.time[used][0]), recovered=recovered)
