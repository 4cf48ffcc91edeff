"""Beside the worker: `feed PLANT` stands in for its collectors, and `idle PLANT` is the baseline."""

import sys
import time

from benchmarks._worker import fleet
from fluewatch import topics
from fluewatch.messages import Header, encode_poll, wrap_polls
from fluewatch.mqtt import Link, broker_settings
from fluewatch.plant import Plant, load_plant

READ_AT_MS = 10
_SENT_AT_MS = 200


def feed(plant: Plant) -> None:
    """The worst case: every boiler is read at the top of the second, so all messages come in one burst."""
    link = Link(broker_settings(plant), [], lambda *_: None)
    link.start()
    start = int(time.time() + 2) * 1000
    seconds = list(fleet.by_second(fleet.readings(plant, start, start + 900_000, start)))
    for number in range(1, len(seconds)):
        second = start + 1000 * number
        polls = [poll._replace(time=second + READ_AT_MS) for poll in seconds[number]]
        body = b",".join(map(encode_poll, polls))
        time.sleep(max(0, (second + _SENT_AT_MS) / 1000 - time.time()))
        for boiler in plant.boilers:
            header = Header("feed", number, 1, time.time_ns() // 1_000_000)
            payload = wrap_polls(header, body.replace(b'"b1_', b'"%b_' % boiler.encode()))
            link.publish(topics.readings(fleet.SITE, boiler, "main"), payload)


def idle(plant: Plant) -> None:
    Link(
        broker_settings(plant), [topics.readings(fleet.SITE, topics.ANY, topics.ANY)], lambda *_: None
    ).start()
    print("listening", flush=True)
    time.sleep(900)


if __name__ == "__main__":
    {"feed": feed, "idle": idle}[sys.argv[1]](load_plant(sys.argv[2]))
