"""Whether anything is lost while, at random, servers are killed and links swallow packets."""

import random
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import Figure
from tests.support.counter_plant import CounterPlant
from tests.support.processes import wait_for

FAULTS, KILLS, SEED = 200, 30, 20


def run() -> Iterator[Figure]:
    yield from _through_faults()
    yield from _killing_the_collector()
    yield from _after_a_black_hole()


def _through_faults() -> Iterator[Figure]:
    with TemporaryDirectory() as folder, CounterPlant(Path(folder)) as plant:
        plant.suffer(FAULTS, SEED, pause_s=2.0)
        plant.stop_polling()
        served = Counter(range(len(plant.counters.served["b1"])))
        for place, values in zip(("SQLite", "InfluxDB"), plant.settled("b1", timeout=300), strict=True):
            lost, doubled = (served - Counter(values)).total(), (Counter(values) - served).total()
            yield Figure(
                f"{FAULTS} faults of the broker, worker, InfluxDB and links: values in {place}",
                f"{lost} lost, {doubled} doubled",
                f"{served.total():,} served",
                None,
                "none",
                lost == doubled == 0,
            )


def _killing_the_collector() -> Iterator[Figure]:
    chance, kills = random.Random(SEED), []
    with TemporaryDirectory() as folder, CounterPlant(Path(folder)) as plant:
        served = plant.counters.served["b1"]
        for _ in range(KILLS):
            time.sleep(chance.uniform(0.3, 1.5))
            kills.append(time.monotonic())
            plant.processes["collector"].end()
            plant.start_collector()
            wait_for(lambda: served[-1] > kills[-1] + 0.1)
        time.sleep(1)
        plant.stop_polling()
        excused = [n for n, at in enumerate(served) if any(kill - 0.25 <= at <= kill + 0.1 for kill in kills)]
        stored, fed = plant.settled("b1", may_lack=excused)
    missing = set(range(len(served))) - set(stored)
    ages = [min([kill - served[n] for kill in kills if kill + 0.1 >= served[n]], default=99) for n in missing]
    yield Figure(
        f"The collector killed {KILLS} times: age of the oldest poll lost",
        f"{1000 * max(ages, default=0):.0f} ms",
        f"{len(missing)} of {len(served):,} lost",
        None,
        "250 ms",
        missing <= set(excused) and len(stored) == len(set(stored)) and stored == fed,
    )


def _after_a_black_hole() -> Iterator[Figure]:
    with TemporaryDirectory() as folder, CounterPlant(Path(folder)) as plant:
        served = plant.counters.served["b1"]
        plant.links["collector"].swallow()
        time.sleep(60)
        plant.links["collector"].mend()
        mended, newest = time.monotonic(), len(served)
        wait_for(lambda: plant.stored("b1")[-1] >= newest)
        waited = time.monotonic() - mended
        plant.stop_polling()
        lost = len(served) - len(plant.settled("b1")[0])
    work = "A link that swallowed packets for 60 s: time to the next live reading"
    yield Figure(work, f"{waited:.1f} s, {lost} lost", "", None, "5 s, none lost", waited < 5 and not lost)
