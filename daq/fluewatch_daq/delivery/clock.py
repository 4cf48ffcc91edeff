"""The gateway's clocks. With no battery it boots in 1970, and jumps to the right time later."""

import secrets
import time
from collections.abc import Callable
from pathlib import Path

from pydantic_core import from_json, to_json

from fluewatch.messages import EARLIEST_TIME

_JUMP_MS = 5000


def _boot_id() -> str:
    """Names the span within which monotonic times compare: a boot on Linux, else this process."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return secrets.token_hex(8)


class Clock:
    """The wall clock and the monotonic one, in seconds."""

    def __init__(
        self,
        wall: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
        boot: str | None = None,
    ) -> None:
        self._wall = wall
        self.monotonic = monotonic
        self.boot = boot or _boot_id()
        self._last_offset = self._offset()

    def utc_ms(self) -> int:
        return max(0, int(self._wall() * 1000))

    @property
    def is_set(self) -> bool:
        return self.utc_ms() >= EARLIEST_TIME

    def _offset(self) -> int:
        return round((self._wall() - self.monotonic()) * 1000)

    def jump(self) -> float:
        """The seconds by which the wall clock has jumped since the last call, or 0."""
        before, self._last_offset = self._last_offset, self._offset()
        step = self._last_offset - before
        return step / 1000 if abs(step) > _JUMP_MS else 0

    def date(self, body: bytes) -> bytes:
        """Turn the monotonic times of encoded polls into UTC, once the clock is set."""
        polls = from_json(b"[%b]" % body)
        offset = self._offset()
        for poll in polls:
            poll["time"] += offset
        return to_json(polls)[1:-1]
