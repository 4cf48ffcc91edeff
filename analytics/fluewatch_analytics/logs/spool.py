"""Keeps a log's numbers in a temporary file, and gives them back in order of time.

The median step, and whether a fuel meter can be trusted, are known only at the end of a log, yet the
first row depends on them. Spooling parses the text once, and keeps memory flat even for unsorted rows.
"""

import errno
import math
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fluewatch.errors import InputError
from fluewatch_analytics.frames import Values

UNSAID = -math.inf
"""A channel that a row says nothing about: another tag's, or another file's."""

BATCH_ROWS = 32_768
_STRIDE = 256


class _Slice(NamedTuple):
    """Rows of a sorted table that was written at `offset` with `length` rows."""

    offset: int
    length: int
    start: int
    end: int


class Spool:
    """Holds tables whose first line is the time, and the others one channel each."""

    def __init__(self, lines: int) -> None:
        self._lines = lines
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._tables: list[_Slice] = []
        self._sampled_times: list[Values] = []
        self._batches: list[list[_Slice]] = []
        self._size = 0
        self.rows = 0
        self.unsorted = False
        """Whether any table had its own rows out of order."""

    def add(self, table: Values) -> None:
        if not (rows := table.shape[1]):
            return
        if (np.diff(table[0]) < 0).any():
            table, self.unsorted = _sorted(table), True
        try:
            if self._file.write(np.ascontiguousarray(table).data) != table.nbytes:
                raise OSError(errno.ENOSPC, "No space left on device")
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: {error.strerror}. Free some space, or set TMPDIR to another disk."
            ) from None
        self._tables.append(_Slice(self._size, rows, 0, rows))
        self._sampled_times.append(table[0, ::_STRIDE].copy())
        self._size += table.nbytes
        self.rows += rows

    def __iter__(self) -> Iterator[Values]:
        """Sorted tables. Rows with the same time come together, in the order in which they were added."""
        self._batches = self._batches or self._plan()
        for slices in self._batches:
            table, filled = np.empty((self._lines, sum(part.end - part.start for part in slices))), 0
            for part in slices:
                for line in range(self._lines):
                    self._read(table[line, filled : filled + part.end - part.start], part, line)
                filled += part.end - part.start
            yield _sorted(table) if (np.diff(table[0]) < 0).any() else table

    def close(self) -> None:
        self._file.close()

    def _plan(self) -> list[list[_Slice]]:
        """Cut time into spans of about a batch each, and find every table's rows in each span."""
        every = max(BATCH_ROWS // _STRIDE, 1)
        cuts = np.unique(np.sort(np.concatenate(self._sampled_times))[every::every])
        batches: list[list[_Slice]] = [[] for _ in range(len(cuts) + 1)]
        for whole in self._tables:
            self._read(times := np.empty(whole.length), whole, 0)
            edges = np.concatenate([[0], np.searchsorted(times, cuts), [whole.length]])
            for at in np.flatnonzero(np.diff(edges)):
                batches[at].append(whole._replace(start=int(edges[at]), end=int(edges[at + 1])))
        return [slices for slices in batches if slices]

    def _read(self, into: Values, part: _Slice, line: int) -> None:
        self._file.seek(part.offset + (line * part.length + part.start) * into.itemsize)
        self._file.readinto(into.data)


def _sorted(table: Values) -> Values:
    return table.take(np.argsort(table[0], kind="stable"), axis=1)
