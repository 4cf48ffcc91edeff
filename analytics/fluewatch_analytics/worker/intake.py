"""Judges each message: new, a duplicate, or to be set aside. Keeps the ledgers, and says what to ack."""

import logging
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from fluewatch import topics
from fluewatch.messages import (
    EARLIEST_TIME,
    Ack,
    BadMessageError,
    Header,
    Readings,
    decode_readings,
    decode_status,
    encode_ack,
)
from fluewatch.plant import Plant
from fluewatch_analytics.store.documents import Documents
from fluewatch_analytics.store.rows import DAY, SECOND
from fluewatch_analytics.worker.collectors import Collector
from fluewatch_analytics.worker.ledger import Ledger
from fluewatch_analytics.worker.live import Metrics
from fluewatch_analytics.worker.pacing import Instant

_LEDGER, _SET_ASIDE, _GAP = "worker.ledger", "worker.set_aside", "worker.gap"
_ACK_EVERY = 2 * SECOND
_ACK_AT_ONCE = 100  # messages; this sets the pace of a backlog
_WRONG_CLOCK = 30 * DAY  # A collector's times are taken when they are ahead by up to this much.
# Bounds on what untrusted messages can make us keep.
_MAX_STREAMS, _MAX_STRANGERS, _MAX_KEPT, _MAX_KEPT_BYTES = 50, 100, 200, 16_384

_log = logging.getLogger(__name__)


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    arrived: Instant


class Accepted(NamedTuple):
    boiler: str
    readings: Readings
    in_order: bool
    """Whether its number is the highest yet."""


class _Stream(NamedTuple):
    boiler: str
    collector: str
    name: str

    @property
    def key(self) -> str:
        return f"{self.collector}/{self.name}"


