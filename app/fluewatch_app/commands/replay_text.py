"""A replay's summary, for the terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from fluewatch.signals import RESULTS, describe
from fluewatch_analytics.alarms import Alarm
from fluewatch_analytics.engine import explain
from fluewatch_analytics.engine.notes import tag
from fluewatch_analytics.logs import Log, LogColumn
from fluewatch_analytics.replay import Summary
from fluewatch_analytics.replay.summary import HEADLINES, span_in_words
from fluewatch_app.commands.totals import print_totals
from fluewatch_app.commands.wiring import print_columns, print_line

_ALARMS_SHOWN = 12
_STORED = {
    "stored": "stored",
    "unchanged": "already there",
    "replaced": "of earlier imports replaced",
    "beside_live": "left out, since the worker has its own record of their minutes",
    "in_future": "left out, since they are dated in the future",
}


def print_summary(summary: Summary) -> None:
    log, boiler = summary.log, summary.subject.plant.boilers[summary.subject.boiler]
    print_line(f"{log.name}: {boiler.kind.replace('_', '-')} boiler on {' and '.join(boiler.fuel_names)}")
    print_mapping(log)
    _section("Rows", list(summary.row_counts()))
    _section(f"Means, {summary.weighting_in_words}", list(_means(summary)))
    if summary.totals:
        print_line("")
        print_totals(summary.totals, summary.subject.plant, f"Totals of {summary.subject.boiler}")
    _section("Alarms that would have been raised", list(_alarms(summary)) or [["None."]])
    remarks = [*summary.remarks, *_what_means_rest_on(summary), *_absent(summary)]
    _section("Remarks", [[remark] for remark in remarks])
    _section("Warnings", [[warning] for warning in summary.warnings])
    if stored := summary.stored:
        counts = [[f"{n:,} rows {said}"] for key, said in _STORED.items() if (n := getattr(stored, key))]
        later = [["The worker sends them on to InfluxDB."]] if summary.subject.plant.influxdb else []
        _section("History", counts + later)


def print_mapping(log: Log) -> None:
    """Files from one logger have the same columns, which are shown once."""
    files = [(name, list(columns)) for name, columns in groupby(log.mapping.columns, lambda c: c.file)]
    shown = []
    for name, columns in files:
        rows = list(_columns(columns))
        if rows not in shown:
            shown.append(rows)
            _section(f"Columns of {name}" if len(files) > 1 else "Columns", rows)
            if unused := [c for c in columns if not (c.signal or c.suggestion or c.note) and c.samples]:
                listed = "; ".join((column.header or str(column.number))[:40] for column in unused[:30])
                print_line(f"  Not used: {listed}{'; ...' * (len(unused) > 30)}")


def _section(title: str, rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print_line("")
        print_line(title)
        print_columns(rows, indent=2)


def _columns(columns: list[LogColumn]) -> Iterator[list[str]]:
    used = {column.signal for column in columns}
    for column in columns:
        start = [str(column.number or "tag"), column.header[:48]]
        if column.signal:
            origin = {"option": "by --map", "plant file": "by the plant file", "contents": "by its contents"}
            notes = filter(None, [origin.get(column.origin or ""), column.note])
            yield [*start, column.signal, column.unit or "", "; ".join(notes)]
        elif column.suggestion and column.suggestion not in used:
            yield [
                *start,
                "not used",
                "",
                f"if it is {column.suggestion}: {column.map_option(column.suggestion)}",
            ]
        elif column.note or column.suggestion:
            yield [*start, "not used", "", column.note or f"another column is {column.suggestion}"]


def _means(summary: Summary) -> Iterator[list[str]]:
    currency = summary.subject.plant.site.currency
    for name, mean in summary.mean.items():
        signal, note = describe(name), summary.notes.get(name, 0)
        if mean is not None and (name in RESULTS or name in ("stack_temp", "air_temp", "o2", "co2")):
            unit = currency + signal.unit if signal.unit == "/h" else signal.unit
            yield [signal.label, f"{mean:12,.{signal.decimals}f}", unit, tag(note)]


def _what_means_rest_on(summary: Summary) -> Iterator[str]:
    flags = 0
    for code in summary.notes.values():
        flags |= code
    if flags:
        yield f"Of the marked means: {explain(flags)}"
    if any(summary.mean.get(f"{gas}_corrected") is not None for gas in ("co", "nox", "so2")):
        yield "Fluewatch is no certified emissions monitor."


def _absent(summary: Summary) -> Iterator[str]:
    """One line for each reason that keeps back a result which people look for."""
    wanted = [*HEADLINES, "heat_input", "heat_output", "direct_efficiency_lhv", "fuel_cost"]
    wanted += ["steam_capacity"] * (summary.subject.plant.boilers[summary.subject.boiler].kind == "steam")
    by_reason: dict[str, list[str]] = {}
    for name in wanted:
        if summary.mean.get(name) is None and name in summary.reasons:
            stem = name.removesuffix("_lhv").removesuffix("_hhv")
            by_reason.setdefault(summary.reasons[name], []).append(stem)
    for reason, names in by_reason.items():
        yield f"No {', '.join(dict.fromkeys(names))}: {reason}"


def _alarms(summary: Summary) -> Iterator[list[str]]:
    def when(alarm: Alarm) -> str:
        if alarm.start is None:
            one = alarm.first_row == alarm.last_row
            return f"row {alarm.first_row}" if one else f"rows {alarm.first_row} to {alarm.last_row}"
        lasted = max((alarm.end or 0) - alarm.start, summary.log.step)
        return f"{summary.time_in_words(alarm.start)} for {span_in_words(lasted)}"

    if len(summary.alarms) <= _ALARMS_SHOWN:
        yield from ([alarm.name, alarm.severity, when(alarm), alarm.message] for alarm in summary.alarms)
        return
    kinds: dict[tuple[str, str], list[Alarm]] = {}
    for alarm in summary.alarms:
        kinds.setdefault((alarm.name, alarm.severity), []).append(alarm)
    for (name, severity), alike in kinds.items():
        times = f"{len(alike):,} times, first " * (len(alike) > 1)
        yield [name, severity, times + when(alike[0]), alike[0].message]
