"""Packs the polls of the last moment into as few messages as will hold them."""

from collections import defaultdict
from collections.abc import Iterable

from fluewatch.messages import EARLIEST_TIME, MAX_BYTES, encode_poll
from fluewatch.readings import Poll
from fluewatch_daq.delivery.journal import Batch

_TARGET_BYTES = MAX_BYTES // 4


def pack(polls: Iterable[tuple[str, Poll, float]], boot: str) -> list[Batch]:
    """Takes each poll with its boiler and its monotonic time, which stands in while it has no date."""
    groups: defaultdict[tuple[str, str | None], list[bytes]] = defaultdict(list)
    for boiler, poll, monotonic_s in polls:
        if poll.time >= EARLIEST_TIME:
            groups[boiler, None].append(encode_poll(poll))
        else:
            groups[boiler, boot].append(encode_poll(poll._replace(time=round(monotonic_s * 1000))))
    batches = []
    for (boiler, undated), encoded in groups.items():
        step = max(1, _TARGET_BYTES // max(map(len, encoded)))
        for first in range(0, len(encoded), step):
            part = encoded[first : first + step]
            batches.append(Batch(boiler, len(part), b",".join(part), undated))
    return batches
