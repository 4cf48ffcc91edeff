"""`fluewatch recompute`."""

import json
import time
from dataclasses import asdict
from typing import TYPE_CHECKING

from fluewatch.plant import load_plant
from fluewatch.signals import describe
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir, OneBoiler, PlantFile
from fluewatch_app.commands.period import From, To, no_data, read_period, stored_span
from fluewatch_app.data_folder import claim_data_folder

if TYPE_CHECKING:
    from fluewatch_analytics.store import Store

_SHOWN = (
    "excess_air",
    "stack_loss_lhv",
    "boiler_efficiency_lhv",
    "fuel_burnt",
    "fuel_cost",
    "acid_dew_point",
)
_SOURCES = {
    "from_readings": "from the readings",
    "from_minute_means": "from minute means, since the readings have expired; they are marked so",
    "from_logs": "from imported logs",
    "logs_left": "of imported logs are left as they are, since they rest on an assumption that the plant "
    "file does not make. Add it under assume, or import them again",
}


def command(
    plant_file: PlantFile,
    boiler: OneBoiler = None,
    start: From = None,
    end: To = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Redo a stored period with the plant file as it is now, such as after a corrected fuel analysis.

    Readings and past alarms stay as they are. The worker may keep running.
    """
    from rich.console import Console
    from rich.progress import track

    from fluewatch_analytics.store import Store
    from fluewatch_analytics.worker.recompute import Recomputation
    from fluewatch_analytics.zones import local_time

    plant = load_plant(plant_file)
    name, zone = plant.pick_boiler(boiler), plant.site.zone
    with Store(data_dir) as store:
        claim_data_folder(plant, data_dir)
        span = stored_span(store.span(name), name, data_dir)
        first, last = read_period(start, end, zone, span)
        first, last = max(first, span[0]), min(last, span[1])
        if first >= last:
            raise no_data(span, zone)
        before = _means(store, name, first, last)
        work = Recomputation(plant, name, store, first, last, time.time_ns() // 1_000_000)
        console = Console(stderr=True)
        for step in track(
            work.steps, "Recomputing", console=console, transient=True, disable=not console.is_terminal
        ):
            step()
        after = _means(store, name, first, last)
    seconds = asdict(work.redone)
    if not any(seconds.values()):
        raise no_data(span, zone)
    if as_json:
        summary = {"boiler": name, "start": first, "end": last, "seconds": seconds}
        print(json.dumps({**summary, "mean_before": before, "mean_after": after}))
        return
    print(f"Recomputed {name} from {local_time(first, zone)} to {local_time(last, zone)}:")
    for source, words in _SOURCES.items():
        if seconds[source]:
            print(f"  {seconds[source] / 3600:,.2f} h {words}.")
    _print_means(before, after)


def _means(store: "Store", boiler: str, start: int, end: int) -> dict[str, float]:
    from fluewatch_analytics.store import DAY, HOUR, MINUTE

    period = MINUTE if end - start <= 2 * DAY else HOUR
    start -= start % period
    whole = store.rollups(boiler, _SHOWN, start, end, period).regroup([start, end])
    return {name: float(whole[name].mean[0]) for name in _SHOWN if name in whole}


def _print_means(before: dict[str, float], after: dict[str, float]) -> None:
    print(f"\n{'Mean over time':<32}{'before':>12}{'after':>12}")
    for signal in map(describe, before | after):
        cells = [f"{side[signal.name]:,.2f}" if signal.name in side else "none" for side in (before, after)]
        print(f"{signal.header:<32}{cells[0]:>12}{cells[1]:>12}")
