"""Time zones, applied to whole arrays of milliseconds."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from fluewatch_analytics.frames import Times

DAY = 86_400_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _offset(time: int, zone: tzinfo) -> int:
    offset = (_EPOCH + timedelta(milliseconds=time)).astimezone(zone).utcoffset() or timedelta()
    return round(offset.total_seconds() * 1000)


def clock_changes(start: int, end: int, zone: tzinfo) -> tuple[Times, Times]:
    """The instants between two times at which a zone's offset changes, and the offsets around them."""
    changes, offsets = [], [_offset(start, zone)]
    stride = 7 * DAY  # no zone changes its clocks and changes them back within a week
    for before in range(start, end, stride) if zone.utcoffset(None) is None else ():
        after = before + stride
        if (offset := _offset(after, zone)) != offsets[-1]:
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (before, middle) if _offset(middle, zone) == offset else (middle, after)
            changes.append(after)
            offsets.append(offset)
    return np.array(changes, np.int64), np.array(offsets, np.int64)


def utc_offsets(time: Times, zone: tzinfo) -> Times:
    """What to add to each UTC time to get the local one."""
    if not time.size:
        return time
    changes, offsets = clock_changes(int(time.min()), int(time.max()), zone)
    return offsets[np.searchsorted(changes, time, side="right")]


def local_time(milliseconds: int, zone: tzinfo) -> str:
    return (_EPOCH + timedelta(milliseconds=milliseconds)).astimezone(zone).strftime("%Y-%m-%d %H:%M:%S")
