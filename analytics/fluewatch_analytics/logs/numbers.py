"""Reads a column's cells as numbers, whichever way they are punctuated, and counts those that are none."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa

from fluewatch.units import Unit, is_unit, match_unit
from fluewatch_analytics.frames import Values
from fluewatch_analytics.logs.arrays import Arrow, as_codes, as_floats, as_mask
from fluewatch_analytics.logs.mapping import Question, UnclearLogError, quoted

UNREADABLE = math.inf
"""Stands for a cell that holds something, but no reading. An empty cell is NaN."""

# The ends of a 16-bit register, plain and in tenths, and the nines that loggers write for no reading.
_MARKERS = (
    3276.6, 3276.7, 6553.5, 32766, 32767, 65535,
    -3276.7, -3276.8, -32767, -32768, -999, -999.9, -9999, -99999,
)  # fmt: skip
_HUGE = 1e30
_KINDS_KEPT = 20

_NUMBER_AND_REST = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_WITH_POINT = re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d*)(?:\.\d*)?(?:[eE][-+]?\d+)?")
_OTHER_NEGATIVES = re.compile(r"\(([\d., ']+)\)|([\d., ']+)-")  # as accounts and some exports write them
_SWAP_MARKS = str.maketrans(".,", ",.")


def _split(cell: str) -> tuple[str, str]:
    """A cell's number, without the spaces between thousands, and what follows it."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").strip().lstrip("'")
    text = re.sub(r"^([-+]) +", r"\1", text)  # some loggers pad between the sign and the digits
    if negative := _OTHER_NEGATIVES.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    found = _NUMBER_AND_REST.fullmatch(re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text))
    return (found[1], found[2]) if found else ("", text)


@lru_cache(maxsize=4096)
def _readings(number: str) -> dict[str, float]:
    """What a number is with a decimal point and with a decimal comma, where it can be read so."""
    spelt = {".": number, ",": number.translate(_SWAP_MARKS)}
    return {
        mark: float(text.replace(",", ""))
        for mark, text in spelt.items()
        if text and _WITH_POINT.fullmatch(text)
    }


def marks_shown(cells: Iterable[str], most: float = math.inf) -> set[str]:
    """The decimal marks that some cells prove. No true value is above `most`."""
    marks: set[str] = set()
    for cell in cells:
        readings = _readings(_split(cell)[0])
        if len(set(readings.values())) == 2:
            readings = {mark: value for mark, value in readings.items() if abs(value) <= most}
        if len(readings) == 1:
            marks.update(readings)
    return marks


def units_typed(cells: Iterable[str]) -> list[str]:
    """The units written beside the numbers in some cells, commonest first."""
    rests = Counter(rest for number, rest in map(_split, cells) if number and rest)
    return [rest for rest, _ in rests.most_common() if is_unit(rest)]


class Numbers:
    """One column's numbers. `mark` is the decimal mark, or None while nothing has shown it."""

    def __init__(
        self, place: str, mark: str | None, unit: Unit | None = None, words: Mapping[str, float] | None = None
    ) -> None:
        self._place, self.mark, self._unit, self._words = place, mark, unit, words or {}
        self.unreadable: Counter[str] = Counter()
        """What stood in place of readings, and how often."""

    def read(self, cells: Arrow) -> Values:
        if not pa.types.is_string(cells.type):
            return self._without(as_floats(cells), None)
        import pyarrow.compute as pc

        if self.mark == ".":
            with suppress(pa.ArrowInvalid):
                return self._without(as_floats(cells), None)
        decimals = rf"(\{self.mark}\d*)?" if self.mark else ""
        plain = pc.match_substring_regex(cells, rf"^ *-?\d+{decimals} *$")
        values, is_plain = np.empty(len(cells)), as_mask(plain)
        trimmed = pc.ascii_trim_whitespace(cells.filter(plain))
        values[is_plain] = as_floats(pc.replace_substring(trimmed, ",", ".") if self.mark == "," else trimmed)
        others = cells.filter(pc.invert(pc.and_kleene(plain, plain.is_valid())))
        values[~is_plain] = self._read_one_by_one(others)
        return values

    def readings(self, cells: Arrow, missing: Sequence[float], counter: bool) -> Values:
        """As `read`, but the numbers that stand for no reading are unreadable too."""
        values = self.read(cells)
        # A counter passes through every positive number on its way up.
        return self._without(values, [*missing, *(m for m in _MARKERS if m < 0 or not counter)])

    def _without(self, values: Values, markers: Sequence[float] | None) -> Values:
        """Make the markers unreadable; or with None, the numbers too large to be anything else."""
        low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
        if markers is None and max(-low, high) >= _HUGE:
            found = np.abs(values) >= _HUGE
        elif within := [marker for marker in markers or () if low <= marker <= high]:
            found = np.isin(values, within)
        else:
            return values
        for marker, count in zip(*np.unique(values[found], return_counts=True), strict=True):
            self._count(f"{marker:g}", int(count))
        return np.where(found, UNREADABLE, values)

    def _read_one_by_one(self, cells: Arrow) -> Values:
        codes, texts = as_codes(cells)
        if self.mark is None and len(shown := marks_shown(texts)) == 1:
            self.mark = shown.pop()
        values = np.array([self._number(text) for text in texts])
        counts = np.bincount(codes, minlength=len(texts))
        for at in np.flatnonzero(values == UNREADABLE):
            self._count(texts[at].strip(), int(counts[at]))
        return values[codes]  # type: ignore[no-any-return]

    def _number(self, cell: str) -> float:
        number, rest = _split(cell)
        if not number:
            return self._words.get(rest.casefold(), UNREADABLE) if rest else math.nan
        if rest and (self._unit is None or match_unit(rest, [self._unit.base]) != self._unit):
            return UNREADABLE
        readings = _readings(number)
        if len(set(readings.values())) < 2:
            value = next(iter(readings.values()), UNREADABLE)
            return value if abs(value) < _HUGE else UNREADABLE
        if self.mark is None:
            low, high = sorted(readings.values(), key=abs)
            text = (
                f"{self._place}: {quoted(cell)} could be {low:g} or {high:g}. "
                "Give --decimal point or --decimal comma."
            )
            raise UnclearLogError(Question(text, "decimal", choices=("point", "comma")))
        return readings[self.mark]

    def _count(self, text: str, count: int) -> None:
        known = text in self.unreadable or len(self.unreadable) < _KINDS_KEPT
        self.unreadable[text if known else "other text"] += count
