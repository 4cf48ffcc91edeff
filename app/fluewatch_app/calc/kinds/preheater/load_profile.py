"""`--from-log`: a design rated over the loads that a boiler really ran at."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fluewatch.errors import InputError
from fluewatch.plant import parse_plant
from fluewatch.signals import State
from fluewatch.thermo import dew_point, economics, preheater
from fluewatch.thermo.combustion import FlueGas
from fluewatch_analytics.frames import Frames, Results, Values
from fluewatch_analytics.replay import Subject, replay
from fluewatch_app.calc.kinds.preheater.case import Case
from fluewatch_app.calc.kinds.preheater.design import LABELS, Design, Load
from fluewatch_app.calc.sheet import Sheet
from fluewatch_app.commands.log_options import Reading
from fluewatch_app.reports.charts import Series, chart

_YEAR_H, _SEASON_H = 8760, 2190
_NEEDED = ("fuel_burnt", "excess_air", "air_temp", "stack_temp")


class LogSource(NamedTuple):
    paths: Sequence[Path]
    reading: Reading


class _Profile:
    """A hook for `replay`. Rows that are alike are pooled, so that a year needs few ratings."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.pools: dict[tuple[int, ...], Values] = {}
        """The time in each, and then its product with fuel, air ratio, air, gas, and the two dew points."""
        self.off = self.unusable = 0.0
        self.preheated = False

    def __call__(self, frames: Frames, results: Results) -> None:
        case, values, hours = self._case, results.values, results.duration / 3.6e6
        off = results.state == State.OFF
        self.off += hours[off].sum()
        fuel, excess, air, gas = (values.get(name, np.full(results.rows, np.nan)) for name in _NEEDED)
        if "preheated_air_temp" in values:  # the new preheater takes the old one's place
            gas, self.preheated = values.get("boiler_exit_temp", gas), "boiler_exit_temp" not in values
        flue = FlueGas(case.burnt, 1 + excess / 100)
        h2o, so2 = case.acid.pressures(flue, case.air.pressure)
        if "so2" in values:
            read = case.air.pressure * values["so2"] / 1e6 * flue.dry / flue.wet
            so2 = np.where(read >= 0, read, so2)
        acid = case.acid.dew_point or dew_point.acid_dew_band(h2o, so2, case.acid.conversion)[1]
        rows = np.array(
            np.broadcast_arrays(1, fuel, 1 + excess / 100, air, gas, acid, dew_point.water_dew_point(h2o))
        )
        good = ~off & np.isfinite(rows).all(axis=0) & (fuel > 0) & (gas > air + 1)
        self.unusable += hours[~off & ~good].sum()
        rows = rows[:, good]
        steps = np.log(rows[1]) / 0.08, np.log(rows[2]) / 0.05, rows[3] / 5, rows[4] / 5, rows[5] / 3
        keys, pool = np.unique(np.floor(steps).astype(int), axis=1, return_inverse=True)
        sums = (
            np.array([np.bincount(pool.ravel(), row * hours[good]) for row in rows]) if good.any() else rows
        )
        for key, total in zip(map(tuple, keys.T.tolist()), sums.T, strict=True):
            self.pools[key] = self.pools.get(key, 0) + total


def _read(sheet: Sheet, case: Case, source: LogSource) -> tuple[_Profile, bool]:
    boiler = {"fuel": "natural_gas", "assume": {"air_temp": f"{case.air.temp} degC"}}
    plant = parse_plant({"site": {"name": "case"}, "boilers": {"b1": boiler}}, "case")
    if case.fuel is None:
        raise InputError("--from-log needs a named fuel. Give fuel in place of [compound].")
    fired = plant.boilers["b1"].model_copy(update={"fuel": case.fuel})
    plant = plant.model_copy(update={"fuels": case.fuels, "boilers": {"b1": fired}})
    profile = _Profile(case)
    with source.reading.open(source.paths, plant, "b1") as log:
        summary = replay(Subject(plant, "b1", made_up=True), log, [profile])
    if not profile.pools:
        raise InputError(
            f"{log.name} has no row with a fuel flow, a stack temperature and O2 or CO2 while firing. "
            "See how it is read with fluewatch replay, and name its columns with --map."
        )
    for warning in summary.warnings:
        sheet.warn(warning)
    if profile.preheated:
        sheet.warn("The log is of a boiler that has a preheater, so this one is rated behind it.")
    if not any(channel.signal == "air_temp" for channel in log.channels):
        sheet.note(f"The log has no air temperature, so the case's {case.air.temp:g} °C is assumed.")
    return profile, log.timed


