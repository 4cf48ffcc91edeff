"""A worker's loop on a clock that the test turns, with a collector's messages made by hand."""

import json
import math

import numpy as np
import tomlkit

from fluewatch import topics
from fluewatch.messages import Header, Status, decode_ack, encode_readings, encode_status
from fluewatch.plant import parse_plant
from fluewatch.readings import Poll
from fluewatch.signals import Quality
from fluewatch_analytics.store import Store
from fluewatch_analytics.store.rows import join_rows
from fluewatch_analytics.worker.intake import Message
from fluewatch_analytics.worker.loop import Loop
from fluewatch_analytics.worker.pacing import Instant

T0 = 1_772_323_200_000  # 2026-03-01 00:00 UTC

DEVICES = {
    "analyzer": {"o2": "%", "stack_temp": "degC"},
    "panel": {"burner_on": "", "air_temp": "degC"},
    "meter": {"fuel_flow": "L/h"},
}


def plant_document(devices=DEVICES, collectors=None, boilers=("b1",), fuel=None, boiler=None, **tables):
    """`fuel` and `boiler` are more keys for those tables, and `collectors` names each device's."""
    oil = {"like": "heavy_fuel_oil", "density": "0.95 kg/L", "price": "10 /kg", **(fuel or {})}
    return {
        "site": {"name": "works"},
        "fuels": {"oil": oil},
        "boilers": {name: {"fuel": "oil", "starting": "1 min", **(boiler or {})} for name in boilers},
        "devices": {
            device if name == "b1" else f"{name}_{device}": {
                "boiler": name,
                "collector": (collectors or {}).get(device, "main"),
                "link": "modbus-tcp://127.0.0.1:1",
                "unit_id": 1 + len(devices) * number + unit,
                "points": {
                    signal: {"input": place, "type": "int16", **({"unit": symbol} if symbol else {})}
                    for place, (signal, symbol) in enumerate(points.items())
                },
            }
            for number, name in enumerate(boilers)
            for unit, (device, points) in enumerate(devices.items())
        },
        **tables,
    }


def make_plant(**changes):
    return parse_plant(plant_document(**changes))


def steady(second):
    """A healthy boiler that burns 600 L/h, with readings that wander so that none is stuck."""
    wander = round(math.sin(second / 7), 2)
    return {
        "o2": 3 + wander / 4,
        "stack_temp": 220 + wander,
        "burner_on": 1,
        "air_temp": 25,
        "fuel_flow": 600,
    }


def polls_at(plant, time, values, boiler="b1", collector="main", interval=1000):
    """A poll of each device that has one of the values. A `Quality` in place of a value is a bad reading."""
    by_device = {}
    for source in plant.sources[boiler]:
        if source.collector == collector and source.channel.signal in values:
            by_device.setdefault(source.device, []).append(source.channel)
    polls = []
    for device, channels in by_device.items():
        read = [values[channel.signal] for channel in channels]
        numbers = [None if isinstance(value, Quality) else float(value) for value in read]
        qualities = [value if isinstance(value, Quality) else Quality.GOOD for value in read]
        polls.append(Poll(device, time, interval, tuple(channels), numbers, qualities))
    return polls


