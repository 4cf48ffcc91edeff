"""Reads dates and times of day from text."""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fluewatch.plant.log import fixed_offset
from fluewatch_analytics.frames import Values
from fluewatch_analytics.logs.arrays import Arrow, as_codes, as_floats
from fluewatch_analytics.logs.vocabulary import MONTHS
from fluewatch_analytics.zones import DAY

HOUR = 3_600_000
NAMED_ZONE = math.inf
"""The offset of a time that ends in letters such as CST, which mean different zones in different places."""

_EPOCH_DAY = date(1970, 1, 1).toordinal()
_BUDDHIST_YEARS = 543
_MONTH_STARTS = [
    (unicodedata.normalize("NFKD", start), month)
    for month, starts in enumerate(MONTHS, 1)
    for start in starts.split()
]
_FILLER = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?|(?<=\d)(?:st|nd|rd|th)\b|พ\.ศ\.|เวลา|[年月日]|\bde\b|\bat\b|t$"
)
_BEFORE_COLON = re.compile(r"(.*?)[\s,;_@-]*(上午|下午|am|pm)?\s*(?<!\d)(\d{1,6})", re.DOTALL)
_AFTER_COLON = re.compile(
    r"([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:](\d+))?)?\s*(?:([ap])\.? ?m\.?|น\.?|uhr|h)?\s*(.*)"
)
_NO_COLONS = (
    (r"^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)(Z?)$", r"\1 \2:\3:\4\5"),
    (r"^(\d{8})[T _-]?(\d\d)(\d\d)$", r"\1 \2:\3"),
    (r"^(\S*\d[-/.]\S+[ _T]+\d\d?)[.-](\d\d)[.-](\d\d)$", r"\1:\2:\3"),
    (r"^(\S*\d[-/.]\S+ +\d\d?)[.h](\d\d)$", r"\1:\2"),
    (r"^((?:.* )?\d\d?)\.(\d\d) ?น\.?$", r"\1:\2"),
    (r"^([A-Za-z ]+\d\d?) (\d\d:\d\d:\d\d) (\d{4})$", r"\1 \3 \2"),  # C's ctime has the year last
)


class Stamps(NamedTuple):
    """Times as written, in milliseconds. A row that could not be read has NaN in `clock`."""

    day: Values
    """Since 1970, and NaN where the cell has no date."""
    clock: Values
    offset: Values
    """From UTC, and NaN where the cell does not say."""


def _plain(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold().strip(" \t'#=\"")


def _day_number(year: str, month: int, day: int) -> float:
    number = int(year)
    if len(year) <= 2:  # 60 to 79 can only be the Buddhist 2560s and 2570s
        number += 2000 if number < 60 else 2500 if number < 80 else 1900
    try:
        found = date(number - _BUDDHIST_YEARS if number > 2400 else number, month, day)
    except (ValueError, OverflowError):
        return math.nan
    return (found.toordinal() - _EPOCH_DAY) * DAY if 1899 <= found.year < 2200 else math.nan


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, float]:
    """What day some text is in each order that can read it. The key is empty where order plays no part."""
    text = _FILLER.sub(" ", _plain(text))
    numbers, name = re.findall(r"\d{1,8}", text), re.sub(r"[\d\s/,-]+", " ", text).strip(" .")
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        numbers = [digits[:4], digits[4:6], digits[6:]]
    month = next((month for start, month in _MONTH_STARTS if name.startswith(start)), None)
    found: dict[str, float] = {}
    if month and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        found = {"": _day_number(year, month, int(day))}
    elif len(numbers) == 3 and not name:
        a, b, c = numbers
        if len(a) == 4:
            found = {"": _day_number(a, int(b), int(c))}
        elif len(c) in (2, 4):
            found = {"dmy": _day_number(c, int(b), int(a)), "mdy": _day_number(c, int(a), int(b))}
            if len(a) == len(c) == 2:
                found["ymd"] = _day_number(a, int(b), int(c))
    return {order: day for order, day in found.items() if not math.isnan(day)}


@lru_cache(maxsize=4096)
def _before_colon(text: str) -> tuple[str, float, str]:
    """The date, the hour and any `a` or `p`."""
    found = _BEFORE_COLON.fullmatch(_plain(text))
    if not found:
        return "", math.nan, ""
    return found[1], int(found[3]), {"上午": "a", "下午": "p"}.get(found[2], found[2] or "")[:1]


@lru_cache(maxsize=8192)
def _after_colon(text: str) -> tuple[float, float, float]:
    """Milliseconds past the hour; 0 for AM, 12 for PM or NaN; and the offset."""
    found = _AFTER_COLON.fullmatch(_plain(text))
    if not found:
        return math.nan, math.nan, math.nan
    past = int(found[1]) * 60_000 + round(float(f"{found[2] or 0}.{found[3] or 0}") * 1000)
    offset, zone = math.nan, re.sub(r"\[.*\]$", "", found[5])
    if (given := fixed_offset(zone)) is not None:
        offset = given.total_seconds() * 1000
    elif re.fullmatch("[a-z]{2,4}t", zone):
        offset = NAMED_ZONE
    elif zone:
        past = math.nan  # type: ignore[assignment]
    return past, {"a": 0, "p": 12}.get(found[4], math.nan), offset


