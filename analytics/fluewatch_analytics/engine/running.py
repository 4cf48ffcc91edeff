"""Runs the stages in order, on one boiler's batch or on a stack of several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache, lru_cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from fluewatch import needs
from fluewatch.plant import Plant
from fluewatch.signals import Channel
from fluewatch_analytics.engine import balance, burner
from fluewatch_analytics.engine.counter import Counter
from fluewatch_analytics.engine.figures import Code, Figure, blanked, checked, code_where
from fluewatch_analytics.engine.fuel import Clock, FuelSide, Index
from fluewatch_analytics.engine.memory import Kept, Memory
from fluewatch_analytics.engine.readings import Readings, screen
from fluewatch_analytics.engine.setup import Setup
from fluewatch_analytics.engine.water import water_side
from fluewatch_analytics.frames import Column, Frames, Notes, Results, Values

_NOT_PHYSICS = ("label", "alarms", "advice")
_SETUPS: WeakValueDictionary[tuple[object, ...], Setup] = WeakValueDictionary()


class Engine:
    """Turns one boiler's frames into results, the same however the rows are batched.

    In a `log`, a stuck reading is only a warning, and the plant file's devices are of no account.
    """

    def __init__(self, plant: Plant, boiler: str, log: bool = False) -> None:
        self._boiler, self._fuels = plant.boilers[boiler], needs.histories(plant, boiler)
        self._barometric_pa, self._log = plant.site.barometric_pa, log
        self._wired = () if log else tuple(source.channel for source in plant.sources[boiler])
        physics = [setting for setting in self._boiler if setting[0] not in _NOT_PHYSICS]
        self._likeness = repr((physics, self._fuels, self._barometric_pa, log))
        self._setup: Setup | None = None
        self._kept: Kept = {}

    def run(self, frames: Frames) -> Results:
        return run_many([(self, frames)])[0]

    def checkpoint(self) -> dict[str, Any]:
        """What it remembers, fit for JSON. Two engines that have seen the same recent rows soon agree."""
        kept: Kept = {
            key: asdict(v) if isinstance(v, Counter) else v for key, v in self._kept.items() if v == v
        }
        if kept.get("time", 0) - kept.get(burner.LIT, math.inf) >= 1000 * self._boiler.starting:
            del kept[burner.LIT]
        return kept

    def restore(self, checkpoint: Mapping[str, Any]) -> None:
        """Go on from a checkpoint, which may come from before a change to the plant file."""
        self._kept = {key: Counter(**v) if isinstance(v, dict) else v for key, v in checkpoint.items()}

    def _setup_for(self, channels: tuple[Channel, ...]) -> Setup:
        if self._setup is None or self._setup.channels != channels:
            # A device that has never answered is still the source of its signals, so that no assumption
            # or estimate takes their place.
            read = {channel.signal for channel in channels}
            silent = tuple(channel for channel in self._wired if channel.signal not in read)
            key = self._likeness, channels, silent
            self._setup = _SETUPS[key] = _SETUPS.get(key) or Setup(
                self._boiler, self._fuels, self._barometric_pa, self._log, channels, silent
            )
        return self._setup


def run_many(batches: Sequence[tuple[Engine, Frames]]) -> list[Results]:
    """As `Engine.run` for each pair, where no engine comes twice. Alike boilers share the cost."""
    stacks: dict[tuple[Setup, int, bool, bool], list[int]] = {}
    for place, (engine, frames) in enumerate(batches):
        setup = engine._setup_for(tuple(frames.columns))
        stacks.setdefault((setup, frames.step, frames.time is None, not frames.rows), []).append(place)
    results: dict[int, Results] = {}
    with np.errstate(all="ignore"):
        for (setup, *_), places in stacks.items():
            found = _run_stack(setup, [batches[p][0]._kept for p in places], [batches[p][1] for p in places])
            results.update(zip(places, found, strict=True))
    return [results[place] for place in range(len(batches))]


@cache
def _keep_the_heap() -> None:
    """Stop glibc from handing a batch's memory back to the system, only to fault it in again for the next.

    Freeing one large block raises its threshold for that, which halves the cost of a row. The block is
    never touched, so it costs nothing here or under any other allocator.
    """
    np.empty(30 << 20, np.uint8)


def _run_stack(setup: Setup, kept: Sequence[Kept], stack: Sequence[Frames]) -> list[Results]:
    memory, first = Memory(kept, [frames.rows for frames in stack]), stack[0]
    columns, clock = list(first.columns.values()), None
    if memory.rows > 2000:
        _keep_the_heap()
    if len(stack) > 1:
        columns = [
            Column(np.concatenate([c.values for c in parts]), np.concatenate([c.quality for c in parts]))
            for parts in zip(*(frames.columns.values() for frames in stack), strict=True)
        ]
    if first.time is not None and memory.rows == 1:
        clock = Clock(np.float64(first.time[0]), np.float64(first.duration[0]), first.step)
    elif first.time is not None and memory.rows:
        time = np.concatenate([f.time for f in stack if f.time is not None], dtype=np.float64)
        clock = Clock(time, np.concatenate([f.duration for f in stack], dtype=np.float64), first.step)
    state, figures = _compute(setup, screen(setup, columns), memory, clock)
    states = np.broadcast_to(state, memory.rows).astype(np.uint8)
    values, notes = _spread(figures, memory.rows)
    if len(stack) == 1:
        return [Results(first.rows, first.time, first.step, first.duration, states, values, notes)]
    return [
        Results(
            frames.rows,
            frames.time,
            frames.step,
            frames.duration,
            states[rows],
            {name: column[rows] for name, column in values.items()},
            {name: column[rows] for name, column in notes.items()},
        )
        for frames, (_, rows) in zip(stack, memory.boilers(), strict=True)
    ]


def _compute(
    setup: Setup, readings: Readings, memory: Memory, clock: Clock | None
) -> tuple[Code, dict[str, Figure]]:
    fuel = FuelSide(setup, readings, memory, clock)
    state, on, off, flame = burner.watch(setup, readings, fuel, memory, clock)
    burning, billed = fuel.burn(on, off)
    converted, given = water_side(setup, readings)
    figures = {signal: readings[signal] for signal in readings.forms} | converted
    figures |= {signal: blanked(figure) for signal, figure in fuel.meter_readings().items()}
    figures |= {name: checked(name, figure) for name, figure in billed.items()}
    for name in ("saturation_temp", "heat_output"):
        if name in setup.gives:
            figures[name] = given[name] = checked(name, given[name])
    given[balance.KNOWN], given[balance.FLAME] = fuel.known, flame
    given[balance.BURNING] = burning or readings["fuel_flow"]
    return state, figures | _by_fuel(setup, fuel.period, readings, given)


def _by_fuel(setup: Setup, period: Index, readings: Readings, given: dict[str, Figure]) -> dict[str, Figure]:
    if isinstance(period, int):
        return balance.Balance(setup, setup.periods[period].fuel, readings, given).results
    whole: dict[str, list[NDArray[Any]]] = {}
    for place in np.flatnonzero(np.bincount(period)):
        rows = np.flatnonzero(period == place)
        part = {name: figure.rows(rows) for name, figure in given.items()}
        for name, figure in _by_fuel(setup, int(place), readings.rows(rows), part).items():
            if name not in whole:
                whole[name] = [np.empty(len(period)), *np.empty((2, len(period)), np.uint16)]
            for column, piece in zip(whole[name], figure, strict=True):
                column[rows] = piece
    return {name: Figure(*columns) for name, columns in whole.items()}


@lru_cache(maxsize=1024)
def _same_note(code: int, rows: int) -> Notes:
    return np.broadcast_to(np.uint16(code), rows)


def _spread(figures: dict[str, Figure], rows: int) -> tuple[dict[str, Values], dict[str, Notes]]:
    """Each figure as a full column of values, and one of notes."""
    notes = {}
    for name, (_, reason, remark) in figures.items():
        note = (reason or remark) if isinstance(reason, int) else code_where(reason == 0, remark, reason)
        notes[name] = _same_note(note, rows) if isinstance(note, int) else note.view(np.uint16)
    if rows == 1:
        return dict(zip(figures, np.array([f.value for f in figures.values()])[:, None], strict=True)), notes
    return {
        n: v if isinstance(v, np.ndarray) else np.full(rows, v) for n, (v, _, _) in figures.items()
    }, notes