def _hours_a_year(sheet: Sheet, case: Case, profile: _Profile, usable: float, timed: bool) -> float:
    """How long the burner fires."""
    firing = usable + profile.unusable
    if profile.unusable:
        sheet.note(
            f"{100 * profile.unusable / firing:.2g} % of the firing has no result, and is taken as typical."
        )
    if timed:
        covered = firing + profile.off
        sheet.add("log_hours", "The log covers", covered, "h", "gaps left out")
        if covered < _SEASON_H:
            sheet.warn(f"A year is scaled from {covered:.3g} h of log, which may not be typical.")
        return _YEAR_H * firing / covered
    if case.economics is None:
        raise InputError("a step test has no times, so its year needs economics.hours_per_month. Add it.")
    sheet.note("The log is a step test, so its steps share economics.hours_per_month equally.")
    return 12 * case.economics.hours_per_month


def read_loads(sheet: Sheet, case: Case, source: LogSource) -> list[Load]:
    sheet.step("log", "The logged loads")
    profile, timed = _read(sheet, case, source)
    sums = np.array(list(profile.pools.values())).T
    year = _hours_a_year(sheet, case, profile, sums[0].sum(), timed)
    means, shares = sums[1:] / sums[0], sums[0] / sums[0].sum()
    sheet.add("least_fuel_flow", "Least fuel flow", means[0].min(), "kg/h", "like rows are pooled")
    sheet.add("most_fuel_flow", "Most fuel flow", means[0].max(), "kg/h")
    loads = []
    for (kg_h, ratio, air, gas, acid, water), share in zip(means.T.tolist(), shares.tolist(), strict=True):
        air_flow = kg_h / 3600 * float(FlueGas(case.burnt, ratio).air_mass)
        service = preheater.Service(case.burnt, ratio, air_flow, air, gas, case.air.pressure)
        loads.append(Load(service, acid, water, year * share))
    return loads


def add_year(sheet: Sheet, design: Design, loads: Sequence[Load]) -> None:
    case, money = design.case, design.case.economics
    step = sheet.step(
        "year",
        f"A year at the logged loads, with {design.bundle.tubes} tubes of {design.performance.length:.2f} m",
    )
    fuel, acid, water, hours = np.array(
        [(3600 * load.service.fuel_flow, load.acid_c, load.water_c, load.hours) for load in loads]
    ).T
    rated = [design.at(load) for load in loads]
    metal = np.array([one.performance.cold_metal_c for one in rated])
    saved = hours @ (fuel * [one.saving_pct / 100 for one in rated])
    sheet.add("firing_hours", "Firing", hours.sum(), "h a year")
    sheet.add("fuel_burnt", "Fuel burnt without it", hours @ fuel, "kg a year")
    sheet.add("fuel_saving", "Share saved", 100 * saved / (hours @ fuel), "%", "rated at each load")
    sheet.result("yearly_fuel_saved", "Fuel saved", saved, "kg a year")
    if money and case.period.price is not None:
        fans = hours @ [one.fan_kw(money) for one in rated] * money.electricity_per_kwh
        worth = saved * case.period.price - fans
        sheet.result("yearly_saving", "Saving", worth, f"{money.currency} a year".strip())
        if design.cost(money):
            sheet.result(
                "logged_payback",
                "Payback at these loads",
                economics.payback(design.cost(money), worth / 12),
                "months",
            )
    sheet.add("cold_metal", "Coldest metal", metal.min(), "°C")
    sheet.result(
        "hours_below_dew_point", "Metal below the acid dew point", hours @ (metal < acid), "h a year"
    )
    sheet.add(
        "hours_below_water_dew_point", "Metal below the water dew point", hours @ (metal < water), "h a year"
    )
    failed = []
    for key in design.limits:
        broken = hours @ [key in one.failures for one in rated]
        spell = f"{broken:,.0f} h" if broken >= 1 else "under an hour"
        said = f"beyond its limit for {spell} a year." if broken else "within its limit at every load."
        sheet.verdict(key, LABELS[key], not broken, said)
        if broken:
            failed.append(f"{LABELS[key].lower()} for {spell}")
    sheet.conclusions.append(
        f"In a year at the logged loads it FAILS on {'; '.join(failed)}."
        if failed
        else "At the logged loads it meets every limit."
    )
    if any(doubted := [one.out_of_range for one in rated]):
        sheet.warn(f"For {hours @ doubted:,.0f} h a year the load is outside a correlation's range.")
    series = [Series("Coldest metal", fuel, metal, "dots"), Series("Acid dew point", fuel, acid, "rings")]
    if drawn := chart("Metal and dew point, °C", "Fuel, kg/h", series):
        step.charts.append(drawn)
