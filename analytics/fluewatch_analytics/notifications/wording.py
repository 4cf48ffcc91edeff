"""Puts notices into one message. Pure."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from fluewatch.plant import Plant
from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.notifications.notices import Notice

_IN_FULL = 10  # After an outage the rest get a line each, since many services cut a long message short.
_NAMED = 5


class Message(NamedTuple):
    """Plain text. Some services take a title as markup, so it holds names and never free text."""

    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"]


def compose(plant: Plant, notices: Sequence[Notice]) -> Message:
    """The most urgent comes first, and one cause on many boilers is told once."""
    groups: dict[tuple[str, ...], list[Notice]] = {}
    for notice in sorted(notices, key=_urgency):
        kind, alarm = notice
        same = (kind, alarm.key, alarm.severity, alarm.message, str((alarm.start or 0) // 60_000))
        groups.setdefault(same, []).append(notice)
    first, *others = groups.values()
    parts = [_paragraph(plant, group) for group in (first, *others[: _IN_FULL - 1])]
    parts += [f"{_headline(group)}, {_period(plant, group[0].alarm)}" for group in others[_IN_FULL - 1 :]]
    title = f"{_site(plant)}: {_headline(first)}" + (f" (and {len(others)} more)" if others else "")
    kind, alarm = first[0]
    tone: Literal["warning", "failure"] = "failure" if alarm.severity == "critical" else "warning"
    return Message(title, "\n\n".join(parts), "success" if kind == "ended" else tone)


def trial_message(plant: Plant, target: str) -> Message:
    body = f"This is a test of the Fluewatch notification target {target}. Nothing is wrong."
    return Message(f"{_site(plant)}: test message", body, "info")


def _urgency(notice: Notice) -> tuple[bool, bool, bool, int]:
    kind, alarm = notice
    return kind == "ended", kind == "missed", alarm.severity != "critical", alarm.start or 0


def _site(plant: Plant) -> str:
    return plant.site.name + (" (simulated)" if plant.site.simulated else "")


def _headline(group: list[Notice]) -> str:
    kind, alarm = group[0]
    severity = alarm.severity.upper()
    lead = {
        "raised": severity,
        "reminder": f"{severity}, still unacknowledged",
        "missed": f"{severity}, now ended",
        "ended": "Ended",
    }[kind]
    boilers = list(dict.fromkeys(notice.alarm.boiler for notice in group))
    more = f" and {len(boilers) - _NAMED} more" if len(boilers) > _NAMED else ""
    return f"{lead}: {alarm.title} on {', '.join(boilers[:_NAMED])}{more}"


def _paragraph(plant: Plant, group: list[Notice]) -> str:
    kind, alarm = group[0]
    boiler = plant.boilers.get(alarm.boiler)
    label = f" ({boiler.label})" if boiler and boiler.label and len(group) == 1 else ""
    lines = [_headline(group) + label, f"{alarm.name}, {_period(plant, alarm)}"]
    # A reminder, or a message that an outage held up, comes long after its numbers were read.
    lines.append(f"At {_local(plant, alarm.as_of or alarm.start):%H:%M}: {alarm.message}")
    if kind != "ended":
        lines.append(f"What to do: {alarm.action}")
    if alarm.acknowledged:
        lines.append(f"Acknowledged by {alarm.acknowledged_by}.")
    return "\n".join(lines)


def _local(plant: Plant, time: int | None) -> datetime:
    return datetime.fromtimestamp((time or 0) / 1000, plant.site.zone)


def _period(plant: Plant, alarm: Alarm) -> str:
    start, end = (f"{_local(plant, time):%Y-%m-%d %H:%M:%S %Z}" for time in (alarm.start, alarm.end))
    return f"from {start} to {end}: {alarm.outcome}." if alarm.ended else f"since {start}."
