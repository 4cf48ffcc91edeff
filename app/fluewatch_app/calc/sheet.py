"""A worked sheet: what every kind fills in, and the text, the JSON and the report are all made from."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fluewatch_app.reports.charts import Chart

Value = float | str | None


def shown(value: Value) -> str:
    """Four significant figures, which is more than any of these methods can claim."""
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "–"
    if isinstance(value, int) or abs(value) < 1e-11:
        return f"{round(value):,}"
    if not 1e-4 <= abs(value) < 1e10:
        return f"{value:.3e}"
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"


def _plain(value: Value) -> Value:
    if value is None or isinstance(value, str | int):
        return value
    return float(value) if math.isfinite(value) else None


class Line(NamedTuple):
    key: str
    label: str
    value: Value
    unit: str
    how: str


class Table(NamedTuple):
    key: str
    columns: dict[str, str]
    """Each column's key, and its heading with its unit."""
    rows: list[Sequence[Value]]


class Verdict(NamedTuple):
    key: str
    label: str
    passed: bool
    text: str


@dataclass
class Step:
    key: str
    title: str
    lines: list[Line] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    plot: list[str] = field(default_factory=list)
    """A chart in characters, for the terminal."""


@dataclass
class Sheet:
    """Whatever is added goes into the newest step."""

    kind: str
    title: str
    inputs: list[tuple[str, str]]
    steps: list[Step] = field(default_factory=list)
    results: list[Line] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def step(self, key: str, title: str) -> Step:
        self.steps.append(Step(key, title))
        return self.steps[-1]

    def add(self, key: str, label: str, value: object, unit: str = "", how: str = "") -> None:
        if not (value is None or isinstance(value, str | int)):
            value = float(value)  # type: ignore[arg-type]  # one of numpy's numbers
        self.steps[-1].lines.append(Line(key, label, value, unit, how))

    def result(self, key: str, label: str, value: object, unit: str = "", how: str = "") -> None:
        """A line that is repeated among the results."""
        self.add(key, label, value, unit, how)
        self.results.append(self.steps[-1].lines[-1])

    def table(self, key: str, columns: dict[str, str], rows: Iterable[Sequence[Value]]) -> None:
        self.steps[-1].tables.append(Table(key, columns, list(rows)))

    def verdict(self, key: str, label: str, passed: bool, text: str) -> None:
        self.steps[-1].verdicts.append(Verdict(key, label, bool(passed), text))

    def note(self, text: str) -> None:
        self.steps[-1].notes.append(text)

    def warn(self, text: str) -> None:
        text = f"{self.steps[-1].title}: {text}" if self.steps else text
        if text not in self.warnings:
            self.warnings.append(text)

    def to_json(self) -> dict[str, object]:
        def figures(lines: list[Line]) -> dict[str, object]:
            return {x.key: {"value": _plain(x.value), "unit": x.unit, "label": x.label} for x in lines}

        steps = {
            step.key: {
                "title": step.title,
                "values": figures(step.lines),
                "tables": {
                    table.key: [dict(zip(table.columns, map(_plain, row), strict=True)) for row in table.rows]
                    for table in step.tables
                },
                "verdicts": {x.key: {"passed": x.passed, "text": x.text} for x in step.verdicts},
                "notes": step.notes,
            }
            for step in self.steps
        }
        return {
            "kind": self.kind,
            "title": self.title,
            "inputs": dict(self.inputs),
            "steps": steps,
            "results": figures(self.results),
            "conclusions": self.conclusions,
            "warnings": self.warnings,
        }
