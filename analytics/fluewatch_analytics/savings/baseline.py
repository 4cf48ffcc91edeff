"""The baseline that a boiler's savings are measured against, and its place in the store."""

from dataclasses import asdict, dataclass
from typing import Any

from fluewatch.errors import InputError
from fluewatch.thermo.fuels import Fuel
from fluewatch_analytics.savings.accuracy import Accuracies
from fluewatch_analytics.savings.curve import DIRECT, Curve, efficiency_of, load_axis, measure_curve
from fluewatch_analytics.savings.fit import Fit, fit_fuel
from fluewatch_analytics.store import HOUR, Rollups, Store

_KIND = "baseline"

Model = Fit | Curve


@dataclass(frozen=True, slots=True)
class Baseline:
    model: Model
    source: str
    """What it was made from, in words."""
    since: int
    """Savings count from this time, in UTC milliseconds."""
    cost: float | None = None
    """What the improvement cost, in the site's currency."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"kind": "fit" if isinstance(self.model, Fit) else "curve"}


def describe_model(model: Model) -> str:
    """The model and its quality, in a sentence or two."""
    if isinstance(model, Fit):
        return (
            f"Fuel = {model.standing:,.0f} kW while burning + {model.slope:.4f} × metered output, from "
            f"{model.points:,} hours between {model.low:,.0f} and {model.high:,.0f} kW of output. "
            f"R² {model.r_squared:.4f}, CV(RMSE) {100 * model.cv_rmse:.2f} %, autocorrelation "
            f"{model.autocorrelation:.2f}, so {model.independent_points:,.0f} independent points."
        )
    name = "Direct efficiency" if model.result == DIRECT else "Boiler efficiency"
    low, high = min(model.efficiencies), max(model.efficiencies)
    if model.axis is None:
        return f"{name} of {low:.2f} % on LHV at every load."
    unit = "kW of heat input" if model.axis == "heat_input" else "% firing rate"
    return (
        f"{name} from {low:.2f} to {high:.2f} % on LHV, at {len(model.loads)} loads between "
        f"{model.loads[0]:,.0f} and {model.loads[-1]:,.0f} {unit}."
    )


def make_model(
    periods: Rollups, timed: bool, fuel: Fuel, stated: Accuracies, later: Rollups | None = None
) -> tuple[Model, list[str]]:
    """A fit where output was metered for long enough, else a curve; and what the user should know of it.

    `later` is the period that it is for, where that is already known.
    """
    both = (periods,) if later is None else (periods, later)
    remarks = []
    if timed and all("heat_output" in history and "heat_input" in history for history in both):
        try:
            fit = fit_fuel(periods.coarsen(HOUR))
        except InputError as why:
            remarks.append(f"Efficiencies are compared in place of a fit of fuel against output: {why}.")
        else:
            if fit.r_squared < 0.75 or fit.cv_rmse > 0.1:
                remarks.append("The fit is poor. Check the two meters, and that the load varied.")
            return fit, remarks
    axis = load_axis(*both)
    if axis is None:
        remarks.append("With no fuel flow or firing rate, efficiencies cannot be compared at equal load.")
    return measure_curve(periods, efficiency_of(*both), axis, fuel, stated), remarks


def load_baseline(store: Store, boiler: str) -> Baseline | None:
    if (saved := store.documents.get(_KIND, "", boiler)) is None:
        return None
    model = (Fit if saved["kind"] == "fit" else Curve)(**saved["model"])
    return Baseline(model, saved["source"], saved["since"], saved["cost"])


def save_baseline(store: Store, boiler: str, baseline: Baseline | None) -> None:
    if baseline is None:
        store.documents.delete(_KIND, "", boiler)
    else:
        store.documents.put(_KIND, "", boiler, baseline.to_json())


def boilers_with_baselines(store: Store) -> list[str]:
    return list(store.documents.all(_KIND, ""))
