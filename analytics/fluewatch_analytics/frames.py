"""The tables that go into the engine and come out of it: one row for each instant, held by column."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluewatch.signals import Channel

Times = NDArray[np.int64]
Values = NDArray[np.float64]
Codes = NDArray[np.uint8]
Notes = NDArray[np.uint16]
Mask = NDArray[np.bool_]

GAP_STEPS = 3
"""More than this many steps between two rows is a gap."""


class Column(NamedTuple):
    """One channel's readings. A value counts only where it is finite and its `Quality` is good."""

    values: Values
    quality: Codes


@dataclass(frozen=True, slots=True)
class Frames:
    """Readings of one boiler, aligned in rows: a frame a second when live, or a log's own rows."""

    rows: int
    time: Times | None
    """UTC milliseconds, rising. None for a step test."""
    step: int
    """The usual milliseconds between rows, the same in every batch. 0 for a step test."""
    duration: Times
    """Milliseconds that each row stands for: until the next row, or one step where a gap or the end follows.

    A step test's rows each have 1, so that they weigh equally.
    """
    columns: dict[Channel, Column]


@dataclass(frozen=True, slots=True)
class Results:
    """What the engine made of some frames. The arrays may be shared, so they are never written to."""

    rows: int
    time: Times | None
    step: int
    duration: Times
    state: Codes
    """A `State` for each row."""
    values: dict[str, Values]
    """Signals and results by name, in the registry's units; NaN where there is none.

    A name that this boiler's channels could never give is left out.
    """
    notes: dict[str, Notes]
    """For each name in `values`, a code that `engine.explain` puts into words.

    Beside NaN it is the reason. Beside a number it is 0, or says what was assumed or estimated.
    """
