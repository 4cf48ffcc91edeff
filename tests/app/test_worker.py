"""The worker as a process and as a thread, behind a real broker."""

import json
import os
import socket
import time

import pytest

from fluewatch import topics
from fluewatch.errors import InputError
from fluewatch.messages import Header, decode_ack, encode_readings
from fluewatch.plant import load_plant
from fluewatch_analytics.store import Store
from fluewatch_analytics.worker.service import Worker
from tests.support.brokers import Embedded, Listener
from tests.support.processes import FLUEWATCH, wait_for
from tests.support.worker import polls_at, steady, write_plant

ACKS, RESULTS = topics.ack("works", "b1", "main"), topics.results("works", "b1")


@pytest.fixture
def broker(tmp_path):
    with Embedded(tmp_path) as running:
        yield running


def send(client, plant, number, time_ms, boiler="b1"):
    header = Header("s", number, 1, time.time_ns() // 1_000_000)
    payload = encode_readings(header, polls_at(plant, time_ms, steady(number), boiler))
    client.publish(topics.readings("works", boiler, "main"), payload)


def deliver(client, plant, times):
    """Send a message for each time until all are acknowledged, as a collector would."""

    def acknowledged():
        for number, time_ms in enumerate(times, 1):
            send(client, plant, number, time_ms)
        time.sleep(0.1)
        return [(1, len(times))] in [decode_ack(ack).ranges for ack in client.payloads(ACKS)]

    client.received.clear()
    wait_for(acknowledged, "the ack")


def stored_times(folder):
    with Store(folder) as store:
        return [
            t for batch in store.readings("b1") for one in batch if one.device == "meter" for t in one.time
        ]


def test_fault_18_a_killed_worker_is_sent_everything_again_and_stores_it_once(
    tmp_path, broker, start, fluewatch
):
    file, data = write_plant(tmp_path, mqtt=broker.table()), tmp_path / "data"
    plant, command = load_plant(file), ["worker", file, "--data-dir", data, "--port", 0]
    times = [time.time_ns() // 1_000_000 - 1000 * ago for ago in range(60, 0, -1)]
    with (
        Listener(broker.settings(), ACKS) as client,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        first = start(*FLUEWATCH, *command)
        deliver(client, plant, times[:20])
        refused = fluewatch(*command)
        assert (refused.status, f"another worker (process {first.pid})" in refused.err) == (2, True)
        for number in range(21, 61):
            send(client, plant, number, times[number - 1])
        first.end()

        systemd.bind(f"\0fluewatch-test-{first.pid}")
        systemd.settimeout(40)
        second = start(
            *FLUEWATCH, *command, env=os.environ | {"NOTIFY_SOCKET": f"@fluewatch-test-{first.pid}"}
        )
        assert [systemd.recv(100) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
        systemd.close()
        deliver(client, plant, times)
        second.terminate()
        assert second.wait(40) == 0
    assert stored_times(data) == times
    assert second.output.startswith("The page is at http://127.0.0.1:")


def test_stopping_stores_and_acknowledges_what_has_arrived(tmp_path, broker, monkeypatch):
    monkeypatch.setattr("fluewatch_analytics.worker.service._TURN_S", 3600)
    plant, now = load_plant(write_plant(tmp_path, mqtt=broker.table())), time.time_ns() // 1_000_000
    with Listener(broker.settings(), ACKS) as client:
        with Worker(plant, tmp_path / "data") as worker:
            wait_for(lambda: worker._link.connected)
            send(client, plant, 1, now)
            wait_for(lambda: worker.metrics().queued or worker.metrics().messages)
        assert decode_ack(wait_for(lambda: client.payloads(ACKS))[0]).ranges == [(1, 1)]
    assert stored_times(tmp_path / "data") == [now]


def test_a_worker_serves_only_its_own_boilers_and_other_threads_can_act_on_their_alarms(tmp_path, broker):
    plant = load_plant(write_plant(tmp_path, mqtt=broker.table(), boilers=("b1", "b2")))
    with Listener(broker.settings(), RESULTS) as client, Worker(plant, tmp_path / "data", ["b1"]) as worker:
        live, numbers = worker.live, iter(range(1, 10**6))

        def announced():
            for boiler in ("b2", "b1"):
                send(client, plant, next(numbers), time.time_ns() // 1_000_000, boiler)
            time.sleep(0.1)
            return 570 in [json.loads(sent)["values"]["fuel_burnt"] for sent in client.payloads(RESULTS)]

        wait_for(announced, "the results on MQTT")
        assert live.metrics().set_aside == 0
        assert [progress.name for progress in live.progress() if not progress.ok] == []

        client.publish(topics.readings("works", "b1", "main"), b"junk")
        alarm = wait_for(lambda: [a for a in live.boiler("b1").alarms if a.name == "messages_set_aside"])[0]
        live.acknowledge("b1", alarm.id, "Ann")
        with Store(tmp_path / "data") as store:
            assert [kept.acknowledged_by for kept in store.alarms() if kept.id == alarm.id] == ["Ann"]
            assert store.span("b2") is None
        live.shelve("b1", alarm.key, "Ann", "known", time.time_ns() // 1_000_000 + 600_000)
        assert [shelved.id for shelved in live.boiler("b1").shelved] == [alarm.id]
        live.unshelve("b1", alarm.key)
        assert not live.boiler("b1").shelves
        with pytest.raises(InputError):
            live.acknowledge("b1", "no such alarm", "Ann")
        with pytest.raises(KeyError):
            live.acknowledge("b2", alarm.id, "Ann")
