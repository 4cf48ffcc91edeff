"""Reads each row's time from the column or columns that hold it."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, tzinfo
from statistics import median

import numpy as np
from numpy.typing import NDArray

from fluewatch.errors import InputError
from fluewatch.plant.log import TIME_ROLES, find_zone
from fluewatch.units import match_unit
from fluewatch_analytics.frames import Values
from fluewatch_analytics.logs.arrays import Arrow, as_codes, from_texts
from fluewatch_analytics.logs.dates import HOUR, NAMED_ZONE, StampReader, Stamps, date_part, date_readings
from fluewatch_analytics.logs.headers import read_header, split_words
from fluewatch_analytics.logs.layout import Layout, bare_unit
from fluewatch_analytics.logs.local_time import LocalTime
from fluewatch_analytics.logs.mapping import LogColumn, Question, UnclearLogError, quoted
from fluewatch_analytics.logs.numbers import Numbers, marks_shown
from fluewatch_analytics.logs.options import LogOptions
from fluewatch_analytics.logs.skipping import filled
from fluewatch_analytics.logs.time_columns import column_kind, unit_in_name, unreadable_times
from fluewatch_analytics.zones import DAY

_PARTS = {"day": DAY, "hour": HOUR, "minute": 60_000, "second": 1000}
_EPOCHS = {"s": 1000, "ms": 1, "us": 1e-3, "ns": 1e-6}
_EXCEL_1970 = 25569
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class _Counted:
    """A time written as one number: since an epoch, as Excel's days, or elapsed."""

    def __init__(self, column: LogColumn, cells: list[str], unit: str | None, mark: str | None) -> None:
        shown = marks_shown(cells)
        self._numbers = Numbers(f"{column.file}: {column.title}", shown.pop() if len(shown) == 1 else mark)
        values = self._numbers.read(from_texts(cells))
        values = values[np.isfinite(values)]
        if cells and not values.size:
            raise unreadable_times(column, cells[0])
        usual = float(np.median(values)) if values.size else 0.0
        elapsed = match_unit(unit, ["s"]) if unit else None
        epoch = next((name for name, ms in _EPOCHS.items() if 3e11 < usual * ms < 2.5e12), None)
        role = read_header(column.header).role
        by_day = role != "elapsed" and ("date" in (column.signal, role) or (values % 1).any())
        self.dated, self._origin, self._grain = True, 0.0, 1
        if epoch and (elapsed is None or elapsed.symbol == epoch):
            self._scale, self._offset, column.unit = _EPOCHS[epoch], 0.0, f"{epoch} since 1970, UTC"
        elif unit == "excel" or (20_000 < usual < 80_000 and by_day and not elapsed):
            self._scale, self._offset, column.unit = DAY, np.nan, "Excel days"
            self._origin = _EXCEL_1970
        elif elapsed:
            self._scale, self._offset, column.unit = elapsed.factor * 1000, np.nan, elapsed.symbol
            self.dated = False
        else:
            text = (
                f"{column.file}: {column.title} holds times such as {usual:g}, in no known unit. "
                "Give --unit time=s, ms, min, h, d or excel."
            )
            raise UnclearLogError(Question(text, "unit", "time", ("s", "ms", "min", "h", "d", "excel")))
        # Days or hours with few decimals only come near the second that was meant.
        steps = np.abs(np.diff(values)) * self._scale
        if self._scale >= HOUR and not ((steps > 0) & (steps < 800)).any():
            self._grain = 1000

    def read(self, cells: Arrow) -> Stamps:
        values = self._numbers.read(cells)
        time = np.round((values - self._origin) * self._scale / self._grain) * self._grain
        time[~((np.abs(time) < 7e12) & (time > (0 if self.dated else -7e12)))] = np.nan
        day = np.floor(time / DAY) * DAY if self.dated else np.full(len(time), np.nan)
        return Stamps(day, time - np.nan_to_num(day), np.full(len(time), self._offset))


class _Minutes:
    """Elapsed time written as mm:ss, which without its header would pass for hours and minutes."""

    def read(self, cells: Arrow) -> Stamps:
        codes, texts = as_codes(cells)
        found = (re.fullmatch(r"\s*(\d{1,6}):([0-5]\d(?:[.,]\d+)?)\s*", text) for text in texts)
        seconds = [int(one[1]) * 60 + float(one[2].replace(",", ".")) if one else np.nan for one in found]
        nothing = np.full(len(cells), np.nan)
        return Stamps(nothing, np.round(1000 * np.array(seconds))[codes], nothing)


