"""Keeps a long-running process's memory flat under glibc."""

import ctypes
import platform

_M_ARENA_MAX = -8


def share_one_arena() -> None:
    """Have all threads allocate from one arena. Call it before they start.

    glibc gives threads arenas of their own, and each keeps the peak of whatever request it once served.
    Python's lock makes the threads take turns anyway, so sharing costs no speed.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
