"""Decides when a live frame can be made. Pure.

Frames follow the collectors' clocks, not the worker's, so a clock that is off delays nothing. A frame
is made as soon as no device is due to be read again within its second, or else after a short wait.
What comes after that is late, and is mended into history.
"""

from typing import NamedTuple

from fluewatch.readings import Poll
from fluewatch_analytics.store.readings import expiry
from fluewatch_analytics.store.rows import SECOND, WINDOW

MAX_SKEW = 5 * SECOND
_FRESH = 5 * SECOND  # A poll that was older than this when it was sent is backlog.
_PATIENCE = 700
_MAX_DEVICES = 1000


class Instant(NamedTuple):
    """The worker's two clocks, in milliseconds."""

    wall: int
    steady: int
    """Monotonic, from no particular origin."""


class _Device(NamedTuple):
    time: int
    """Of its newest poll."""
    next_due: int
    expiry: int
    clock: int
    """Its collector's clock, less the steady clock."""


class Pacer:
    """Holds one boiler's newest polls until their frames are made."""

    def __init__(self, cursor: int = 0) -> None:
        self.cursor = cursor
        """The frames before this time have been made, or left to mending."""
        self._devices: dict[str, _Device] = {}
        self._polls: list[Poll] = []

    @property
    def idle(self) -> bool:
        """Whether no live reading holds."""
        return not self._devices

    def add(self, poll: Poll, sent: int, arrived: int, in_order: bool) -> bool:
        """Take a poll, and say whether it is in time for all the frames that it belongs to.

        `arrived` is by the steady clock. `in_order` says that no later message of its stream came first.
        """
        until = expiry(poll.time, poll.interval)
        if len(self._devices) >= _MAX_DEVICES and poll.device not in self._devices:
            return False
        if not (in_order and -SECOND <= sent - poll.time <= _FRESH):
            if self._devices and poll.time <= sent < until:  # a slow device's, and it still holds
                self._polls.append(poll)
            return False
        if not self._devices:
            self.cursor = max(self.cursor, poll.time // SECOND * SECOND)
        known, clock = self._devices.get(poll.device), sent - arrived
        if known is None or poll.time >= known.time or abs(clock - known.clock) > MAX_SKEW:
            self._devices[poll.device] = _Device(poll.time, poll.time + poll.interval, until, clock)
        self._polls.append(poll)
        return poll.time >= self.cursor

    def take(self, now: Instant) -> tuple[list[Poll], int, int] | None:
        """The next period whose frames can be made, within one window, and the polls for it."""
        if not self._devices:
            return None
        end = self._frontier(now)
        if end < self.cursor - 2 * MAX_SKEW:  # a clock that was ahead has been put right
            self._polls = [poll for poll in self._polls if poll.time < end + MAX_SKEW]
            self.cursor = end - SECOND
        if end <= self.cursor:
            self._forget()
            return None
        polls = self._polls
        first = min([poll.time for poll in polls], default=end) // SECOND * SECOND
        start = min(max(self.cursor, first), end)
        self.cursor = end = min(end, start // WINDOW * WINDOW + WINDOW)
        self._forget()
        return (polls, start, end) if start < end else None

    def _frontier(self, now: Instant) -> int:
        clocks = [device.clock for device in self._devices.values()]
        if max(clocks) - min(clocks) > MAX_SKEW:
            self._follow(min(clocks, key=lambda clock: abs(now.steady + clock - now.wall)))
        settled, ended = [], 0
        for _, next_due, until, clock in self._devices.values():
            time = now.steady + clock
            if time - _PATIENCE < until:
                settled.append(max(min(next_due, time + SECOND), time - _PATIENCE))
            ended = max(ended, until)
        return min(settled, default=ended) // SECOND * SECOND

    def _follow(self, clock: int) -> None:
        """Where collectors disagree, live frames are made from those that agree with the worker."""
        self._devices = {n: d for n, d in self._devices.items() if abs(d.clock - clock) <= MAX_SKEW}
        self._polls = [poll for poll in self._polls if poll.device in self._devices]

    def _forget(self) -> None:
        cursor = self.cursor
        self._devices = {name: device for name, device in self._devices.items() if device.expiry > cursor}
        newest: dict[str, Poll] = {}
        for poll in self._polls:
            if poll.time < cursor and poll.time >= newest.get(poll.device, poll).time:
                newest[poll.device] = poll
        holding = [poll for poll in newest.values() if expiry(poll.time, poll.interval) > cursor]
        self._polls = holding + [poll for poll in self._polls if poll.time >= cursor]