class Clock:
    """One file's times. Settle the order of its dates, then `start` it, then `read`."""

    def __init__(
        self, columns: list[LogColumn], layout: Layout, options: LogOptions, mark: str | None
    ) -> None:
        self.columns = {c.signal: c for c in columns if c.signal and c.signal in TIME_ROLES}
        self._at = {role: column.place for role, column in self.columns.items()}
        self._file, self._layout, self._options = columns[0].file, layout, options
        self._readers: dict[str, StampReader | _Counted | _Minutes] = {}
        self._parts = {role: Numbers(self._file, mark or ".") for role in self._at if role in TIME_ROLES[2:]}
        self.dated = "year" in self._parts
        self._wraps = "day" not in self._parts
        if {"year", "month"} & self._parts.keys() and not {"year", "month", "day"} <= self._parts.keys():
            raise InputError(f"{self._file}: a date in parts needs --map for each of year, month and day.")
        for role in ("date", "time"):
            if role in self.columns:
                self._add_reader(role, mark)
        self._days_passed, self._last_clock = 0.0, np.full(1, np.nan)
        self._used_local, self._shift = False, np.nan
        self._date_above, self._dates_carried = np.full((2, 1), np.nan), False
        self.zone = self._find_zone()

    @property
    def places(self) -> list[int]:
        return list(self._at.values())

    @property
    def _date_text(self) -> tuple[int, StampReader] | None:
        """The column that holds dates as text, and its reader."""
        role = "date" if "date" in self._at else "time"
        reader = self._readers.get(role)
        return (self._at[role], reader) if isinstance(reader, StampReader) and self.dated else None

    def orders_shown(self, blocks: Iterable[Mapping[int, Arrow]]) -> dict[str, str]:
        """The orders that this file's dates allow, each with an example; empty where order plays no part.

        `blocks` is read only as far as it takes to leave one.
        """
        if self._date_text is None:
            return {}
        at, reader = self._date_text
        dates = list(dict.fromkeys(map(date_part, self._layout.cells(at))))
        if not any(date_readings(text).keys() - {""} for text in dates):
            return {}
        allowed = _narrow(dict.fromkeys(_ORDERS, ""), dates)
        remaining = iter(blocks)
        if self._options.settings.date_order is None and "ymd" in allowed:
            while len(dates) < 2 and (block := next(remaining, None)):
                dates = list(dict.fromkeys(filter(date_readings, [*dates, *reader.dates(block[at])])))
            allowed = _narrow(allowed, dates)
            if "ymd" in allowed and _years_apart_unless_year_first(dates):
                return {"ymd": ""}
        if self._options.settings.date_order is None and not re.search(r"\d\.\s*\d+\.", dates[0]):
            while len(allowed.keys() - {"ymd"}) > 1 and (block := next(remaining, None)):
                allowed = _narrow(allowed, reader.dates(block[at]))
        return allowed

    def start(self, own_orders: dict[str, str], others_orders: set[str]) -> None:
        """Get ready to read. Files that are read as one lend each other the order that they prove."""
        if self._date_text:
            self._date_text[1].order = self._options.settings.date_order or ""
            if own_orders:
                self._date_text[1].order = order = self._settle_order(own_orders, others_orders)
                self.columns["date" if "date" in self._at else "time"].unit = _ORDERS[order]
        sample = {at: from_texts([row[at] for row in self._layout.rows]) for at in self.places}
        steps = np.diff(self._as_written(sample)[0])
        if not self.dated and self._wraps:
            steps = (steps + DAY / 2) % DAY - DAY / 2
        steps = steps[np.isfinite(steps) & (steps != 0)]
        self._date_above = np.full((2, 1), np.nan)
        self._step = median(steps.tolist()) if steps.size else 0.0
        self._local = LocalTime(self._file, self.zone, self._step)

    def read(self, cells: Mapping[int, Arrow], series: NDArray[np.intp] | None = None) -> Values:
        """UTC milliseconds, or for a log without dates those since its own zero. NaN where unreadable."""
        time, offset = self._as_written(cells)
        known = np.isfinite(time)
        if not self.dated:
            time[known] = self._run_on(time[known])
            return time
        if self.zone is None and (offset == NAMED_ZONE).any():
            text = (
                f"{self._file}: its times end in letters that could mean several zones. "
                "Name the zone, such as --timezone America/Chicago."
            )
            raise UnclearLogError(Question(text, "timezone"))
        local = known & ~np.isfinite(offset)
        if local.any():
            self._used_local = True
            time[local] = self._local.to_utc(time[local], None if series is None else series[local])
        return time - np.where(np.isfinite(offset), offset, 0)

    def remarks(self) -> list[str]:
        said = []
        if self._used_local and self.zone is None:
            said.append("The times name no zone, so they were read as UTC. Give --timezone to change that.")
        elif self._used_local:
            said.append(f"The times were read as those of {self.zone}. Give --timezone to change that.")
        if self._dates_carried:
            said.append("Rows with a time but no date were given the date above them.")
        if self._local.changes:
            said.append(
                "The clocks go back in this log. Rows in the repeated hour were placed by their order."
            )
        if not all(self._local.changes.values()):
            said.append(
                "That hour appears only once. If the logger keeps no summer time, give its UTC offset."
            )
        if self._date_text and len(self._date_text[1].forms) > 1:
            said.append(
                "Dates are written in two ways: check that a spreadsheet has not swapped day and month."
            )
        return said

    def _add_reader(self, role: str, mark: str | None) -> None:
        column, cells = self.columns[role], self._layout.cells(self._at[role])
        in_minutes = re.match(r"(?i)m(m|in)?:s(s|ec)?\b", self._unit_said(role) or "")
        if in_minutes and not self.dated and cells and cells[0].count(":") == 1:
            self._readers[role], self._wraps, column.unit = _Minutes(), False, "mm:ss"
            return
        kind = column_kind(cells)
        if kind != "number" or all(cell.isdigit() and date_readings(cell) for cell in cells[:5]):
            self._readers[role] = StampReader(cells)
            self.dated |= kind != "clock"
            return
        unit = self._unit_said(role) or unit_in_name(column.header)
        if role == "time" and self.dated and not unit and all(re.match(r"0?[.,]|0$", cell) for cell in cells):
            unit = "d"  # how Excel holds a time of day
        self._readers[role] = reader = _Counted(column, cells, unit, mark)
        self.dated |= reader.dated
        self._wraps = False

    def _unit_said(self, role: str) -> str | None:
        given = self._options.settings.unit.get(role) or self._options.kept.unit.get(role)
        in_row = bare_unit(self._layout.units[self._at[role]])
        return given or read_header(self.columns[role].header).unit or in_row

    def _find_zone(self) -> tzinfo | None:
        if self._options.settings.timezone:
            return find_zone(self._options.settings.timezone)
        for role, column in self.columns.items():
            with suppress(InputError):
                if re.search(r"(?i)utc|gmt|[a-z]{4}/[a-z]{3}", said := self._unit_said(role) or ""):
                    return find_zone(said)
            if "utc" in split_words(column.header)[-1:] + split_words(column.header)[:1]:
                return UTC
        return self._options.site_zone

    def _settle_order(self, allowed: dict[str, str], proved_elsewhere: set[str]) -> str:
        if self._options.settings.date_order:
            return self._options.settings.date_order
        role = "date" if "date" in self._at else "time"
        heading = f"{self.columns[role].header} {self._layout.units[self._at[role]]}".casefold()
        stated = re.search(r"\b(d|m|y)\1+\W(d|m)\2+\W(d|y)\3+", heading)
        example = next(filter(None, allowed.values()), "")
        dotted = {"dmy"} if re.search(r"\d\.\s*\d+\.", example) else set()
        orders = set(allowed)
        for hint in (
            {"".join(stated.groups())} if stated else set(),
            {"dmy", "mdy"},
            proved_elsewhere,
            dotted,
        ):
            orders = orders & hint or orders
        if len(orders) == 1 or not example:
            return min(orders)
        text = (
            f"{self._file}: {self.columns[role].title}: no date shows whether {quoted(example)} has the day "
            "or the month first. Give --date-order dmy or --date-order mdy."
        )
        raise UnclearLogError(Question(text, "date_order", choices=("dmy", "mdy")))

    def _as_written(self, cells: Mapping[int, Arrow]) -> tuple[Values, Values]:
        """Milliseconds on the logger's own clock, and the offsets that the cells give."""
        stamps = {role: reader.read(cells[self._at[role]]) for role, reader in self._readers.items()}
        parts = {role: numbers.read(cells[self._at[role]]) for role, numbers in self._parts.items()}
        if self._date_text and (other := self._date_text[1].other_order):
            text = (
                f"{self._file}: the date {quoted(other)} is not written like the others, or as --date-order "
                "says. Write every date in the same order, and give that as --date-order."
            )
            raise UnclearLogError(Question(text, "date_order", choices=tuple(_ORDERS)))
        rows = len(cells[self.places[0]])
        time, offset = np.zeros(rows), np.full(rows, np.nan)
        if stamp := stamps.get("time") or stamps.get("date"):
            time, offset = stamp.clock.copy(), stamp.offset
            if self.dated and "year" not in parts:
                day = stamps.get("date", stamp).day
                time += self._carried_down(day, time, cells[self._at["date"]]) if len(stamps) > 1 else day
        if "year" in parts:
            time += _days(parts.pop("year"), parts.pop("month"), parts.pop("day"))
        for role, values in parts.items():
            time += np.round(np.where(np.abs(values) < 1e5, values, np.nan) * _PARTS[role])
        if self.dated:
            time[time < 0] = np.nan
        return time, offset

    def _carried_down(self, day: Values, clock: Values, dates: Arrow) -> Values:
        """A log sheet has its date once a day. It holds for the blank cells below, but not past midnight."""
        both = np.hstack([self._date_above, [day, clock]])
        written = np.append(True, np.isfinite(day))
        if not written.all():
            written[1:] |= filled(dates)
        above = both[:, np.maximum.accumulate(np.arange(len(written)) * written)]
        self._date_above = above[:, -1:]
        carried = ~written[1:] & (clock >= above[1, 1:])
        self._dates_carried |= bool(carried.any())
        return np.where(carried, above[0, 1:], day)

    def _run_on(self, clock: Values) -> Values:
        """Times of day go on into the next day at midnight; `--start` then dates them."""
        if not clock.size:
            return clock
        if self._wraps:
            jumps = np.diff(clock, prepend=self._last_clock)
            onward = (jumps < -DAY / 2) if self._step >= 0 else -(jumps > DAY / 2).astype(int)
            days = self._days_passed + np.cumsum(onward)
            self._last_clock, self._days_passed = clock[-1:], days[-1]
            clock = clock + days * DAY
        if start := self._options.start:
            if np.isnan(self._shift):
                begun = start if start.tzinfo else start.replace(tzinfo=self.zone or UTC)
                only_a_date = self._wraps and not (start.hour or start.minute or start.second)
                self._shift = begun.timestamp() * 1000 - (0 if only_a_date else clock[0])
                self._used_local = not start.tzinfo
            clock = clock + self._shift
        return clock


