"""When each of a boiler's windows is next to be computed from its readings. Pure."""

from fluewatch_analytics.store.rows import SECOND, WINDOW

_LULL = 2 * SECOND  # A backlog comes in many messages, so wait for a pause in them...
_LONGEST_WAIT = 20 * SECOND  # ...but not for ever.
_SPACING = 15 * SECOND  # between two mendings of one window
_AFTER_END = 5 * SECOND  # for stragglers, before a window that is over is packed


class Schedule:
    """Windows are named by their start; all other times are by the steady clock."""

    def __init__(self) -> None:
        self._due: dict[int, int] = {}
        self._late_since: dict[int, int] = {}
        self._last_done = (0, 0)
        self.next_due: int | None = None

    @property
    def late(self) -> int:
        """How many windows have late readings to take in."""
        return len(self._late_since)

    def at(self, window: int, due: int) -> None:
        """No later than this."""
        self._set(window, min(due, self._due.get(window, due)))

    def when_over(self, time: int, now: int) -> None:
        """Pack the window of `time`, which is the data's present, once it is over."""
        window = time // WINDOW * WINDOW
        if window not in self._due:
            self._set(window, now + window + WINDOW - time + _AFTER_END)

    def for_late(self, start: int, end: int, now: int) -> None:
        """Take in a late reading that holds for this period."""
        for window in range(start // WINDOW * WINDOW, end, WINDOW):
            due = min(now + _LULL, self._late_since.setdefault(window, now) + _LONGEST_WAIT)
            if window == self._last_done[0]:
                due = max(due, self._last_done[1] + _SPACING)
            self._set(window, due)

    def _set(self, window: int, due: int) -> None:
        self._due[window] = due
        self.next_due = due if self.next_due is None else min(self.next_due, due)

    def take(self, now: int | None) -> int | None:
        """The oldest window that is due; with None for `now`, the oldest of all."""
        window = min((w for w, due in self._due.items() if now is None or due <= now), default=None)
        if window is not None:
            del self._due[window]
            self._late_since.pop(window, None)
            self._last_done = window, now or 0
        self.next_due = min(self._due.values(), default=None)
        return window
