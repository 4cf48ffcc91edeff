"""`fuel_saved` and `cost_saved` for each row."""

from dataclasses import replace

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.fuels import fuel_history
from fluewatch.signals import State
from fluewatch_analytics.engine import notes
from fluewatch_analytics.frames import Notes, Results, Values
from fluewatch_analytics.savings.baseline import Baseline
from fluewatch_analytics.savings.fit import Fit


def add_savings(results: Results, plant: Plant, boiler: str, baseline: Baseline | None) -> Results:
    """The results with the savings added, where there is a baseline and the boiler has what it goes by."""
    if baseline is None or results.time is None or not results.rows or results.time[-1] < baseline.since:
        return results
    model, values = baseline.model, results.values
    needed = ["heat_output"] if isinstance(model, Fit) else [model.result, model.axis or "heat_input"]
    if not all(name in values for name in ("heat_input", *needed)):
        return results
    burnt = values["heat_input"]
    if isinstance(model, Fit):
        burning = np.where(results.state == State.UNKNOWN, burnt > 0, results.state != State.OFF)
        expected = model.expected(burning.astype(np.float64), values["heat_output"])
    else:
        expected = np.where(burnt == 0, 0.0, burnt * values[needed[0]] / model.at(values[needed[1]]))
    lhv, price = _fuel_in_force(results, plant, boiler)
    early = results.time < baseline.since
    fuel = np.where(early, np.nan, (expected - burnt) * 3600 / lhv)
    why = np.where(early, notes.BEFORE_BASELINE, _notes(results, ["heat_input", *needed], np.isnan(fuel)))
    saved, said = {"fuel_saved": fuel}, {"fuel_saved": why.astype(np.uint16)}
    if "fuel_cost" in values:
        saved["cost_saved"] = fuel * price
        said["cost_saved"] = np.where(np.isnan(price) > np.isnan(fuel), notes.NO_PRICE, why).astype(np.uint16)
    return replace(results, values=values | saved, notes=results.notes | said)


def _notes(results: Results, names: list[str], missing: np.ndarray) -> Notes:
    """The weightiest reason where there is no saving, and all the inputs' remarks where there is one."""
    codes = np.array([results.notes[name] for name in names])
    remarks = np.bitwise_or.reduce(np.where(codes < notes.FIRST_REASON, codes, 0))
    found: Notes = np.where(missing, np.maximum(codes.max(axis=0), notes.IMPLAUSIBLE), remarks)
    return found


def _fuel_in_force(results: Results, plant: Plant, boiler: str) -> tuple[Values, Values]:
    """Each row's LHV and price."""
    assert results.time is not None
    settings, found = plant.boilers[boiler], np.full((2, results.rows), np.nan)
    for number, name in (settings.fuels or {0: settings.fuel_names[0]}).items():
        periods = fuel_history(plant, name)
        table = np.array([(period.fuel.lhv, period.price) for period in periods], np.float64).T
        in_force = np.searchsorted([period.start for period in periods], results.time, side="right") - 1
        in_use = len(settings.fuel_names) == 1 or results.values.get("fuel_in_use", np.nan) == number
        np.copyto(found, table[:, in_force], where=in_use)
    return found[0], found[1]
