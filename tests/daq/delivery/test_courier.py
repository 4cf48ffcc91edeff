"""The collector's side of delivery, on real brokers."""

import time
from contextlib import ExitStack
from itertools import count

import pytest

from fluewatch import mqtt, topics
from fluewatch.errors import InputError
from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality
from fluewatch_daq.delivery import courier as courier_module
from fluewatch_daq.delivery import flights, sender
from fluewatch_daq.delivery.clock import Clock
from fluewatch_daq.delivery.courier import Courier
from tests.support.acker import Acker
from tests.support.brokers import Embedded, Mosquitto, Relay
from tests.support.polls import bare_plant, counted, counts
from tests.support.processes import wait_for


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(flights, "RESEND_S", 0.3)
    monkeypatch.setattr(mqtt, "_LONGEST_PAUSE_S", 0.05)
    monkeypatch.setattr(sender, "_SUSPECT_PAUSE_S", 0.02)
    for name in ("_GATHER_S", "_IDLE_S", "_STATUS_S"):
        monkeypatch.setattr(courier_module, name, 0.02)


@pytest.fixture
def running():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def collector(tmp_path, running):
    def start(broker, clock=None, health=dict, **keys):
        courier = Courier(bare_plant(broker.table(**keys)), "main", clock)
        courier.start(tmp_path, health)
        running.callback(courier.stop)
        return courier

    return start


@pytest.fixture
def broker(tmp_path, running):
    return running.enter_context(Mosquitto(tmp_path))


@pytest.fixture
def worker(broker, running):
    return running.enter_context(Acker(broker.settings(), every=0.03))


def poll_until(courier, counter, condition):
    """Keep polls coming, as instruments do, until the condition holds."""
    wait_for(lambda: courier.emit("b1", counted(next(counter)), 0) or condition())


def delivered(worker, counter):
    """Wait until every value so far has come once, and the journal is empty."""
    expected = list(range(next(counter)))
    wait_for(lambda: counts(worker.polls) == expected, "every poll")
    seen = len(worker.statuses)
    wait_for(lambda: len(worker.statuses) > seen + 1 and worker.status.backlog == 0, "an empty journal")
    return len(expected)


@pytest.mark.parametrize("kind", [Mosquitto, Embedded])
def test_polls_read_while_the_broker_is_dead_are_delivered(tmp_path, running, collector, kind):
    broker = running.enter_context(kind(tmp_path))
    worker = running.enter_context(Acker(broker.settings()))
    courier, counter = collector(broker), count()
    poll_until(courier, counter, lambda: worker.polls)
    broker.kill()
    poll_until(courier, counter, lambda: courier._outbox.backlog > 20)
    broker.start()
    assert delivered(worker, counter) > 20


def test_fault_14_nothing_is_lost_to_a_link_that_swallows_packets(broker, worker, running, collector):
    relay = running.enter_context(Relay(broker))
    courier, counter = collector(relay, timeout="0.5 s"), count()
    poll_until(courier, counter, lambda: worker.polls)
    relay.swallow()
    poll_until(courier, counter, lambda: "no answer" in (courier._link.error or ""))
    relay.mend()
    assert delivered(worker, counter) > 1
    assert False in [status.online for status in worker.statuses], "the will"
    assert worker.status.online


def test_fault_17_a_malformed_ack_is_counted_and_changes_nothing(broker, worker, collector):
    courier, counter = collector(broker), count()
    poll_until(courier, counter, lambda: worker.polls)
    worker.publish(topics.ack("works", "b1", "main"), b'{"stream": 7')
    poll_until(courier, counter, lambda: worker.status.bad_acks == 1)
    assert delivered(worker, counter)


def test_fault_17_delivery_carries_on_after_an_unexpected_exception(broker, worker, collector, caplog):
    faults = [ZeroDivisionError()]

    def health():
        if faults:
            raise faults.pop()
        return {"counter": {"polls": 5}}

    courier, counter = collector(broker, health=health), count()
    poll_until(courier, counter, lambda: worker.polls and worker.status)
    assert delivered(worker, counter)
    assert worker.status.devices == {"counter": {"polls": 5}}
    assert "ZeroDivisionError" in caplog.text


def test_a_message_over_the_brokers_limit_is_set_aside_and_the_rest_flow(tmp_path, running, collector):
    # Mosquitto hangs up on such a packet, so that the messages behind it are lost too.
    broker = running.enter_context(Mosquitto(tmp_path, ["allow_anonymous true", "max_packet_size 4000"]))
    worker = running.enter_context(Acker(broker.settings(), every=0.03))
    courier, counter = collector(broker), count()
    channels = tuple(Channel(f"aux_{n}", "") for n in range(400))
    courier.emit("b1", Poll("wide", counted(0).time, 1000, channels, [0.0] * 400, [Quality.GOOD] * 400), 0)
    wait_for(lambda: courier._outbox.backlog)
    poll_until(courier, counter, lambda: worker.status and worker.status.set_aside)
    assert delivered(worker, counter)
    assert worker.status.set_aside == 1
    assert "size limit" in worker.status.problems["set_aside"]


def test_stopping_journals_the_last_polls_and_says_goodbye(tmp_path, broker, running, collector, monkeypatch):
    monkeypatch.setattr(courier_module, "_GATHER_S", 0.3)
    courier = Courier(bare_plant(broker.table()), "main")
    courier.start(tmp_path)
    wait_for(lambda: courier._link.connected)
    courier.emit("b1", counted(0), 0)
    courier.stop()
    worker = running.enter_context(Acker(broker.settings()))
    goodbye = wait_for(lambda: worker.status)
    assert (goodbye.online, goodbye.backlog) == (False, 1)
    collector(broker)
    assert delivered(worker, count(1)) == 1


def test_a_second_collector_on_the_same_journal_is_refused(broker, collector):
    collector(broker)
    with pytest.raises(InputError, match="another collector named main"):
        collector(broker)


def test_fault_20_the_operator_is_told_of_an_unset_clock_and_of_its_jump(broker, worker, collector):
    offset = [-time.monotonic()]
    courier = collector(broker, Clock(lambda: offset[0] + time.monotonic()))
    read_at = time.monotonic()
    courier.emit("b1", counted(0, time_ms=12), read_at)
    wait_for(lambda: worker.status and "not set" in worker.status.problems["clock"])
    assert worker.polls == []
    offset[0] = 1_780_000_000 - read_at
    wait_for(lambda: worker.polls and "jumped" in worker.status.problems.get("clock", ""))
    assert worker.polls[0].time == pytest.approx(1_780_000_000_000, abs=100)
