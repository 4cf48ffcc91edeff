"""What the user says about a log, on the command line and in the plant file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any

from fluewatch.documents import validate
from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch.plant.log import LogSettings


@dataclass(frozen=True, slots=True)
class LogOptions:
    settings: LogSettings = field(default_factory=LogSettings)
    """The plant file's keys, overridden by the options. Its `map` and `unit` are the options' alone."""
    kept: LogSettings = field(default_factory=LogSettings)
    """The plant file's own keys. Its mapping serves many logs, so a column may well be absent."""
    site_zone: tzinfo | None = None
    start: datetime | None = None
    """When a log without dates began."""
    fuel_numbers: Mapping[str, float] = field(default_factory=dict)
    """Lets `fuel_in_use` be logged as a fuel's name."""


def log_options(
    given: Mapping[str, Any], plant: Plant | None = None, boiler: str = "", start: str | None = None
) -> LogOptions:
    """Check options that have the keys of `[log]`, and lay them over the plant file's. None is unset."""
    given = {key: value for key, value in given.items() if value not in (None, [], {}, ())}
    try:
        checked = validate(LogSettings, given, "")
    except InputError as error:
        raise InputError("\n".join(map(_as_option, str(error).splitlines()))) from None
    kept = plant.log.for_boiler(boiler) if plant else LogSettings()
    overrides = {key: getattr(checked, key) for key in (*given, "map", "unit")}
    overrides |= {"ignore": checked.ignore, "missing": kept.missing + checked.missing}
    fuels = plant.boilers[boiler].fuels if plant else {}
    return LogOptions(
        kept.model_copy(update=overrides),
        kept,
        plant.site.zone if plant and "timezone" in plant.site.model_fields_set else None,
        _start(start),
        {name.casefold(): float(number) for number, name in fuels.items()},
    )


def _as_option(line: str) -> str:
    place, _, message = line.removeprefix(": ").partition(": ")
    key, _, signal = place.partition(".")
    return f"--{key.replace('_', '-')}{' ' if signal else ''}{signal}: {message}"


def _start(text: str | None) -> datetime | None:
    try:
        start = datetime.fromisoformat(text.strip()) if text else None
    except ValueError:
        start = datetime.min  # noqa: DTZ901
    if start and not 1970 <= start.year < 2200:
        raise InputError(f'--start: {text!r} is not a time. Write it as "2025-03-04 10:30", or 2025-03-04.')
    return start
