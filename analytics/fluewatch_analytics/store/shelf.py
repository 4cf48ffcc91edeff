"""One boiler's blocks and tail rows, as arrays. All the SQL on those two tables is here."""

from collections.abc import Container

import numpy as np

from fluewatch_analytics.store.database import Database
from fluewatch_analytics.store.readings import Readings, join_readings, load_polls, unpack_readings
from fluewatch_analytics.store.rollups import Rollups, join_rollups, pack_rollups, unpack_rollups
from fluewatch_analytics.store.rows import DAY, HOUR, MINUTE, Rows, load_rows, unpack_rows

# Live data and imported logs lie apart, so that neither can harm the other. A block of `readings`
# ends when the last of them stops holding, which may be after its window.
READINGS, RESULTS, MINUTES, HOURS = "readings", "results", "minutes", "hours"
LOG_READINGS, LOG_RESULTS, LOG_HOURS = "log_readings", "log_results", "log_hours"
MEMORY = "memory"
"""What the engine remembered at the end of a window."""
REDO = "redo"
"""A tail row that only asks for its window to be computed again."""
IN_TAIL = (READINGS, RESULTS, REDO)

_ROLLUP_BLOCK = {MINUTES: HOUR, HOURS: DAY, LOG_HOURS: DAY}
_OVERLAP = "boiler = ? AND kind = ? AND end > ? AND start < ?"


