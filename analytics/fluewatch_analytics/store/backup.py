"""A consistent copy of the store, made while it is in use."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fluewatch.errors import InputError
from fluewatch_analytics.store.database import APPLICATION, FILE_NAME, Database, StoreError


def back_up(database: Database, out: Path) -> int:
    """Write one file, which appears only once it is whole and checked. Gives its size."""
    _check_target(database, out)
    with TemporaryDirectory(dir=out.parent, prefix=".fluewatch-") as folder:
        copy = Path(folder) / FILE_NAME
        try:
            database.run("VACUUM INTO ?", str(copy.absolute()))
        except StoreError as error:
            if not error.disk_full:
                raise
            raise InputError(
                f"{out}: its disk has no room for the copy. Free some, or choose another."
            ) from None
        with closing(sqlite3.connect(copy)) as check:
            if (verdict := check.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise InputError(
                    f"{out}: the copy failed its check ({verdict}). Check the disk, and try again."
                )
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        copy.replace(out)
    return out.stat().st_size


def _check_target(database: Database, out: Path) -> None:
    if not out.parent.is_dir():
        raise InputError(f"{out}: the folder {out.parent} does not exist. Make it, or choose another.")
    if not os.access(out.parent, os.W_OK):
        raise InputError(f"{out}: cannot write in {out.parent}. Choose another folder.")
    if out.is_dir():
        raise InputError(
            f"{out}: this is a folder. Give the name of a file, such as {out / 'backup.sqlite'}."
        )
    if out.exists() and (out.samefile(database.path) or not _is_backup(out)):
        raise InputError(f"{out}: this file is not an earlier backup, so it stays. Choose another name.")


def _is_backup(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(72)
    # Byte 18 is 2 in a store that has been used, since that turns its write-ahead log on.
    return header[68:] == APPLICATION.to_bytes(4) and header[18] == 1


def refuse_half_restored(folder: Path) -> None:
    """SQLite would lay a crashed store's log over the backup that has taken its place, and ruin it.

    Call it before this process opens the store: closing a file drops all of a process's locks on it.
    """
    store, log = folder / FILE_NAME, folder / f"{FILE_NAME}-wal"
    with suppress(FileNotFoundError):
        if log.stat().st_size and _is_backup(store):
            raise InputError(
                f"{log}: this belongs to the store that the backup has replaced. "
                f"Move it and {FILE_NAME}-shm out of the folder, then start again."
            )
