"""The options `--from` and `--to`, which name a period in the site's time zone."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated

import typer

from fluewatch.errors import InputError

_FORMS = (
    "Such as 2026-03, 2026-03-31 or '2026-03-31 14:00', in the site's time zone unless an offset is given."
)
_MONTH = re.compile(r"(\d{4})-(\d\d)")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")

From = Annotated[
    str | None, typer.Option("--from", help=f"The start; by default, that of the data. {_FORMS}")
]
To = Annotated[
    str | None,
    typer.Option(
        "--to", help="The end; by default, that of the data. A day or a month given here is included."
    ),
]


def read_period(start: str | None, end: str | None, zone: tzinfo, span: tuple[int, int]) -> tuple[int, int]:
    """UTC milliseconds, the end left out. What is not given is taken from `span`, that of the data."""
    first = span[0] if start is None else read_time("--from", start, zone)[0]
    last = span[1] if end is None else read_time("--to", end, zone)[1]
    if first < last:
        return first, last
    if start is not None and end is not None:
        raise InputError(f"--to {end} is not after --from {start}. Change one.")
    raise no_data(span, zone)


def no_data(span: tuple[int, int], zone: tzinfo) -> InputError:
    """The error for a period in which nothing is stored."""
    from fluewatch_analytics.zones import local_time

    return InputError(
        f"Nothing is stored for that period. The data runs from {local_time(span[0], zone)} "
        f"to {local_time(span[1], zone)}: change --from and --to."
    )


def stored_span(span: tuple[int, int] | None, boiler: str, data_dir: object) -> tuple[int, int]:
    """`Store.span`, or an error where the boiler has no data."""
    if span is None:
        raise InputError(f"{data_dir}: nothing is stored for {boiler}. Check --data-dir and --boiler.")
    return span


def read_time(option: str, given: str, zone: tzinfo) -> tuple[int, int]:
    """The start and the end of a month, a day or an instant."""
    text = given.strip()
    try:
        if month := _MONTH.fullmatch(text):
            first = date(int(month[1]), int(month[2]), 1)
            return _midnight(first, zone), _midnight((first + timedelta(days=31)).replace(day=1), zone)
        if _DAY.fullmatch(text):
            day = date.fromisoformat(text)
            return _midnight(day, zone), _midnight(day + timedelta(days=1), zone)
        if not _DAY.match(text):
            raise ValueError(text)
        moment = datetime.fromisoformat(re.sub(r" (\d):", r" 0\1:", text.upper()))
        readings = [moment] if moment.tzinfo else [moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
        instants = {round(reading.timestamp() * 1000) for reading in readings}
    except (ValueError, OverflowError):
        raise InputError(f"{option}: {given!r} is not a time. Put the year first. {_FORMS}") from None
    if len(instants) > 1:
        raise InputError(
            f"{option}: the clocks changed around {text} in {zone}. "
            f"Give its offset too: {' or '.join(reading.isoformat() for reading in readings)}."
        )
    return min(instants), min(instants)


def _midnight(day: date, zone: tzinfo) -> int:
    return round(datetime.combine(day, time(), zone).timestamp() * 1000)
