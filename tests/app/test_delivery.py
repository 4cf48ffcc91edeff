"""Nothing is lost between a real collector and a real worker."""

import shutil
import time
from contextlib import ExitStack
from itertools import count

import pytest

from fluewatch import topics
from fluewatch.plant import parse_plant
from fluewatch_analytics.store import Store
from fluewatch_analytics.worker import intake
from fluewatch_analytics.worker.service import Worker
from fluewatch_app.shipped import shipped
from fluewatch_daq.delivery import courier, flights
from fluewatch_daq.delivery.batching import pack
from fluewatch_daq.delivery.clock import Clock
from fluewatch_daq.delivery.journal import Journal
from tests.support.brokers import Mosquitto
from tests.support.counter_plant import FAULTS, CounterPlant, slowly, stored_counts
from tests.support.polls import counted
from tests.support.processes import wait_for


def test_every_value_is_stored_once_through_seeded_faults_by_two_shards(tmp_path):
    shards = [("--shard", "1/2"), ("--shard", "2/2")]
    with CounterPlant(tmp_path, boilers=3, workers=shards, resend_s=2.5, timeout="1 s") as plant:
        plant.suffer(len(FAULTS), seed=5, pause_s=0.3)
        plant.stop_polling()
        for boiler, served in plant.counters.served.items():
            everything = list(range(len(served)))
            assert plant.settled(boiler) == (everything, everything)
        held = [
            {name for name in plant.counters.served if stored_counts(tmp_path / f"worker{n}", name)}
            for n in (0, 1)
        ]
        assert all(held)
        assert not held[0] & held[1]


class Pair(ExitStack):
    """A collector's delivery and a worker, in this process and in a hurry."""

    def __init__(self, folder, broker):
        super().__init__()
        self.folder, self.counter, self.worker = folder, count(), None
        tables = {"site": {"name": "works"}, "mqtt": broker.table(), "journal": {"max_size": "100 kB"}}
        point = {"aux_count": {"input": 0, "type": "uint16", "unit": ""}}
        device = {"boiler": "b1", "link": "modbus-tcp://127.0.0.1:502", "points": point}  # never opened
        boilers = {"b1": {"fuel": "diesel"}, "b2": {"fuel": "diesel"}}
        self.plant = parse_plant({**tables, "boilers": boilers, "devices": {"counter": device}})
        self.callback(self.stop_worker)
        self.collecting = self.enter_context(ExitStack())

    def journal_beforehand(self, batches):
        (self.folder / "journal").mkdir()
        journal = Journal(self.folder / "journal/main.sqlite")
        journal.add(batches)
        journal.close()

    def start_collector(self, clock=None, folder="."):
        """In place of any that runs."""
        self.collecting.close()
        self.courier = courier.Courier(self.plant, "main", clock)
        self.courier.start(self.folder / folder)
        self.collecting.callback(self.courier.stop)

    def start_worker(self, name="worker", boilers=None):
        self.data = self.folder / name
        self.worker = Worker(self.plant, self.data, boilers)
        self.worker.start()

    def stop_worker(self):
        if self.worker:
            self.worker.stop()
        self.worker = None

    def poll(self, times):
        """Each in a message of its own. Returns the values."""
        values = [next(self.counter) for _ in range(times)]
        for value in values:
            self.courier.emit("b1", counted(value), 0)
            wait_for(lambda: not self.courier._polls)
        return values

    def carries_on(self, values):
        """All that is stored, once these and some new ones are, and the journal has shrunk to nothing."""
        values = {*values, *self.poll(3)}
        wait_for(slowly(lambda: values <= set(stored_counts(self.data, "b1"))), "the polls to be stored")
        wait_for(lambda: self.courier._outbox.backlog == 0, "an empty journal")
        wait_for(lambda: (status := self.status()) and status.journal_bytes < 40_000, "a small journal")
        return stored_counts(self.data, "b1")

    def status(self):
        return self.worker.collectors()[0].status

    def alarmed(self, name):
        return wait_for(lambda: name in [alarm.name for alarm in self.worker.boiler("b1").alarms], name)


@pytest.fixture
def pair(tmp_path, monkeypatch):
    monkeypatch.setattr(flights, "RESEND_S", 0.5)
    monkeypatch.setattr(intake, "_ACK_EVERY", 100)
    for name in ("_GATHER_S", "_IDLE_S", "_STATUS_S"):
        monkeypatch.setattr(courier, name, 0.02)
    with Mosquitto(tmp_path) as broker, Pair(tmp_path, broker) as pair:
        yield pair


