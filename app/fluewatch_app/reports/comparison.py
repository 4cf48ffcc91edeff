"""The report on two tests of one boiler."""

from collections.abc import Sequence

import numpy as np

from fluewatch.plant.fuels import FuelPeriod
from fluewatch.signals import describe
from fluewatch_analytics.replay import Summary
from fluewatch_analytics.savings.comparison import Comparison
from fluewatch_analytics.zones import local_time
from fluewatch_app.reports.charts import Series, chart
from fluewatch_app.reports.rendering import render
from fluewatch_app.reports.study import assumed_signals
from fluewatch_app.reports.study_charts import LOADS


def comparison_report(
    found: Comparison,
    before: Summary,
    after: Summary,
    fuels: Sequence[tuple[str, FuelPeriod]],
    notes: list[str],
) -> str:
    plant, loads = after.subject.plant, [row["load"] for row in found.loads]
    boiler = plant.boilers[after.subject.boiler]

    def pair(name: str) -> list[Series]:
        earlier, later = (
            [row[side].get(name, np.nan) for row in found.loads] for side in ("before", "after")
        )
        return [Series("Before", loads, earlier, "rings"), Series("After", loads, later, "dots")]

    charts = [
        chart(f"{describe(name).label}, %", LOADS[found.load], pair(name))
        for name in ("boiler_efficiency_lhv", "direct_efficiency_lhv")
        if found.load
    ]
    return render(
        "comparison.html",
        found=found,
        tests={"Before": before, "After": after},
        name=boiler.label or after.subject.boiler,
        site=plant.site,
        boiler=boiler,
        charts=[one for one in charts if one],
        load_title=LOADS.get(found.load or ""),
        describe=describe,
        fuels=fuels,
        notes=[*assumed_signals(plant, after.subject.boiler), *notes],
        when=lambda time: local_time(time, plant.site.zone)[:16],
    )
