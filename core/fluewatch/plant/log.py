"""The `[log]` table."""

import codecs
import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from fluewatch.documents import Section
from fluewatch.errors import InputError, suggest
from fluewatch.plant.fields import BoilerName, OneOrMore
from fluewatch.plant.site import Site
from fluewatch.signals import find_signal

TIME_ROLES = ("time", "date", "year", "month", "day", "hour", "minute", "second")
LONG_ROLES = ("tag", "value", "unit", "quality")
"""With `TIME_ROLES`, what a log's column can be besides a signal."""

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([-+])(0?\d|1[0-4])(?::?([0-5]\d))?)?", re.IGNORECASE)


def fixed_offset(text: str) -> timedelta | None:
    """The offset in text such as `UTC`, `UTC+7` or `-03:30`."""
    if not text or not (found := _OFFSET.fullmatch(text.replace("−", "-"))):
        return None
    return timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0)) * (-1 if found[1] == "-" else 1)


def find_zone(name: str) -> tzinfo:
    """A zone by its name, or a fixed offset for a logger that keeps no summer time."""
    offset = fixed_offset(name)
    if offset is not None:
        return timezone(offset)
    return ZoneInfo(Site._known_zone(name))


def _check_zone(name: str) -> str:
    find_zone(name)
    return name


def _check_encoding(name: str) -> str:
    try:
        b"ab  ".decode(codecs.lookup(name).name, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f"no encoding is named {name!r}. Use one such as utf-8, cp1252, cp874 or gb18030."
        ) from None
    return name


def _check_role(name: str) -> str:
    if name not in TIME_ROLES + LONG_ROLES:
        if (advice := suggest(name, ["time", "date"])).endswith("?"):
            raise InputError(f"no such signal. {advice}")
        find_signal(name)
    return name


_Role = Annotated[str, AfterValidator(_check_role)]


class LogSettings(Section):
    """How to read a logged test. Each key has an option of the same name, which overrides it."""

    map: dict[_Role, str | int] = Field(default_factory=dict)
    """The header or column number of each signal, such as { stack_temp = "TT-104", o2 = 7 }."""
    unit: dict[_Role, str] = Field(default_factory=dict)
    """The unit of each signal, such as { stack_temp = "degF" }."""
    ignore: Annotated[list[str | int], OneOrMore] = Field(default_factory=list)
    """Headers or numbers of columns that are never used."""
    missing: Annotated[list[float], OneOrMore] = Field(default_factory=list)
    """Numbers that the logger writes for no reading, besides the usual ones."""
    timezone: Annotated[str, AfterValidator(_check_zone)] | None = None
    """The zone of the logger's clock, such as "Europe/Berlin" or "UTC-08:00". By default the site's."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates do not show it."""
    repeats: Literal["last", "spread"] | None = None
    """For rows that share a time: keep the last, or spread them evenly up to the next time."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers do not show it."""
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = None
    """What stands between the cells of a text file."""
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    """A text file's encoding, such as "cp874"."""
    sheet: str | int | None = None
    """The name or number of a workbook's sheet."""
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The number of the row that holds the headers, or 0 for none."""


class Log(LogSettings):
    """How to read logged tests. Each key has an option of the same name, which overrides it."""

    boilers: dict[BoilerName, LogSettings] = Field(default_factory=dict)
    """The same keys for one boiler's logs, as [log.boilers.NAME]. Each replaces the key above."""

    def for_boiler(self, name: str) -> LogSettings:
        own = self.boilers.get(name, LogSettings())
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
