"""Results as the store holds them: one matrix, with the columns that totals need added."""

import struct
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from fluewatch.errors import InputError
from fluewatch.plant.boilers import Boiler
from fluewatch.signals import State, describe, is_aux
from fluewatch_analytics.frames import Codes, Mask, Notes, Results, Times, Values
from fluewatch_analytics.store.codec import Block, pack

SECOND, MINUTE, HOUR, DAY = 1000, 60_000, 3_600_000, 86_400_000
WINDOW = 10 * MINUTE
"""Live data is compressed, rolled up and mended in pieces of this length."""

# Names with a colon are the store's own, and are never shown as results.
FUEL = "fuel:"
"""With a fuel's name: the kg/h of it that is burnt."""
STARTS = "burner:starts"

_EXTRA_DECIMALS = 3


@dataclass(frozen=True, slots=True)
class Rows:
    """As `Results`, but `values` and `notes` have a line for each of `names`."""

    step: int
    time: Times
    duration: Times
    state: Codes
    names: tuple[str, ...]
    values: Values
    notes: Notes

    def __len__(self) -> int:
        return len(self.time)

    @property
    def start(self) -> int:
        return int(self.time[0])

    @property
    def end(self) -> int:
        return int(self.time[-1] + self.duration[-1])

    def pick(self, which: slice | Mask | Times) -> "Rows":
        return Rows(
            self.step, self.time[which], self.duration[which], self.state[which],
            self.names, self.values[:, which], self.notes[:, which],
        )  # fmt: skip

    def between(self, start: int, end: int) -> "Rows":
        return self.pick(slice(*np.searchsorted(self.time, [start, end])))

    def only(self, names: Container[str] | None) -> "Rows":
        lines = [line for line, name in enumerate(self.names) if names is None or name in names]
        kept = tuple(self.names[line] for line in lines)
        return replace(self, names=kept, values=self.values[lines], notes=self.notes[lines])

    def with_names(self, names: tuple[str, ...]) -> "Rows":
        """With just these lines, which include all of its own."""
        if names == self.names:
            return self
        values = np.full((len(names), len(self)), np.nan)
        notes = np.zeros(values.shape, np.uint16)
        lines = [names.index(name) for name in self.names]
        values[lines], notes[lines] = self.values, self.notes
        return replace(self, names=names, values=values, notes=notes)

    def last_digits(self) -> Values:
        """For each line, a little more than one step of its rounding."""
        return np.nan_to_num(1.5 / _scales(self.names))[:, None]

    def rounded(self) -> "Rows":
        return replace(self, values=round_lines(self.names, self.values))

    def results(self) -> Results:
        shown = [(line, name) for line, name in enumerate(self.names) if ":" not in name]
        values = {name: self.values[line] for line, name in shown}
        notes = {name: self.notes[line] for line, name in shown}
        return Results(len(self), self.time, self.step, self.duration, self.state, values, notes)


class Tally:
    """Turns a boiler's results into rows that also say which fuel was burnt, and when the burner started.

    These go into the record, so that totals stay true when the plant file later names another fuel.
    """

    def __init__(self, fuels: Mapping[int | None, str], off_until: int | None = None) -> None:
        names = dict.fromkeys(fuels.values())
        self._added = (STARTS, *(FUEL + name for name in names))
        self._burnt = ["fuel_burnt"] if len(names) == 1 else [f"fuel_burnt_{name}" for name in names]
        self.off_until = off_until
        """When the last row ended, if the burner was off in it. This is all the memory that there is."""

    def rows(self, results: Results) -> Rows:
        time, state, count = results.time, results.state, results.rows
        assert time is not None, "a step test has no place in history"
        added = np.full((len(self._added), count), np.nan)
        if count > 1:
            after_off = (state[:-1] == State.OFF) & (time[:-1] + results.duration[:-1] >= time[1:])
            added[0, 1:][after_off & (state[1:] >= State.STARTING)] = 1
        if count:
            if self.off_until is not None and self.off_until >= time[0] and state[0] >= State.STARTING:
                added[0, 0] = 1
            self.off_until = int(time[-1] + results.duration[-1]) if int(state[-1]) == State.OFF else None
        for line, source in enumerate(self._burnt, 1):
            added[line] = results.values.get(source, np.nan)
        names = (*results.values, *self._added)
        values = np.concatenate([*results.values.values(), added.ravel()], dtype=np.float64)
        notes = np.concatenate(
            [*map(results.notes.__getitem__, results.values), np.zeros(added.size, np.uint16)]
        )
        shape = len(names), count
        return Rows(
            results.step, time, results.duration, state, names, values.reshape(shape), notes.reshape(shape)
        )


