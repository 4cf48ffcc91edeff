"""Arrow arrays as numpy ones.

These read the buffers, because pyarrow's own conversions import pandas wherever it is installed,
which takes as long as reading half a million rows.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from fluewatch_analytics.frames import Mask, Values

Arrow = Any
"""A `pyarrow.Array`."""


def _bits(buffer: Any, array: Arrow) -> Mask:
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(np.bool_)


def present(array: Arrow) -> Mask:
    """Which cells are not null."""
    if array.null_count in (0, len(array)):
        return np.full(len(array), array.null_count == 0)
    return _bits(array.buffers()[0], array)


def as_mask(array: Arrow) -> Mask:
    """Booleans, with null as false."""
    return _bits(array.buffers()[1], array) & present(array) if len(array) else np.zeros(0, np.bool_)


def as_floats(array: Arrow) -> Values:
    """Numbers, with null as NaN. The result may be read-only."""
    if array.null_count == len(array):
        return np.full(len(array), np.nan)
    if array.type != pa.float64():
        array = array.cast(pa.float64(), safe=False)
    values = np.frombuffer(array.buffers()[1], np.float64, len(array), array.offset * 8)
    return np.where(present(array), values, np.nan) if array.null_count else values


def as_codes(array: Arrow) -> tuple[Any, list[str]]:
    """Cells as indices into a list of their different texts, with null as empty text."""
    encoded = array.cast(pa.string()).dictionary_encode()
    texts = [*encoded.dictionary.to_pylist(), ""]
    return np.nan_to_num(as_floats(encoded.indices), nan=len(texts) - 1).astype(np.intp), texts


def from_texts(texts: list[str]) -> Arrow:
    """Texts as an array, with empty ones null."""
    encoded = [text.encode(errors="replace") for text in texts]
    lengths = np.fromiter(map(len, encoded), np.int32, len(encoded))
    offsets = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
    buffers = [np.packbits(lengths > 0, bitorder="little"), offsets, b"".join(encoded)]
    return pa.Array.from_buffers(pa.string(), len(texts), [pa.py_buffer(buffer) for buffer in buffers])
