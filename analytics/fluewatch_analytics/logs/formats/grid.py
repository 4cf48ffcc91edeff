"""What every file format gives: a grid of cells, of which the first rows can be looked at."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fluewatch_analytics.logs.arrays import Arrow, from_texts

HEAD_ROWS = 600
BLOCK_ROWS = 16_384

Rows = list[list[str]]


class Wanted(NamedTuple):
    """The part of a grid to read. Rows and columns count from 0."""

    start: int
    width: int
    columns: Sequence[int]
    numeric: Sequence[int] = ()
    """Those that may come as numbers, where they are plainly written with `mark`."""
    mark: str = "."


class Block(NamedTuple):
    start: int
    rows: int
    cells: dict[int, Arrow]
    """By column: text, numbers or timestamps, and null where empty."""
    done: float
    """The share of the file that has now been read."""
    broken: Mapping[int, str] = {}
    """Rows of this block whose cells cannot be trusted to be in their columns, and why."""


class Grid:
    name: str
    head: Rows
    """The first rows, as trimmed text."""
    remarks: Sequence[str] = ()
    usual_mark: str | None = None
    """The decimal mark to expect where the numbers do not show one."""
    header_row: int | None = None
    """From 1, where the format fixes it."""

    def blocks(self, wanted: Wanted) -> Iterator[Block]:
        raise NotImplementedError


def by_column(rows: Rows, columns: Sequence[int]) -> dict[int, Arrow]:
    return {at: from_texts([row[at].strip() if at < len(row) else "" for row in rows]) for at in columns}


def number_text(number: float) -> str:
    """A stored number as text that cannot be taken for thousands, as 1.234 could."""
    text = repr(number).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
