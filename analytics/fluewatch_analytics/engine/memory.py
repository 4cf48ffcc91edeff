"""What the engine carries from one batch to the next, for one boiler or for a stack of them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluewatch.thermo._arrays import Floats, Truths

Kept = dict[str, Any]


class Held(NamedTuple):
    """The last value that was noted: up to the row before, and up to each row itself. NaN if none."""

    before: Floats
    now: Floats


class Memory:
    """The rows of several boilers lie end to end, and each boiler continues from what it has kept."""

    def __init__(self, kept: Sequence[Kept], rows: Sequence[int]) -> None:
        self._kept, self._counts = kept, rows
        self.rows = sum(rows)

    def boilers(self) -> Iterator[tuple[Kept, slice]]:
        start = 0
        for kept, count in zip(self._kept, self._counts, strict=True):
            yield kept, slice(start, start + count)
            start += count

    @cached_property
    def _places(self) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
        """With a slot before each boiler's rows for what it kept: the slots, the rows, each last row."""
        counts = np.array(self._counts)
        lasts = np.cumsum(counts + 1) - 1
        return lasts - counts, np.arange(self.rows) + np.repeat(np.arange(len(counts)), counts) + 1, lasts

    def hold(self, key: str, when: Truths, values: Floats) -> Held:
        """Note the value of each row where `when` is true, and hold it through the others."""
        if self.rows == 1:
            kept = self._kept[0]
            before = kept.get(key, math.nan)
            kept[key] = now = float(values) if when else before
            return Held(np.float64(before), np.float64(now))
        alone = len(self._kept) == 1
        slots, rows, lasts = (0, slice(1, None), [-1]) if alone else self._places
        line = np.empty(self.rows + len(self._kept))
        line[slots] = (
            self._kept[0].get(key, math.nan) if alone else [k.get(key, math.nan) for k in self._kept]
        )
        line[rows] = values
        if not np.all(when):
            noted = np.ones(len(line), bool)
            noted[rows] = when
            places = np.flatnonzero(noted)
            line = np.repeat(line[places], np.diff(places, append=len(line)))
        for kept, last in zip(self._kept, line[lasts].tolist(), strict=True):
            kept[key] = last
        return Held(line[:-1] if isinstance(rows, slice) else line[rows - 1], line[rows])
