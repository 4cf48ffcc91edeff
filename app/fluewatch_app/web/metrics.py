"""`/metrics` for Prometheus: the worker's figures, and those that its collectors report."""

from collections.abc import Iterable, Iterator, Sequence

from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from fluewatch_analytics.worker.live import Live
from fluewatch_app.web.api.attachments import giving
from fluewatch_app.web.api.instruments import polling_of
from fluewatch_app.web.context import Here

router = APIRouter(tags=["operations"])

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"

# Each metric's name, the field that holds it, and its help. A name that ends in _total is a counter.
_WORKER = [
    ("messages_total", "messages", "Messages received"),
    ("polls_stored_total", "polls_stored", "Polls stored"),
    ("duplicates_total", "duplicates", "Messages that had been stored before"),
    ("set_aside_total", "set_aside", "Payloads that could not be used"),
    ("overflow_total", "overflow", "Messages left for the collector to send again"),
    ("gaps_total", "gaps", "Messages that a collector gave up before they were stored"),
    ("frames_total", "frames", "Rows of results computed"),
    ("windows_mended_total", "windows_mended", "Stretches of history redone for late readings"),
    ("store_errors_total", "store_errors", "Failed writes to the store"),
    ("queued_messages", "queued", "Messages that wait their turn"),
    ("windows_waiting", "windows_waiting", "Stretches of history that wait to be redone"),
    ("lag_median_seconds", "lag_p50", "From a poll to its stored result, the median of late"),
    ("lag_p99_seconds", "lag_p99", "From a poll to its stored result, the 99th percentile of late"),
    ("store_bytes", "store_bytes", "Size of the store"),
    ("disk_free_bytes", "disk_free_bytes", "Room left on the store's disk"),
]
_PROGRESS = [
    ("age_seconds", "age", "Time since this work last moved on"),
    ("ok", "ok", "Whether that is within its limit"),
]
_COLLECTOR = [
    ("up", "online", "Whether the collector is being heard"),
    ("age_seconds", "age", "Time since anything was heard from it"),
    ("clock_offset_seconds", "clock_offset", "How far its clock is ahead of the worker's"),
]
_JOURNAL = [
    ("backlog_messages", "backlog", "Messages that no worker has acknowledged"),
    ("journal_bytes", "journal_bytes", "Size of its journal"),
    ("dropped_total", "dropped", "Polls lost to the journal's cap"),
    ("damaged_total", "damaged", "Damaged journals and messages"),
    ("set_aside_total", "set_aside", "Polls kept out of delivery"),
    ("bad_acks_total", "bad_acks", "Acknowledgements that could not be used"),
]
_DEVICE = [
    ("polls_total", "polls", "Polls made"),
    ("errors_total", "errors", "Polls that failed"),
    ("skips_total", "skips", "Polls skipped because the line was busy"),
    ("poll_seconds", "poll_seconds", "Time that a poll takes"),
    ("good_age_seconds", "good_age_seconds", "Time since the last good read"),
]
_BOILER = [
    ("age_seconds", "age", "Time since the boiler's last results"),
    ("stale", "stale", "Whether its readings have stopped"),
]

_Labelled = Iterable[tuple[Sequence[str], object]]


def _families(
    subject: str, table: list[tuple[str, str, str]], labels: list[str], sources: _Labelled
) -> Iterator[Metric]:
    sources = list(sources)
    for name, field, text in table:
        kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
        family = kind(f"fluewatch_{subject}_{name}", text, labels=labels)
        for values, source in sources:
            if (figure := getattr(source, field)) is not None:
                family.add_metric(values, float(figure))
        yield family


class _Figures(Collector):
    def __init__(self, live: Live) -> None:
        self._live = live

    def collect(self) -> Iterator[Metric]:
        live = self._live
        collectors, boilers = live.collectors(), [live.boiler(name) for name in live.boilers]
        reports = [(each, each.status) for each in collectors if each.online and each.status]
        devices = [
            ([each.name, name], polling_of(each, name)) for each, told in reports for name in told.devices
        ]
        yield from _families("worker", _WORKER, [], [([], live.metrics())])
        yield from _families(
            "progress", _PROGRESS, ["work"], [([each.name], each) for each in live.progress()]
        )
        yield from _families(
            "collector", _COLLECTOR, ["collector"], [([each.name], each) for each in collectors]
        )
        yield from _families(
            "collector", _JOURNAL, ["collector"], [([each.name], told) for each, told in reports]
        )
        yield from _families("device", _DEVICE, ["collector", "device"], devices)
        yield from _families("boiler", _BOILER, ["boiler"], [([row.name], row) for row in boilers])
        alarms = GaugeMetricFamily("fluewatch_alarms", "Active alarms", labels=["boiler", "severity"])
        for row in boilers:
            for severity in ("warning", "critical"):
                alarms.add_metric(
                    [row.name, severity], sum(alarm.severity == severity for alarm in row.alarms)
                )
        yield alarms


@router.get("/metrics", **giving("text/plain"))
def metrics(context: Here) -> Response:
    """Poll times, errors, skips, backlog and lag, in Prometheus's text format."""
    registry = CollectorRegistry()
    registry.register(_Figures(context.live))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=_TEXT_FORMAT)
