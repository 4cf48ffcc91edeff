"""What a replay found."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from fluewatch.signals import describe
from fluewatch_analytics.alarms import Alarm
from fluewatch_analytics.engine import explain
from fluewatch_analytics.logs import Log
from fluewatch_analytics.replay.means import Weighting
from fluewatch_analytics.replay.subject import Subject
from fluewatch_analytics.store.imports import Imported
from fluewatch_analytics.totals import Total
from fluewatch_analytics.zones import local_time

HEADLINES = (
    "excess_air", "stack_loss_lhv", "stack_loss_hhv", "stack_loss_siegert", "combustion_efficiency_lhv",
    "combustion_efficiency_hhv", "boiler_efficiency_lhv", "boiler_efficiency_hhv",
)  # fmt: skip
"""The results that people replay a log for, so that their absence is shown and explained."""

WEIGHTINGS = {
    "fuel energy": "weighted by fuel energy; flows and rates by time",
    "time": "weighted by time, since there is no fuel flow",
    "rows": "each step weighing the same",
}


def span_in_words(milliseconds: float) -> str:
    size, unit = next(
        (s, u) for s, u in ((3.6e6, "h"), (6e4, "min"), (1e3, "s"), (1, "ms")) if milliseconds >= s
    )
    return f"{milliseconds / size:,.1f}".removesuffix(".0") + f" {unit}"


@dataclass(slots=True)
class Summary:
    """Times are UTC milliseconds; for a log without dates, they count from its own zero."""

    subject: Subject
    log: Log
    """For its mapping, what was skipped, and its own remarks and warnings."""
    judged_by: str
    """The result that a row must have to count as having one."""
    rows: int = 0
    start: int | None = None
    end: int | None = None
    gaps: int = 0
    covered: int = 0
    """Milliseconds that the rows stand for."""
    states: dict[str, int] = field(default_factory=dict)
    without_result: dict[str, int] = field(default_factory=dict)
    """How many rows, for each reason, the commonest first."""
    mean: dict[str, float | None] = field(default_factory=dict)
    weighting: Weighting = "rows"
    notes: dict[str, int] = field(default_factory=dict)
    """For each mean, the engine's code for what was assumed or estimated in it."""
    reasons: dict[str, str] = field(default_factory=dict)
    """Why there is no mean, for each result that has none."""
    alarms: list[Alarm] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stored: Imported | None = None

    @property
    def weighting_in_words(self) -> str:
        return WEIGHTINGS[self.weighting]

    def time_in_words(self, time: int) -> str:
        if self.log.dated:
            return local_time(time, self.log.zone or self.subject.plant.site.zone)
        minutes, seconds = divmod(abs(time) // 1000, 60)
        return f"{'-' * (time < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    def row_counts(self) -> Iterator[tuple[str, str]]:
        """What became of the rows: a count, and what it is of."""
        log = self.log
        if self.start is None or self.end is None:
            yield (f"{self.rows:,}", "read, as the steps of a test: no column holds a time")
        else:
            zone = f" ({log.zone or self.subject.plant.site.zone})" if log.dated else ""
            period = f"{self.time_in_words(self.start)} to {self.time_in_words(self.end)}{zone}"
            yield (f"{self.rows:,}", f"read, {span_in_words(log.step)} apart, from {period}")
            if self.gaps:
                lost = span_in_words(self.end - self.start - self.covered)
                yield (
                    f"{self.gaps:,}",
                    f"gap{'s' * (self.gaps > 1)} of {lost} in all, which count for nothing",
                )
        for reason, count in log.skipped.counts.items():
            first = log.skipped.first[reason].removeprefix(f"{log.name}, ")
            yield (f"{count:,}", f"skipped: {reason}" + (f" (the first is {first})" if first else ""))
        what = "stack loss" if self.judged_by == "stack_loss_lhv" else "direct efficiency"
        yield (f"{self.rows - sum(self.without_result.values()):,}", f"with a {what}")
        for reason, count in self.without_result.items():
            yield (f"{count:,}", f"without: {reason}")
        for signal, found in log.unreadable.items():
            examples = ", ".join(f"{text[:20]!r}" for text, _ in found.most_common(4))
            yield (f"{found.total():,}", f"missing values of {signal}, written as {examples}")

    def to_json(self) -> dict[str, Any]:
        log = self.log
        return {
            "rows": self.rows,
            "skipped_rows": sum(log.skipped.counts.values()),
            "skipped": log.skipped.counts,
            "rows_without_result": sum(self.without_result.values()),
            "without_result": self.without_result,
            "missing_values": {signal: dict(found) for signal, found in log.unreadable.items()},
            "start": self.start,
            "end": self.end,
            "dated": log.dated,
            "step": log.step or None,
            "gaps": self.gaps,
            "states": self.states,
            "mean": self.mean,
            "units": {name: describe(name).unit for name in self.mean},
            "weighting": self.weighting,
            "notes": {name: explain(code) for name, code in self.notes.items() if code},
            "reasons": self.reasons,
            "totals": [asdict(total) for total in self.totals],
            "alarms": [_alarm_json(alarm) for alarm in self.alarms],
            "mapping": [
                {
                    key: getattr(column, key)
                    for key in ("file", "number", "header", "signal", "unit", "origin")
                }
                for column in log.mapping.columns
            ],
            "remarks": self.remarks,
            "warnings": self.warnings,
            "stored": self.stored and asdict(self.stored),
        }


def _alarm_json(alarm: Alarm) -> dict[str, Any]:
    start, end = (alarm.first_row, alarm.last_row) if alarm.start is None else (alarm.start, alarm.end)
    keys = "outcome", "title", "message", "action", "signal", "value", "limit"
    said = {key: getattr(alarm, key) for key in keys}
    return {"name": alarm.name, "severity": alarm.severity, "start": start, "end": end, **said}
