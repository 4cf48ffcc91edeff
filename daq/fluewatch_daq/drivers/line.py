"""Keeps a reply that comes after its timeout from being taken as the answer to a later request.

RTU, ASCII and text replies do not say which request they answer. So a unit that missed a reply is left
alone for a while, as the others on its line carry on. When it next answers, that answer is thrown away,
the line is left to fall silent, and the question is put again.

A unit that is always late can pass that test with its replies to an earlier attempt at it. But its replies
come spaced as the requests were, so it cannot answer a longer run of requests than it has been sent. Each
attempt therefore has to be answered for longer than any that failed before it.
"""

import time
from collections.abc import Callable
from typing import TypeVar

from fluewatch_daq.drivers.ports import Port, PortError

_Reply = TypeVar("_Reply")

_LEAST_REST = 1.0  # s
_DEAF_AFTER = 3  # timeouts in a row


class NoReplyError(Exception):
    """No usable reply came in time."""


class Line:
    """A port, and which of the units on it still owe a reply."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.missed_at = -float("inf")
        self._resting: dict[int, float] = {}
        self._longest_run: dict[int, int] = {}
        self._timeouts = 0

    def ready_at(self, unit: int) -> float:
        """The monotonic time before which this unit will not be asked."""
        return self._resting.get(unit, 0.0)

    def ask(self, unit: int, timeout: float, exchange: Callable[[], _Reply]) -> _Reply:
        """Run an exchange with a unit, or raise NoReplyError or PortError."""
        run = 1
        try:
            if unit in self._resting:
                time.sleep(max(0, self._resting[unit] - time.monotonic()))
                while run <= self._longest_run[unit]:
                    self.connected(timeout, exchange)
                    self.port.settle(timeout, timeout)
                    run += 1
            reply = self.connected(timeout, exchange)
        except NoReplyError:
            self.missed_at = time.monotonic()
            self._resting[unit] = self.missed_at + max(2 * timeout, _LEAST_REST)
            self._longest_run[unit] = max(run, self._longest_run.get(unit, 0))
            self._timeouts += 1
            # A connection whose far end has restarted stays open, and silent, for ever.
            if self._timeouts % _DEAF_AFTER == 0 and not self.port.link.is_serial:
                self.port.close()
            raise
        if run > 1:
            del self._resting[unit], self._longest_run[unit]
        self._timeouts = 0
        return reply

    def connected(self, timeout: float, exchange: Callable[[], _Reply]) -> _Reply:
        """Run an exchange on an open port. Devices close idle connections, so an old one is renewed."""
        if self.port.is_open:
            try:
                return exchange()
            except PortError:
                self.port.close()
        self.port.open(timeout)
        return exchange()
