"""The thread that takes polls from the poller to the outbox, and reports the collector's status."""

import logging
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from fluewatch import topics
from fluewatch.locking import Lock
from fluewatch.messages import Ack, BadMessageError, Status, decode_ack, encode_status
from fluewatch.mqtt import Link, broker_settings
from fluewatch.plant import Plant
from fluewatch.readings import Poll
from fluewatch_daq.delivery.batching import pack
from fluewatch_daq.delivery.clock import Clock
from fluewatch_daq.delivery.outbox import Outbox

# Leaves time for the disk within the 250 ms in which a poll is to be journalled.
_GATHER_S = 0.15
_IDLE_S = 0.5
_BUSY_S = 0.01
_STATUS_S = 5.0
_STALLED_S = 30.0
_UNSET_CLOCK = (
    "The collector's clock is not set. Its polls are kept, and will be dated and sent once it is. "
    "Set it before the next reboot, and give the collector a time server."
)

_log = logging.getLogger(__name__)
_Item = TypeVar("_Item")

DeviceHealth = Callable[[], Mapping[str, Mapping[str, Any]]]


def _drain(queue: deque[_Item]) -> list[_Item]:
    return [queue.popleft() for _ in range(len(queue))]


class Courier:
    """Takes charge of each poll given to `emit` until a worker has stored it."""

    def __init__(self, plant: Plant, collector: str, clock: Clock | None = None) -> None:
        site = plant.site.name
        self._plant = plant
        self._collector = collector
        self._clock = clock or Clock()
        self._instance = secrets.token_hex(8)
        self._status_topic = topics.status(site, collector)
        self._polls: deque[tuple[str, Poll, float]] = deque()
        self._acks: deque[tuple[str, Ack]] = deque(maxlen=5000)
        self._bad_acks = 0
        self._device_health: DeviceHealth = dict
        self._arrived = threading.Event()
        self._first_arrival = 0.0
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="courier", daemon=True)
        self._turned = time.monotonic()
        self._reported: tuple[int, set[str]] = 0, set()
        self._reported_at = -math.inf
        will = encode_status(Status(self._instance, online=False))
        self._link = Link(
            broker_settings(plant),
            [topics.ack(site, topics.ANY, collector)],
            self._receive,
            will=(self._status_topic, will),
        )

    def start(self, data_dir: Path, device_health: DeviceHealth = dict) -> None:
        """Raises InputError if the journal is in use, or of a newer format."""
        name, folder = self._collector, data_dir / "journal"
        with ExitStack() as held:
            held.enter_context(Lock(folder / f"{name}.lock", f"collector named {name}"))
            self._outbox = Outbox(
                folder / f"{name}.sqlite",
                self._plant.journal.max_size,
                self._link,
                lambda boiler: topics.readings(self._plant.site.name, boiler, name),
                self._clock,
            )
            held.callback(self._outbox.close)
            self._held = held.pop_all()
        self._device_health = device_health
        if not self._clock.is_set:
            _log.warning(_UNSET_CLOCK)
        self._link.start()
        self._thread.start()

    def emit(self, boiler: str, poll: Poll, monotonic_s: float) -> None:
        """Never waits, and suits any thread."""
        self._polls.append((boiler, poll, monotonic_s))
        if not self._arrived.is_set():
            self._first_arrival = time.monotonic()
            self._arrived.set()

    def alive(self) -> bool:
        return time.monotonic() - self._turned < _STALLED_S

    def stop(self) -> None:
        """Journal every poll emitted so far, and send what the link will take in a moment."""
        self._stopping = True
        self._arrived.set()
        with self._held:
            self._thread.join()
            self._turn()
            self._link.stop()

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            if address := topics.parse(topic):
                self._acks.append((address.boiler, decode_ack(payload)))
        except BadMessageError as error:
            self._bad_acks += 1
            if self._bad_acks == 1:
                _log.warning("Ignored a malformed ack (%s). Any more will only be counted.", error)

    def _run(self) -> None:
        busy, failing = True, False
        while not self._stopping:
            if self._arrived.wait(_BUSY_S if busy else _IDLE_S):
                gathering = self._first_arrival + _GATHER_S - time.monotonic()
                time.sleep(max(0, min(gathering, _BUSY_S) if busy else gathering))
            try:
                busy, failing = self._turn(), False
            except Exception:
                if not failing:
                    _log.exception("Delivery met an unexpected error, and carries on.")
                busy, failing = False, True
            else:
                self._turned = time.monotonic()

    def _turn(self) -> bool:
        """True if there is more to do very soon."""
        if self._stopping or (self._arrived.is_set() and time.monotonic() >= self._first_arrival + _GATHER_S):
            self._arrived.clear()
            if batches := pack(_drain(self._polls), self._clock.boot):
                self._outbox.put(batches)
        if seconds := self._clock.jump():
            _log.warning("The clock has jumped by %+.0f s.", seconds)
            self._outbox.incidents.count("jumps")
        busy = self._outbox.tend(_drain(self._acks))
        self._report()
        return busy

    def _report(self) -> None:
        """Publish the status now and then, and at once on a new connection or a new problem."""
        problems = {} if self._clock.is_set else {"clock": _UNSET_CLOCK}
        for name, words in self._outbox.problems():
            problems[name] = f"{problems.get(name, '')} {words}".strip()
        state, now = (self._link.connections, set(problems)), self._clock.monotonic()
        due = self._stopping or state != self._reported or now - self._reported_at >= _STATUS_S
        if not (due and self._link.connected):
            return
        self._reported, self._reported_at = state, now
        totals = self._outbox.incidents.totals
        status = Status(
            self._instance,
            online=not self._stopping,
            sent=self._clock.utc_ms(),
            devices=self._device_health(),
            backlog=self._outbox.backlog,
            journal_bytes=self._outbox.size,
            dropped=totals["dropped"] + totals["overflowed"],
            damaged=totals["damaged_files"] + totals["damaged_messages"],
            set_aside=totals["undeliverable"] + totals["stranded"],
            bad_acks=self._bad_acks,
            problems=problems,
        )
        self._link.publish(self._status_topic, encode_status(status), retain=True)
