"""Decides which columns hold the time."""

import re
from collections import Counter

from fluewatch.plant.log import TIME_ROLES
from fluewatch_analytics.logs.dates import kind_of
from fluewatch_analytics.logs.headers import read_header
from fluewatch_analytics.logs.layout import Layout, is_value
from fluewatch_analytics.logs.mapping import LogColumn, Question, UnclearLogError, which_column

_UNITS = {"day": "d", "hour": "h", "minute": "min", "second": "s"}


def column_kind(cells: list[str]) -> str | None:
    """`stamp`, `date`, `clock` or `number`, by what most cells are."""
    some = cells[:8] + cells[8 :: max(len(cells) // 8, 1)]
    kinds = Counter(kind_of(cell) or ("number" if is_value(cell) else None) for cell in some)
    if kinds["stamp"]:
        kinds["stamp"] += kinds.pop("date", 0)  # a spreadsheet leaves the time out at midnight
    return max(kinds, key=lambda kind: (kinds[kind], kind is not None), default=None)


class _Picker:
    """Gives roles to the columns that nobody has claimed, by their headers and their cells."""

    def __init__(self, columns: list[LogColumn], layout: Layout) -> None:
        self.free = [column for column in columns if column.origin is None]
        self.roles = {column.place: read_header(column.header).role for column in self.free}
        self._cells = [layout.cells(column.place) for column in columns]
        self.kinds = [column_kind(cells) for cells in self._cells]
        for at, cells in enumerate(self._cells if "clock" in self.kinds else []):
            if self.kinds[at] == "stamp" and all(re.search(r"\D0?0:00(:00(\.0+)?)?$", c) for c in cells):
                self.kinds[at] = "date"

    def pick(self, role: str, kind: str, named: tuple[str, ...], by_contents: bool = False) -> bool:
        fitting = [c for c in self.free if c.origin is None and self.kinds[c.place] == kind]
        found = [c for c in fitting if self.roles[c.place] in named] or (fitting if by_contents else [])
        if len({tuple(self._cells[column.place]) for column in found}) > 1:
            raise UnclearLogError(which_column(role, found))
        for column in found[:1]:
            column.signal, column.origin = role, "header" if self.roles[column.place] else "contents"
        return bool(found)

    def pick_date(self) -> bool:
        return self.pick("date", "date", ("date", "time"), True) or self.pick("date", "number", ("date",))

    def pick_parts(self, dated: bool) -> bool:
        parts = [role for role in TIME_ROLES[2:] if role in self.roles.values()]
        if "hour" not in parts or not (dated or "minute" in parts or "year" in parts):
            return False
        if dated or parts[:3] != ["year", "month", "day"]:
            parts = parts[parts.index("hour") :] if dated or "month" in parts else parts
        return any([self.pick(role, "number", (role,)) for role in parts])  # noqa: C419


def find_time_columns(columns: list[LogColumn], layout: Layout) -> None:
    """Give time roles to the columns that hold them, unless the user has."""
    given = {column.signal: column for column in columns if column.signal in TIME_ROLES}
    picker = _Picker(columns, layout)
    if given.keys() == {"time"} and picker.kinds[given["time"].place] == "clock":
        picker.pick_date()
    if given.keys() - {"date"} or (not given and picker.pick("time", "stamp", ("time", "date"), True)):
        return
    dated = bool(given) or picker.pick_date()
    if (
        picker.pick("time", "clock", ("time", "elapsed"), by_contents=dated or not any(layout.headers))
        or picker.pick_parts(dated)
        or picker.pick("time", "number", ("time", "elapsed"))
        or (not dated and picker.pick("time", "number", tuple(_UNITS)))
    ):
        return
    # A log whose times cannot be read must not pass for a step test.
    for column in picker.free:
        if column.origin is None and column.samples and picker.roles[column.place] in ("time", "date"):
            raise unreadable_times(column, column.samples[0])


def unit_in_name(header: str) -> str | None:
    """The unit of a column of elapsed time that is headed `minutes`, say."""
    return _UNITS.get(read_header(header).role or "")


def unreadable_times(column: LogColumn, example: str) -> UnclearLogError:
    text = (
        f"{column.file}: {column.title}: cannot read {example[:60]!r} as a time. Write times as "
        f"2025-03-04 10:30:00, or read the rows as the steps of a test with --ignore {column.number}."
    )
    return UnclearLogError(Question(text, "map", "time"))
