"""One occurrence of an alarm, as it is shown, stored and sent."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from fluewatch.plant.alarms import Severity


class Verdict(NamedTuple):
    """What a check has to say while its condition holds. The fields are those of `Alarm`."""

    severity: Severity
    title: str
    message: str
    action: str
    signal: str = ""
    value: float | None = None
    limit: float | None = None


@dataclass(frozen=True, slots=True)
class Alarm:
    """Times are UTC milliseconds. A step test has none, and gives rows, which count from 1."""

    id: str
    """The same whenever the same data raises it. Safe in a URL."""
    boiler: str
    name: str
    severity: Severity
    """As it is now; once the alarm has ended, the worst that it was."""
    start: int | None
    end: int | None = None
    title: str = ""
    message: str = ""
    """What happened, with the numbers as they were then."""
    as_of: int | None = None
    """When `message` and `value` were taken."""
    action: str = ""
    subject: str = ""
    """Which one, where an alarm has several: the device, the collector, or `low` or `high`."""
    signal: str = ""
    value: float | None = None
    """Like `limit`, in the registry's unit for `signal`."""
    limit: float | None = None
    worst: Severity = "warning"
    first_row: int | None = None
    last_row: int | None = None
    outcome: str = ""
    """Why it ended. Empty while it lasts."""
    unverified: bool = False
    """Its input is lost, so it is held until that is back."""
    announced: int | None = None
    """When it last called for attention: it was raised, got worse or left the shelf."""
    acknowledged_by: str | None = None
    acknowledged_at: int | None = None
    shelved_until: int | None = None
    shelved_by: str | None = None
    shelved_reason: str | None = None

    @property
    def key(self) -> str:
        """What all occurrences of this alarm on a boiler share, and what is shelved."""
        return alarm_key(self.name, self.subject)

    @property
    def ended(self) -> bool:
        return bool(self.outcome) or self.end is not None

    @property
    def acknowledged(self) -> bool:
        return self.acknowledged_by is not None

    @property
    def shelved(self) -> bool:
        return self.shelved_until is not None

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS} | {"acknowledged": self.acknowledged}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        return cls(**{name: document[name] for name in _FIELDS if name in document})


_FIELDS = tuple(field.name for field in fields(Alarm))


def alarm_key(name: str, subject: str) -> str:
    return f"{name}:{subject}" if subject else name
