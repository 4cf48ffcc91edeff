"""The SQLite file: its tables, its format version and its transactions."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from fluewatch.errors import InputError

FILE_NAME = "store.sqlite"
FORMAT = 1
APPLICATION = 0x464C5753  # "FLWS"

_TABLES = (
    # Compressed arrays. `stored` is when they were written, for those that expire; else NULL.
    """CREATE TABLE blocks (
        boiler TEXT NOT NULL, kind TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL,
        stored INTEGER, data BLOB NOT NULL, UNIQUE (boiler, kind, start))""",
    "CREATE INDEX blocks_by_end ON blocks (boiler, kind, end, start)",
    "CREATE INDEX blocks_by_age ON blocks (stored) WHERE stored IS NOT NULL",
    # What has come since its window was last packed. `start` is the window's.
    """CREATE TABLE tail (
        boiler TEXT NOT NULL, kind TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL,
        names BLOB, data BLOB)""",
    "CREATE INDEX tail_by_window ON tail (boiler, kind, start, end)",
    "CREATE TABLE cursors (name TEXT PRIMARY KEY) WITHOUT ROWID",
    """CREATE TABLE changes (
        cursor TEXT NOT NULL, taken INTEGER NOT NULL, boiler TEXT NOT NULL, kind TEXT NOT NULL,
        slot INTEGER NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL, replaces INTEGER NOT NULL,
        stored INTEGER NOT NULL, UNIQUE (cursor, taken, boiler, kind, slot))""",
    """CREATE TABLE documents (
        kind TEXT NOT NULL, boiler TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (kind, boiler, key)) WITHOUT ROWID""",
    """CREATE TABLE alarms (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, boiler TEXT NOT NULL,
        start INTEGER NOT NULL, end INTEGER, fresh INTEGER NOT NULL, body TEXT NOT NULL,
        UNIQUE (boiler, id))""",
    "CREATE INDEX alarms_by_start ON alarms (boiler, start)",
)


class StoreError(InputError):
    """The store cannot be written or read just now. Nothing was half written."""

    disk_full = False


class Database:
    """One connection, for one thread at a time."""

    def __init__(self, folder: Path, create: bool) -> None:
        self.path = folder / FILE_NAME
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        elif not self.path.is_file():
            raise InputError(
                f"{folder}: there is no store here. Give --data-dir the folder that the worker uses."
            )
        try:
            self._link = sqlite3.connect(self.path, timeout=20, isolation_level=None, check_same_thread=False)
        except sqlite3.Error as error:
            raise self._explain(error) from None
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def _prepare(self) -> None:
        if self.value("SELECT count(*) FROM sqlite_schema") == 0:
            with self.writing():
                if self.value("SELECT count(*) FROM sqlite_schema") == 0:  # or another process was first
                    for table in _TABLES:
                        self.run(table)
                    self.run(f"PRAGMA application_id = {APPLICATION}")
                    self.run(f"PRAGMA user_version = {FORMAT}")
        if self.value("PRAGMA application_id") != APPLICATION:
            raise InputError(f"{self.path}: this is not a Fluewatch store. Give another --data-dir.")
        if (found := self.value("PRAGMA user_version")) > FORMAT:
            raise InputError(
                f"{self.path}: a newer Fluewatch wrote this store (format {found}; this one reads {FORMAT}). "
                "Upgrade Fluewatch, or restore a backup from before the upgrade."
            )
        if self.value("PRAGMA journal_mode") != "wal":  # a new store, or a restored backup
            self.run("PRAGMA journal_mode = WAL")
        # What is acknowledged must outlast a power cut, since the collector then forgets it.
        self.run("PRAGMA synchronous = FULL")
        self.run("PRAGMA journal_size_limit = 16000000")
        self.run("PRAGMA secure_delete = OFF")

    def close(self) -> None:
        self._link.close()

    def run(self, sql: str, *arguments: Any) -> list[Any]:
        """Run a statement, and give all its rows."""
        try:
            return self._link.execute(sql, arguments).fetchall()
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from None

    def value(self, sql: str, *arguments: Any) -> Any:
        rows = self.run(sql, *arguments)
        return rows[0][0] if rows else None

    def writing(self) -> AbstractContextManager[None]:
        """A transaction: all of it is stored, or none. Inside another it is part of that one."""
        return self._transaction("BEGIN IMMEDIATE")

    def reading(self) -> AbstractContextManager[None]:
        """Several reads that all see the store as it was at the first."""
        return self._transaction("BEGIN")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        if self._link.in_transaction:
            yield
            return
        self.run(begin)
        try:
            yield
            self.run("COMMIT")
        finally:
            self._link.rollback()

    def room(self) -> int:
        """The bytes that can still be written: on the disk, and in pages that retention has freed."""
        spare: int = self.value("PRAGMA freelist_count") * self.value("PRAGMA page_size")
        return shutil.disk_usage(self.path.parent).free + spare

    def _explain(self, error: sqlite3.Error) -> Exception:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_FULL:
            advice = "the disk is full. Free some space, or shorten keep_raw in [store]."
        elif code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            advice = "this store is damaged. Move it aside, and restore a backup as docs/store.md says."
        elif code == sqlite3.SQLITE_BUSY:
            advice = "another program keeps the store locked. Close it, and try again."
        elif code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR):
            advice = f"{error}. Check the disk, its free space and the folder's permissions."
        else:
            return error  # our own mistake
        explained = StoreError(f"{self.path}: {advice}")
        explained.disk_full = code == sqlite3.SQLITE_FULL
        return explained
