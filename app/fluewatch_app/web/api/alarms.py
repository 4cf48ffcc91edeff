"""Alarms: those that stand, their history, and an operator's answers to them."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from fluewatch.errors import InputError
from fluewatch.plant.alarms import Severity
from fluewatch_analytics.alarms.board import LONGEST_SHELF_DAYS
from fluewatch_analytics.store import HOUR
from fluewatch_app.web.api.shapes import Answer, Signed, Time
from fluewatch_app.web.context import BoilerName, During, Here, Limit, Offset, now

router = APIRouter(tags=["alarms"])

OneBoiler = Annotated[str | None, Query(max_length=64, description="Only this boiler's.")]


class AlarmInfo(Answer):
    id: str
    boiler: str
    name: str
    key: str
    """What all its occurrences share, and what is shelved."""
    severity: Severity
    title: str
    message: str
    as_of: Time | None
    """When the numbers in `message` were read."""
    action: str
    signal: str
    """The signal or result that it concerns, if one."""
    value: float | None
    limit: float | None
    start: Time | None
    end: Time | None
    outcome: str
    """Why it ended."""
    unverified: bool
    """Its input is lost, so it is held until that is back."""
    acknowledged: bool
    acknowledged_by: str | None
    acknowledged_at: Time | None
    shelved_until: Time | None
    shelved_by: str | None
    shelved_reason: str | None


class ShelfInfo(Answer):
    boiler: str
    key: str
    title: str
    until: Time
    by: str
    reason: str


class CurrentAlarms(Answer):
    total: int
    alarms: list[AlarmInfo]
    """The active ones, worst first; then those that ended with nobody having acknowledged them."""
    shelves: list[ShelfInfo]
    """At most `limit` of them, those that end soonest first."""


class PastAlarms(Answer):
    alarms: list[AlarmInfo]
    more: bool
    """Whether older ones follow."""


class Shelving(Signed):
    reason: str = Field(min_length=1, max_length=500)
    hours: float = Field(gt=0, le=LONGEST_SHELF_DAYS * 24)


@router.get("/alarms")
async def alarms(
    context: Here, boiler: OneBoiler = None, offset: Offset = 0, limit: Limit = 100
) -> CurrentAlarms:
    """The alarms that call for attention, and the shelves."""
    rows = [context.live.boiler(context.served(boiler))] if boiler else context.fleet()
    found = sorted(
        (alarm for row in rows for alarm in (*row.alarms, *row.missed)),
        key=lambda alarm: (
            alarm.ended,
            alarm.severity != "critical",
            alarm.acknowledged,
            -(alarm.start or 0),
        ),
    )
    shelves = [ShelfInfo(boiler=row.name, **shelf._asdict()) for row in rows for shelf in row.shelves]
    return CurrentAlarms(
        total=len(found),
        alarms=[AlarmInfo.model_validate(alarm) for alarm in found[offset : offset + limit]],
        shelves=sorted(shelves, key=lambda shelf: shelf.until)[:limit],
    )


@router.get("/alarms/history")
def alarm_history(
    context: Here,
    period: During,
    boiler: OneBoiler = None,
    offset: Annotated[int, Query(ge=0, le=10_000, description="How many to skip.")] = 0,
    limit: Limit = 100,
) -> PastAlarms:
    """The alarms that stood at some time in a period, the newest first."""
    boilers = [context.served(boiler)] if boiler else context.live.boilers
    with context.store() as store:
        found = store.alarms(boilers, *period, limit=offset + limit + 1)[offset:]
    return PastAlarms(
        alarms=[AlarmInfo.model_validate(alarm) for alarm in found[:limit]], more=len(found) > limit
    )


@router.post("/boilers/{name}/alarms/{alarm_id}/acknowledgement", status_code=204)
def acknowledge(context: Here, name: BoilerName, alarm_id: str, signed: Signed) -> None:
    """Say that an alarm has been seen, and by whom."""
    context.live.acknowledge(name, alarm_id, signed.by)


@router.post("/boilers/{name}/alarms/{alarm_id}/shelving", status_code=204)
def shelve(context: Here, name: BoilerName, alarm_id: str, shelving: Shelving) -> None:
    """Keep an alarm quiet for a while, however often it comes."""
    row = context.live.boiler(name)
    keys = {alarm.id: alarm.key for alarm in (*row.alarms, *row.shelved, *row.missed)}
    if alarm_id not in keys:
        raise InputError("That alarm is no longer active. Look at the list again.")
    context.live.shelve(
        name, keys[alarm_id], shelving.by, shelving.reason, now() + round(shelving.hours * HOUR)
    )


@router.delete("/boilers/{name}/shelves/{key}", status_code=204)
def unshelve(context: Here, name: BoilerName, key: str) -> None:
    """End a shelving early."""
    context.live.unshelve(name, key)
