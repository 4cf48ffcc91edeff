"""The health of each instrument and collector."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import ValidationError

from fluewatch.readings import Source
from fluewatch.signals import Quality
from fluewatch_analytics.worker.live import CollectorNow
from fluewatch_app.web.api.shapes import Answer
from fluewatch_app.web.context import Context, Here, Limit, Offset

router = APIRouter(tags=["instruments"])

_Condition = Literal["down", "unknown", "faulty", "good"]
_WORST_FIRST = ("down", "unknown", "faulty", "good")
_SILENT = {Quality.NO_REPLY, Quality.STALE}


class Polling(Answer):
    """As the collector last reported it. Counts are since the collector started."""

    polls: int | None = None
    errors: int | None = None
    skips: int | None = None
    poll_seconds: float | None = None
    good_age_seconds: float | None = None
    last_error: str | None = None


class Point(Answer):
    boiler: str
    signal: str
    quality: str


class DeviceInfo(Answer):
    name: str
    collector: str
    interval: int
    """Milliseconds."""
    condition: _Condition
    """`faulty`: it answers, but some reading is not good. `unknown`: nothing is heard of it."""
    points: list[Point]
    polling: Polling


class CollectorInfo(Answer):
    name: str
    online: bool
    age_seconds: float | None
    """Since anything was heard from it."""
    clock_offset_seconds: float | None
    backlog: int | None
    """Messages that wait for a worker."""
    dropped: int | None
    set_aside: int | None
    problems: list[str]


class Instruments(Answer):
    total: int
    conditions: dict[str, int]
    devices: list[DeviceInfo]
    """A page of those that match, the worst first."""
    collectors: list[CollectorInfo]
    """The silent first, and at most `limit`."""


@router.get("/instruments")
async def instruments(
    context: Here,
    search: Annotated[str, Query(max_length=100, description="Part of a device's or boiler's name.")] = "",
    offset: Offset = 0,
    limit: Limit = 100,
) -> Instruments:
    """Each device with the quality of its readings, and each collector."""
    collectors = {collector.name: collector for collector in context.live.collectors()}
    graded = [
        (_condition([quality for _, quality in points]), points)
        for points in _points_by_device(context, search.strip().casefold())
    ]
    graded.sort(key=lambda device: _WORST_FIRST.index(device[0]))
    return Instruments(
        total=len(graded),
        conditions={each: sum(condition == each for condition, _ in graded) for each in _WORST_FIRST},
        devices=[_device(*device, collectors) for device in graded[offset : offset + limit]],
        collectors=[_collector(each) for each in sorted(collectors.values(), key=lambda c: c.online)[:limit]],
    )


def _points_by_device(context: Context, wanted: str) -> list[list[tuple[Source, Quality]]]:
    devices: dict[str, list[tuple[Source, Quality]]] = {}
    for row in context.fleet():
        qualities, boiler_matches = row.qualities, context.matches(row.name, wanted)
        for source in context.plant.sources[row.name]:
            if boiler_matches or wanted in source.device.casefold():
                devices.setdefault(source.device, []).append(
                    (source, qualities.get(source.channel, Quality.STALE))
                )
    return list(devices.values())


def _condition(qualities: list[Quality]) -> _Condition:
    if not any(qualities):
        return "good"
    if not _SILENT.issuperset(qualities):
        return "faulty"
    return "down" if Quality.NO_REPLY in qualities else "unknown"


def _device(
    condition: _Condition, points: list[tuple[Source, Quality]], collectors: dict[str, CollectorNow]
) -> DeviceInfo:
    first = points[0][0]
    collector = collectors.get(first.collector)
    return DeviceInfo(
        name=first.device,
        collector=first.collector,
        interval=first.interval,
        condition=condition,
        points=[
            Point(boiler=at.boiler, signal=at.channel.signal, quality=quality.text) for at, quality in points
        ],
        polling=polling_of(collector, first.device) if collector else Polling(),
    )


def polling_of(collector: CollectorNow, device: str) -> Polling:
    """Empty while the collector is silent, since its last report would pass for the present."""
    if not (collector.online and collector.status):
        return Polling()
    try:
        return Polling.model_validate(collector.status.devices.get(device, {}))
    except ValidationError:  # it came over the network, and may hold anything
        return Polling()


def _collector(collector: CollectorNow) -> CollectorInfo:
    status = collector.status if collector.online else None
    return CollectorInfo(
        name=collector.name,
        online=collector.online,
        age_seconds=collector.age,
        clock_offset_seconds=collector.clock_offset,
        backlog=status.backlog if status else None,
        dropped=status.dropped if status else None,
        set_aside=status.set_aside if status else None,
        problems=list(status.problems.values()) if status else [],
    )
