"""Boilers as they are now."""

from collections import Counter
from functools import lru_cache
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from fluewatch.plant.fuels import fuel_at
from fluewatch.signals import RESULTS, SIGNALS, Channel, describe, is_aux
from fluewatch_analytics import engine
from fluewatch_analytics.engine.notes import tag
from fluewatch_analytics.worker.live import BoilerNow
from fluewatch_app.web.api.alarms import AlarmInfo
from fluewatch_app.web.api.shapes import Answer, Time
from fluewatch_app.web.context import BoilerName, Context, Here, Limit, Offset, now

router = APIRouter(tags=["boilers"])

_REGISTRY = tuple(SIGNALS | RESULTS)


class Remark(Answer):
    kind: str
    """One word: `assumed`, `estimated`, `suspect`, `starting`, or `partial` where a loss is not included."""
    text: str


class BoilerInfo(Answer):
    name: str
    label: str
    time: Time | None
    """That of the latest reading, if there has been one."""
    state: str
    """`off`, `starting`, `firing` or `unknown`."""
    stale: bool
    """Whether readings have stopped coming. Every value is then null."""
    values: dict[str, float | None]
    """Every signal and result; null where absent."""
    reasons: dict[str, str]
    """Why each null."""
    remarks: dict[str, Remark]
    """For each number that is not simply measured or worked out in full."""
    available: list[str]
    """The names that this boiler's instruments can give. The rest are always null."""
    alarms: list[AlarmInfo]
    """Those that are active, the critical first."""
    shelved: list[AlarmInfo]
    """Those that would be active, but for being shelved."""
    fuel: str | None
    """The one in use."""
    kind: Literal["steam", "hot_water"]
    condensing: bool
    preheater: bool
    economizer: bool
    reference_o2: float | None
    """The O2, in %, that its emissions are corrected to."""
    aux_units: dict[str, str]
    simulated: bool


class Fleet(Answer):
    total: int
    """How many match, of which `boilers` is a page."""
    states: dict[str, int]
    """How many of them are in each state."""
    boilers: list[BoilerInfo]


@router.get("/boilers")
async def boilers(
    context: Here,
    search: Annotated[str, Query(max_length=100, description="Part of a name or a label.")] = "",
    order: Annotated[
        Literal["plant", "worst"], Query(description="As in the plant file, or by alarms.")
    ] = "plant",
    names: Annotated[list[str] | None, Query(max_length=200, description="Give only these values.")] = None,
    offset: Offset = 0,
    limit: Limit = 50,
) -> Fleet:
    """A page of the boilers that this worker serves."""
    kept = None if names is None else [describe(name).name for name in names]
    found = [row for row in context.fleet() if context.matches(row.name, search)]
    if order == "worst":
        found.sort(key=_urgency, reverse=True)
    return Fleet(
        total=len(found),
        states=Counter(row.state.text for row in found),
        boilers=[
            _info(context, context.live.boiler(row.name), kept) for row in found[offset : offset + limit]
        ],
    )


@router.get("/boilers/{name}")
async def boiler(context: Here, name: BoilerName) -> BoilerInfo:
    """A boiler's latest signals and results, and its active alarms."""
    return _info(context, context.live.boiler(name))


def _urgency(row: BoilerNow) -> tuple[bool, ...]:
    return any(alarm.severity == "critical" for alarm in row.alarms), bool(row.alarms), row.stale


def aux_units(row: BoilerNow) -> dict[str, str]:
    return {signal: unit for signal, unit in row.qualities if is_aux(signal)}


@lru_cache(maxsize=1024)
def _never_given(context: Context, boiler: str, channels: tuple[Channel, ...]) -> dict[str, str]:
    return {name: engine.why_absent(context.plant, boiler, channels, name) for name in _REGISTRY}


def _info(context: Context, row: BoilerNow, names: list[str] | None = None) -> BoilerInfo:
    settings = context.plant.boilers[row.name]
    fuel = row.fuel and fuel_at(context.plant, row.fuel, now()).fuel
    absent = _never_given(context, row.name, tuple(row.qualities))
    values = {name: row.values.get(name) for name in names or (*_REGISTRY, *row.values)}
    missing = [name for name, value in values.items() if value is None]
    return BoilerInfo(
        name=row.name,
        label=context.label(row.name),
        time=row.time,
        state=row.state.text,
        stale=row.stale,
        values=values,
        reasons={name: row.reasons.get(name) or absent.get(name, "Not measured.") for name in missing},
        remarks={
            name: Remark(kind=tag(row.notes[name]), text=text)
            for name, text in row.remarks.items()
            if name in values
        },
        available=[name for name in values if name in row.values],
        alarms=[AlarmInfo.model_validate(alarm) for alarm in row.alarms],
        shelved=[AlarmInfo.model_validate(alarm) for alarm in row.shelved],
        fuel=row.fuel,
        kind=settings.kind,
        condensing=settings.condensing,
        preheater=settings.preheater is not None or "preheated_air_temp" in row.values,
        economizer=settings.economizer or "economizer_water_temp" in row.values,
        reference_o2=settings.reference_o2_for(fuel) if fuel else settings.reference_o2,
        aux_units=aux_units(row),
        simulated=context.plant.site.simulated,
    )
