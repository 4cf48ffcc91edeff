"""Turns the readings of devices with different rates into one frame a second. Pure.

The frame of a second takes each signal's newest reading up to the end of that second. A reading holds
for three of its device's intervals, and a bad one ends it at once. A second in which no reading holds,
good or bad, has no frame: it is a gap.
"""

from collections.abc import Sequence

import numpy as np

from fluewatch.signals import Channel, Quality
from fluewatch_analytics.frames import Column, Frames, Mask, Times
from fluewatch_analytics.store.readings import Readings, expiry
from fluewatch_analytics.store.rows import SECOND

_STALE = np.uint8(Quality.STALE)


def align(series: Sequence[Readings], channels: Sequence[Channel], start: int, end: int) -> Frames:
    """The frames of a period of whole seconds.

    They have a column for each of `channels`, and for any other that holds during the period.
    """
    seconds = np.arange(start, end, SECOND)
    newest = [one.time.searchsorted(seconds + SECOND) - 1 for one in series]
    holds = [
        (places >= 0) & (expiry(one.time, one.interval)[places] > seconds)
        for one, places in zip(series, newest, strict=True)
    ]
    covered = np.any(holds, axis=0) if series else np.zeros(len(seconds), bool)
    time = seconds[covered]

    found: dict[str, list[tuple[Channel, Column, Times]]] = {}
    for one, places, held in zip(series, newest, holds, strict=True):
        if held.any():
            places, held = places[covered], held[covered]
            values = np.where(held, one.values[:, places], np.nan)
            quality = np.where(held, one.quality[:, places], _STALE)
            read_at = np.where(held, one.time[places], -1)
            for channel, column in zip(one.channels, map(Column, values, quality), strict=True):
                found.setdefault(channel.signal, []).append((channel, column, read_at))

    columns = dict.fromkeys(channels, stale_column(len(time)))
    for sources in found.values():
        columns |= {sources[0][0]: sources[0][1]} if len(sources) == 1 else _newest_of(sources)
    return Frames(len(time), time, SECOND, np.full(len(time), SECOND), columns)


def stale_column(rows: int) -> Column:
    return Column(np.full(rows, np.nan), np.full(rows, _STALE))


def _newest_of(sources: Sequence[tuple[Channel, Column, Times]]) -> dict[Channel, Column]:
    """A changed plant file can move a signal to another device or unit, and for a moment both hold."""
    winner = np.argmax([read_at for _, _, read_at in sources], axis=0)
    columns: dict[Channel, Column] = {}
    for place, (channel, column, _) in enumerate(sources):
        wins: Mask = winner == place
        rest = columns.get(channel) or stale_column(len(winner))
        columns[channel] = Column(
            np.where(wins, column.values, rest.values), np.where(wins, column.quality, rest.quality)
        )
    return columns
