"""Simulated history through the real engine, for tests of what works on stored data."""

import time

from fluewatch_analytics.engine import Engine
from fluewatch_analytics.store import HOUR, MINUTE
from fluewatch_analytics.store.rollups import roll_up
from fluewatch_analytics.store.rows import Tally, fuel_numbers
from fluewatch_app.simulated import as_frames
from fluewatch_simulators.history import generate
from fluewatch_simulators.scenario import parse_scenario


def this_hour():
    return time.time_ns() // 1_000_000 // HOUR * HOUR


def simulate(plant, boiler, start, end, step=MINUTE, signals=None, **scenario):
    """The model's history, its frames and their results."""
    history = generate(plant, boiler, parse_scenario(scenario, plant), start, end, step, signals=signals)
    frames = as_frames(history)
    return history, frames, Engine(plant, boiler, log=True).run(frames)


def fill(store, plant, boiler, start, end, **options):
    history, frames, results = simulate(plant, boiler, start, end, **options)
    store.import_log(plant, boiler, "logger", [(frames, results)])
    return history, frames, results


def by_the_hour(plant, boiler, results):
    return roll_up(Tally(fuel_numbers(plant.boilers[boiler])).rows(results), HOUR)
