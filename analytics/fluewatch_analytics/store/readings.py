"""Readings held by column, exactly as they were measured."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fluewatch.readings import Poll
from fluewatch.signals import Channel
from fluewatch_analytics.frames import GAP_STEPS, Codes, Mask, Times, Values
from fluewatch_analytics.store.codec import Block, pack
from fluewatch_analytics.store.rows import SECOND

_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode

_Time = TypeVar("_Time", int, Times)


def expiry(time: _Time, interval: _Time) -> _Time:
    """The first second whose frame a reading no longer fills: it holds for three intervals."""
    seconds = -(-GAP_STEPS * interval // SECOND) + (interval == 0)
    until: _Time = (time // SECOND + seconds) * SECOND
    return until


class Readings(NamedTuple):
    """One device's polls in order of time. `values` and `quality` have a line for each channel."""

    device: str
    channels: tuple[Channel, ...]
    time: Times
    interval: Times
    values: Values
    """NaN where the device gave none."""
    quality: Codes

    def pick(self, which: slice | Mask | Times) -> "Readings":
        return Readings(
            self.device, self.channels, self.time[which], self.interval[which],
            self.values[:, which], self.quality[:, which],
        )  # fmt: skip

    def between(self, start: int, end: int) -> "Readings":
        return self.pick(slice(*np.searchsorted(self.time, [start, end])))


def gather(polls: Iterable[Poll]) -> list[Readings]:
    """Polls as columns, for each device and set of channels."""
    alike: dict[tuple[str, tuple[Channel, ...]], list[Poll]] = {}
    for poll in polls:
        alike.setdefault((poll.device, poll.channels), []).append(poll)
    return [_columns(device, channels, group) for (device, channels), group in alike.items()]


def _columns(device: str, channels: tuple[Channel, ...], polls: Sequence[Sequence[Any]]) -> Readings:
    _, time, interval, _, values, qualities = zip(*sorted(polls, key=lambda poll: poll[1]), strict=True)
    return Readings(
        device, channels, np.array(time, np.int64), np.array(interval, np.int64),
        np.array(values, np.float64).T, np.array(qualities, np.uint8).T,
    )  # fmt: skip


def join_readings(pieces: Iterable[Readings]) -> list[Readings]:
    """One `Readings` for each device and set of channels. A poll that is there twice counts once."""
    alike: dict[tuple[str, tuple[Channel, ...]], list[Readings]] = {}
    for piece in pieces:
        if len(piece.time):
            alike.setdefault((piece.device, piece.channels), []).append(piece)
    joined = []
    for (device, channels), group in sorted(alike.items()):
        arrays = [np.concatenate(parts, axis=-1) for parts in zip(*(p[2:] for p in group), strict=True)]
        whole = Readings(device, channels, *arrays)
        joined.append(_without_repeats(whole.pick(np.argsort(whole.time, kind="stable"))))
    return joined


def _without_repeats(series: Readings) -> Readings:
    # A collector that starts a new stream may send a poll again under a new number. Polls that share
    # only their time are both kept: a clock that was set back overwrites nothing.
    later = np.flatnonzero(series.time[1:] == series.time[:-1]) + 1
    ours, theirs = series.values[:, later], series.values[:, later - 1]
    same = ((ours == theirs) | np.isnan(ours) & np.isnan(theirs)).all(axis=0)
    return series.pick(np.delete(np.arange(len(series.time)), later[same])) if same.any() else series


def dump_polls(polls: Sequence[Poll]) -> bytes:
    """Quick to make, for the minutes before packing."""
    return _COMPACT(polls)[1:-1].encode()


def load_polls(dumps: Iterable[bytes]) -> list[Readings]:
    alike: dict[str, list[tuple[Any, list[Any]]]] = {}
    for poll in json.loads(b"[%b]" % b",".join(dumps)):
        groups = alike.setdefault(poll[0], [])
        if not groups or groups[-1][0] != poll[3]:
            groups.append((poll[3], []))
        groups[-1][1].append(poll)
    return [
        _columns(device, tuple(Channel(*pair) for pair in channels), polls)
        for device, groups in alike.items()
        for channels, polls in groups
    ]


def pack_readings(series: Sequence[Readings], **facts: Any) -> bytes:
    arrays: dict[str, Any] = {}
    for number, one in enumerate(series):
        arrays |= {f"{number}:time": one.time, f"{number}:interval": one.interval}
        arrays |= {f"{number}:quality": one.quality}
        arrays |= {f"{number}:{line}": values for line, values in enumerate(one.values)}
    return pack({"devices": [[one.device, one.channels] for one in series], **facts}, arrays)


def unpack_readings(data: bytes) -> list[Readings]:
    block, series = Block(data), []
    for number, (device, pairs) in enumerate(block.facts["devices"]):
        time, interval = block.integers(f"{number}:time"), block.integers(f"{number}:interval")
        shape = len(pairs), len(time)
        values = np.array([block.floats(f"{number}:{line}") for line in range(len(pairs))]).reshape(shape)
        quality = block.floats(f"{number}:quality").astype(np.uint8).reshape(shape)
        series.append(
            Readings(device, tuple(Channel(*pair) for pair in pairs), time, interval, values, quality)
        )
    return series
