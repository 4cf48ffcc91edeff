"""The real `fluewatch daq`, journal on: at saturation beside two peers, at plant load, and on a slow line.

Each contender is charged the CPU time of its whole process, and credited only with the good readings that
reach a subscriber through Mosquitto.
"""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from benchmarks import Figure
from benchmarks._collector import node_red
from fluewatch.mqtt import Link
from tests.support.acker import Acker
from tests.support.brokers import Mosquitto
from tests.support.processes import FLUEWATCH, Process, wait_for
from tests.support.slave import Slave, words

_PARTS = Path(__file__).parent / "_collector"
_CHARACTER = 10 / 9600  # s, at 9600 8N1
_numbers = count()


class _Use(NamedTuple):
    cpu: float
    seconds: float
    readings: int
    megabytes: float

    @property
    def each(self) -> float:
        """CPU microseconds for a reading."""
        return self.cpu / self.readings * 1e6

    def __str__(self) -> str:
        return (
            f"{self.each:.1f} µs, at {self.readings / self.seconds:,.0f} a second, in {self.megabytes:.0f} MB"
        )


@contextmanager
def _running(command: list, folder: Path) -> Iterator[Process]:
    process = Process(command, folder / f"{next(_numbers)}.log", cwd=folder)
    try:
        yield process
    finally:
        process.end()


def _measure(process: Process, readings: Callable[[], int], seconds: float) -> _Use:
    wait_for(lambda: readings() or process.poll() is not None, "the first reading")
    assert process.poll() is None, process.output
    time.sleep(3)  # past the start, and the first acknowledgement
    watched = psutil.Process(process.pid)
    marks = []
    for pause in (seconds, 0):
        marks.append((sum(watched.cpu_times()[:2]), time.monotonic(), readings()))
        time.sleep(pause)
    return _Use(*(end - start for start, end in zip(*marks, strict=True)), watched.memory_info().rss / 1e6)


class _Tally:
    """Stands in for the acker's list of polls, and keeps only a count of the good readings."""

    def __init__(self) -> None:
        self.good = 0

    def __iadd__(self, polls: list) -> "_Tally":
        self.good += sum(list(poll.qualities).count(0) for poll in polls)
        return self


def _fluewatch(
    folder: Path, links: list[str], boilers: int, points: int, interval: str, seconds: float
) -> _Use:
    with Mosquitto(folder) as broker, Acker(broker.settings(), every=2.0) as worker:
        worker.polls = tally = _Tally()
        lines = ['site.name = "bench"', f'mqtt.url = "{broker.table()["url"]}"']
        lines += [f'boilers.b{n}.fuel = "diesel"' for n in range(boilers)]
        for n, link in enumerate(links):
            lines += [f"[devices.d{n}]", f'link = "{link}"', f'boiler = "b{n % boilers}"', 'order = "ABCD"']
            lines += [f'interval = "{interval}"', 'timeout = "5 s"', f"unit_id = {n + 1}"]
            point = 'type = "float32", unit = "degC", range = [-99, 999]'
            lines += [f"points.aux_{n}_{k} = {{ input = {2 * k}, {point} }}" for k in range(points)]
        (folder / "plant.toml").write_text("\n".join(lines))
        daq = [*FLUEWATCH, "daq", "plant.toml", "--data-dir", f"data{next(_numbers)}"]
        with _running(daq, folder) as process:
            return _measure(process, lambda: tally.good, seconds)


def _peer(folder: Path, command: Callable[[int], list]) -> _Use:
    sizes = []

    def take(topic: str, payload: bytes, retained: bool) -> None:
        sizes.append(len(json.loads(payload)["values"]))

    # Mosquitto's usual limits would drop some of so many small messages, to the peer's cost.
    unlimited = [
        "allow_anonymous true",
        "max_queued_messages 0",
        "max_inflight_messages 0",
        "set_tcp_nodelay true",
    ]
    with Mosquitto(folder, unlimited) as broker:
        subscriber = Link(broker.settings(), ["peer/#"], take)
        subscriber.start()
        try:
            with _running(command(broker.port), folder) as process:
                return _measure(process, lambda: sum(sizes), 6)
        finally:
            subscriber.stop()


def _saturation(folder: Path, ports: list[int]) -> Iterator[Figure]:
    links = [f"modbus-tcp://127.0.0.1:{port}" for port in ports]
    ours, bare, red = [], [], []
    has_node_red = node_red.install()
    # Node-RED's cost depends on how hard it is driven, so each round tries another rate.
    for interval_ms in (100, 40, 20):
        ours.append(_fluewatch(folder, links, 10, 20, "10 ms", 6))
        bare.append(_peer(folder, lambda broker: [sys.executable, _PARTS / "bare_loop.py", broker, *ports]))
        if has_node_red:
            home = folder / f"node-red-{interval_ms}"
            red.append(_peer(folder, partial(node_red.command, home, ports=ports, interval_ms=interval_ms)))
    work = "Collector at saturation, CPU for each reading (best of 3)"
    best = min(ours, key=lambda use: use.each)
    for name, uses, target in (("Bare pymodbus and paho loop", bare, 0.8), ("Node-RED", red, 0.5)):
        if uses:
            theirs = min(uses, key=lambda use: use.each)
            ratio = best.each / theirs.each
            yield Figure(work, str(best), f"{name}: {theirs}", ratio, f"at most {target}", ratio <= target)
        else:
            yield Figure(work, str(best), f"{name}: not run, as npm could not install it", None, "", None)


def _plant_load(folder: Path, ports: list[int]) -> Iterator[Figure]:
    use = _fluewatch(folder, [f"modbus-tcp://127.0.0.1:{port}" for port in ports[:5]], 1, 10, "1 s", 30)
    assert use.readings >= 50 * (use.seconds - 1.5), "readings were lost"
    work, share = "Collector with 5 devices of 10 points at 1 Hz", 100 * use.cpu / use.seconds
    yield Figure(f"{work}, CPU", f"{share:.2f} % of a core", "", None, "under 1 %", share < 1)
    yield Figure(f"{work}, memory", f"{use.megabytes:.1f} MB", "", None, "under 55 MB", use.megabytes < 55)


def _slow_line(folder: Path) -> Figure:
    """A pty has no speed, so the slave keeps the time: it hands over each byte when a wire would have."""
    spans = []

    def pace(request, frame: bytes) -> None:
        start = request.at + (8 + 3.5) * _CHARACTER
        for sent in range(len(frame)):
            time.sleep(max(0, start + (sent + 1) * _CHARACTER - time.monotonic()))
            before_last_byte = time.monotonic()
            slave.write(frame[sent : sent + 1])
        spans.append((request.at, before_last_byte, (8 + len(frame) + 7) * _CHARACTER))

    with Slave("rtu", {unit: {"input": words(0, "f", *[150.5] * 4)} for unit in (1, 2, 3)}) as slave:
        slave.tamper = pace
        use = _fluewatch(folder, [slave.link] * 3, 1, 4, "10 ms", 15)
    assert all(later[0] - earlier[1] >= 3.5 * _CHARACTER for earlier, later in pairwise(spans)), "no silence"
    polls, limit = use.readings / 4 / use.seconds, 1 / spans[0][2]
    return Figure(
        "One RS-485 line at 9600 baud, 3 units of 4 floats",
        f"{polls:.1f} polls a second",
        f"The wire's limit: {limit:.1f}",
        polls / limit,
        "at least 0.9",
        polls / limit >= 0.9,
    )


def run() -> Iterator[Figure]:
    if not shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin"):
        yield Figure("Collector", "not run: it needs mosquitto", "", None, "", None)
        return
    with TemporaryDirectory() as name:
        folder = Path(name)
        with _running([sys.executable, _PARTS / "devices.py", 50], folder) as devices:
            wait_for(lambda: devices.output.endswith("\n"), "the devices")
            ports = json.loads(devices.output)
            yield from _saturation(folder, ports)
            yield from _plant_load(folder, ports)
        yield _slow_line(folder)
