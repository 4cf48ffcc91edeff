"""Keeps a second process away from the same data."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from fluewatch.errors import InputError

if sys.platform == "win32":
    import msvcrt

    def _take(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
else:
    import fcntl

    def _take(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Lock:
    """Held from its making until `release`, or until the process ends, however that happens.

    `holder` names the kind of process for the error, such as "worker".
    """

    def __init__(self, path: Path, holder: str) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        try:
            _take(self._file.fileno())
        except OSError:
            self._file.close()
            raise InputError(
                f"{path.parent}: another {holder}{_process_in(path)} is using this data. "
                "Stop it, or give this one its own --data-dir."
            ) from None
        # The number only improves the error above, so a full disk must not stop us here.
        with suppress(OSError):
            self._file.truncate(0)
            self._file.write(b"%d" % os.getpid())

    def release(self) -> None:
        self._file.close()

    def __enter__(self) -> "Lock":
        return self

    def __exit__(self, *_: object) -> None:
        self.release()


def _process_in(path: Path) -> str:
    try:
        return f" (process {int(path.read_bytes())})"
    except (OSError, ValueError):
        return ""
