"""Two tests of one boiler, side by side at equal load."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from fluewatch.errors import InputError
from fluewatch.signals import State
from fluewatch.thermo.fuels import Fuel
from fluewatch_analytics.frames import Values
from fluewatch_analytics.savings.accuracy import Accuracies
from fluewatch_analytics.savings.baseline import describe_model, make_model
from fluewatch_analytics.savings.curve import Curve, Operation, by_load, efficiency_of, load_axis, operation
from fluewatch_analytics.savings.estimate import outside_range
from fluewatch_analytics.savings.saving import Saving, judge
from fluewatch_analytics.store import Rollups

SHOWN = (
    "stack_loss_lhv", "boiler_efficiency_lhv", "boiler_efficiency_hhv", "direct_efficiency_lhv",
    "steam_capacity", "heat_output", "stack_temp", "excess_air",
)  # fmt: skip
_AMOUNTS = {"fuel_kg": "fuel_burnt", "cost": "fuel_cost", "co2_kg": "co2_emitted"}
_HOURS_IN_A_MONTH = 730.5
_LEAST_HOURS_FOR_A_MONTH = 7 * 24
_MOST_LOADS = 12


class Test(NamedTuple):
    periods: Rollups
    timed: bool


@dataclass(frozen=True, slots=True)
class Comparison:
    saving: Saving
    baseline: str
    load: str | None
    """What equal load means here: `heat_input`, `firing_rate`, or None where neither is known."""
    before: dict[str, float]
    after: dict[str, float]
    """Means at the later test's loads, so that both are of the same duty."""
    loads: list[dict[str, Any]]
    """The same at each of up to twelve loads: `load`, `before`, `after`, `outside_range`."""
    per_hour: dict[str, float]
    """`fuel_kg`, `cost` and `co2_kg` saved in an hour of firing at the earlier test's mean load."""
    per_month: dict[str, float]
    per_year: dict[str, float]
    hours_per_month: float | None
    investment: float | None
    payback_months: float | None
    payback_months_range: tuple[float, float] | None
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        whole = asdict(self)
        saving = whole.pop("saving")
        return {
            "fuel_saving_pct": saving["pct"],
            "fuel_saving_uncertainty_pct": saving["uncertainty_pct"],
            **{
                key: saving[key]
                for key in ("significant", "output", "verdict", "method", "outside_range_pct")
            },
            **whole,
        }


def compare(
    before: Test,
    after: Test,
    fuel: Fuel,
    stated: Accuracies,
    cost: float | None,
    hours_per_month: float | None,
) -> Comparison:
    timed = before.timed and after.timed
    model, warnings = make_model(before.periods, timed, fuel, stated, after.periods)
    if isinstance(model, Curve):
        after = _within_range(model, after, warnings)
    judged = judge(model, after.periods, fuel, equal_weights=not after.timed)
    if judged is None:
        raise InputError("the later test has no row with the readings that the earlier one goes by")
    saving = judged.saving
    warnings += saving.warnings
    if _fuels_differ(before.periods, after.periods):
        warnings.append(
            "The two tests burnt different fuels. The amounts are those of the change in efficiency alone, "
            "in the later fuel: what the change of fuel does to cost and CO2 is not counted."
        )
    per_hour = {key: saving.pct / 100 * rate for key, rate in _rates(before.periods, after.periods).items()}
    hours = hours_per_month or _running_hours(before, warnings)
    per_month = {key: rate * hours for key, rate in per_hour.items()} if hours else {}
    per_year = {key: 12 * amount for key, amount in per_month.items()}
    if not per_hour:
        warnings.append("With no fuel flow there is only a percentage. Give one with --assume fuel_flow=...")
    elif not hours:
        warnings.append("For the month, the year and the payback, give --hours-per-month.")
    elif cost and "cost" not in per_month:
        warnings.append("For the payback, give the fuel a price in the plant file.")
    payback = span = None
    if cost is not None and saving.significant and per_month.get("cost", 0) > 0:
        payback, spread = cost / per_month["cost"], saving.uncertainty_pct / saving.pct
        span = payback / (1 + spread), payback / (1 - spread)
    axis = load_axis(before.periods, after.periods)
    means, loads = _at_equal_load(before, after, axis, warnings)
    return Comparison(
        saving, describe_model(model), axis, means["before"], means["after"], loads,
        per_hour, per_month, per_year, hours, cost, payback, span, warnings,
    )  # fmt: skip


def _within_range(curve: Curve, after: Test, warnings: list[str]) -> Test:
    """Efficiency changes with load, so loads that the earlier test lacks would pass for a saving."""
    ran = operation(after.periods, curve.result, curve.axis)
    outside = curve.outside(ran.load) & (ran.weight > 0)
    if not outside.any() or not ran.weight[~outside].any():
        return after
    if (share := ran.weight[outside].sum() / ran.weight.sum()) >= 0.01:
        warnings.append(
            f"The load ranges differ: {100 * share:.0f} % of the later test lies at loads that the earlier "
            "one did not reach, and is left out."
        )
    return Test(after.periods.pick(~outside), after.timed)


