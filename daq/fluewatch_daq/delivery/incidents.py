"""Counts what went wrong, and keeps saying so until a worker has had time to tell the operator."""

import json
import logging
from collections import Counter
from contextlib import suppress

HOLD_S = 600.0

# For each kind, the problem that it is reported under, and its words.
_KINDS = {
    "dropped": (
        "journal",
        "The journal reached its cap, and its oldest polls were dropped ({}). "
        "Mend the link to the worker, or raise journal.max_size.",
    ),
    "overflowed": (
        "disk",
        "Memory ran out while the disk took nothing, and the oldest polls were dropped ({}).",
    ),
    "damaged_files": (
        "damage",
        "A damaged journal was set aside ({}), with any polls not yet delivered. Check the collector's disk.",
    ),
    "damaged_messages": (
        "damage",
        "Messages in the journal failed their checksum, and are lost ({}). Check the collector's disk.",
    ),
    "undeliverable": (
        "set_aside",
        "Polls that never reach the worker, while others do, were set aside ({}). "
        "Check the broker's size limit, then restart the collector to send them again.",
    ),
    "stranded": (
        "clock",
        "Polls read before the clock was set cannot be dated after a reboot, and are kept aside ({}). "
        "Give the collector a time server or a clock battery.",
    ),
    "jumps": (
        "clock",
        "The collector's clock jumped ({}). Polls read while it was unset have been dated; "
        "others keep the time that it showed. Give the collector a time server or a clock battery.",
    ),
}

_log = logging.getLogger(__name__)


class Incidents:
    """Most incidents happen while the link is down, so they are saved in the journal."""

    def __init__(self) -> None:
        self.totals: Counter[str] = Counter()
        self._untold: Counter[str] = Counter()
        self._heard_since: dict[str, float] = {}
        self.unsaved = False

    def count(self, kind: str, amount: int = 1) -> None:
        if not amount:
            return
        if kind not in self._untold:
            _log.warning(_KINDS[kind][1].format(amount))
        self.totals[kind] += amount
        self._untold[kind] += amount
        self._heard_since.pop(kind, None)
        self.unsaved = True

    def worker_heard(self, now: float) -> None:
        for kind in list(self._untold):
            if now - self._heard_since.setdefault(kind, now) >= HOLD_S:
                del self._untold[kind], self._heard_since[kind]
                self.unsaved = True

    def problems(self) -> list[tuple[str, str]]:
        return [
            (problem, words.format(f"{self._untold[kind]:,}"))
            for kind, (problem, words) in _KINDS.items()
            if kind in self._untold
        ]

    def dump(self) -> str:
        return json.dumps([self.totals, self._untold])

    def add_saved(self, saved: str | None) -> None:
        """Unreadable counts are no reason to give up a journal."""
        with suppress(ValueError, TypeError):
            totals, untold = json.loads(saved or "")
            self.totals += Counter({kind: int(totals[kind]) for kind in _KINDS if kind in totals})
            self._untold += Counter({kind: int(untold[kind]) for kind in _KINDS if kind in untold})
