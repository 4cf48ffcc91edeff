"""`fluewatch daq` as a process."""

import socket

from tests.support.acker import Acker
from tests.support.brokers import Mosquitto
from tests.support.counter_plant import Counters
from tests.support.processes import FLUEWATCH, wait_for


def values(worker):
    return sorted(int(poll.values[0]) for poll in list(worker.polls) if poll.values[0] is not None)


def test_sigkill_costs_only_the_last_moment_and_sigterm_nothing(
    tmp_path, tmp_path_factory, start, monkeypatch
):
    """How short that moment is, is measured in benchmarks/fault_run.py."""
    notices = str(tmp_path_factory.mktemp("sd") / "notify")
    monkeypatch.setenv("NOTIFY_SOCKET", notices)
    broker = Mosquitto(tmp_path)
    with Counters(1) as counters, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(notices)
        served = counters.served["b1"]
        command = (
            *FLUEWATCH,
            "daq",
            counters.plant_file(tmp_path / "plant.toml", "20 ms", mqtt=broker.table()),
        )
        killed = start(*command)
        wait_for(lambda: len(served) >= 60)
        killed.end()
        assert [systemd.recv(99) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
        at_kill = len(served)

        stopped = start(*command)
        wait_for(lambda: len(served) >= at_kill + 10)
        stopped.terminate()
        assert stopped.wait(30) == 0
        counters.units[1]["exception"] = 6
        expected = list(range(at_kill + 1, len(served)))

        with broker, Acker(broker.settings()) as worker:
            start(*command)
            wait_for(lambda: set(expected) <= set(values(worker)))
    before = [value for value in values(worker) if value < at_kill]
    assert before
    assert before == list(range(len(before)))
    assert len(values(worker)) == len(set(values(worker)))


def test_each_mistake_is_one_line_and_leaves_no_data_folder(tmp_path, fluewatch):
    def refused(*options, **tables):
        plant = counters.plant_file(tmp_path / "plant.toml", **tables)
        status, _, error = fluewatch("daq", plant, "--data-dir", tmp_path / "data", *options)
        assert (status, error.count("\n"), (tmp_path / "data").exists()) == (2, 1, False)
        return error

    with Counters(1) as counters:
        broker = Mosquitto(tmp_path)
        assert "no [mqtt] table" in refused()
        assert "Did you mean main?" in refused("--collector", "mian", mqtt=broker.table())
        assert "UNSET_HERE is not set" in refused(
            mqtt=broker.table(username="main", password="${UNSET_HERE}")
        )