class Rig:
    """Second 0 is `T0`. A second's polls are read 20 ms into it, and arrive at 200 ms."""

    def __init__(self, folder, plant=None):
        self.folder, self.plant = folder, plant or make_plant()
        self.now = Instant(T0, 0)
        self.published = []
        self._numbers = {}
        self.store = Store(folder, create=True)
        self.restart()

    def restart(self, plant=None):
        """As after SIGKILL: whatever was not committed is gone."""
        self.plant = plant or self.plant
        self.store.close()
        self.store = Store(self.folder)
        self.loop = Loop(self.plant, self.store, list(self.plant.boilers), self._publish, lambda: self.now)

    def _publish(self, topic, payload, retain):
        self.published.append((topic, payload, retain))
        return True

    def go_to(self, second):
        elapsed = round(second * 1000) + 200
        assert elapsed >= self.now.steady, "the worker's clock only goes forward"
        self.now = Instant(T0 + elapsed, elapsed)

    def number(self, boiler="b1", collector="main"):
        """The next number of a stream."""
        self._numbers[boiler, collector] = self._numbers.get((boiler, collector), 0) + 1
        return self._numbers[boiler, collector]

    def message(self, polls, number=None, *, boiler="b1", collector="main", stream="s", lowest=1, skew=0):
        header = Header(stream, number or self.number(boiler, collector), lowest, self.now.wall + skew)
        return self.raw(topics.readings("works", boiler, collector), encode_readings(header, polls))

    def status(self, collector="main", retained=False, skew=0, **fields):
        status = Status(**{"instance": "one", "online": True, "sent": self.now.wall + skew, **fields})
        return self.raw(topics.status("works", collector), encode_status(status), retained)

    def raw(self, topic, payload, retained=False):
        return Message(topic, payload, retained, self.now)

    def turn(self, *messages):
        self.loop.turn(messages, self.now)
        while self.loop.tidy(self.now):
            pass

    def polls(self, second, values=steady, skew=0, **options):
        return polls_at(self.plant, T0 + 1000 * second + 20 + skew, values(second), **options)

    def play(self, seconds, values=steady, skew=0, batch=1, collector="main"):
        """Send these seconds live. A `batch` of up to 5 of them in each message is quicker."""
        seconds = list(seconds)
        for first in range(0, len(seconds), batch):
            chosen = seconds[first : first + batch]
            self.go_to(chosen[-1])
            polls = [
                poll for second in chosen for poll in self.polls(second, values, skew, collector=collector)
            ]
            self.turn(self.message(polls, collector=collector, skew=skew))

    def backlog(self, seconds, values=steady, collector="main", batch=100):
        """Messages that bring these seconds late."""
        seconds = list(seconds)
        groups = [seconds[first : first + batch] for first in range(0, len(seconds), batch)]
        polls = [
            [poll for s in group for poll in self.polls(s, values, collector=collector)] for group in groups
        ]
        return [self.message(some, collector=collector, stream="old") for some in polls]

    def fill(self, seconds, values=steady):
        """Put these seconds into history the quick way, as a backlog an hour after them."""
        self.go_to(max(seconds[-1] + 3600, self.now.steady / 1000))
        self.turn(*self.backlog(seconds, values))
        self.wait(3)

    def wait(self, seconds, step=1):
        for _ in range(seconds // step):
            self.go_to((self.now.steady - 200) / 1000 + step)
            self.turn()

    def view(self, boiler="b1"):
        return self.loop.stations[boiler].display.view(self.now.steady)

    def alarms(self, boiler="b1"):
        return {alarm.name: alarm for alarm in self.view(boiler).alarms}

    def acks(self, boiler="b1", collector="main"):
        wanted = topics.ack("works", boiler, collector)
        return [decode_ack(payload) for topic, payload, _ in self.published if topic == wanted]

    def announced(self, kind):
        return [json.loads(payload) for topic, payload, _ in self.published if topic.endswith(f"/b1/{kind}")]

    def rows(self, boiler="b1"):
        return join_rows([piece.rows for piece in self.store.pieces(boiler)])

    def stored(self, name):
        """A name's stored values, by second."""
        rows = self.rows()
        return dict(
            zip(((rows.time - T0) // 1000).tolist(), rows.values[rows.names.index(name)], strict=True)
        )

    def read_seconds(self, device="analyzer"):
        """The second of each stored poll of a device."""
        times = [one.time for batch in self.store.readings("b1") for one in batch if one.device == device]
        return ((np.concatenate([np.empty(0, int), *times]) - T0) // 1000).tolist()

    def fuel_kg(self, period=3_600_000):
        return {name: kg.sum() for name, kg in self.store.rollups("b1", [], 0, 2 * T0, period).fuels.items()}


def assert_same_rows(ours, theirs):
    assert ours.time.tolist() == theirs.time.tolist()
    assert ours.state.tolist() == theirs.state.tolist()
    assert set(ours.names) == set(theirs.names)
    theirs = theirs.with_names(ours.names)
    assert np.isclose(ours.values, theirs.values, rtol=1e-9, atol=ours.last_digits(), equal_nan=True).all()
    assert np.array_equal(ours.notes, theirs.notes)


def write_plant(folder, **changes):
    file = folder / "plant.toml"
    file.write_text(tomlkit.dumps(plant_document(**changes)))
    return file
