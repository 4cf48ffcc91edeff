"""Gives the demo a past: 30 simulated days, once. `demo` runs this module as a child process."""

import os
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fluewatch.errors import InputError
from fluewatch.plant import Plant, load_plant
from fluewatch_analytics.advice.notes import add_note
from fluewatch_analytics.alarms import Watch
from fluewatch_analytics.savings.baseline import Baseline, make_model, save_baseline
from fluewatch_analytics.savings.saving import NAMES
from fluewatch_analytics.savings.standing import hourly, main_fuel
from fluewatch_analytics.store import Store
from fluewatch_analytics.store.rows import DAY
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_app.shipped import shipped
from fluewatch_app.simulated import as_frames
from fluewatch_simulators.history import generate
from fluewatch_simulators.scenario import Scenario, load_scenario

_PROGRESS = "demo.history"
_LENGTH = 30 * DAY
# How long before the start the demo's scenario has these happen to b1.
_FOULING_BEGINS, _PREHEATER_FITTED = 25 * DAY, 9 * DAY
_PREHEATER_COST = 87_650


def fill_history(plant: Plant, store: Store, first_live: int) -> bool:
    """False if it was done before. If it was cut short, it is done again over the same days."""
    progress = store.documents.get(_PROGRESS, "") or {"end": first_live, "done": False}
    if progress["done"]:
        return False
    store.documents.put(_PROGRESS, "", "", progress)
    scenario = load_scenario(shipped("scenarios/demo.toml"), plant)
    for boiler in plant.boilers:
        _import_boiler(plant, store, boiler, scenario, progress["end"])
    fitted = progress["end"] - _PREHEATER_FITTED
    clean = hourly(store, "b1", NAMES, progress["end"] - _LENGTH, progress["end"] - _FOULING_BEGINS)
    model, _ = make_model(clean, True, main_fuel(plant, "b1", clean), {})
    source = "Simulated history, with clean tubes and no preheater."
    with store.writing():
        save_baseline(store, "b1", Baseline(model, source, since=fitted, cost=_PREHEATER_COST))
        add_note(store, "b1", fitted, "Tubes cleaned, preheater fitted", "Simulation", resets_baseline=True)
        store.documents.put(_PROGRESS, "", "", progress | {"done": True})
    return True


def _import_boiler(plant: Plant, store: Store, boiler: str, scenario: Scenario, end: int) -> None:
    frames = as_frames(generate(plant, boiler, scenario, end - _LENGTH, end, origin_ms=end))
    results, _ = Pipeline(plant, boiler, log=True).run(frames)
    store.import_log(plant, boiler, "simulated-history", [(frames, results)])
    watch = Watch(plant, boiler)
    alarms = watch.run(frames, results)
    alarms += [replace(alarm, outcome="the simulated history ended") for alarm in watch.finish()]
    store.put_alarms(alarms, fresh=False)


def _first_live_time(data_dir: Path) -> int:
    """Wait for the first live result, so as never to delay it."""
    while True:
        with suppress(InputError), Store(data_dir) as store:
            if span := store.span("b1"):
                return span[0]
        time.sleep(0.3)


def _main(data_dir: Path) -> None:
    first_live = _first_live_time(data_dir)
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        with Store(data_dir) as store:
            if fill_history(load_plant(shipped("demo.toml")), store, first_live):
                print("Added 30 days of simulated history.")
    except InputError as error:
        sys.exit(f"The simulated history could not be added: {error}")


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
