"""The journal: an SQLite file that holds each message until a worker has stored it."""

import secrets
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fluewatch.errors import InputError

FORMAT = 1

_APPLICATION_ID = int.from_bytes(b"FluJ")
_STRANDED = "earlier"
_INHERITED = "inherited by "
_DISK_ERRORS = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
}
_SCHEMA = f"""
BEGIN;
CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    boiler TEXT NOT NULL,
    number INTEGER,  -- null while the message is kept aside
    boot TEXT,  -- set while its polls have only this boot's monotonic times
    polls INTEGER NOT NULL,
    body BLOB NOT NULL  -- JSON polls joined with commas, compressed by zlib
);
CREATE UNIQUE INDEX by_number ON messages (boiler, number);
CREATE INDEX aside ON messages (boot) WHERE number IS NULL;
CREATE TABLE boilers (name TEXT PRIMARY KEY, highest INTEGER NOT NULL) WITHOUT ROWID;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""

Ranges = Sequence[tuple[int, int]]


class Batch(NamedTuple):
    """One boiler's polls, which will travel as one message."""

    boiler: str
    polls: int
    body: bytes
    boot: str | None = None
    """For polls with no date yet: the boot whose monotonic clock their times are on."""


def is_damage(error: Exception) -> bool:
    """Whether the file is at fault, rather than the disk that it is on."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DISK_ERRORS


def _unpack(body: bytes) -> bytes | None:
    """None if zlib's checksum finds damage, which SQLite does not look for."""
    try:
        return zlib.decompress(body)
    except (zlib.error, TypeError):
        return None


def _whole(found: object) -> int:
    """SQLite hands over whatever a damaged page holds."""
    if not isinstance(found, int) or not 0 <= found < 2**53:
        raise sqlite3.DatabaseError("a number in it is garbled")
    return found


