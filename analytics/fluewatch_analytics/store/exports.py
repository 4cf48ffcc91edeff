"""A stored period as blocks of a table: its results, or its readings."""

from collections.abc import Iterator, Sequence

import numpy as np

from fluewatch.signals import RESULTS, SIGNALS, Quality
from fluewatch_analytics.engine import notes
from fluewatch_analytics.store.readings import Readings
from fluewatch_analytics.store.rows import HOUR, Rows
from fluewatch_analytics.store.store import Store
from fluewatch_analytics.tables import Cells, Labels, instants, result_columns

_ORDER = {name: place for place, name in enumerate(SIGNALS | RESULTS)}


def result_blocks(
    store: Store, boiler: str, start: int, end: int, simulated: bool
) -> Iterator[dict[str, Cells]]:
    """A row for each stored row. Its last columns say what is assumed or estimated, and where it is from."""
    found = store.rollups(boiler, None, start // HOUR * HOUR, end, HOUR).names
    names = sorted(
        (name for name in found if ":" not in name), key=lambda name: _ORDER.get(name, len(_ORDER))
    )
    for origin, rows in store.pieces(boiler, start, end):
        source = Labels(np.zeros(len(rows), np.uint8), [f"{origin}, simulated" if simulated else origin])
        marks = {"assumed": _marked(rows, notes.ASSUMED), "estimated": _marked(rows, notes.ESTIMATED)}
        yield result_columns(rows.results(), names) | marks | {"source": source}


def _marked(rows: Rows, remarks: int) -> Labels:
    """For each row, the names whose numbers carry one of these remarks."""
    marked = np.isfinite(rows.values) & (rows.notes & remarks > 0)
    lines = np.flatnonzero(marked.any(axis=1))
    changes = np.concatenate([[True], (marked[lines, 1:] != marked[lines, :-1]).any(axis=0)])
    texts = [
        " ".join(rows.names[line] for line in lines[marked[lines, row]]) for row in np.flatnonzero(changes)
    ]
    return Labels(changes.cumsum() - 1, texts)


def reading_blocks(store: Store, boiler: str, start: int, end: int) -> Iterator[dict[str, Cells]]:
    """A row for each reading, in order of time, in the unit that it was measured in."""
    return map(_long_table, store.readings(boiler, start, end))


def _long_table(series: Sequence[Readings]) -> dict[str, Cells]:
    lines = [(one.device, *channel) for one in series for channel in one.channels]
    time = np.concatenate([np.tile(one.time, len(one.channels)) for one in series])
    order = np.argsort(time, kind="stable")
    line = np.repeat(np.arange(len(lines)), [len(one.time) for one in series for _ in one.channels])[order]
    device, signal, unit = (Labels(line, texts) for texts in zip(*lines, strict=True))
    quality = np.concatenate([one.quality.ravel() for one in series])[order]
    return {
        "time": instants(time[order]),
        "device": device,
        "signal": signal,
        "value": np.concatenate([one.values.ravel() for one in series])[order],
        "unit": unit,
        "quality": Labels(quality, [each.text for each in Quality]),
    }
