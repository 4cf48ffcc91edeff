"""Fuel, output, cost and CO2 by shift, day and month."""

from typing import Annotated

from fastapi import APIRouter, Query

from fluewatch_analytics.store import DAY
from fluewatch_analytics.totals import By, Total, periods, stored_totals
from fluewatch_app.web.api.shapes import Answer
from fluewatch_app.web.context import BoilerName, End, Here, now

router = APIRouter(tags=["history"])


class Totals(Answer):
    totals: list[Total]
    """The newest first. The period under way ends now."""
    more: bool
    """Whether there is older data. Ask again with `to` at the start of the oldest."""


@router.get("/boilers/{name}/totals")
def totals(
    context: Here,
    name: BoilerName,
    by: By = "day",
    end: End = None,
    limit: Annotated[int, Query(ge=1, le=62, description="The most periods to give.")] = 14,
) -> Totals:
    """The last few periods, in the site's time zone, each with the share of it that had data."""
    end = now() if end is None else min(end, now())
    with context.store() as store:
        span = store.span(name)
        if span is None or span[0] >= end:
            return Totals(totals=[], more=False)
        earliest = max(end - (limit + 1) * (31 * DAY if by == "month" else DAY), span[0])
        start = periods(context.plant.site, by, earliest, end)[-limit:][0].start
        found = stored_totals(context.plant, name, store, by, start, end)
    return Totals(totals=found[::-1][:limit], more=span[0] < start)
