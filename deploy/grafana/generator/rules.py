"""Alert rules. Their queries cannot use dashboard variables, so each gives a series for every boiler."""

from deploy.grafana.generator.panels import WARN_MARGIN
from deploy.grafana.generator.queries import EACH_BOILER, SOURCE, InfluxQl

_BOILER = "{{ $labels.site }} {{ $labels.boiler }}: "
_MARGIN = (
    'SELECT mean("dew_point_margin") FROM "results" WHERE "state" = \'firing\' AND "condensing" = 0 '
    f"AND $timeFilter GROUP BY time(30s), {EACH_BOILER} fill(none)"
)
# Filling with zeros keeps a silent device's series alive, for as long as the query looks back.
_GOOD = (
    f'SELECT sum("good") FROM "readings" WHERE $timeFilter GROUP BY time(2m), {EACH_BOILER}, "device" fill(0)'
)


def _expression(ref: str, **model: object) -> dict[str, object]:
    return {"refId": ref, "datasourceUid": "__expr__", "model": {"refId": ref, **model}}


def _below(query: str, seconds: int, limit: float) -> dict[str, object]:
    asked = {"refId": "A", "datasourceUid": SOURCE.uid, "relativeTimeRange": {"from": seconds, "to": 0}}
    condition = {"evaluator": {"type": "lt", "params": [limit]}}
    steps = [
        asked | {"model": InfluxQl(query)},
        _expression("B", type="reduce", expression="A", reducer="last", settings={"mode": "dropNN"}),
        _expression("C", type="threshold", expression="B", conditions=[condition]),
    ]
    return {"condition": "C", "data": steps, "execErrState": "Error"}


def _margin(uid: str, title: str, limit: float, severity: str) -> dict[str, object]:
    summary = _BOILER + 'the dew-point margin is {{ printf "%.1f" $values.B.Value }} K.'
    return {
        "uid": uid, "title": title, **_below(_MARGIN, 120, limit), "for": "1m",
        "noDataState": "OK",  # no boiler is firing; lost data has its own rule
        "labels": {"severity": severity}, "annotations": {"summary": summary},
    }  # fmt: skip


def rules() -> dict[str, object]:
    missing = {
        "uid": "fluewatch-missing", "title": "Readings are missing", **_below(_GOOD, 6 * 3600, 1),
        "for": "5m", "noDataState": "Alerting", "labels": {"severity": "warning"},
        "annotations": {"summary": _BOILER + "no good reading from {{ $labels.device }}."},
    }  # fmt: skip
    near = _margin("fluewatch-margin-near", "The exhaust is near its acid dew point", WARN_MARGIN, "warning")
    below = _margin("fluewatch-margin-below", "The exhaust is below its acid dew point", 0, "critical")
    group = {"orgId": 1, "name": "Fluewatch", "folder": "Fluewatch", "interval": "1m"}
    return {"apiVersion": 1, "groups": [group | {"rules": [near, below, missing]}]}
