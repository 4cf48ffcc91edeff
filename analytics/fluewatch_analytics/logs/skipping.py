"""Tells the rows that are no readings: averages, totals, comments and headers that come again."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa

from fluewatch.errors import InputError
from fluewatch_analytics.frames import Mask, Values
from fluewatch_analytics.logs.arrays import Arrow, as_codes, as_mask
from fluewatch_analytics.logs.formats.grid import Block
from fluewatch_analytics.logs.headers import fold
from fluewatch_analytics.logs.layout import Layout, is_value
from fluewatch_analytics.logs.vocabulary import SUMMARY_LABELS

_COMMENT = r"#\s|#[a-z]{2}|//"
_EXTREMES = "min|max|minimum|maximum"


class Skipped:
    """How many rows were left out for each reason, and the first of them."""

    def __init__(self) -> None:
        self.counts: dict[str, int] = {}
        self.first: dict[str, str] = {}

    def add(self, reason: str, count: int, place: str = "") -> None:
        if count:
            self.counts[reason] = self.counts.get(reason, 0) + count
            self.first.setdefault(reason, place)


def label_patterns(layout: Layout, columns: Iterable[int]) -> dict[int, str]:
    """For each column that may name a row, what marks that row as a summary or a comment."""
    patterns = {}
    for at in columns:
        cells = layout.cells(at)
        # Where steps go by name, "min" and "max" are firing rates.
        named = [c for c in cells if not is_value(c) and not re.match(f"(?i){SUMMARY_LABELS}|{_EXTREMES}", c)]
        steps_by_name = named or (layout.rows and re.match(f"(?i){_EXTREMES}", layout.rows[0][at]))
        words = SUMMARY_LABELS if steps_by_name else f"{SUMMARY_LABELS}|{_EXTREMES}"
        pattern = rf"^\s*(?:(?i:(?:(?:grand|overall|test|daily) )?(?:{words}))(?:[\s.:(]|$)|{_COMMENT})"
        if 2 * sum(bool(re.match(pattern, cell)) for cell in cells) < max(len(layout.rows), 2) or not (
            re.match(pattern, layout.rows[0][at])
        ):
            patterns[at] = pattern
    return patterns


def labelled(block: Block, patterns: Mapping[int, str]) -> Mask:
    found = np.zeros(block.rows, np.bool_)
    for at, pattern in patterns.items():
        if pa.types.is_string(block.cells[at].type) and block.cells[at].null_count < block.rows:
            import pyarrow.compute as pc

            found |= as_mask(pc.match_substring_regex(block.cells[at], pattern))
    return found


def filled(cells: Arrow) -> Mask:
    """Which cells hold more than spaces or a code fence."""
    codes, texts = as_codes(cells)
    return np.array([bool(text.strip(" \t`")) for text in texts])[codes]  # type: ignore[no-any-return]


def sums_up(values: Values) -> bool:
    """Whether the last of a step test's rows, which has no label, is the mean or the sum of the others."""
    steps, last = values[:, :-1], values[:, -1]
    known = np.isfinite(values).all(axis=1)
    steps, last = steps[known], last[known]
    if steps.shape[1] < 4 or np.count_nonzero(spread := np.ptp(steps, axis=1)) < 2:
        return False
    is_mean = np.abs(last - steps.mean(axis=1)) <= 0.02 * spread + 1e-9
    return bool((is_mean | np.isclose(last, steps.sum(axis=1), rtol=1e-3)).all())


def refuse_new_headers(file: str, block: Block, rows: Iterable[int], layout: Layout) -> None:
    """Logs that were pasted together are read as one only while their columns stay the same."""
    headers = [fold(header) for header in layout.headers]
    for row in rows:
        cells = {at: fold(str(column[row].as_py() or "")) for at, column in block.cells.items()}
        said = {at: cell for at, cell in cells.items() if cell}
        changed = any(at < len(headers) and cell != headers[at].lstrip("# ") for at, cell in said.items())
        if changed and sum(cell in headers for cell in said.values()) > 1:
            raise InputError(
                f"{file}: row {block.start + row + 1} starts a new table with other columns. "
                "Split the file there, and replay both parts together."
            )
