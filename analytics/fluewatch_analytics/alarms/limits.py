"""Alarms on a value that is too high or too low."""

import math
from dataclasses import dataclass
from typing import Literal

from fluewatch.plant.alarms import Severity, Timing, Trend
from fluewatch.signals import describe
from fluewatch_analytics.alarms.alarm import Verdict, alarm_key
from fluewatch_analytics.alarms.board import Board
from fluewatch_analytics.alarms.latch import Lane, Latch
from fluewatch_analytics.alarms.rows import Check, Rows
from fluewatch_analytics.alarms.trend import Forecast
from fluewatch_analytics.engine.notes import ASSUMED, ESTIMATED, SUSPECT, tag

ABOVE, BELOW = 1, -1
_BLIND_AFTER_S = 10  # One missed poll is not a lost input.


@dataclass(frozen=True, slots=True)
class Rule:
    """A limit on one signal or result, in its registry unit."""

    name: str
    title: str
    signal: str
    side: int
    warn: float | None
    critical: float | None
    deadband: float
    timing: Timing
    action: str
    when: Literal["firing", "not_resting", "always"] = "firing"
    """`not_resting` also takes in rows whose state is unknown."""
    subject: str = ""
    beside: tuple[str, ...] = ()
    """Other values that the message gives, where they are known."""
    gauge_offset: float | None = None
    """The barometric pressure in bar, where the user gave the limit as a gauge pressure."""


class LimitCheck(Check):
    """Watches one rule. While `yields_to` is on, another alarm already names the cause."""

    def __init__(self, rule: Rule, yields_to: Latch | None = None) -> None:
        self.rule, self._yields_to = rule, yields_to
        self._key = alarm_key(rule.name, rule.subject)
        levels: dict[Severity, float | None] = {"warning": rule.warn, "critical": rule.critical}
        self._levels = [
            (severity, limit, Latch(rule.timing.delay, rule.timing.off_delay))
            for severity, limit in levels.items()
            if limit is not None
        ]
        _, first_limit, self.raised = self._levels[0]
        self.worst = self._levels[-1][2]
        self._threshold = rule.side * first_limit
        self._blind = Latch(_BLIND_AFTER_S, min(_BLIND_AFTER_S, rule.timing.off_delay))
        self.latches = {f"{self._key} {severity}": latch for severity, _, latch in self._levels}
        self.latches[f"{self._key} blind"] = self._blind

    def _measure(self, rows: Rows) -> Lane:
        return rows.value(self.rule.signal)

    def test(self, rows: Rows) -> None:
        rule = self.rule
        value = rule.side * self._measure(rows)
        if not (self.raised.on or self.worst.on or rows.any(value > self._threshold)):
            return
        seen = value == value
        if rule.when == "firing":
            seen = seen & rows.firing
        drop = rule.when != "always" and rows.resting
        if self._yields_to:
            drop = drop | rows.on(self._yields_to)
        # Each step of a test stands alone.
        deadband = 0 if rows.time is None else rule.deadband
        for _, limit, latch in self._levels:
            edge = rule.side * limit
            rows.drive(latch, seen & (value > edge), seen & (value <= edge - deadband), drop)
        rows.drive(self._blind, seen ^ True, seen, (rows.on(self.raised) | rows.on(self.worst)) ^ True)

    def report(self, board: Board, rows: Rows, row: int, flipped: list[Latch]) -> None:
        at = rows.moment(row)
        standing = [(severity, limit) for severity, limit, latch in self._levels if latch.on]
        if not standing:
            if self.rule.when != "always" and rows.at(rows.resting, row):
                board.end(self._key, at, "the burner stopped")
            elif self._yields_to and self._yields_to.on:
                board.end(self._key, at, "another alarm took its place")
            else:
                board.end(self._key, at, "back to normal")
            return
        if self.worst in flipped and not self.worst.on:
            board.ease(self._key)
        elif flipped != [self._blind]:
            board.show(self.rule.name, self.rule.subject, self._verdict(rows, row, *standing[-1]), at)
        board.hold(self._key, lost=self._blind.on)

    def upholds(self, key: str) -> bool:
        return key == self._key and (self.raised.on or self.worst.on)

    def _verdict(self, rows: Rows, row: int, severity: Severity, limit: float) -> Verdict:
        rule = self.rule
        value = rows.at(rows.value(rule.signal), row)
        message = (
            f"{describe(rule.signal).label} is {_quantity(rule.signal, value, rule.gauge_offset)}"
            f"{_remark(rows, row, rule.signal)}; the {'upper' if rule.side == ABOVE else 'lower'} limit is "
            f"{_quantity(rule.signal, limit, rule.gauge_offset)}.{self._others(rows, row)}"
        )
        return Verdict(severity, rule.title, message, rule.action, rule.signal, value, limit)

    def _others(self, rows: Rows, row: int) -> str:
        values = {name: rows.at(rows.value(name), row) for name in self.rule.beside}
        return "".join(
            f" {describe(name).label}: {_quantity(name, value)}{_remark(rows, row, name)}."
            for name, value in values.items()
            if not math.isnan(value)
        )


class TrendCheck(LimitCheck):
    """A limit on the minutes that a falling margin has left."""

    def __init__(self, settings: Trend, action: str, yields_to: Latch | None) -> None:
        minutes = settings.warn / 60
        rule = Rule(
            "dew_point_trend", "Stack gas falling towards the dew point", "dew_point_margin", BELOW,
            minutes, None, minutes / 4, settings, action, beside=("stack_temp", "acid_dew_point"),
        )  # fmt: skip
        super().__init__(rule, yields_to)
        self.forecast = Forecast(settings.within)
        self._left: Lane = math.inf
        # A second level of the same severity brings the forecast in the message up to date.
        soon = self.latches[f"{rule.name} soon"] = Latch(settings.delay, settings.off_delay)
        self._levels.append(("warning", minutes / 4, soon))

    def _measure(self, rows: Rows) -> Lane:
        if rows.time is None:
            return math.inf
        margin = rows.value(self.rule.signal)
        load = rows.value("firing_rate" if "firing_rate" in rows.results.values else "heat_input")
        left = self.forecast.minutes_left(rows.time, margin, load, rows.firing & (margin == margin))
        self._left = left + 0 * margin  # A lost margin stays lost.
        return self._left

    def _verdict(self, rows: Rows, row: int, severity: Severity, limit: float) -> Verdict:
        rule = self.rule
        margin, left = rows.at(rows.value(rule.signal), row), rows.at(self._left, row)
        outlook = f"reaches the dew point in about {max(left, 1):.0f} min"
        message = (
            f"The stack gas {outlook if math.isfinite(left) else 'has been falling towards the dew point'}. "
            f"Its margin is {_quantity(rule.signal, margin)}.{self._others(rows, row)}"
        )
        return Verdict(severity, rule.title, message, rule.action, rule.signal, margin)


def _remark(rows: Rows, row: int, name: str) -> str:
    word = tag(rows.at(rows.note(name), row) & (ASSUMED | ESTIMATED | SUSPECT))
    return f" ({word})" if word else ""


def _quantity(name: str, value: float, gauge_offset: float | None = None) -> str:
    signal = describe(name)
    unit = signal.unit.replace("degC", "°C")
    if gauge_offset is not None:
        value, unit = value - gauge_offset, "barg"
    return f"{value:z.{signal.decimals}f} {unit}".rstrip()
