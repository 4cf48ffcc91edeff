"""Seeded chance that depends only on the instant, so that a period is the same however it is cut up."""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SETTLED = 20
"""Time constants after which a lag has forgotten its start, to two parts in a billion."""


def lag(values: Array, step_s: float, time_constant_s: float) -> Array:
    """A first-order lag that starts settled at the first value."""
    kept = math.exp(-step_s / time_constant_s)
    change = (1 - kept) * (values - values[0])
    # Each pass doubles the stretch of the past that is summed, which needs no loop over the rows.
    reach = 1
    while reach < len(values) and kept**reach > math.exp(-SETTLED):
        change[reach:] += kept**reach * change[:-reach]
        reach *= 2
    settled: Array = change + values[0]
    return settled


class Chance:
    """Independent streams of random numbers, each looked up by its name and a whole number."""

    def __init__(self, seed: int, boiler: str) -> None:
        self._prefix = f"{seed}/{boiler}/"

    def _bits(self, stream: str, index: Array) -> NDArray[np.uint64]:
        """SplitMix64 (Steele, Lea and Flood), whose nth output needs none of those before it."""
        key = int.from_bytes(hashlib.blake2b((self._prefix + stream).encode(), digest_size=8).digest())
        bits: NDArray[np.uint64] = index.astype(np.int64).view(np.uint64) * np.uint64(
            0x9E3779B97F4A7C15
        ) + np.uint64(key)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return bits ^ (bits >> np.uint64(31))

    def uniform(self, stream: str, index: Array) -> Array:
        """Evenly spread from 0 to 1."""
        return (self._bits(stream, index) >> np.uint64(11)) / 2.0**53

    def normal(self, stream: str, index: Array) -> Array:
        """Gaussian with a deviation of 1, by Box and Muller's transform."""
        bits = self._bits(stream, index)
        radius = np.sqrt(-2 * np.log(((bits >> np.uint64(32)) + 0.5) / 2.0**32))
        angle = bits.astype(np.uint32).astype(np.float32) * np.float32(2 * np.pi / 2.0**32)
        gaussian: Array = radius * np.cos(angle)
        return gaussian

    def wander(self, stream: str, seconds: Array, time_constant_s: float) -> Array:
        """Gaussian with a deviation of 1, whose autocorrelation decays with the time constant."""
        knots_in_constant = 10
        position = seconds * knots_in_constant / time_constant_s
        knots = np.arange(math.floor(position[0]) - SETTLED * knots_in_constant, position[-1] + 2, 1.0)
        kept = math.exp(-1 / knots_in_constant)
        path = lag(self.normal(stream, knots), 1, knots_in_constant) * math.sqrt((1 + kept) / (1 - kept))
        return np.interp(position, knots, path)

    def spells(self, stream: str, seconds: Array, a_day: float, shortest_s: float, longest_s: float) -> Array:
        """1 during spells that come about `a_day` times a day, else 0. None lies at or near second 0."""
        if not a_day:
            return np.zeros_like(seconds)
        slot_s = 86400 / a_day
        slot, within = np.divmod(seconds, slot_s)
        start = slot_s * (0.1 + 0.5 * self.uniform(f"{stream} start", slot))
        length = shortest_s + (longest_s - shortest_s) * self.uniform(f"{stream} length", slot)
        return ((within >= start) & (within < start + np.minimum(length, 0.3 * slot_s))).astype(np.float64)
