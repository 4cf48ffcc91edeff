"""The receiving end of the delivery protocol alone, for testing and measuring a collector by itself."""

import threading
from collections import defaultdict

from fluewatch import topics
from fluewatch.messages import Ack, decode_readings, decode_status, encode_ack
from fluewatch.mqtt import Link
from tests.support.processes import wait_for


def as_ranges(numbers, lowest=1):
    """All below `lowest`, and these numbers, as inclusive ranges."""
    ranges = [[1, lowest - 1]] if lowest > 1 else []
    for number in sorted(number for number in numbers if number >= lowest):
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return [(first, last) for first, last in ranges]


class Acker(Link):
    """Keeps the `polls` of each new message and all `statuses`, and acknowledges `every` so many seconds."""

    def __init__(self, settings, every=0.1):
        anything = topics.ANY
        subscriptions = [topics.readings(anything, anything, anything), topics.status(anything, anything)]
        super().__init__(settings, subscriptions, self._take)
        self.polls, self.statuses = [], []
        self._every = every
        self._seen, self._lowest = defaultdict(set), {}
        self._guard, self._done = threading.Lock(), threading.Event()
        self._acking = threading.Thread(target=self._acknowledge, daemon=True)

    @property
    def status(self):
        return self.statuses[-1] if self.statuses else None

    def _take(self, topic, payload, retained):
        if topics.parse(topic).kind == "status":
            self.statuses.append(decode_status(payload))
            return
        header, polls = decode_readings(payload)
        key = topic.replace("/readings/", "/ack/"), header.stream
        with self._guard:
            if header.number not in self._seen[key]:
                self._seen[key].add(header.number)
                self.polls += polls
            self._lowest[key] = header.lowest

    def _acknowledge(self):
        while not self._done.wait(self._every):
            with self._guard:
                due, self._lowest = self._lowest, {}
                for (topic, stream), lowest in due.items():
                    self.publish(topic, encode_ack(Ack(stream, as_ranges(self._seen[topic, stream], lowest))))

    def __enter__(self):
        self.start()
        self._acking.start()
        wait_for(lambda: self.connected, "the acker to connect")
        return self

    def __exit__(self, *_):
        self._done.set()
        self._acking.join()
        self.stop()
