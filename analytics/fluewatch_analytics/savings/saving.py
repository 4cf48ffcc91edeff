"""A period's saving against a baseline, in fuel, money and CO2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluewatch.signals import RESULTS
from fluewatch.thermo.fuels import Fuel
from fluewatch_analytics.frames import Values
from fluewatch_analytics.savings.accuracy import describe_accuracies, gas_used
from fluewatch_analytics.savings.baseline import Model
from fluewatch_analytics.savings.curve import DIRECT, DRIFT_WITH_LOAD, INDIRECT, Curve, losses_counted
from fluewatch_analytics.savings.estimate import Estimate, Output
from fluewatch_analytics.savings.fit import Fit
from fluewatch_analytics.store import HOUR, Rollups

NAMES = (
    INDIRECT, DIRECT, "heat_input", "heat_output", "firing_rate", "fuel_burnt", "fuel_cost", "co2_emitted",
    "stack_temp", "air_temp", "excess_air", "o2", "preheater_duty",
    "co_loss_lhv", "unburnt_loss_lhv", "shell_loss_lhv", "blowdown_loss_lhv",
)  # fmt: skip
"""All that savings need of a period's rollups."""


@dataclass(frozen=True, slots=True)
class Saving:
    """Each uncertainty is half of a 90 % interval. An amount is None without the meter or price for it."""

    pct: float
    """Of the fuel that the baseline would have burnt for the same output."""
    uncertainty_pct: float
    significant: bool
    output: Output
    verdict: str
    method: str
    hours: float
    fuel_kg: float | None
    fuel_kg_uncertainty: float | None
    cost: float | None
    cost_uncertainty: float | None
    co2_kg: float | None
    outside_range_pct: float
    """The share of the fuel that was burnt at loads outside the baseline's range."""
    warnings: list[str]


class Judged(NamedTuple):
    saving: Saving
    periods: Rollups
    estimate: Estimate


def per_kwh(periods: Rollups, name: str) -> Values:
    """A rate for each kWh of fuel in each period, at the prices and analyses of its time. 0 for unknown."""
    rate, heat = periods[name], periods["heat_input"]
    known = (rate.seconds > 0) & (heat.mean > 0)
    if not known.any():
        return np.zeros(len(periods))
    # Output goes on for a while after the burner stops; that takes the price of the burning beside it.
    ratio = rate.mean[known] / heat.mean[known]
    filled = np.interp(periods.time, periods.time[known], ratio)
    return np.where(rate.seconds > 0, filled, 0.0)


def judge(model: Model, periods: Rollups, fuel: Fuel, equal_weights: bool = False) -> Judged | None:
    """The saving over these periods, or None if none of them has what the baseline goes by.

    With `equal_weights` the share saved is the plain mean over the periods, as for a step test.
    """
    if isinstance(model, Fit):
        periods = periods.coarsen(HOUR)
        estimate = model.estimate(periods)
    else:
        estimate = model.estimate(periods, fuel)
    expected, saved = float(estimate.expected.sum()), estimate.expected - estimate.burnt
    if expected <= 0 or not estimate.burnt.any():
        return None
    used = estimate.expected != 0
    share = np.mean(saved[used] / estimate.expected[used]) if equal_weights else saved.sum() / expected
    pct, uncertainty = 100 * float(share), 100 * estimate.uncertainty / expected
    outside = 100 * float(estimate.burnt[estimate.outside].sum() / estimate.burnt.sum())

    def amount(name: str) -> tuple[float | None, float | None]:
        if name not in periods or "heat_input" not in periods:
            return None, None
        each = per_kwh(periods, name)
        return float(saved @ each), float(estimate.expected @ each) * uncertainty / 100

    saving = Saving(
        pct, uncertainty, abs(pct) > uncertainty, estimate.output,
        _verdict(pct, uncertainty, estimate.output), _method(model, periods),
        float(periods.seconds[used].sum()) / 3600,
        *amount("fuel_burnt"), *amount("fuel_cost"), amount("co2_emitted")[0],
        outside, _warnings(model, periods, estimate, outside),
    )  # fmt: skip
    return Judged(saving, periods, estimate)


def _verdict(pct: float, uncertainty: float, output: Output) -> str:
    figure = f"{abs(pct):.2f} ± {uncertainty:.2f} %"
    if abs(pct) <= uncertainty:
        said = f"No significant saving: {round(pct, 2) + 0.0:.2f} ± {uncertainty:.2f} % of the fuel"
    else:
        said = f"{figure} less fuel" if pct > 0 else f"No saving: {figure} more fuel"
    how = "metered" if output == "metered" else "inferred from the losses"
    return f"{said} for the same output (90 % interval; output {how})."


def _method(model: Model, periods: Rollups) -> str:
    if isinstance(model, Fit):
        return (
            "The fuel burnt is set against the baseline's fit at the metered output. The interval is the "
            "fit's prediction error, widened for autocorrelation. It leaves out any drift of the two meters."
        )
    names = ["fuel_flow", "heat_output"]
    if model.result == INDIRECT:
        names = ["stack_temp", "air_temp", gas_used(periods), "fuel_flow"]
    if model.losses is None:
        names.append("efficiency")
    return (
        f"Efficiencies are compared{' at equal load' if model.axis else ''}. The interval follows from the "
        f"instruments' accuracies: {describe_accuracies(model.accuracies, names)}."
    )


def _warnings(model: Model, periods: Rollups, estimate: Estimate, outside_pct: float) -> list[str]:
    found = []
    if outside_pct >= 1:
        found.append(
            f"The load ranges differ: {outside_pct:.0f} % of the fuel was burnt at loads outside the "
            "baseline's range, where the saving is an extrapolation."
        )
        if isinstance(model, Curve):
            found[-1] += f" The interval allows {DRIFT_WITH_LOAD:g} % for each doubling of load beyond it."
    if estimate.dead_meter_hours:
        found.append(
            f"{estimate.dead_meter_hours:,.0f} h are left out, in which there was output from almost no "
            "fuel, or fuel for no output. Unless the boiler was warming up, check the two meters."
        )
    metered = float(periods["heat_input"].total.sum())
    if metered and (left_out := 100 * (1 - float(estimate.burnt.sum()) / metered)) >= 5:
        found.append(f"{left_out:.0f} % of the fuel is left out, for want of the readings to judge it by.")
    if (
        "fuel_cost" in periods
        and periods["fuel_cost"].seconds.sum() < 0.95 * periods["heat_input"].seconds.sum()
    ):
        found.append("The money leaves out the time for which the fuel had no price.")
    if isinstance(model, Curve) and model.result == INDIRECT:
        counted = losses_counted(periods)
        if model.losses is None and "shell_loss_lhv" not in counted:
            found.append(
                "No shell loss is set. If the stated efficiency includes one, this saving is too high: "
                "set the boiler's shell_loss, and its blowdown."
            )
        elif model.losses is not None and (differing := sorted(set(counted) ^ set(model.losses))):
            labels = ", ".join(RESULTS[name].label.removesuffix(" (LHV)") for name in differing)
            found.append(
                f"Only one of the two periods counts these losses, which biases the saving: {labels}."
            )
    return found
