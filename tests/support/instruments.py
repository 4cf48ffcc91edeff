"""Plants of a few devices, read once or polled, for the tests of the drivers."""

import tomllib
from contextlib import contextmanager

from fluewatch.plant import parse_plant
from fluewatch_daq.commissioning.live import read_once
from fluewatch_daq.polling import Poller

HEAD = '[site]\nname = "works"\n[boilers.b1]\nfuel = "diesel"\n'


def device(link, points="", name="d", **keys):
    """A device's tables, as a user would write them. Replies get time enough for a loaded machine."""
    lines = [
        f"{key} = {str(value).lower() if isinstance(value, bool) else repr(value)}"
        for key, value in keys.items()
    ]
    lines += [] if "timeout" in keys else ['timeout = "20 s"']
    return "\n".join(
        [f"[devices.{name}]", f'link = "{link}"', *lines, f"[devices.{name}.points]", points, ""]
    )


def plant_of(*tables):
    return parse_plant(tomllib.loads(HEAD + "\n".join(tables)))


def read(*tables):
    """Each signal's value if it is good, and else its quality."""
    readings, _ = read_once(plant_of(*tables).devices)
    return {each.signal: each.value if each.quality == "good" else each.quality for each in readings}


class Watched(Poller):
    def __init__(self, plant, before_emit=None):
        self.polls = []

        def emit(boiler, poll, monotonic):
            if before_emit:
                before_emit(poll)
            self.polls.append(poll)

        super().__init__(plant, "main", emit)

    def seen(self, signal):
        """As `read` gives it, for every poll so far."""
        return [
            quality.text if quality else value
            for poll in list(self.polls)
            for channel, value, quality in zip(poll.channels, poll.values, poll.qualities, strict=True)
            if channel.signal == signal
        ]

    def latest(self, signal):
        return (self.seen(signal) or [None])[-1]


@contextmanager
def polling(*tables, before_emit=None):
    poller = Watched(plant_of(*tables), before_emit)
    poller.start()
    try:
        yield poller
    finally:
        poller.stop()