def _fuels_differ(before: Rollups, after: Rollups) -> bool:
    """Whether some fuel's share of all that was burnt has moved by over a tenth."""
    earlier, later = ({name: kg.sum() for name, kg in test.fuels.items()} for test in (before, after))
    first, second = sum(earlier.values()), sum(later.values())
    if not (first and second):
        return False
    return any(abs(earlier.get(name, 0) / first - later.get(name, 0) / second) > 0.1 for name in earlier)


def _burning_hours(periods: Rollups) -> Values:
    return (periods.seconds - periods.seconds_in(State.OFF) - periods.seconds_in(State.UNKNOWN)) / 3600


def _rates(before: Rollups, after: Rollups) -> dict[str, float]:
    """What an hour of firing took before, at the later test's price and analysis."""
    metered = before if "heat_input" in before else after
    heat = metered["heat_input"]
    hours = float(np.minimum(_burning_hours(metered), heat.seconds / 3600).sum())
    rates = {}
    for key, name in _AMOUNTS.items():
        priced = next((test for test in (after, before) if name in test and "heat_input" in test), None)
        if priced and hours:
            kwh = priced["heat_input"].total[priced[name].seconds > 0].sum()
            rates[key] = float(heat.total.sum() / hours * priced[name].total.sum() / kwh) if kwh else 0.0
    return rates


def _running_hours(test: Test, warnings: list[str]) -> float | None:
    covered = float(test.periods.seconds.sum()) / 3600
    if not test.timed or covered < _LEAST_HOURS_FOR_A_MONTH:
        return None
    hours = float(_burning_hours(test.periods).sum()) / covered * _HOURS_IN_A_MONTH
    warnings.append(f"{hours:.0f} hours of firing a month are assumed, as in the earlier log.")
    return hours


def _values(periods: Rollups, name: str, axis: str | None) -> Values:
    stats = periods[name]
    if name == "heat_output":  # its mean includes the time that the burner is off
        hours = _burning_hours(periods)
        return np.where(stats.seconds > 0, stats.total, np.nan) / np.where(hours > 0, hours, np.nan)
    return np.where(np.isfinite(stats.weighted), stats.weighted, stats.mean) if axis else stats.mean


def _at_equal_load(
    before: Test, after: Test, axis: str | None, warnings: list[str]
) -> tuple[dict[str, dict[str, float]], list[dict[str, Any]]]:
    try:
        result = efficiency_of(before.periods, after.periods)
    except InputError:
        return {"before": {}, "after": {}}, []
    earlier, later = (operation(test.periods, result, axis) for test in (before, after))
    if not (earlier.weight.any() and later.weight.any()):
        return {"before": {}, "after": {}}, []
    weight = later.weight if after.timed else (later.weight > 0).astype(np.float64)
    pairs: dict[str, tuple[Values, Values]] = {}
    for name in SHOWN:
        loads, values = by_load(earlier, _values(before.periods, name, axis))
        if len(loads) and name in after.periods:
            pairs[name] = np.interp(later.load, loads, values), _values(after.periods, name, axis)

    def means(weights: Values) -> dict[str, dict[str, float]]:
        sides: dict[str, dict[str, float]] = {"before": {}, "after": {}}
        for name, pair in pairs.items():
            if (known := (weights > 0) & np.isfinite(pair[1])).any():
                for side, values in zip(sides.values(), pair, strict=True):
                    side[name] = float(np.average(values[known], weights=weights[known]))
        return sides

    if axis is None:
        return means(weight), []
    low, high = _range(earlier)
    if (
        uncovered := earlier.weight[outside_range(earlier.load, *_range(later))].sum()
    ) > 0.1 * earlier.weight.sum():
        warnings.append(
            f"The load ranges differ: {100 * uncovered / earlier.weight.sum():.0f} % of the earlier test "
            "lies at loads that the later one did not reach, so the saving is not shown to hold there."
        )
    rows = []
    for chosen in _bands(later):
        load = np.array(np.average(later.load, weights=weight * chosen))
        outside = bool(outside_range(load, low, high))
        rows.append({"load": float(load), **means(weight * chosen), "outside_range": outside})
    return means(weight), rows


def _range(ran: Operation) -> tuple[float, float]:
    loads = ran.load[ran.weight > 0]
    return float(loads.min()), float(loads.max())


def _bands(ran: Operation) -> list[Values]:
    """Which periods belong to each load of the table: each step of a short test, or tenths of the range."""
    used = ran.weight > 0
    keys = ran.load
    if len(np.unique(keys[used])) > _MOST_LOADS:
        low, high = _range(ran)
        keys = np.minimum(np.floor(10 * (keys - low) / (high - low)), 9)
    return [(used & (keys == key)).astype(np.float64) for key in np.unique(keys[used])]
