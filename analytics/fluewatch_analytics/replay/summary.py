"""What a replay found."""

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

HEADLINES = (
    "excess_air", "stack_loss_lhv", "stack_loss_hhv", "stack_loss_siegert", "combustion_efficiency_lhv",
    "combustion_efficiency_hhv", "boiler_efficiency_lhv", "boiler_efficiency_hhv",
)  # fmt: skip
"""The results that people replay a log for, so that their absence is shown and explained."""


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
    said = {key: getattr(alarm, key) for key in ("title", "message", "action", "signal", "value", "limit")}
    return {"name": alarm.name, "severity": alarm.severity, "start": start, "end": end, **said}
