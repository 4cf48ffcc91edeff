"""Sends one journal's messages: new ones at once, and the backlog behind them in a bounded window."""

import logging
import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Protocol

from fluewatch.messages import Ack, Header, wrap_polls
from fluewatch_daq.delivery.clock import Clock
from fluewatch_daq.delivery.flights import Flights
from fluewatch_daq.delivery.incidents import Incidents
from fluewatch_daq.delivery.journal import Batch, Journal

# Old messages awaiting the worker's ack: well under the 1,000 that Mosquitto queues by default.
WINDOW = 400
# Old messages awaiting the broker's: on a slow line, a new one waits behind no more than these.
_AHEAD_OF_LIVE = 20
_SUSPECT_PAUSE_S = 0.25

_log = logging.getLogger(__name__)


class Outlet(Protocol):
    """What a sender needs of the MQTT link."""

    @property
    def connected(self) -> bool: ...

    @property
    def unconfirmed(self) -> int: ...

    def publish(self, topic: str, payload: bytes) -> bool: ...


class Sender:
    """Not thread-safe. It lets the journal's errors through."""

    def __init__(
        self,
        journal: Journal,
        link: Outlet,
        topic_of: Callable[[str], str],
        clock: Clock,
        incidents: Incidents,
    ) -> None:
        self.journal = journal
        self._link = link
        self._topic_of = topic_of
        self._clock = clock
        self._incidents = incidents
        self._name = secrets.token_hex(6)
        self._next_suspect_at = 0.0
        self._start_over()

    def _start_over(self) -> None:
        self._flights = defaultdict(Flights, {boiler: Flights() for boiler in self.journal.highest})

    def send_new(self, numbered: Iterable[tuple[int, Batch]]) -> None:
        now = self._clock.monotonic()
        for number, batch in numbered:
            if self._publish(batch.boiler, number, batch.body):
                self._flights[batch.boiler].sent(number, now)
            else:
                self.queue(batch.boiler, number)

    def queue(self, boiler: str, number: int) -> None:
        """Let a journalled message go with the backlog."""
        self._flights[boiler].rewind(number)

    def take_acks(self, acks: Iterable[tuple[str, Ack]]) -> None:
        journal = self.journal
        # An ack to another sender says nothing of whether this journal is a copy.
        ours = [
            (boiler, ack)
            for boiler, ack in acks
            if ack.stream == journal.stream and ack.sender in (self._name, None)
        ]
        if any(self._goes_beyond_us(boiler, ack) for boiler, ack in ours):
            # The worker would take our new messages for those it has under the same numbers.
            _log.warning("The journal may be a copy of an older one, so it carries on as a new stream.")
            journal.renew_stream()
            self._start_over()
        elif ours:
            journal.vouch_for(boiler for boiler, _ in ours)
            journal.remove((boiler, ack.ranges) for boiler, ack in ours)
            now = self._clock.monotonic()
            for boiler, ack in ours:
                if boiler in self._flights:
                    self._flights[boiler].acknowledged(ack.ranges, now)

    def _goes_beyond_us(self, boiler: str, ack: Ack) -> bool:
        """Whether the worker may have numbers that this journal did not send."""
        highest, inherited = self.journal.highest.get(boiler, 0), self.journal.inherited.get(boiler, 0)
        return ack.earlier > inherited or any(last > highest for _, last in ack.ranges)

    def send_backlog(self) -> bool:
        """Send what is due. True if more could follow very soon."""
        now = self._clock.monotonic()
        for boiler, flights in self._flights.items():
            for number in flights.expire(now):
                self._incidents.count("undeliverable", self.journal.set_aside(boiler, number))
        if not self._link.connected:
            return False
        behind = [boiler for boiler, flights in self._flights.items() if flights.cursor is not None]
        flowing = sum(self._flights[boiler].answering(now) for boiler in behind)
        for boiler in behind:
            self._sweep(boiler, max(1, WINDOW // max(1, flowing)), now)
        if now >= self._next_suspect_at:
            self._send_a_suspect(now)
        return flowing > 0

    def _sweep(self, boiler: str, window: int, now: float) -> None:
        flights = self._flights[boiler]
        while flights.cursor is not None and self._may_send(flights, window, now):
            numbers = self.journal.numbers(boiler, flights.cursor, _AHEAD_OF_LIVE)
            for number in numbers:
                if flights.is_due(number):
                    if not self._may_send(flights, window, now):
                        return
                    self._resend(boiler, number, now)
                flights.cursor = number + 1
            if len(numbers) < _AHEAD_OF_LIVE:
                flights.cursor = None
            # Even over a fast link, go back soon to see to new polls.
            if self._clock.monotonic() - now > 0.02:
                return

    def _may_send(self, flights: Flights, window: int, now: float) -> bool:
        return (
            flights.room(window, now) > 0 and self._link.connected and self._link.unconfirmed < _AHEAD_OF_LIVE
        )

    def _send_a_suspect(self, now: float) -> None:
        for boiler, flights in self._flights.items():
            if flights.answering(now) and (number := flights.next_suspect()) is not None:
                self._resend(boiler, number, now)
                self._next_suspect_at = now + _SUSPECT_PAUSE_S
                return

    def _resend(self, boiler: str, number: int, now: float) -> None:
        try:
            body = self.journal.body(boiler, number)
        except KeyError:
            return
        if body is None:
            self.journal.remove([(boiler, [(number, number)])])
            self._incidents.count("damaged_messages")
        else:
            self._publish(boiler, number, body)
            self._flights[boiler].sent(number, now, again=True)

    def _publish(self, boiler: str, number: int, body: bytes) -> bool:
        if not self._link.connected:
            return False
        lowest = self.journal.lowest(boiler) or number
        header = Header(self.journal.stream, number, lowest, self._clock.utc_ms(), self._name)
        return self._link.publish(self._topic_of(boiler), wrap_polls(header, body))
