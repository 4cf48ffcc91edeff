"""Finds the table in a grid: its headers, its row of units and its first row of data."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.units import is_unit
from fluewatch_analytics.logs.formats.grid import Grid, Rows
from fluewatch_analytics.logs.headers import Claim, fold, read_header

_TITLE_ROWS = 200
_NUMBER = re.compile(r"(?:[-+−] *)?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?")
_TIME = re.compile(r"\d+([-/.年])\d+[-/.月]\d+|\d+:\d\d|\d+[- ][^\W\d][^\d\s]{1,9}[- ]\d\d|\d{8}[T_]\d{4}")


class Layout(NamedTuple):
    headers: list[str]
    """One for each column, and empty where there is none."""
    units: list[str]
    start: int
    """The first row of data, from 0."""
    width: int
    """The cells in a usual row."""
    rows: Rows
    """The first rows of data, each as long as `headers`."""

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if row[column]]


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, perhaps with its unit, or a time."""
    if found := _NUMBER.match(cell):
        rest = cell[found.end() :]
        return not rest or is_unit(rest) or bool(_TIME.match(cell))
    return False


def find_layout(grid: Grid, header_row: int | None, named: Collection[str]) -> Layout:
    """`named` holds the headers that the user gave, folded."""
    head = grid.head
    header_row = grid.header_row or header_row
    if header_row is not None and header_row > len(head):
        raise InputError(f"{grid.name}: --header-row {header_row} is beyond the rows that can be headers.")
    at = _find_header(head, named) if header_row is None else header_row - 1
    headers = list(head[at]) if at >= 0 else []
    if headers:
        headers[0] = re.sub(r"^(#|//)\s*(?=\S)", "", headers[0])
    start = at + 1 if grid.header_row else _find_data(head, at)
    if start >= len(head):
        raise InputError(f"{grid.name}: has no rows of numbers. Export the log again, with its readings.")
    data = [row for row in head[start:] if any(row)]
    full = [row for row in data if sum(map(bool, row)) > 1] or data
    width = Counter(map(len, full)).most_common(1)[0][0] if full else len(headers)
    if headers and full and all(_filled_width(row) > len(headers) for row in full[:20]):
        raise InputError(
            f"{grid.name}: row {start + 1} has {_filled_width(full[0])} cells, but row {at + 1} has "
            f"{len(headers)} headers. If commas both part the cells and mark decimals, export the log with "
            "semicolons; otherwise give --header-row (0 for none) or --separator."
        )
    width = max(width, _filled_width(headers))
    columns = max(width, len(headers))
    units = next((row for row in head[at + 1 : start] if headers and _holds_units(row)), [])
    rows = [_fitted(row, columns) for row in data]
    return Layout(_fitted(headers, columns), _fitted(units, columns), start, width, rows)


def _fitted(row: list[str], width: int) -> list[str]:
    return row[:width] + [""] * (width - len(row))


def _filled_width(row: list[str]) -> int:
    return max((at for at, cell in enumerate(row, 1) if cell), default=0)


def _usual_cells(head: Rows) -> int:
    """How many cells a row of data fills."""
    counts = sorted(sum(map(bool, row)) for row in head[-40:] if any(map(is_value, row[:30])))
    return counts[len(counts) * 3 // 4] if counts else 0


def _find_header(head: Rows, named: Collection[str]) -> int:
    """The row of words that names the most that we know, else the widest above the data; or -1."""
    usual = _usual_cells(head)
    best, best_score, data_rows = -1, (0, 0), 0
    for at, row in enumerate(head[:_TITLE_ROWS]):
        cells = [cell for cell in row if cell]
        values = sum(map(is_value, cells))
        if values and 3 * values >= len(cells):
            data_rows += len(cells) >= usual
            if data_rows > 30:
                break
            continue
        known = sum(_is_known(cell, named) for cell in cells[:300])
        wide = len(cells) > max(usual // 2, 1) - (known and usual <= 2) and not values
        if (known > 1 or (wide and (known or not data_rows))) and (known or not _holds_units(row)):
            if (known, len(cells)) > best_score:
                best, best_score = at, (known, len(cells))
            if known > 2 and len(cells) >= usual:
                break
    return best


def _is_known(cell: str, named: Collection[str]) -> bool:
    header = read_header(cell)
    if fold(cell) in named or fold(header.name) in named:
        return True
    return header.claim >= Claim.ORDINARY or header.role in ("time", "date", "elapsed", "tag", "value")


def _find_data(head: Rows, header: int) -> int:
    least = 1 if header >= 0 else max(_usual_cells(head) // 2 + 1, 1)
    for at in range(header + 1, len(head)):
        row = head[at]
        if any(map(is_value, row)) and sum(map(bool, row)) >= least and not _holds_units(row):
            return at
    return len(head)


def _holds_units(row: list[str]) -> bool:
    cells = [bare_unit(cell) for cell in row if cell]
    units = [cell for cell in cells if is_unit(cell) and cell not in ("", "-", "1")]
    return bool(units) and 3 * len(units) >= len(cells) and not any(is_value(c) for c in cells if c != "1")


def bare_unit(cell: str) -> str:
    """A unit without the brackets that a row of units may put round it."""
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell
