"""`fluewatch worker` on one core, behind a real Mosquitto, against a subscription that does nothing.

Each run begins with the last ten minutes of every boiler still to be packed, as happens once in each
ten minutes. The delays are measured through that burst, and its cost is spread over ten minutes.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil
import tomlkit

from benchmarks import Figure
from benchmarks._worker import fleet
from benchmarks._worker.peers import READ_AT_MS
from fluewatch.plant import Plant, load_plant
from fluewatch_analytics.store import Store, recording
from fluewatch_analytics.store.rows import SECOND, WINDOW
from fluewatch_analytics.worker.alignment import align
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.settings import planned_channels
from tests.support.brokers import Mosquitto
from tests.support.influxdb import InfluxServer
from tests.support.processes import FLUEWATCH, Process, wait_for

STEADY_S = 30
_ROOT = Path(__file__).parents[1]


class Run(NamedTuple):
    cores: float
    idle_cores: float
    p99_s: float
    stored: float
    """The share of the seconds sent whose results were stored live."""
    megabytes: float
    influx_behind_s: float | None


def _present_window() -> int:
    return time.time_ns() // 1_000_000 // WINDOW


def fill_tail(store: Store, plant: Plant) -> int:
    """Leave a whole window unpacked for each boiler, and say which."""
    window = (_present_window() - 2) * WINDOW
    # The last polls must not hold into the next window, and the rows must be all that the polls give.
    # Otherwise the worker has mending to do, which a plant in steady running does not.
    series = fleet.readings(plant, window, window + WINDOW - 5 * SECOND, window)
    rows = Pipeline(plant, "b1").run(align(series, planned_channels(plant, "b1"), window, window + WINDOW))[1]
    with store.writing():
        for polls in fleet.by_second(series):
            recording.append_polls(store.shelf("b1"), polls, window)
        for second in range(len(rows)):
            recording.append_rows(store.shelf("b1"), rows.pick(slice(second, second + 1)), window)
        copy = "INSERT INTO tail SELECT ?, kind, start, end, names, data FROM tail WHERE boiler = 'b1'"
        for boiler in list(plant.boilers)[1:]:
            store.database.run(copy, boiler)
        # This row stays, so that SQLite never gives out the numbers again that the probe has passed.
        recording.ask_to_redo(store.shelf("nobody"), window)
    return window


class Probe:
    """Watches the store from outside, as any reader would."""

    def __init__(self, store: Store, window: int) -> None:
        self._database, self._window = store.database, window
        self._row = self._database.value("SELECT max(rowid) FROM tail")
        self._ends: dict[str, int] = {}
        self.delays: list[int] = []
        self.began = time.monotonic()

    def look(self) -> None:
        time.sleep(0.05)
        sql = "SELECT rowid, boiler, end FROM tail WHERE rowid > ? AND +kind = 'results' ORDER BY rowid"
        found, now = self._database.run(sql, self._row), time.time_ns() // 1_000_000
        for self._row, boiler, end in found:
            seconds = range(self._ends.get(boiler, end - SECOND), end, SECOND)
            self.delays += [now - second - READ_AT_MS for second in seconds]
            self._ends[boiler] = end

    def packed(self) -> int:
        sql = "SELECT count(*) FROM blocks WHERE kind = 'memory' AND start = ?"
        count: int = self._database.value(sql, self._window)
        return count


def cpu(process: Process) -> float:
    return float(sum(psutil.Process(process.pid).cpu_times()[:2]))


def measure(boilers: int, influx: bool) -> Run:
    """A run during which a window ends would pay for packing twice, so it is made again."""
    for _ in range(2):
        began = _present_window()
        found = _measure_once(boilers, influx)
        if _present_window() == began:
            break
    return found


def _measure_once(boilers: int, influx: bool) -> Run:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        lines = ["allow_anonymous true", "max_queued_messages 100000", "set_tcp_nodelay true"]
        tables = {"mqtt": stack.enter_context(Mosquitto(folder, lines)).table()}
        if influx:
            tables["influxdb"] = (server := stack.enter_context(InfluxServer(folder))).settings
        (file := folder / "plant.toml").write_text(tomlkit.dumps(fleet.plant_document(boilers, **tables)))
        store = stack.enter_context(Store(folder / "data", create=True))
        window = fill_tail(store, load_plant(file))
        if influx:  # as though it had been sent those ten minutes as they came
            state = {"destination": f"{server.url} {server.database}", "alarms": 0, "refusals": {}}
            store.documents.put("influxdb", "", "", state)
            store.feed("influxdb")
            store.database.run("DELETE FROM changes")

        def start(name: str, *command: object) -> Process:
            process = Process(command, folder / f"{name}.log", cwd=_ROOT)
            stack.callback(process.end)
            return process

        peers = [sys.executable, "-m", "benchmarks._worker.peers"]
        idle, _ = start("idle", *peers, "idle", file), start("feed", *peers, "feed", file)
        wait_for(lambda: idle.output, "the baseline")
        probe = Probe(store, window)
        one_core = ["taskset", "-c", max(os.sched_getaffinity(0))]
        worker = start(
            "worker", *one_core, *FLUEWATCH, "worker", file, "--data-dir", folder / "data", "--port", 0
        )
        wait_for(lambda: probe.look() or "http" in worker.output, "the worker", 120)

        probe.delays.clear()
        marks, before = [(time.monotonic(), cpu(worker), cpu(idle))], probe.packed()
        wait_for(lambda: [probe.look() for _ in range(10)] and probe.packed() == boilers, "the packing", 600)
        marks.append((time.monotonic(), cpu(worker), cpu(idle)))
        while time.monotonic() < marks[1][0] + STEADY_S:
            probe.look()
        marks.append((time.monotonic(), cpu(worker), cpu(idle)))

        (burst_s, burst_cpu, _), (steady_s, steady_cpu, idle_cpu) = np.diff(marks, axis=0)
        packing_cpu = (burst_cpu - burst_s * steady_cpu / steady_s) * boilers / (boilers - before)
        behind = None
        if influx:
            newest = server.query("SELECT last(o2) FROM results GROUP BY boiler")
            behind = time.time() - min(row["time"] for row in newest) / 1000
        return Run(
            steady_cpu / steady_s + packing_cpu / (WINDOW / SECOND),
            idle_cpu / steady_s,
            float(np.percentile(probe.delays, 99)) / SECOND,
            len(probe.delays) / boilers / (burst_s + steady_s),
            psutil.Process(worker.pid).memory_info().rss / 1e6,
            behind,
        )


def run() -> Iterator[Figure]:
    runs = {}
    for boilers, influx in ((125, False), (250, False), (500, False), (500, True)):
        found = runs[boilers, influx] = measure(boilers, influx)
        ours = f"{100 * found.cores:.0f} % of a core, {found.megabytes:.0f} MB, p99 {found.p99_s:.2f} s"
        if found.influx_behind_s is not None:
            ours += f", InfluxDB {found.influx_behind_s:.0f} s behind"
        yield Figure(
            f"Worker: {boilers} boilers of 3 devices at 1 Hz, InfluxDB {'on' if influx else 'off'}",
            ours,
            f"{100 * found.idle_cores:.1f} % to subscribe and do nothing",
            found.cores / found.idle_cores,
            "one core; p99 from poll to stored result under 2 s",
            bool(found.cores < 1 and found.p99_s < 2 and found.stored > 0.95),
        )
    small, large = (1000 * runs[boilers, False].cores / boilers for boilers in (125, 500))
    yield Figure(
        "Worker: CPU for each boiler-second",
        f"{large:.2f} ms with 500 boilers",
        f"{small:.2f} ms with 125",
        large / small,
        "linear: at most 1.25",
        bool(large / small <= 1.25),
    )