def fuel_numbers(boiler: Boiler) -> dict[int | None, str]:
    """A boiler's fuels by the value of `fuel_in_use`, or its only one under None."""
    return {None: boiler.fuel} if boiler.fuel else dict((boiler.fuels or {}).items())


def round_lines(names: tuple[str, ...], values: Values) -> Values:
    """Keep three decimals more than are shown. The digits beyond are noise, and would double the store."""
    scales = _scales(names).reshape(-1, *[1] * (values.ndim - 1))
    with np.errstate(over="ignore"):
        rounded = np.rint(values * scales) / scales
    return np.where(np.isfinite(rounded), rounded, values)


@lru_cache(maxsize=256)
def _scales(names: tuple[str, ...]) -> Values:
    return np.array([_scale(name) for name in names])


def _scale(name: str) -> float:
    signal = name.split(":")[1] if name.startswith("measured:") else name
    if is_aux(signal):
        return np.nan  # nothing is known of its size
    try:
        return float(10 ** (describe("fuel_burnt" if ":" in signal else signal).decimals + _EXTRA_DECIMALS))
    except InputError:
        return np.nan


def all_names(lists: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for names in dict.fromkeys(lists) for name in names))


def join_rows(pieces: Sequence[Rows]) -> Rows:
    """Pieces of one step as one, in order of time, with every name that any of them has."""
    if not pieces:
        none = np.empty(0, np.int64)
        return Rows(
            SECOND, none, none, none.astype(np.uint8), (), np.empty((0, 0)), np.empty((0, 0), np.uint16)
        )
    if len(pieces) == 1:
        return pieces[0]
    names = all_names(piece.names for piece in pieces)
    time = np.concatenate([piece.time for piece in pieces])
    pieces = [piece.with_names(names) for piece in pieces]
    values = np.concatenate([piece.values for piece in pieces], axis=1)
    notes = np.concatenate([piece.notes for piece in pieces], axis=1)
    duration = np.concatenate([piece.duration for piece in pieces])
    state = np.concatenate([piece.state for piece in pieces])
    joined = Rows(pieces[0].step, time, duration, state, names, values, notes)
    return joined if (time[1:] >= time[:-1]).all() else joined.pick(np.argsort(time, kind="stable"))


def pack_rows(rows: Rows) -> bytes:
    arrays: dict[str, Any] = {":time": rows.time, ":duration": rows.duration, ":state": rows.state}
    arrays |= {":notes": rows.notes, **dict(zip(rows.names, rows.values, strict=True))}
    return pack({"step": rows.step}, arrays)


def unpack_rows(data: bytes, wanted: Container[str] | None = None, notes: bool = True) -> Rows:
    block = Block(data)
    stored = [name for name in block.names if name[0] != ":"]
    lines = [line for line, name in enumerate(stored) if wanted is None or name in wanted]
    names, time = tuple(stored[line] for line in lines), block.integers(":time")
    values = np.array([block.floats(name) for name in names]).reshape(len(names), len(time))
    codes = block.floats(":notes").reshape(-1, len(time))[lines] if notes else np.zeros(values.shape)
    state = block.floats(":state").astype(np.uint8)
    return Rows(
        block.facts["step"], time, block.integers(":duration"), state, names, values, codes.astype(np.uint16)
    )


def dump_rows(rows: Rows) -> tuple[bytes, bytes]:
    """The names, and the live rows one after another. Quick to make, for the minutes before packing."""
    if len(rows) == 1:
        head = struct.pack("<qB", rows.time[0], rows.state[0])
        return _dump_names(rows.names), head + rows.values.tobytes() + rows.notes.tobytes()
    records = np.empty(len(rows), _record(len(rows.names)))
    records["time"], records["state"] = rows.time, rows.state
    records["values"], records["notes"] = rows.values.T, rows.notes.T
    return _dump_names(rows.names), records.tobytes()


def load_rows(dumps: Iterable[tuple[bytes, bytes]]) -> list[Rows]:
    pieces = []
    for header, alike in groupby(dumps, key=lambda dump: dump[0]):
        names = tuple(Block(header).facts["names"])
        records = np.frombuffer(b"".join(data for _, data in alike), _record(len(names)))
        time, state = records["time"].copy(), records["state"].copy()
        values, notes = records["values"].T.copy(), records["notes"].T.copy()
        pieces.append(Rows(SECOND, time, np.full(len(time), SECOND), state, names, values, notes).rounded())
    return pieces


@lru_cache(maxsize=1024)
def _dump_names(names: tuple[str, ...]) -> bytes:
    return pack({"names": names}, {})


def _record(lines: int) -> np.dtype[Any]:
    return np.dtype(
        [("time", "<i8"), ("state", "u1"), ("values", "<f8", (lines,)), ("notes", "<u2", (lines,))]
    )
