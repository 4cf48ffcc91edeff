"""Keeps a long-running process's memory flat under glibc. Elsewhere these do nothing."""

import ctypes
import platform

_M_ARENA_MAX = -8
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_one_arena() -> None:
    """Have all threads allocate from one arena. Call it before they start.

    Threads otherwise get arenas of their own, and each keeps the peak of whatever request it once served.
    Python's lock makes them take turns anyway, so sharing costs no speed.
    """
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def release_free_memory() -> None:
    """Hand back the free pages between live blocks, which `free` alone never does."""
    if _GLIBC:
        _GLIBC.malloc_trim(0)
