"""Follows the store's feed of alarms, with a thread for each target so that a dead one delays no other."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fluewatch.plant import Plant
from fluewatch_analytics.notifications.notices import Progress, notices_due
from fluewatch_analytics.notifications.sender import Sender
from fluewatch_analytics.notifications.wording import compose
from fluewatch_analytics.store import Store

_log = logging.getLogger(__name__)

_KIND = "notified"
_PAGE = 1000
_LOOK_EVERY_S = 1.0
_FIRST_RETRY_S, _LONGEST_RETRY_S = 2, 120


class Courier:
    """Keeps one target up to date. A message may go twice if the worker is killed, but is never skipped."""

    def __init__(self, plant: Plant, name: str) -> None:
        self.name, self._plant, self._target = name, plant, plant.notify[name]
        self._sender = Sender(name, self._target)
        self._progress: Progress | None = None
        self._saved: Progress | None = None
        self._retry_at, self._wait_s = 0, 0
        self.pending = self.sent = self.failures = 0
        self.last_error: str | None = None

    def turn(self, store: Store, now: int) -> None:
        """Send what is due at this time, in UTC milliseconds, unless it is waiting to try again."""
        if self._progress is None:
            saved = store.documents.get(_KIND, "", self.name)
            self._saved = Progress.from_json(saved) if saved else None
            self._progress = self._saved or Progress(now, 0, {})
        more = True
        while more and not 0 < self._retry_at - now <= 1000 * _LONGEST_RETRY_S:
            changes = store.alarm_changes(self._progress.after, _PAGE)
            notices, after = notices_due(self._target, self._progress, changes, now)
            self.pending = len(notices)
            if notices and (error := self._sender.send(compose(self._plant, notices))):
                self._failed(error, now)
                break
            if notices and self.last_error:
                _log.warning("Notifications to %s are going out again.", self.name)
            self.sent += bool(notices)
            self._progress, self.pending, self._wait_s, self.last_error = after, 0, 0, None
            more = len(changes) == _PAGE
        # Held in memory first, so that a full disk, which is worth a message, does not cause a flood of them.
        if self._progress != self._saved:
            store.documents.put(_KIND, "", self.name, self._progress.to_json())
            self._saved = self._progress

    def _failed(self, error: str, now: int) -> None:
        if self.last_error is None:
            _log.warning("Notifications to %s are kept, and will be tried again: %s.", self.name, error)
        self.failures, self.last_error = self.failures + 1, error
        self._wait_s = min(max(2 * self._wait_s, _FIRST_RETRY_S), _LONGEST_RETRY_S)
        self._retry_at = now + 1000 * self._wait_s


class Notifier:
    """Sends the store's alarms to each of the plant file's targets."""

    def __init__(self, plant: Plant, data_dir: Path, clock: Callable[[], float] = time.time) -> None:
        self._data_dir, self._clock = data_dir, clock
        self._couriers = [Courier(plant, name) for name in plant.notify]
        self._turned = dict.fromkeys(plant.notify, time.monotonic())
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._serve, args=(courier,), name=f"notify-{courier.name}", daemon=True)
            for courier in self._couriers
        ]

    def start(self) -> None:
        # A target that is taken out and put back months later is not sent all that it missed.
        with Store(self._data_dir) as store:
            for name in store.documents.all(_KIND, "").keys() - self._turned.keys():
                store.documents.delete(_KIND, "", name)
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Waits a little for a message that is on its way. What is unsent goes after the next start."""
        self._stopping.set()
        deadline = time.monotonic() + 2
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, deadline - time.monotonic()))

    def health(self) -> dict[str, dict[str, Any]]:
        return {
            c.name: {"pending": c.pending, "sent": c.sent, "failures": c.failures, "last_error": c.last_error}
            for c in self._couriers
        }

    @property
    def age(self) -> float:
        """Seconds since the slowest target's loop last turned."""
        now = time.monotonic()
        return now - min(self._turned.values(), default=now)

    def _serve(self, courier: Courier) -> None:
        last_fault = None
        while not self._stopping.is_set():
            try:
                with Store(self._data_dir) as store:
                    while not self._stopping.is_set():
                        courier.turn(store, round(1000 * self._clock()))
                        self._turned[courier.name], last_fault = time.monotonic(), None
                        self._stopping.wait(_LOOK_EVERY_S)
            except Exception as error:
                # Only its kind is logged, since an exception's text may hold the address.
                if type(error) is not last_fault:
                    _log.error("Notifications to %s met a %s, and go on.", courier.name, type(error).__name__)
                last_fault = type(error)
                self._stopping.wait(_LOOK_EVERY_S)
