"""The `[notify.NAME]` tables."""

from typing import Annotated

from pydantic import field_validator

from fluewatch.documents import Section
from fluewatch.errors import InputError
from fluewatch.plant.alarms import Severity
from fluewatch.plant.fields import BoilerName, OneOrMore, Seconds, Secret


class Target(Section):
    """Where notifications go."""

    url: Secret
    """An apprise address, such as "mailtos://user:${MAIL_PASSWORD}@example.com?to=shift@example.com"."""
    severity: Severity = "warning"
    """The least that is sent: "warning" sends every alarm, and "critical" only those."""
    boilers: Annotated[list[BoilerName], OneOrMore] = []  # noqa: RUF012
    """Only these boilers' alarms. By default, all."""
    remind: Seconds = 3600.0
    """How often an alarm is sent again while nobody acknowledges it. "0 s" sends no reminders."""
    ended: bool = True
    """Whether the end of an alarm is sent too."""

    @field_validator("remind")
    @classmethod
    def _no_flood(cls, seconds: float) -> float:
        if 0 < seconds < 1:
            raise InputError('is too often. Give a time such as "30 min", or "0 s" for no reminders.')
        return seconds
