"""A period's results as a CSV file."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response

from fluewatch.errors import InputError
from fluewatch.signals import describe
from fluewatch_analytics.frames import Results
from fluewatch_analytics.store import HOUR, MINUTE, Store
from fluewatch_analytics.store.rollups import as_rows
from fluewatch_analytics.store.rows import DAY, SECOND
from fluewatch_app.web.api.attachments import attachment, file_stem, giving
from fluewatch_app.web.api.boilers import aux_units
from fluewatch_app.web.context import BoilerName, During, Here, Period
from fluewatch_app.web.us_units import US_UNITS

router = APIRouter(tags=["history"])

_STEPS = {"second": SECOND, "minute": MINUTE, "hour": HOUR}
_MOST_ROWS = 90_000


@router.get("/boilers/{name}/results.csv", **giving("text/csv"))
def download_results(
    context: Here,
    name: BoilerName,
    period: During,
    step: Annotated[
        Literal["second", "minute", "hour"] | None,
        Query(description=f"A row for each, up to {_MOST_ROWS:,} rows. By default the finest that fits."),
    ] = None,
    units: Literal["metric", "us"] = "metric",
) -> Response:
    """Signals and results, headed `name [unit]`, with times in the site's zone."""
    # Arrow is large, and most workers never need it.
    from fluewatch_analytics.tables import open_table, result_columns

    fitting = [each for each, length in _STEPS.items() if period.end - period.start <= _MOST_ROWS * length]
    if step and step not in fitting:
        raise InputError(f"That is over {_MOST_ROWS:,} rows. Take a longer step, or use fluewatch export.")
    chosen = step or fitting[0]
    row = context.live.boiler(name)
    metric = {each: describe(each).unit for each in row.values} | aux_units(row)
    us = {each: US_UNITS[unit] for each, unit in metric.items() if units == "us" and unit in US_UNITS}
    with TemporaryDirectory() as folder, context.store() as store:
        path = Path(folder) / "results.csv"
        with open_table(path, context.plant.site.zone) as table:
            for results in _batches(store, name, list(metric), period, _STEPS[chosen]):
                columns = result_columns(results, [])
                for each, unit in metric.items():
                    values = results.values.get(each, np.full(results.rows, np.nan))
                    if each in us:
                        unit, values = us[each].unit, values * us[each].factor + us[each].offset
                    columns[f"{each} [{unit}]" if unit else each] = values.round(describe(each).decimals + 3)
                table.write(columns)
        if not table.rows:
            raise InputError("Nothing is stored for that period. Choose another.")
        return attachment(
            path.read_bytes(),
            "text/csv",
            f"{file_stem(context.plant.site, name, period.start)}-by-{chosen}.csv",
        )


def _batches(store: Store, boiler: str, names: list[str], period: Period, step: int) -> Iterator[Results]:
    if step == SECOND:
        yield from store.results(boiler, *period, names)
        return
    stride = DAY * (step // MINUTE)
    for start in range(period.start, period.end, stride):
        yield as_rows(
            store.rollups(boiler, names, start, min(start + stride, period.end), step), step
        ).results()
