"""The engine on arrays, against Cantera; and on the single rows of a live worker."""

import time
import tomllib
from collections.abc import Callable, Iterator

import cantera
import numpy as np

from benchmarks import Figure
from fluewatch.plant import Plant, parse_plant
from fluewatch.signals import Channel, Quality
from fluewatch.thermo.combustion import air_ratio_from_o2, stack_loss_lhv
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch_analytics.alarms.watch import Watch
from fluewatch_analytics.engine import Engine, run_many
from fluewatch_analytics.frames import Column, Frames

_BLOCK, _BLOCKS, _FLEET = 16_384, 32, 500
_START = 1_767_225_600_000
_PLANT = """
site = { name = "bench", currency = "EUR" }
fuels.heavy_fuel_oil.price = "0.6 /kg"
[boilers.b1]
fuel = "heavy_fuel_oil"
rated_steam = "10 t/h"
shell_loss = "60 kW"
blowdown = "3 %"
preheater = { air_film = "320 W/(m2 K)", gas_film = "92 W/(m2 K)" }
"""


def _frames(rows: int, first: int, random: np.random.Generator) -> Frames:
    """Twelve noisy signals at 1 Hz, with a swinging load, a stop every two hours and a few missed polls."""
    second = first + np.arange(rows)
    load = 0.6 + 0.35 * np.sin(second / 900)
    on = second % 7200 < 6600
    signals = {
        ("o2", "%"): (np.where(on, 5 - 2 * load, 20.9), 0.1),
        ("co2", "%"): (np.where(on, 12.2 + 1.5 * load, 0.04), 0.05),
        ("co", "ppm"): (20 * on, 2),
        ("stack_temp", "degC"): (160 + 55 * load, 1),
        ("boiler_exit_temp", "degC"): (200 + 55 * load, 1),
        ("air_temp", "degC"): (30, 0.3),
        ("preheated_air_temp", "degC"): (78, 0.5),
        ("draft", "Pa"): (-50 * load, 2),
        ("fuel_flow", "L/h"): (700 * load * on, 1),
        ("steam_pressure", "barg"): (11.5, 0.05),
        ("feedwater_temp", "degC"): (95, 0.3),
        ("steam_flow", "kg/h"): (10_000 * load * on, 10),
    }
    columns = {
        Channel(*channel): Column(
            mean + random.normal(0, noise, rows), (random.random(rows) < 5e-4) * np.uint8(Quality.NO_REPLY)
        )
        for channel, (mean, noise) in signals.items()
    }
    return Frames(rows, _START + 1000 * second, 1000, np.full(rows, 1000), columns)


def _microseconds(work: Callable[[], object], rows: int) -> float:
    """CPU time for each row, from the quickest of five runs."""
    taken = []
    for _ in range(5):
        before = time.process_time()
        work()
        taken.append(time.process_time() - before)
    return 1e6 * min(taken) / rows


def _stack_loss(random: np.random.Generator) -> Figure:
    fuel = BUILT_IN["heavy_fuel_oil"]
    blocks = [random.uniform([2, 150, 10], [8, 260, 40], (_BLOCK, 3)).T.copy() for _ in range(_BLOCKS)]
    species = {s.name: s for s in cantera.Species.list_from_file("nasa_gas.yaml")}
    names = ["CO2", "H2O", "SO2", "N2", "Ar", "O2"]
    gas = cantera.Solution(thermo="ideal-gas", species=[species[name] for name in names])
    theoretical = np.array([fuel.theoretical_gas.get(name, 0) for name in names])
    air = np.array([0, 0, 0, 0.7812, 0.0093, 0.2095])
    few = blocks[0].T[:4000].tolist()

    def ours() -> list[object]:
        return [stack_loss_lhv(fuel, air_ratio_from_o2(fuel, o2), hot, cold) for o2, hot, cold in blocks]

    def theirs() -> list[float]:
        losses = []
        for o2, hot, cold in few:
            excess = o2 * fuel.theoretical_dry_gas / (20.95 - o2)
            gas.TPX = hot + 273.15, 101325, theoretical + excess * air
            leaving = gas.enthalpy_mole
            gas.TP = cold + 273.15, 101325
            kmol = fuel.theoretical_dry_gas + fuel.theoretical_gas["H2O"] + excess
            losses.append(kmol * (leaving - gas.enthalpy_mole) / 10 / fuel.lhv)
        return losses

    np.testing.assert_allclose(np.asarray(ours()[0])[: len(few)], theirs(), rtol=1e-6)
    us, peer = _microseconds(ours, _BLOCK * _BLOCKS), _microseconds(theirs, len(few))
    return Figure(
        "Stack loss on arrays",
        f"{us:.3f} µs a row",
        f"Cantera: {peer:.2f} µs",
        us / peer,
        "under 0.1 µs",
        us < 0.1,
    )


def _all_results(plant: Plant, random: np.random.Generator) -> Figure:
    batches = [_frames(_BLOCK, block * _BLOCK, random) for block in range(_BLOCKS)]

    def results(alarms: bool) -> None:
        engine, watch = Engine(plant, "b1"), Watch(plant, "b1")
        for frames in batches:
            found = engine.run(frames)
            if alarms:
                watch.run(frames, found)

    rows = _BLOCK * _BLOCKS
    alone, both = _microseconds(lambda: results(False), rows), _microseconds(lambda: results(True), rows)
    said = f"{both:.2f} µs a row ({alone:.2f} without alarms)"
    return Figure("All results and alarms on arrays, 12 signals", said, "", None, "under 1 µs", both < 1)


def _live(plant: Plant, random: np.random.Generator) -> Figure:
    fleet = [(Engine(plant, "b1"), _frames(1, 20 * number, random)) for number in range(_FLEET)]
    apart = _microseconds(lambda: [engine.run(frames) for engine, frames in fleet], _FLEET)
    stacked = _microseconds(lambda: run_many(fleet), _FLEET)
    work = f"Engine on one row for each of {_FLEET} alike boilers"
    return Figure(
        work, f"{stacked:.0f} µs a boiler", f"one by one: {apart:.0f} µs", stacked / apart, "", None
    )


def run() -> Iterator[Figure]:
    random, plant = np.random.default_rng(9), parse_plant(tomllib.loads(_PLANT))
    yield _stack_loss(random)
    yield _all_results(plant, random)
    yield _live(plant, random)
