"""Decides which columns hold the time."""

from collections import Counter

from fluewatch.plant.log import TIME_ROLES
from fluewatch_analytics.logs.dates import kind_of, with_colons
from fluewatch_analytics.logs.headers import read_header
from fluewatch_analytics.logs.layout import Layout, is_value
from fluewatch_analytics.logs.mapping import LogColumn, Question, UnclearLogError

_UNITS = {"day": "d", "hour": "h", "minute": "min", "second": "s"}


def column_kind(cells: list[str]) -> str | None:
    """`stamp`, `date`, `clock` or `number`, by what most cells are."""
    some = cells[:8] + cells[8 :: max(len(cells) // 8, 1)]
    kinds = Counter(kind_of(cell) or ("number" if is_value(cell) else None) for cell in some)
    if kinds["stamp"]:
        kinds["stamp"] += kinds.pop("date", 0)  # a spreadsheet leaves the time out at midnight
    return max(kinds, key=lambda kind: (kinds[kind], kind is not None), default=None)


def find_time_columns(columns: list[LogColumn], layout: Layout) -> None:
    """Give time roles to the free columns that hold them, unless the user has."""
    given = {column.signal for column in columns}.intersection(TIME_ROLES)
    if given - {"date"} and given != {"time"}:
        return
    cells = {c.number: layout.cells(c.number - 1) for c in columns if c.number}
    kinds = {number: column_kind(found) for number, found in cells.items()}
    free = [column for column in columns if column.origin is None]
    roles = {column.number: read_header(column.header).role for column in free}

    def pick(role: str, *of: str | None, named: tuple[str, ...] = (), by_contents: bool = False) -> bool:
        fitting = [c for c in free if c.origin is None and kinds[c.number or 0] in of]
        found = [c for c in fitting if roles[c.number] in named] or (fitting if by_contents else [])
        if len({tuple(cells[c.number or 0]) for c in found}) > 1:
            raise _several(role, found)
        for column in found[:1]:
            column.signal, column.origin = role, "header" if roles[column.number] else "contents"
        return bool(found)

    for column in free:
        if kinds[column.number or 0] == "stamp" and "clock" in kinds.values():
            at_midnight = all(with_colons(cell).endswith("00:00:00") for cell in cells[column.number or 0])
            kinds[column.number or 0] = "date" if at_midnight else "stamp"
    if "time" in given:
        if kinds[next(c.number or 0 for c in columns if c.signal == "time")] == "clock":
            pick("date", "date", "number", named=("date",))
        return
    if not given and pick("time", "stamp", named=("time", "date"), by_contents=True):
        return
    dated = bool(given) or pick("date", "date", named=("date", "time"), by_contents=True)
    dated = dated or pick("date", "number", named=("date",))
    if pick("time", "clock", named=("time", "elapsed"), by_contents=dated or not any(layout.headers)):
        return
    parts = [role for role in TIME_ROLES[2:] if any(roles[c.number] == role for c in free)]
    if "hour" in parts and (dated or "minute" in parts or "year" in parts):
        for role in parts if {"year", "month", "day"} <= set(parts) else set(parts) - {"year", "month"}:
            if role != "day" or not dated:
                pick(role, "number", named=(role,))
    elif not pick("time", "number", named=("time", "elapsed")) and not dated:
        pick("time", "number", named=tuple(_UNITS))
        _refuse_unreadable([c for c in free if roles[c.number] in ("time", "date")], columns)


def unit_in_name(header: str) -> str | None:
    """The unit of a column of elapsed time that is headed `minutes`, say."""
    return _UNITS.get(read_header(header).role or "")


def _several(role: str, found: list[LogColumn]) -> UnclearLogError:
    text = (
        f"{found[0].file}: the {role} could be {' or '.join(c.title for c in found[:4])}. "
        f"Choose with {' or '.join(c.map_option(role) for c in found[:4])}."
    )
    return UnclearLogError(Question(text, "map", role, tuple(column.key for column in found)))


def _refuse_unreadable(named_as_time: list[LogColumn], columns: list[LogColumn]) -> None:
    """A log whose times cannot be read must not pass for a step test."""
    unread = [column for column in named_as_time if column.samples]
    if unread and not any(column.signal in TIME_ROLES for column in columns):
        raise unreadable_times(unread[0], unread[0].samples[0])


def unreadable_times(column: LogColumn, example: str) -> UnclearLogError:
    text = (
        f"{column.file}: {column.title}: cannot read {example[:60]!r} as a time. Write times as "
        f"2025-03-04 10:30:00, or read the rows as the steps of a test with --ignore {column.number}."
    )
    return UnclearLogError(Question(text, "map", "time"))
