import logging
import os
import threading
import time
from contextlib import ExitStack
from itertools import pairwise

import pytest

from fluewatch.errors import InputError
from fluewatch_daq.polling import Poller
from tests.support.instruments import device, plant_of, polling
from tests.support.processes import wait_for
from tests.support.slave import Slave

O2 = 'o2 = { input = 0, type = "int16", scale = 0.1, unit = "%" }'
TEMP = 'stack_temp = { input = 50, type = "int16", unit = "degC" }'
DRAFT = 'draft = { input = 70, type = "int16", unit = "Pa" }'
REGISTERS = {"input": {0: 35, 50: 232, 70: 12}}
FAST = "20 ms"


@pytest.fixture
def logged(caplog):
    caplog.set_level(logging.INFO, "fluewatch_daq")
    return lambda: [record.getMessage() for record in caplog.records]


def test_polls_are_stamped_at_the_read_and_go_to_each_points_boiler():
    points = O2 + "\n" + TEMP.replace(" }", ', boiler = "b2" }')
    sent = []
    with Slave("tcp", {1: REGISTERS}) as slave:
        plant = plant_of('[boilers.b2]\nfuel = "diesel"', device(slave.link, points, boiler="b1"))
        poller = Poller(plant, "main", lambda *emitted: sent.append(emitted))
        before = time.time() * 1000 - 1, time.monotonic()
        poller.start()
        wait_for(lambda: len(sent) >= 2)
        poller.stop()
    assert [
        (boiler, poll.device, poll.interval, poll.channels, poll.values) for boiler, poll, _ in sent[:2]
    ] == [
        ("b1", "d", 1000, (("o2", "%"),), (3.5,)),
        ("b2", "d", 1000, (("stack_temp", "degC"),), (232,)),
    ]
    assert before[0] <= sent[0][1].time <= time.time() * 1000
    assert before[1] <= sent[0][2] <= time.monotonic()


def test_a_collector_polls_only_its_own_devices():
    link = "modbus-tcp://127.0.0.1"
    plant = plant_of(device(link, O2, "a"), device(link, TEMP, "b", collector="annex"))
    assert list(Poller(plant, "annex", print).health()) == ["b"]
    with pytest.raises(InputError, match="Did you mean annex"):
        Poller(plant, "anex", print)


def test_fault_01_two_units_keep_their_rate_beside_one_that_is_switched_off():
    with Slave("rtu", {1: REGISTERS, 3: REGISTERS}) as slave:
        tables = [
            device(slave.link, O2, "a", unit_id=1, interval="200 ms"),
            device(slave.link, TEMP, "b", unit_id=2, interval="200 ms", timeout="300 ms"),
            device(slave.link, DRAFT, "c", unit_id=3, interval="200 ms"),
        ]
        with polling(*tables) as poller:
            wait_for(lambda: len(poller.seen("draft")) >= 20)
            health = poller.health()
    for name in "ac":
        assert health[name]["polls"] >= 0.9 * (health[name]["polls"] + health[name]["skips"])
    assert (set(poller.seen("o2")), set(poller.seen("draft"))) == ({3.5}, {12})
    assert set(poller.seen("stack_temp")) == {"no_reply"}
    assert len(poller.seen("stack_temp")) >= 15
    assert sum(request.unit == 2 for request in slave.requests) <= 3


def test_a_slow_link_never_delays_another():
    release = threading.Event()
    with Slave("tcp", {1: REGISTERS}) as slow, Slave("tcp", {1: REGISTERS}) as quick:
        slow.tamper = lambda request, frame: release.wait() and frame
        with polling(device(slow.link, O2, "a"), device(quick.link, TEMP, "b", interval=FAST)) as poller:
            wait_for(lambda: len(poller.seen("stack_temp")) >= 5)
            unanswered = poller.seen("o2")
            release.set()
    assert unanswered == []


@pytest.mark.parametrize(
    ("framing", "busy"), [("rtu", False), ("rtu", True), ("ascii", False), ("tcp", False)]
)
def test_fault_02_a_late_reply_is_never_taken_as_the_next_answer(framing, busy):
    """The first reply is held back until the next request has gone out. A busy unit then ignores that one."""
    held = []

    def tamper(request, frame):
        held.append(frame)
        return {1: None, 2: held[0] + frame * (not busy)}.get(len(held), frame)

    with Slave(framing, {1: REGISTERS}) as slave:
        slave.tamper = tamper
        with polling(device(slave.link, f"{O2}\n{TEMP}", interval=FAST, timeout="150 ms")) as poller:
            wait_for(lambda: poller.seen("stack_temp").count(232) >= 3)
    assert set(poller.seen("stack_temp")) == {"no_reply", 232}
    assert set(poller.seen("o2")) == {"no_reply", 3.5}


def test_fault_03_a_gap_is_kept_before_each_request():
    with (
        Slave("rtu", {1: REGISTERS}) as slave,
        polling(device(slave.link, f"{O2}\n{TEMP}", interval=FAST, gap="100 ms")) as poller,
    ):
        wait_for(lambda: len(poller.polls) >= 2)
    assert min(later.at - earlier.at for earlier, later in pairwise(slave.requests)) >= 0.1
    assert set(poller.seen("stack_temp")) == {232}


