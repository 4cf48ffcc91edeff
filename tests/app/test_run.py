"""`fluewatch run` and `fluewatch demo`, with all their real children."""

import json
import re
import signal
import socket
import urllib.request
from contextlib import suppress

import psutil
import pytest

from fluewatch.plant import load_plant
from fluewatch_analytics.advice.notes import read_notes
from fluewatch_analytics.savings.standing import load_baseline
from fluewatch_analytics.store import Store
from fluewatch_analytics.store.rows import DAY
from fluewatch_app.demo_history import fill_history
from fluewatch_app.shipped import shipped
from tests.support.brokers import Mosquitto
from tests.support.counter_plant import Counters, slowly, stored_counts
from tests.support.processes import FLUEWATCH, wait_for


def child(parent, word):
    for process in parent.descendants():
        with suppress(psutil.Error):
            if any(part.endswith(word) for part in process.cmdline()):
                return process
    return None


def running(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def test_the_demo_shows_live_figures_gets_its_history_mends_itself_and_ends_on_ctrl_c(start, tmp_path):
    def live_since(time):
        with urllib.request.urlopen(f"{address}/api/v1/boilers/b1", timeout=30) as reply:
            boiler = json.load(reply)
        return boiler["values"]["boiler_efficiency_lhv"] and boiler["time"] > time and boiler["time"]

    demo = start(*FLUEWATCH, "demo", "--port", 0)
    address = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+", demo.output))[0]
    first = wait_for(slowly(lambda: live_since(0)), "live figures")
    child(demo, "nats-server").kill()
    child(demo, "simulate").kill()
    old_collector = child(demo, "daq")
    wait_for(lambda: not running([old_collector]) and child(demo, "daq"), "a new collector")
    restarted = child(demo, "daq").create_time() * 1000
    wait_for(slowly(lambda: live_since(restarted + 1000)), "live figures again")
    wait_for(lambda: "Added 30 days of simulated history." in demo.output, timeout=90)

    family = demo.descendants()
    demo.send_signal(signal.SIGINT)
    assert (demo.wait(60), running(family)) == (0, [])
    assert "Traceback" not in demo.output
    with Store(tmp_path / "fluewatch-data/demo") as store:
        assert store.span("b2")[0] == pytest.approx(first - 30 * DAY, abs=120_000)
        past, live, *_ = store.pieces("b1", store.span("b1")[0] + 30 * DAY - 60_000, names=[])
        assert (past.origin, live.origin, past.rows.end) == ("log", "live", live.rows.start)
        assert not fill_history(load_plant(shipped("demo.toml")), store, first)
        [note] = read_notes(store, "b1")
        assert load_baseline(store, "b1").since == note.time
        days = [(note.time + n * DAY, note.time + (n + 1) * DAY) for n in (-2, 0)]
        before, after = (
            store.rollups("b1", ["preheater_duty"], *day)["preheater_duty"].total.sum() for day in days
        )
        assert after > 10 * abs(before)


def test_run_uses_the_named_broker_refuses_a_twin_and_takes_its_children_with_it(start, tmp_path, fluewatch):
    with Counters(1) as counters, Mosquitto(tmp_path) as broker:
        plant = counters.plant_file(tmp_path / "plant.toml", "200 ms", mqtt=broker.table())
        run = start(*FLUEWATCH, "run", plant, "--port", 0, "--data-dir", "data")
        wait_for(slowly(lambda: stored_counts(tmp_path / "data", "b1")))
        status, _, error = fluewatch("run", plant, "--data-dir", tmp_path / "data")
        assert (status, f"another Fluewatch (process {run.pid})" in error) == (2, True)
        family = run.descendants()
        assert len(family) == 2
        run.kill()
        try:
            wait_for(lambda: not running(family), "the orphans to end")
        finally:
            for orphan in running(family):
                orphan.kill()


def test_a_port_in_use_is_one_line_and_status_2(tmp_path, start):
    with Counters(1) as counters, socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = start(*FLUEWATCH, "run", counters.plant_file(tmp_path / "plant.toml", "1 s"), "--port", port)
        family = set()
        wait_for(slowly(lambda: family.update(run.descendants()) or run.poll() is not None))
        assert (run.returncode, running(family)) == (2, [])
    assert run.output == f"--port: port {port} is in use. Stop the program that has it, or choose another.\n"