class Shelf:
    """Reads and writes for one boiler. Periods include their start and leave out their end."""

    def __init__(self, database: Database, boiler: str) -> None:
        self.database, self.boiler = database, boiler

    def extents(self, kind: str, start: int, end: int) -> list[tuple[int, int]]:
        """The start and end of each block that overlaps a period, in order."""
        sql = f"SELECT start, end FROM blocks INDEXED BY blocks_by_end WHERE {_OVERLAP} ORDER BY start"
        return self.database.run(sql, self.boiler, kind, start, end)

    def blocks(self, kind: str, start: int, end: int) -> list[bytes]:
        sql = f"SELECT start, data FROM blocks INDEXED BY blocks_by_end WHERE {_OVERLAP}"
        return [data for _, data in sorted(self.database.run(sql, self.boiler, kind, start, end))]

    def block(self, kind: str, start: int) -> bytes | None:
        sql = "SELECT data FROM blocks WHERE boiler = ? AND kind = ? AND start = ?"
        data: bytes | None = self.database.value(sql, self.boiler, kind, start)
        return data

    def block_before(self, kind: str, time: int) -> bytes | None:
        """The last block that starts before a time."""
        sql = (
            "SELECT data FROM blocks WHERE boiler = ? AND kind = ? AND start < ? ORDER BY start DESC LIMIT 1"
        )
        data: bytes | None = self.database.value(sql, self.boiler, kind, time)
        return data

    def put(self, kind: str, start: int, end: int, data: bytes, stored: int | None = None) -> None:
        """Write a block. With `stored`, retention removes it in time."""
        sql = "INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?, ?, ?)"
        self.database.run(sql, self.boiler, kind, start, end, stored, data)

    def remove(self, kind: str, start: int) -> None:
        sql = "DELETE FROM blocks WHERE boiler = ? AND kind = ? AND start = ?"
        self.database.run(sql, self.boiler, kind, start)

    def append(self, kind: str, window: int, end: int, names: bytes | None, data: bytes | None) -> None:
        self.database.run(
            "INSERT INTO tail VALUES (?, ?, ?, ?, ?, ?)", self.boiler, kind, window, end, names, data
        )

    def clear_tail(self, window: int) -> None:
        sql = "DELETE FROM tail WHERE boiler = ? AND kind IN (?, ?, ?) AND start = ?"
        self.database.run(sql, self.boiler, *IN_TAIL, window)

    def in_tail(self, kind: str, window: int) -> int:
        """How many tail rows a window has."""
        sql = "SELECT count(*) FROM tail WHERE boiler = ? AND kind = ? AND start = ?"
        count: int = self.database.value(sql, self.boiler, kind, window)
        return count

    def stored_at(self, window: int) -> int | None:
        sql = "SELECT stored FROM blocks WHERE boiler = ? AND kind = ? AND start = ?"
        stored: int | None = self.database.value(sql, self.boiler, MEMORY, window)
        return stored

    def version(self, window: int) -> object:
        """Something that changes whenever a window's readings or results do."""
        return [(self.in_tail(kind, window), hash(self.block(kind, window))) for kind in (READINGS, RESULTS)]

    def tail_windows(self) -> list[int]:
        sql = "SELECT DISTINCT start FROM tail WHERE boiler = ?"
        return sorted(start for (start,) in self.database.run(sql, self.boiler))

    def windows(self, kind: str, start: int, end: int) -> list[int]:
        """The windows that hold live readings or results for a period, packed or not."""
        sql = f"SELECT DISTINCT start FROM tail WHERE {_OVERLAP}"
        found = self.database.run(sql, self.boiler, kind, start, end) + self.extents(kind, start, end)
        return sorted({row[0] for row in found})

    def next_window(self, after: int) -> int | None:
        """The first later window that has live results."""
        sql = "SELECT min(start) FROM {} WHERE boiler = ? AND kind = ? AND start > ?"
        found = [self.database.value(sql.format(t), self.boiler, RESULTS, after) for t in ("blocks", "tail")]
        return min((start for start in found if start is not None), default=None)

    def bounds(self, kind: str) -> tuple[int, int] | None:
        """From the first block or tail row of a kind to the end of the last."""
        one = "(SELECT {} FROM {} WHERE boiler = ?1 AND kind = ?2)"
        parts = [
            one.format(what, table) for what in ("min(start)", "max(end)") for table in ("blocks", "tail")
        ]
        row = self.database.run(f"SELECT {', '.join(parts)}", self.boiler, kind)[0]
        starts, ends = ([time for time in pair if time is not None] for pair in (row[:2], row[2:]))
        return (min(starts), max(ends)) if starts else None

    def readings(self, start: int, end: int) -> list[Readings]:
        """The live readings of every window that has any which hold during a period."""
        with self.database.reading():
            packed = self.blocks(READINGS, start, end)
            sql = f"SELECT rowid, data FROM tail WHERE {_OVERLAP}"
            dumps = [data for _, data in sorted(self.database.run(sql, self.boiler, READINGS, start, end))]
        return join_readings([*(one for data in packed for one in unpack_readings(data)), *load_polls(dumps)])

    def tail_rows(self, start: int, end: int, names: Container[str] | None = None) -> list[Rows]:
        sql = f"SELECT names, data FROM tail WHERE {_OVERLAP} ORDER BY start, end"
        dumps = self.database.run(sql, self.boiler, RESULTS, start, end)
        return [rows.only(names) for rows in load_rows(dumps)]

    def rows(
        self, start: int, end: int, names: Container[str] | None = None, notes: bool = True
    ) -> list[Rows]:
        """Each second's results in a period, in pieces."""
        with self.database.reading():
            packed, tail = self.blocks(RESULTS, start, end), self.tail_rows(start, end, names)
        pieces = [*(unpack_rows(data, names, notes) for data in packed), *tail]
        return [inside for piece in pieces if len(inside := piece.between(start, end))]

    def rollups(self, kind: str, start: int, end: int, names: Container[str] | None = None) -> Rollups:
        pieces = [unpack_rollups(data, names) for data in self.blocks(kind, start, end)]
        return join_rollups(pieces).between(start, end)

    def splice(self, kind: str, start: int, end: int, rollups: Rollups) -> Rollups:
        """Make these the only rollups of a period. Gives all that the last block written now holds."""
        length, whole = _ROLLUP_BLOCK[kind], rollups
        stored = {first // length for first, _ in self.extents(kind, start, end)}
        for number in sorted(stored | {start // length} | set(np.unique(rollups.time // length).tolist())):
            first = number * length
            pieces = [rollups.between(first, first + length)]
            for old_start, _ in self.extents(kind, first, first + length):
                old = unpack_rollups(self.block(kind, old_start) or b"")
                pieces.append(old.pick((old.time < start) | (old.time >= end)))
                self.remove(kind, old_start)
            if len(whole := join_rollups([piece for piece in pieces if len(piece)])):
                last = int(whole.time[-1]) + (HOUR if length == DAY else MINUTE)
                self.put(kind, int(whole.time[0]), last, pack_rollups(whole))
        return whole