@pytest.mark.parametrize("framing", ["rtu", "tcp"])
def test_fault_04_polling_resumes_when_the_adapter_is_put_back(framing, tmp_path, logged):
    options = {"path": tmp_path / "ttyUSB0"} if framing == "rtu" else {}
    with (
        Slave(framing, {1: REGISTERS}, **options) as slave,
        polling(device(slave.link, O2, interval=FAST)) as poller,
    ):
        wait_for(lambda: poller.latest("o2") == 3.5)
        slave.pull_out()
        wait_for(lambda: poller.health()["d"]["errors"] >= 2)
        assert (poller.latest("o2"), poller.health()["d"]["up"]) == ("no_reply", False)
        slave.plug_in()
        wait_for(lambda: poller.latest("o2") == 3.5)
    assert [slave.address in line for line in logged()] == [True, True]


def test_a_serial_device_that_is_missing_at_the_start_gets_one_line_and_is_waited_for(tmp_path, logged):
    path = tmp_path / "ttyUSB0"
    with polling(device(f"modbus-rtu://{path}", O2, interval=FAST)) as poller:
        wait_for(lambda: poller.health()["d"]["errors"] >= 2)
        (line,) = logged()
        with Slave("rtu", {1: REGISTERS}, path=path):
            wait_for(lambda: poller.latest("o2") == 3.5)
    assert line.startswith(f"{path}: no such serial device.")
    assert "\n" not in line


def test_fault_11_polls_that_a_slow_bus_misses_are_counted_and_never_queued():
    with Slave("rtu", {1: REGISTERS}) as slave:
        slave.tamper = lambda request, frame: time.sleep(0.06) or frame
        with polling(device(slave.link, O2, interval=FAST)) as poller:
            wait_for(lambda: len(poller.polls) >= 6)
    health = poller.health()["d"]
    assert health["skips"] >= 2 * (health["polls"] - 1) - 1
    assert len(slave.requests) == health["polls"]


def test_fault_12_a_unit_lost_behind_a_gateway_is_the_only_one_down_and_is_logged_once(logged):
    with Slave("tcp", {1: REGISTERS, 2: {"exception": 11}}) as slave:
        tables = (
            device(slave.link, O2, "a", interval=FAST),
            device(slave.link, TEMP, "b", unit_id=2, interval=FAST),
        )
        with polling(*tables) as poller:
            wait_for(lambda: poller.health()["b"]["errors"] >= 3)
            assert set(poller.seen("stack_temp")) == {"no_reply"}
            assert ["b: exception 11" in line for line in logged()] == [True]
            slave.units[2] = REGISTERS
            wait_for(lambda: poller.latest("stack_temp") == 232)
    assert set(poller.seen("o2")) == {3.5}
    assert logged()[1:] == ["b answers again."]


@pytest.mark.parametrize("error", [ZeroDivisionError, SystemExit])
def test_fault_13_polling_is_restarted_after_an_unexpected_exception(error, logged):
    failures = [error, error]

    def crash(poll):
        if failures:
            raise failures.pop()

    with (
        Slave("rtu", {1: REGISTERS}) as slave,
        polling(device(slave.link, O2, interval=FAST), before_emit=crash) as poller,
    ):
        wait_for(lambda: poller.latest("o2") == 3.5)
        assert poller.alive()
    assert poller.health()["d"]["errors"] == 2
    assert ["was restarted" in line for line in logged()] == [True]


def test_fault_13_health_goes_by_the_age_of_the_last_good_read():
    release = threading.Event()
    with Slave("tcp", {1: REGISTERS}) as slave, polling(device(slave.link, O2, interval=FAST)) as poller:
        wait_for(lambda: poller.health()["d"]["up"])
        slave.tamper = lambda request, frame: release.wait() and frame
        wait_for(lambda: poller.health()["d"]["good_age_seconds"] >= 0.2 and not poller.health()["d"]["up"])
        errors = poller.health()["d"]["errors"]
        release.set()
    assert errors == 0


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
@pytest.mark.parametrize("links", [2, 10])
def test_only_many_links_share_one_core_and_the_other_threads_stay_free(links):
    free, used = os.sched_getaffinity(0), {}

    def note_cores(poll):
        used[poll.device] = frozenset(os.sched_getaffinity(0))

    with ExitStack() as stack:
        slaves = [stack.enter_context(Slave("tcp", {1: REGISTERS})) for _ in range(links)]
        point = 'aux_%d = { input = 0, type = "int16" }'
        tables = [device(slave.link, point % n, f"d{n}", interval=FAST) for n, slave in enumerate(slaves)]
        poller = stack.enter_context(polling(*tables, before_emit=note_cores))
        poller.polls.clear()
        wait_for(lambda: all(len(poller.seen(f"aux_{n}")) > 1 for n in range(links)))
    [cores] = set(used.values())
    assert len(cores) == (1 if links == 10 else len(free))
    assert os.sched_getaffinity(0) == free
