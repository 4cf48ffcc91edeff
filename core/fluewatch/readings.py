"""What a collector reads."""

from collections.abc import Sequence
from typing import NamedTuple

from fluewatch.signals import Channel, Quality


class Poll(NamedTuple):
    """One read of one device, for one boiler. The three sequences run in step."""

    device: str
    time: int
    """UTC milliseconds, stamped at the read."""
    interval: int
    """Milliseconds between this device's polls. A reading holds for three of them."""
    channels: tuple[Channel, ...]
    values: Sequence[float | None]
    """Finite, or None. A good reading always has a value; a bad one keeps it where there was one."""
    qualities: Sequence[Quality]


class Source(NamedTuple):
    """Where a boiler's signal comes from, according to the plant file."""

    boiler: str
    channel: Channel
    device: str
    collector: str
    interval: int
    """Milliseconds."""
