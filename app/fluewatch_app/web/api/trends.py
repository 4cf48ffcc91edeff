"""History in a bounded number of points: values against time, and efficiency against load."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query
from pydantic import Field

from fluewatch.signals import State, describe
from fluewatch_analytics.engine.notes import STARTING, tag
from fluewatch_analytics.store import HOUR, MINUTE
from fluewatch_analytics.store.rows import DAY
from fluewatch_app.web.api.shapes import Answer, Numbers, Time, numbers
from fluewatch_app.web.context import BoilerName, During, Here

router = APIRouter(tags=["history"])

Points = Annotated[int, Query(ge=10, le=2000, description="The most points to give.")]

_LOADS = ("steam_flow", "heat_output", "steam_capacity", "heat_input", "firing_rate")
_LONGEST_BY_MINUTES = 3 * DAY


class Series(Answer):
    mean: Numbers
    """Null where there was no value."""
    min: Numbers
    max: Numbers
    remark: str | None
    """Such as `assumed` or `estimated`, if any value in the period was."""


class TrendInfo(Answer):
    start: Time = Field(serialization_alias="from")
    end: Time = Field(serialization_alias="to")
    step: int
    """The milliseconds that each point stands for, from its time."""
    time: list[int]
    series: dict[str, Series]


class LoadPoints(Answer):
    load_name: str
    efficiency_name: str
    time: list[int]
    load: list[float]
    efficiency: list[float]
    reason: str | None
    """Why there are no points."""


@router.get("/boilers/{name}/trend")
def trend(
    context: Here,
    name: BoilerName,
    period: During,
    names: Annotated[list[str], Query(min_length=1, max_length=24, description="Signals and results.")],
    points: Points = 600,
) -> TrendInfo:
    """The mean, lowest and highest of each step, so that no peak is lost at any scale."""
    wanted = list(dict.fromkeys(describe(each).name for each in names))
    with context.store() as store:
        found = store.trend(name, wanted, *period, points)
    series = {
        each: Series(
            mean=numbers(found.mean[each]),
            min=numbers(found.low[each]),
            max=numbers(found.high[each]),
            remark=tag(found.note[each] & ~STARTING) or None,
        )
        for each in wanted
    }
    return TrendInfo(
        start=period.start, end=period.end, step=found.step, time=found.time.tolist(), series=series
    )


@router.get("/boilers/{name}/efficiency")
def efficiency_against_load(
    context: Here,
    name: BoilerName,
    period: During,
    basis: Literal["lhv", "hhv"] = "lhv",
    points: Points = 1500,
) -> LoadPoints:
    """Means of minutes, or of hours over a long period, in which the burner fired throughout."""
    efficiency = f"boiler_efficiency_{basis}"
    step = MINUTE if period.end - period.start <= _LONGEST_BY_MINUTES else HOUR
    with context.store() as store:
        rollups = store.rollups(name, [efficiency, *_LOADS], *period, step)
    load = next((each for each in _LOADS if each in rollups), _LOADS[0])
    steady = rollups.seconds_in(State.FIRING) >= 0.99 * rollups.seconds
    rows = np.flatnonzero(steady & np.isfinite(rollups[efficiency].mean + rollups[load].mean))
    # Thinned, not averaged: a mean of two loads would be a point at which the boiler never ran.
    kept = rollups.pick(rows[:: max(-(-len(rows) // points), 1)])
    return LoadPoints(
        load_name=load,
        efficiency_name=efficiency,
        time=kept.time.tolist(),
        load=kept[load].mean.round(2).tolist(),
        efficiency=kept[efficiency].mean.round(3).tolist(),
        reason=None if len(kept) else "This period has no steady firing with both an efficiency and a load.",
    )