def test_fault_16_acks_carry_on_after_the_cap_and_the_operator_is_told(pair):
    began = counted(0).time - 2_000_000
    old = [("b1", counted(value, began + 1000 * value), 0) for value in range(1500)]
    pair.counter = count(len(old))
    pair.journal_beforehand(batch for poll in old for batch in pack([poll], ""))
    pair.start_collector()
    waiting = pair.poll(2)
    pair.start_worker()
    stored = pair.carries_on(waiting)
    dropped = wait_for(lambda: pair.status().dropped)
    assert stored[0] > 500
    # One that was on its way when it was dropped may have arrived all the same.
    assert [value for value in stored if value >= dropped] == list(range(dropped, 1505))
    assert pair.alarmed("journal_full")


def test_fault_17_acks_carry_on_after_a_poison_message(pair):
    poison = counted(-1)._replace(values=[None])
    pair.journal_beforehand(pack([("b1", poison, 0)], ""))
    pair.start_collector()
    pair.start_worker()
    assert pair.carries_on([]) == [0, 1, 2]
    pair.courier._link.publish(topics.readings("works", "b1", "main"), b"\x00not JSON")
    assert pair.carries_on([]) == [0, 1, 2, 3, 4, 5]
    wait_for(lambda: pair.worker.metrics().set_aside == 2)
    assert pair.alarmed("messages_set_aside")


def test_acks_carry_on_after_a_worker_is_restored_from_a_backup(pair, fluewatch):
    pair.start_collector()
    pair.start_worker()
    in_backup = pair.carries_on([])
    places = "--out", pair.folder / "backup", "--data-dir", pair.data
    assert fluewatch("backup", shipped("loos.toml"), *places).status == 0
    pair.carries_on([])
    pair.stop_worker()
    waiting = pair.poll(3)
    (pair.folder / "restored").mkdir()
    (pair.folder / "backup").rename(pair.folder / "restored/store.sqlite")
    pair.start_worker("restored")
    assert pair.carries_on(waiting) == [*in_backup, *range(6, 12)]
    assert pair.alarmed("readings_lost")


def test_a_gateway_restored_from_an_image_loses_nothing_though_its_numbers_overtake_the_workers(pair):
    pair.start_worker()
    pair.start_collector()
    pair.carries_on([])
    shutil.copytree(pair.folder / "journal", pair.folder / "image/journal")
    pair.carries_on([])
    pair.stop_worker()
    pair.start_collector(folder="image")
    waiting = pair.poll(5)
    pair.start_worker()
    assert pair.carries_on(waiting) == list(range(14))


def test_acks_carry_on_after_a_boiler_moves_to_another_worker(pair):
    pair.start_collector()
    pair.start_worker("old")
    assert pair.carries_on([]) == [0, 1, 2]
    pair.stop_worker()
    with Worker(pair.plant, pair.folder / "old", ["b2"]):
        waiting = pair.poll(3)
        pair.start_worker("new", ["b1"])
        assert pair.carries_on(waiting) == list(range(3, 9))
    assert stored_counts(pair.folder / "old", "b1") == [0, 1, 2]


def test_two_collectors_under_one_name_raise_an_alarm_and_lose_nothing(pair):
    pair.start_collector()
    twin = courier.Courier(pair.plant, "main")
    twin.start(pair.folder / "twin")
    pair.callback(twin.stop)
    twin.emit("b1", counted(99), 0)
    pair.start_worker()
    assert pair.alarmed("twin_collectors")
    assert pair.carries_on([99]) == [0, 1, 2, 99]


def test_fault_20_a_boot_in_1970_is_alarmed_and_leaves_no_trace_in_history(pair):
    wall, began = [time.monotonic], time.time()
    pair.start_collector(Clock(lambda: wall[0]()))
    pair.start_worker()
    pair.courier.emit("b1", counted(99, time_ms=5000), time.monotonic())
    assert pair.alarmed("clock_skew")
    assert stored_counts(pair.data, "b1") == []
    wall[0] = time.time
    assert pair.carries_on([99]) == [0, 1, 2, 99]
    with Store(pair.data) as store:
        start, end = wait_for(lambda: store.span("b1"))
    assert began - 60 < start / 1000 < end / 1000 < time.time() + 60
