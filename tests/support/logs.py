"""Writes small logs, and reads them back as plain lists."""

from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest

from fluewatch_analytics.logs import log_options, open_log


def utc(text):
    """Milliseconds of a time such as "2025-03-14 10:00", in UTC."""
    return round(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() * 1000)


def save(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(*paths, start=None, **options):
    """The log, with `time`, `duration` and `values` by signal as lists, and None for no reading."""
    with open_log(paths, log_options(options, start=start)) as log:
        batches = list(log.batches())
    values = {
        channel.signal: [
            None if np.isnan(value) else pytest.approx(value)
            for frames in batches
            for value in frames.columns[channel].values.tolist()
        ]
        for channel in log.channels
    }
    time = [time for frames in batches for time in frames.time.tolist()] if log.timed else None
    duration = [duration for frames in batches for duration in frames.duration.tolist()]
    return SimpleNamespace(log=log, time=time, duration=duration, values=values, batches=len(batches))
