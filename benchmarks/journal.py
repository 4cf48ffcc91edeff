"""How much the journal's default cap holds, and how a day's backlog goes to a real worker."""

import random
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import Figure
from fluewatch.plant import load_plant
from fluewatch.plant.journal import Journal as Settings
from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality
from fluewatch_analytics.worker.service import Worker
from fluewatch_daq.delivery.batching import pack
from fluewatch_daq.delivery.journal import Batch, Journal
from tests.support.brokers import Mosquitto
from tests.support.counter_plant import Counters
from tests.support.processes import FLUEWATCH, Process, wait_for

DAY_S = 86_400
# Each signal with its unit and a usual value.
DEVICES = {
    "analyzer": [("co2", "%", 12), ("o2", "%", 4), ("co", "ppm", 25), ("draft", "Pa", 40)],
    "thermocouples": [
        ("stack_temp", "degC", 195),
        ("air_temp", "degC", 32),
        ("boiler_exit_temp", "degC", 240),
        ("feedwater_temp", "degC", 94),
    ],
    "panel": [
        ("fuel_flow", "kg/h", 530),
        ("steam_flow", "kg/h", 8300),
        ("steam_pressure", "barg", 12),
        ("firing_rate", "%", 80),
    ],
}


def run() -> Iterator[Figure]:
    for together in (True, False):
        yield _capacity(together)
    yield from _catching_up()


def _batches(seconds: int, together: bool = True) -> Iterator[Batch]:
    """Up to a minute ago. The values use every digit, as after a conversion of units."""
    chance, start = random.Random(1), round((time.time() - seconds - 60) * 1000)
    for second in range(seconds):
        polls = []
        for device, signals in DEVICES.items():
            channels = tuple(Channel(signal, unit) for signal, unit, _ in signals)
            values = [chance.gauss(usual, usual / 200) for *_, usual in signals]
            read_at = start + 1000 * second + chance.randrange(50)
            polls.append(("b1", Poll(device, read_at, 1000, channels, values, [Quality.GOOD] * 4), 0.0))
        for group in [polls] if together else [[poll] for poll in polls]:
            yield from pack(group, "")


def _capacity(together: bool) -> Figure:
    with TemporaryDirectory() as folder:
        journal = Journal(Path(folder, "main.sqlite"))
        journal.add(_batches(DAY_S, together))
        size = journal.size
        journal.close()
    days = Settings().max_size / size
    work = f"Default journal, 12 signals of 3 devices, {'in one message' if together else 'a message each'}"
    return Figure(work, f"{days:.0f} days, at {size / 1e6:.0f} MB a day", "", None, "30 days", days >= 30)


def _catching_up() -> Iterator[Figure]:
    with TemporaryDirectory() as name, Counters(1) as counters:
        folder = Path(name)
        broker = Mosquitto(folder)
        path = counters.plant_file(folder / "plant.toml", "1 s", mqtt=broker.table())
        (folder / "journal").mkdir()
        journal = Journal(folder / "journal/main.sqlite")
        journal.add(_batches(DAY_S))
        journal.close()
        collector = Process([*FLUEWATCH, "daq", path, "--data-dir", folder], folder / "log")
        try:
            with Worker(load_plant(path), folder / "worker") as worker:
                wait_for(lambda: len(counters.served["b1"]) > 2)
                with broker:
                    back = time.monotonic()
                    wait_for(lambda: (worker.boiler("b1").time or 0) / 1000 > time.time() - 3)
                    first, oldest = time.monotonic() - back, 0.0
                    while not (status := worker.collectors()[0].status) or status.backlog > 10:
                        oldest = max(oldest, time.time() - (worker.boiler("b1").time or 0) / 1000)
                        time.sleep(0.1)
                    took = time.monotonic() - back
        finally:
            collector.end()
    behind = "Behind a day's backlog"
    yield Figure(f"{behind}: time to live figures", f"{first:.1f} s", "", None, "5 s", first < 5)
    yield Figure(f"{behind}: their greatest age meanwhile", f"{oldest:.1f} s", "", None, "5 s", oldest < 5)
    yield Figure(f"{behind}: time to deliver it", f"{took:.0f} s", "", None, "", None)
