"""Packs named arrays into one block of bytes, without loss.

Each array is compressed apart, so a trend of two names does not pay for the other fifty.
"""

import json
import struct
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluewatch_analytics.frames import Times, Values

_FLOAT32, _FLOAT64 = 254, 255  # an array's first byte is otherwise its number of decimals
_SCALES = 10.0 ** np.arange(10)


def pack(facts: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """A block of flattened arrays of numbers, with some JSON-able facts about them."""
    header = zlib.compress(json.dumps([facts, list(arrays)], separators=(",", ":")).encode())
    parts = [_encode(np.asarray(array, np.float64).ravel()) for array in arrays.values()]
    ends = np.cumsum([0, *map(len, parts)], dtype="<u4")
    return b"".join([struct.pack("<I", len(header)), header, ends.tobytes(), *parts])


class Block:
    """What `pack` made. An array is unpacked only when it is asked for."""

    def __init__(self, data: bytes) -> None:
        end = 4 + struct.unpack_from("<I", data)[0]
        self.facts, self.names = _header(data[4:end])
        self._ends = struct.unpack_from(f"<{len(self.names) + 1}I", data, end)
        self._body = memoryview(data)[end + 4 * len(self._ends) :]

    def floats(self, name: str) -> Values:
        place = self.names[name]
        return _decode(self._body[self._ends[place] : self._ends[place + 1]])

    def integers(self, name: str) -> Times:
        return self.floats(name).astype(np.int64)


@lru_cache(maxsize=256)
def _header(packed: bytes) -> tuple[Mapping[str, Any], Mapping[str, int]]:
    facts, names = json.loads(zlib.decompress(packed))
    return facts, {name: place for place, name in enumerate(names)}


def _encode(values: Values) -> bytes:
    """Instruments give decimals or float32, and either takes half the room of a float64 or less."""
    known = ~np.isnan(values)
    numbers = values[known]
    with np.errstate(over="ignore"):
        decimals = _decimals(numbers)
        if decimals is not None:
            steps = np.rint(numbers * _SCALES[decimals]).astype(np.int64)
            steps[1:] -= steps[:-1].copy()
            codes = np.zeros(len(values), np.int64)
            codes[known] = ((steps << 1) ^ (steps >> 63)) + 1  # small either side of zero; 0 is NaN
            narrow = np.min_scalar_type(int(codes.max(initial=0))).newbyteorder("<")
            return _squeeze(decimals, codes.astype(narrow))
        if (numbers.astype(np.float32) == numbers).all():
            return _squeeze(_FLOAT32, values.astype("<f4"))
    return _squeeze(_FLOAT64, values.astype("<f8"))


def _decimals(numbers: Values) -> int | None:
    """The fewest decimals that give every number back exactly."""
    largest = np.abs(numbers).max(initial=0)
    sample = numbers[:: len(numbers) // 16 + 1, None]
    likely = (np.rint(sample * _SCALES) / _SCALES == sample).all(axis=0) & (largest * _SCALES < 2**53)
    for decimals in likely.nonzero()[0]:
        if (np.rint(numbers * _SCALES[decimals]) / _SCALES[decimals] == numbers).all():
            return int(decimals)
    return None


def _squeeze(kind: int, array: NDArray[Any]) -> bytes:
    # With all first bytes together, then all second bytes, what varies little lies in long runs.
    planes = array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
    deflate = zlib.compressobj(1, wbits=12, memLevel=5, strategy=zlib.Z_RLE)
    return bytes([kind, array.itemsize]) + deflate.compress(planes) + deflate.flush()


def _decode(part: memoryview) -> Values:
    kind, width = part[0], part[1]
    raw = np.frombuffer(zlib.decompress(part[2:]), np.uint8).reshape(width, -1).T.copy().ravel()
    if kind >= _FLOAT32:
        return raw.view(f"<f{width}").astype(np.float64)
    codes = raw.view(f"<u{width}").astype(np.int64)
    unknown = codes == 0
    codes -= ~unknown
    values: Values = ((codes >> 1) ^ -(codes & 1)).cumsum() / _SCALES[kind]
    values[unknown] = np.nan
    return values