class Journal:
    """Every change is on the disk when its method returns. With no path, it lives in memory.

    Any method may raise sqlite3.Error, and has then changed nothing.
    """

    def __init__(self, path: Path | None) -> None:
        self._db = sqlite3.connect(path or ":memory:", timeout=0, check_same_thread=False)
        try:
            self._prepare(path)
            boilers = self._db.execute("SELECT name, highest FROM boilers")
            self.highest: dict[str, int] = {name: _whole(number) for name, number in boilers}
            """For each boiler, the last number given out."""
            self._opened_with = dict(self.highest)
            self.inherited = {boiler: self._inherited(boiler) for boiler in self.highest}
            """For each boiler, the highest number that a worker can have had from this very file.

            Numbers given out since an opening count only once a worker has vouched for that opening:
            until then the file may be an old copy, whose original has used them already.
            """
            self.backlog = self._one("SELECT count(number) FROM messages")
            """How many messages await an ack."""
            self.stream = self.fact("stream") or self.renew_stream()
            if not (self.stream.isascii() and self.stream.isalnum()):
                raise sqlite3.DatabaseError("its stream has no name")
        except BaseException:
            self._db.close()
            raise

    def _prepare(self, path: Path | None) -> None:
        # Exclusive, so that the log needs no shared-memory file, which a full disk would refuse.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        new = not self._one("SELECT count(*) FROM sqlite_master")
        if new:
            self._db.execute("PRAGMA auto_vacuum = FULL")
        elif self._one("PRAGMA application_id") != _APPLICATION_ID:
            raise sqlite3.DatabaseError("file is not a journal")
        elif (found := self._one("PRAGMA user_version")) > FORMAT:
            raise InputError(
                f"{path}: a newer Fluewatch wrote this journal (format {found}; this one reads {FORMAT}). "
                "Upgrade Fluewatch, or give another --data-dir."
            )
        # FULL, since a number that was sent and then lost to a power cut would be given out twice.
        self._db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -512;"
            "PRAGMA wal_autocheckpoint = 128; PRAGMA journal_size_limit = 600000; PRAGMA temp_store = MEMORY"
        )
        if new:
            self._db.executescript(_SCHEMA)

    def _inherited(self, boiler: str) -> int:
        query = "SELECT CAST(value AS INTEGER) FROM facts WHERE name = ?"
        row = self._db.execute(query, (f"{_INHERITED}{boiler}",)).fetchone()
        return _whole(row[0]) if row else self.highest[boiler]

    def vouch_for(self, boilers: Iterable[str]) -> None:
        """Note that a worker's numbers for these boilers agree with ours."""
        with self._db:
            names = [(_INHERITED + boiler,) for boiler in boilers]
            self._db.executemany("DELETE FROM facts WHERE name = ?", names)

    def close(self) -> None:
        self._db.close()

    def _one(self, query: str, *parameters: object) -> int:
        return _whole(self._db.execute(query, parameters).fetchone()[0] or 0)

    @contextmanager
    def _change(self) -> Iterator[None]:
        """A transaction, which also undoes our own counts if it fails."""
        before = dict(self.highest), self.backlog
        try:
            with self._db:
                yield
        except BaseException:
            self.highest, self.backlog = before
            raise

    def fact(self, name: str) -> str | None:
        row = self._db.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return str(row[0]) if row else None

    def set_fact(self, name: str, value: str) -> None:
        with self._db:
            self._db.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))

    def renew_stream(self) -> str:
        """Take a name that no worker has seen, so that nothing held counts as stored."""
        stream = secrets.token_hex(8)
        self.set_fact("stream", stream)
        self.stream = stream
        return stream

    @property
    def size(self) -> int:
        """Bytes in the file, not counting its log of up to 600 kB."""
        return self._one("PRAGMA page_count") * self._one("PRAGMA page_size")

    def _next_number(self, boiler: str) -> int:
        number = self.highest[boiler] = self.highest.get(boiler, 0) + 1
        self._db.execute("REPLACE INTO boilers VALUES (?, ?)", (boiler, number))
        if number == self._opened_with.get(boiler, 0) + 1:
            self._db.execute("INSERT OR IGNORE INTO facts VALUES (?, ?)", (_INHERITED + boiler, number - 1))
        self.backlog += 1
        return number

    def add(self, batches: Iterable[Batch]) -> list[tuple[int, Batch]]:
        """Keep these, and return those that can be sent, with their numbers."""
        numbered = []
        with self._change():
            for batch in batches:
                number = None
                if batch.boot is None:
                    number = self._next_number(batch.boiler)
                    numbered.append((number, batch))
                self._db.execute(
                    "INSERT INTO messages VALUES (NULL, ?, ?, ?, ?, ?)",
                    (batch.boiler, number, batch.boot, batch.polls, zlib.compress(batch.body, 1)),
                )
        return numbered

    def lowest(self, boiler: str) -> int:
        """The lowest number held, or 0."""
        return self._one("SELECT min(number) FROM messages WHERE boiler = ?", boiler)

    def numbers(self, boiler: str, first: int, limit: int) -> list[int]:
        query = "SELECT number FROM messages WHERE boiler = ? AND number >= ? ORDER BY number LIMIT ?"
        numbers = [_whole(number) for (number,) in self._db.execute(query, (boiler, first, limit))]
        if numbers != sorted({number for number in numbers if number >= first}):
            raise sqlite3.DatabaseError("its index is out of order")
        return numbers

    def body(self, boiler: str, number: int) -> bytes | None:
        """None if it is damaged. Raises KeyError if it is not held."""
        query = "SELECT body FROM messages WHERE boiler = ? AND number = ?"
        if row := self._db.execute(query, (boiler, number)).fetchone():
            return _unpack(row[0])
        raise KeyError(number)

    def remove(self, stored: Iterable[tuple[str, Ranges]]) -> None:
        """Forget these ranges of these boilers' numbers, and give their space back."""
        with self._change():
            self.backlog -= self._db.executemany(
                "DELETE FROM messages WHERE boiler = ? AND number BETWEEN ? AND ?",
                [(boiler, first, last) for boiler, ranges in stored for first, last in ranges],
            ).rowcount

    def oldest(self, limit: int) -> tuple[list[Batch], int]:
        """The first batches, and the id that `remove_through` takes to remove them."""
        query = "SELECT id, boiler, polls, body, boot FROM messages ORDER BY id LIMIT ?"
        rows = self._db.execute(query, (limit,)).fetchall()
        batches = [Batch(boiler, polls, zlib.decompress(body), boot) for _, boiler, polls, body, boot in rows]
        return batches, rows[-1][0] if rows else 0

    def remove_through(self, last_id: int) -> int:
        """Remove the oldest messages, and return how many polls they held."""
        with self._change():
            query = "SELECT count(number), total(polls) FROM messages WHERE id <= ?"
            numbered, polls = self._db.execute(query, (last_id,)).fetchone()
            self._db.execute("DELETE FROM messages WHERE id <= ?", (last_id,))
            self.backlog -= numbered
        return int(polls)

    def trim(self, max_size: float) -> int:
        """Drop the oldest messages if the file is too large, and return how many polls were lost.

        It takes a few megabytes at most, so that a cap that was lowered does not hold up new polls.
        """
        excess = min(self.size - max_size, 4e6)
        if excess <= 0:
            return 0
        last_id = 0
        rows = self._db.execute("SELECT id, length(body) FROM messages ORDER BY id")
        while excess > 0 and (row := rows.fetchone()):
            last_id = row[0]
            excess -= row[1]
        rows.close()
        return self.remove_through(last_id)

    def set_aside(self, boiler: str, number: int) -> int:
        """Take a message out of delivery but keep it, and return how many polls it holds."""
        where = "WHERE boiler = ? AND number = ?"
        with self._change():
            polls = self._one(f"SELECT sum(polls) FROM messages {where}", boiler, number)
            self.backlog -= self._db.execute(
                f"UPDATE messages SET number = NULL {where}", (boiler, number)
            ).rowcount
        return polls

    def readmit(self, boot: str | None, mend: Callable[[bytes], bytes], limit: int) -> list[tuple[str, int]]:
        """Number messages that were kept aside: the undated ones of a boot, or with None, the others."""
        query = "SELECT id, boiler, body FROM messages WHERE number IS NULL AND boot IS ? ORDER BY id LIMIT ?"
        numbered = []
        with self._change():
            for row_id, boiler, body in self._db.execute(query, (boot, limit)).fetchall():
                # A damaged body is numbered as it is, and counted when its turn to be sent comes.
                if (plain := _unpack(body)) is not None:
                    body = zlib.compress(mend(plain), 1)
                number = self._next_number(boiler)
                self._db.execute(
                    "UPDATE messages SET number = ?, boot = NULL, body = ? WHERE id = ?",
                    (number, body, row_id),
                )
                numbered.append((boiler, number))
        return numbered

    def strand_undated(self, boot: str) -> int:
        """Mark the undated polls of other boots, which nothing can date now, and return how many are new."""
        where = "WHERE number IS NULL AND boot NOT IN (?, ?)"
        with self._db:
            polls = self._one(f"SELECT sum(polls) FROM messages {where}", boot, _STRANDED)
            if polls:
                self._db.execute(f"UPDATE messages SET boot = ? {where}", (_STRANDED, boot, _STRANDED))
        return polls
