"""The worker's present state, for other threads: the page, /healthz and /metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from fluewatch.messages import Status
from fluewatch.signals import Channel, Quality, State
from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.alarms.board import Shelf


@dataclass(frozen=True, slots=True)
class BoilerNow:
    """A boiler's latest row. Once that is stale, every value is None and its reason says so."""

    name: str
    time: int | None
    """UTC milliseconds, by the collector's clock. None before the first reading."""
    age: float | None
    """Seconds since the worker made that row."""
    stale: bool
    state: State
    fuel: str | None
    """The name of the fuel in use."""
    values: Mapping[str, float | None]
    """Signals and results. A name that this boiler's instruments could never give is left out."""
    reasons: Mapping[str, str]
    """Why each None."""
    remarks: Mapping[str, str]
    """For each number that is assumed or estimated, how."""
    notes: Mapping[str, int]
    """The engine's code behind each reason and remark."""
    qualities: Mapping[Channel, Quality]
    """Every channel that the boiler has."""
    alarms: Sequence[Alarm]
    """Standing and not shelved, the critical first."""
    shelved: Sequence[Alarm]
    """Standing, but shelved."""
    missed: Sequence[Alarm]
    """Ended with nobody having acknowledged them."""
    shelves: Sequence[Shelf]


class CollectorNow(NamedTuple):
    name: str
    boilers: tuple[str, ...]
    online: bool
    age: float | None
    """Seconds since anything was heard from it. None if nothing has been."""
    clock_offset: float | None
    """Seconds by which its clock is ahead of the worker's."""
    status: Status | None
    """Its last report: each device's health, the backlog, and what it dropped or set aside."""


class Progress(NamedTuple):
    """How long ago some work last moved on."""

    name: str
    age: float
    limit: float
    """Seconds, like `age`. Beyond it, something is wrong."""
    vital: bool
    """Whether the worker is failing at its own job if so. InfluxDB and notifications catch up later."""
    detail: str = ""

    @property
    def ok(self) -> bool:
        return self.age <= self.limit


@dataclass(slots=True)
class Metrics:
    """Counts since the worker started, and then the figures of the moment."""

    messages: int = 0
    polls_stored: int = 0
    duplicates: int = 0
    """Messages that had been stored before."""
    set_aside: int = 0
    """Payloads that were malformed, or for an unknown boiler, or dated far in the future."""
    overflow: int = 0
    """Messages left for the collector to send again, because they came too fast."""
    gaps: int = 0
    """Messages that a collector gave up before they were stored."""
    frames: int = 0
    windows_mended: int = 0
    store_errors: int = 0

    queued: int = 0
    """Messages that wait their turn."""
    windows_waiting: int = 0
    """Ten-minute windows that wait to be mended."""
    lag_p50: float = 0.0
    lag_p99: float = 0.0
    """Seconds from a poll to its stored result, over the last several thousand."""
    store_bytes: int = 0
    disk_free_bytes: int = 0
    services: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The `health()` of `influxdb` and `notifications`, where they are configured."""


class Live(Protocol):
    """Every method suits any thread. An unknown boiler is a KeyError, and a bad request an InputError."""

    @property
    def boilers(self) -> Sequence[str]:
        """The names of those that this worker serves."""

    def boiler(self, name: str) -> BoilerNow: ...

    def collectors(self) -> list[CollectorNow]: ...

    def progress(self) -> list[Progress]:
        """`loop`, `broker`, `store`, `results` and `readings`; then any `influxdb` and `notifications`."""

    def metrics(self) -> Metrics: ...

    def acknowledge(self, boiler: str, alarm_id: str, by: str) -> list[Alarm]:
        """This and the next two give the alarms that changed, once `boiler` shows it."""

    def shelve(self, boiler: str, key: str, by: str, reason: str, until: int) -> list[Alarm]: ...

    def unshelve(self, boiler: str, key: str) -> list[Alarm]: ...