class Intake:
    """What `accept` takes is acknowledged only after `write` and then `commit`. `abandon` forgets it."""

    def __init__(
        self, plant: Plant, boilers: Collection[str], documents: Documents, metrics: Metrics, now: Instant
    ) -> None:
        self._plant, self._documents, self._metrics = plant, documents, metrics
        self._ledgers = {boiler: self._load(boiler) for boiler in boilers}
        self._staged: dict[_Stream, Ledger] = {}
        self._records: dict[tuple[str, str, str], Any] = {}
        self._owed: dict[_Stream, int] = {}
        self._acked_at: dict[_Stream, int] = {}
        self._told: set[str] = set()
        self._kept = documents.get(_SET_ASIDE, "", "count") or 0
        self.collectors: dict[str, Collector] = {}
        for boiler in boilers:
            for source in plant.sources[boiler]:
                collector = Collector(source.collector, now.steady, planned=True)
                self.collectors.setdefault(source.collector, collector).boilers.add(boiler)
        self._most_collectors = len(self.collectors) + _MAX_STRANGERS

    def _load(self, boiler: str) -> dict[str, Ledger]:
        saved = sorted(self._documents.all(_LEDGER, boiler).items(), key=lambda item: item[1][2])
        return {
            key: Ledger(tuple(map(tuple, stored)), lowest, *sending)
            for key, (stored, lowest, _, *sending) in saved
        }

    def accept(self, message: Message) -> Accepted | None:
        """The readings in a message, if they are sound and new."""
        address = topics.parse(message.topic)
        try:
            if address and address.kind == "readings":
                return self._readings(address.boiler, address.collector, message)
            # An empty payload is how a retained message is removed.
            if address and address.collector in self.collectors and message.payload:
                status = decode_status(message.payload)
                self.collectors[address.collector].report(status, message.arrived, message.retained)
        except BadMessageError as error:
            self._set_aside(message, str(error))
        return None

    def _readings(self, boiler: str, name: str, message: Message) -> Accepted | None:
        if boiler not in self._ledgers:
            if boiler in self._plant.boilers:
                return None  # another worker's
            raise BadMessageError("the plant file has no such boiler")
        self._metrics.messages += 1
        collector, now = self._collector(name, boiler, message.arrived), message.arrived
        try:
            readings = decode_readings(message.payload)
            _refuse_far_future(readings, now.wall)
        except BadMessageError as error:
            if error.header is None or self._enter(boiler, collector, error.header, now) is not None:
                collector.set_aside(str(error), now.steady)
                raise
            return None
        if not message.retained:
            collector.heard(readings.header.sent, now)
        in_order = self._enter(boiler, collector, readings.header, now)
        return None if in_order is None else Accepted(boiler, readings, in_order and not message.retained)

    def _collector(self, name: str, boiler: str, now: Instant) -> Collector:
        if name not in self.collectors:
            plain = (
                0 < len(name) <= 64 and name.isascii() and name.replace("-", "").replace("_", "a").isalnum()
            )
            if not plain or len(self.collectors) >= self._most_collectors:
                raise BadMessageError("the plant file has no such collector")
            _log.warning(
                "Collector %s is not in the plant file for %s. Its readings are stored.", name, boiler
            )
            self.collectors[name] = Collector(name, now.steady, planned=False)
        self.collectors[name].boilers.add(boiler)
        return self.collectors[name]

    def _enter(self, boiler: str, collector: Collector, header: Header, now: Instant) -> bool | None:
        """Put a number in its ledger, and say whether it is the highest yet. None if it was there."""
        stream = _Stream(boiler, collector.name, header.stream)
        before = self._staged.get(stream) or self._ledgers[boiler].get(stream.key) or Ledger()
        self._owed[stream] = self._owed.get(stream, 0) + 1
        if (after := before.add(header.number, header.lowest, header.sender)) != before:
            self._staged[stream] = after
        if after.lowest > before.lowest and (gaps := after.gaps(before.lowest)):
            self._note_gaps(stream, gaps, now.wall)
            if before.stored:  # or else this worker has only just joined in
                collector.lost(sum(last - first + 1 for first, last in gaps), now.steady)
        if before.has(header.number):
            self._metrics.duplicates += 1
            return None
        return header.number > before.highest

    def _note_gaps(self, stream: _Stream, gaps: Collection[tuple[int, int]], now: int) -> None:
        missing = sum(last - first + 1 for first, last in gaps)
        self._metrics.gaps += missing
        self._tell_once(
            f"{stream.boiler}: collector {stream.collector} no longer holds some earlier messages."
        )
        # One record an hour for each collector, however many gaps it reports.
        place = _GAP, stream.boiler, f"{now // 3_600_000}/{stream.collector}"
        earlier = self._records.get(place) or self._documents.get(*place) or {"time": now, "messages": 0}
        self._records[place] = {**earlier, "stream": stream.name, "messages": earlier["messages"] + missing}

    def _set_aside(self, message: Message, reason: str) -> None:
        self._metrics.set_aside += 1
        self._tell_once(f"Set aside a message on {message.topic[:200]!r}: {reason}.")
        self._records[_SET_ASIDE, "", str(self._kept % _MAX_KEPT)] = {
            "time": message.arrived.wall,
            "topic": message.topic[:500],
            "reason": reason,
            "payload": message.payload[:_MAX_KEPT_BYTES].decode(errors="replace"),
        }
        self._records[_SET_ASIDE, "", "count"] = self._kept = self._kept + 1

    def _tell_once(self, text: str) -> None:
        if text not in self._told and len(self._told) < _MAX_KEPT:
            self._told.add(text)
            _log.warning("%s", text)

    @property
    def unwritten(self) -> bool:
        return bool(self._staged or self._records)

    def write(self, now: int) -> None:
        """Call it in the transaction that stores the readings."""
        for stream, ledger in self._staged.items():
            saved = [ledger.stored, ledger.lowest, now, ledger.sender, ledger.earlier]
            self._documents.put(_LEDGER, stream.boiler, stream.key, saved)
            if len(ledgers := self._ledgers[stream.boiler]) >= _MAX_STREAMS and stream.key not in ledgers:
                del ledgers[longest_unused := next(iter(ledgers))]
                self._documents.delete(_LEDGER, stream.boiler, longest_unused)
        for place, record in self._records.items():
            self._documents.put(*place, record)

    def commit(self) -> None:
        for stream, ledger in self._staged.items():
            ledgers = self._ledgers[stream.boiler]
            ledgers.pop(stream.key, None)
            ledgers[stream.key] = ledger
        self._staged, self._records = {}, {}

    def abandon(self) -> None:
        self._staged, self._records, self._owed = {}, {}, {}

    def acks(self, now: int, all_owed: bool = False) -> Iterator[tuple[str, bytes]]:
        """The topic and payload of each ack that is due. They list only what has been committed."""
        self._acked_at = {stream: at for stream, at in self._acked_at.items() if now - at < _ACK_EVERY}
        for stream, messages in list(self._owed.items()):
            if all_owed or stream not in self._acked_at or messages >= _ACK_AT_ONCE:
                del self._owed[stream]
                self._acked_at[stream] = now
                if ledger := self._ledgers[stream.boiler].get(stream.key):
                    topic = topics.ack(self._plant.site.name, stream.boiler, stream.collector)
                    ack = Ack(stream.name, ledger.acknowledged(), ledger.sender, ledger.earlier)
                    yield topic, encode_ack(ack)


def _refuse_far_future(readings: Readings, now: int) -> None:
    latest = max([poll.time for poll in readings.polls], default=0)
    if now < EARLIEST_TIME:
        return
    if latest > max(now, readings.header.sent) + DAY:
        raise BadMessageError("a poll is dated far in the future", readings.header)
    if latest > now + _WRONG_CLOCK:
        # With no header it gets no ack, so it comes again: the wrong clock may be ours.
        raise BadMessageError(
            "a poll is dated far in the future by the worker's clock, and stays with its collector. "
            "Check both clocks"
        )
