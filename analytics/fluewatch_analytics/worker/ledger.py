"""Which numbers of a stream are stored. Pure and immutable, so a failed write is easy to undo."""

from bisect import bisect_right
from typing import NamedTuple

Ranges = tuple[tuple[int, int], ...]
"""In order, apart from each other, and each from its first number to its last."""

# A number that is forgotten is only sent again, and its polls still count once.
_MAX_RANGES = 1000


class Ledger(NamedTuple):
    """One stream of one collector, for one boiler."""

    stored: Ranges = ()
    lowest: int = 1
    """The collector holds nothing below this. What is missing there is a gap."""
    sender: str | None = None
    earlier: int = 0
    """The highest number when `sender` was first heard."""

    @property
    def highest(self) -> int:
        return self.stored[-1][1] if self.stored else 0

    def has(self, number: int) -> bool:
        place = bisect_right(self.stored, number, key=lambda pair: pair[0])
        return place > 0 and number <= self.stored[place - 1][1]

    def add(self, number: int, lowest: int, sender: str | None = None) -> "Ledger":
        stored = _with(self.stored, number, number)
        earlier = self.earlier if sender == self.sender else self.highest
        return Ledger(stored[-_MAX_RANGES:], max(self.lowest, lowest), sender, earlier)

    def gaps(self, since: int = 1) -> Ranges:
        """The numbers from `since` that were never stored, and will not come again."""
        found = []
        for first, last in (*self.stored, (self.lowest, self.lowest)):
            if since < (until := min(first, self.lowest)):
                found.append((since, until - 1))
            since = max(since, last + 1)
        return tuple(found)

    def acknowledged(self) -> Ranges:
        """What is stored, and the gaps too: no hole may stall a collector."""
        return _with(self.stored, 1, self.lowest - 1) if self.lowest > 1 else self.stored


def _with(ranges: Ranges, first: int, last: int) -> Ranges:
    before = bisect_right(ranges, first - 2, key=lambda pair: pair[1])
    after = bisect_right(ranges, last + 1, key=lambda pair: pair[0])
    if before < after:
        first, last = min(first, ranges[before][0]), max(last, ranges[after - 1][1])
    return (*ranges[:before], (first, last), *ranges[after:])
