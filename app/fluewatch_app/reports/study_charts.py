"""The charts of a report on one period or one log."""

import numpy as np

from fluewatch_analytics.frames import Values
from fluewatch_analytics.savings.curve import DIRECT, INDIRECT, load_axis, operation
from fluewatch_analytics.store import Rollups
from fluewatch_app.reports.charts import Chart, Series, chart, round_ticks, time_ticks
from fluewatch_app.reports.study import Study

_MOST_POINTS = 400
LOADS = {"heat_input": "Heat input, kW on LHV", "firing_rate": "Firing rate, %"}


def _efficiency(periods: Rollups, name: str) -> Values:
    stats = periods[name]
    return np.where(stats.energy > 0, stats.weighted, stats.mean)


def study_charts(study: Study) -> list[Chart]:
    if len(study.periods) < 2:
        return []
    start, end = int(study.periods.time[0]), int(study.periods.time[-1]) + study.period
    step = study.period * -(-(end - start) // (study.period * _MOST_POINTS))
    shown = study.periods.regroup(np.arange(start, end + step, step))
    if study.timed:
        x, ticks = (
            shown.time + step / 2,
            time_ticks(start, int(shown.time[-1]) + step, study.zone, study.dated),
        )
        x_title = f"Time ({study.zone})" if study.dated else "Time"
    else:
        x = 1.0 + (shown.time - start) / 3.6e6
        ticks, x_title = round_ticks(1, x[-1], 12, least_step=1), "Step"
    efficiencies = [
        Series("Boiler efficiency, LHV", x, _efficiency(shown, INDIRECT)),
        Series("Boiler efficiency, HHV", x, _efficiency(shown, "boiler_efficiency_hhv"), "dashed"),
        Series("Direct efficiency, LHV", x, _efficiency(shown, DIRECT), "dotted"),
    ]
    # A cold stack while the burner is off is no danger, and would hide the band.
    margin = shown["dew_point_margin"].mean
    top = shown["acid_dew_point"].mean
    temperatures = [
        Series("Dew-point band", x, top, "band", shown["acid_dew_point_low"].mean),
        Series("Stack", x, top + margin if "dew_point_margin" in shown else shown["stack_temp"].mean),
        Series("Coldest metal", x, top + shown["metal_margin"].mean, "dashed"),
    ]
    heat = [
        Series("Heat input, LHV", x, shown["heat_input"].mean),
        Series("Metered output", x, shown["heat_output"].mean, "dashed"),
    ]
    charts = [
        chart("Efficiency, %", x_title, efficiencies, ticks),
        chart("Stack temperature against the dew point while burning, °C", x_title, temperatures, ticks),
        chart("Heat, kW", x_title, heat, ticks),
        _against_load(study.periods),
    ]
    return [one for one in charts if one]


def _against_load(periods: Rollups) -> Chart | None:
    if (axis := load_axis(periods)) is None:
        return None
    ran = operation(periods, INDIRECT, axis)
    used = np.flatnonzero(ran.weight > 0)
    used = used[:: max(1, len(used) // (2 * _MOST_POINTS))]
    points = Series("Boiler efficiency, LHV", ran.load[used], ran.efficiency[used], "dots")
    return chart("Efficiency against load, %", LOADS[axis], [points])


def savings_chart(study: Study) -> Chart | None:
    series = study.standing.cumulative
    key = next((key for key in ("cost", "fuel_kg") if key in series), None)
    if key is None:
        return None
    title = f"Cost saved, {study.plant.site.currency}".rstrip(", ") if key == "cost" else "Fuel saved, kg"
    ticks = time_ticks(int(series["time"][0]), int(series["time"][-1]), study.zone)
    return chart(title, f"Time ({study.zone})", [Series("Running total", series["time"], series[key])], ticks)