def _narrow(allowed: dict[str, str], dates: Iterable[str]) -> dict[str, str]:
    """Strike out the orders that cannot read a date. The example is one that differs between the rest."""
    for text in dates:
        readings = date_readings(text)
        if still := {order: example for order, example in allowed.items() if order in readings}:
            differs = readings.get("dmy") != readings.get("mdy")
            allowed = {order: example or (text if differs else "") for order, example in still.items()}
    return allowed


def _years_apart_unless_year_first(dates: list[str]) -> bool:
    """Whether dates such as 25/03/14 and 25/03/15 lie close together only with the year first."""
    readings = [found for found in map(date_readings, dates) if "ymd" in found]
    spans = {
        order: float(np.ptp([found[order] for found in readings])) / DAY
        for order in _ORDERS
        if readings and all(order in found for found in readings)
    }
    return len(readings) > 1 and spans.pop("ymd") < 360 and all(span >= 365 for span in spans.values())


def _days(year: Values, month: Values, day: Values) -> Values:
    dates, back = np.unique(np.nan_to_num([year, month, day], posinf=0), axis=1, return_inverse=True)
    texts = [f"{y + 2000 * (y < 100):.0f}-{m:.0f}-{d:.0f}" for y, m, d in dates.T]
    days: Values = np.array([date_readings(text).get("", np.nan) for text in texts])[back.ravel()]
    return days