def with_colons(text: str) -> str:
    """A time such as 20250304T1030 or 4.3.2025 10.30.00, written with colons."""
    for pattern, replacement in _NO_COLONS:
        text = re.sub(pattern, replacement, text)
    return text


def date_part(cell: str) -> str:
    before, colon, _ = with_colons(cell).partition(":")
    return _before_colon(before)[0] if colon else cell


def kind_of(cell: str) -> str | None:
    """Whether a cell is a `stamp` with date and time, a `date` or a `clock`."""
    before, colon, after = with_colons(cell).partition(":")
    if not colon:
        return "date" if date_readings(cell) and not cell.isdigit() else None
    day, hour, _ = _before_colon(before)
    if math.isnan(hour + _after_colon(after)[0]):
        return None
    if not day or date_readings(day).get("", 0) < -60 * 365 * DAY:  # Excel's day 0 beside a time of day
        return "clock"
    return "stamp" if date_readings(day) else None


class StampReader:
    """Reads one column of dates, times or both."""

    def __init__(self, samples: list[str]) -> None:
        self.order = ""
        self.other_order: str | None = None
        """The first date that only another order could read."""
        self.forms: set[bool] = set()
        """Whether dates have depended on the order. A mix is the sign of a spreadsheet's meddling."""
        self._needs_colons = any(with_colons(cell) != cell for cell in samples[:20])
        self._iso = bool(samples) and bool(re.match(r"(19|20)\d\d-\d\d-\d\d[T ]\d\d:", samples[0]))
        self._zoned = self._iso and bool(re.search(r":.*(Z|[-+][\d:]+)$", samples[0]))

    def read(self, cells: Arrow) -> Stamps:
        if self._iso and pa.types.is_string(cells.type):
            with suppress(pa.ArrowInvalid):
                cells = cells.cast(pa.timestamp("ms", "UTC" if self._zoned else None))
                self.forms.add(False)
        if pa.types.is_duration(cells.type):
            nothing = np.full(len(cells), np.nan)
            return Stamps(nothing, as_floats(cells.view(pa.int64())), nothing)
        if not pa.types.is_timestamp(cells.type):
            return self._read_text(cells.cast(pa.string()))
        time = as_floats(cells.view(pa.int64()))
        day = np.floor(time / DAY) * DAY
        clock = np.where((day > -70 * 365 * DAY) & (day < 230 * 365 * DAY), time - day, np.nan)
        return Stamps(day, clock, np.full(len(time), 0.0 if cells.type.tz else np.nan))

    def dates(self, cells: Arrow) -> list[str]:
        """The different dates in some cells, as written."""
        import pyarrow.compute as pc

        texts = cells.cast(pa.string())
        if not self._needs_colons:
            texts = pc.replace_substring_regex(texts, ":.*", ":")
        return list(dict.fromkeys(map(date_part, as_codes(texts)[1])))

    def _read_text(self, cells: Arrow) -> Stamps:
        """Cut at the first colon, each half has few different values, so Python reads each just once."""
        import pyarrow.compute as pc

        for pattern, replacement in _NO_COLONS if self._needs_colons else ():
            cells = pc.replace_substring_regex(cells, pattern, replacement)
        halves = pc.split_pattern(cells, ":", max_splits=1)
        codes, texts = as_codes(halves.values)
        codes = np.append(codes, len(texts) - 1)
        offsets = as_floats(halves.offsets).astype(np.intp)
        first, parts = offsets[:-1], np.diff(offsets)
        day, clock, offset = np.full((3, len(cells)), np.nan)

        dates, back = np.unique(codes[first[parts == 1]], return_inverse=True)
        day[parts == 1] = np.array([self._day(texts[code]) for code in dates])[back]
        clock[parts == 1] = 0 * day[parts == 1]

        if (timed := parts == 2).any():
            befores, back = np.unique(codes[first[timed]], return_inverse=True)
            day[timed], hour, early_half = np.array([self._day_and_hour(texts[c]) for c in befores])[back].T
            afters, back = np.unique(codes[first[timed] + 1], return_inverse=True)
            past, half, offset[timed] = np.array([_after_colon(texts[code]) for code in afters])[back].T
            half = np.fmax(half, early_half)
            clock[timed] = np.where(np.isnan(half) | (hour > 12), hour, hour % 12 + half) * HOUR + past
        return Stamps(day, clock, offset)

    def _day_and_hour(self, text: str) -> tuple[float, float, float]:
        written, hour, half = _before_colon(text)
        day = self._day(written) if written else math.nan
        if written and (math.isnan(day) or hour > 24):
            hour = math.nan
        return day, hour, {"a": 0, "p": 12}.get(half, math.nan)

    def _day(self, text: str) -> float:
        readings = date_readings(text)
        if readings:
            self.forms.add("" not in readings)
        day = readings.get("", readings.get(self.order))
        if day is None and len(set(readings.values())) == 1 and not self.order:
            return next(iter(readings.values()))
        if day is None and readings.keys() - {"ymd"}:
            self.other_order = self.other_order or text
        return math.nan if day is None else day
