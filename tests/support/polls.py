"""Polls of a counter, so that a test can tell which are missing or doubled."""

import time

from fluewatch.plant import parse_plant
from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality

COUNTER = (Channel("aux_count", ""),)


def counted(value, time_ms=None):
    time_ms = round(time.time() * 1000) if time_ms is None else time_ms
    return Poll("counter", time_ms, 1000, COUNTER, [float(value)], [Quality.GOOD])


def counts(polls):
    return sorted(int(poll.values[0]) for poll in list(polls))


def bare_plant(mqtt, **tables):
    """A site with one boiler and no devices."""
    return parse_plant(
        {"site": {"name": "works"}, "mqtt": mqtt, "boilers": {"b1": {"fuel": "diesel"}}, **tables}
    )
