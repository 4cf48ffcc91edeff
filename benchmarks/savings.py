"""How often the 90 % interval covers the true saving, on simulated plants that get a preheater."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks import Figure
from fluewatch.plant import Plant, parse_plant
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.frames import Frames, Values
from fluewatch_analytics.savings.accuracy import TYPICAL
from fluewatch_analytics.savings.baseline import make_model
from fluewatch_analytics.savings.saving import NAMES, judge
from fluewatch_analytics.store import DAY, HOUR
from fluewatch_analytics.store.rollups import roll_up
from fluewatch_analytics.store.rows import Tally, fuel_numbers
from fluewatch_app.simulated import as_frames
from fluewatch_simulators.history import History, generate
from fluewatch_simulators.scenario import parse_scenario

START = 1_735_689_600_000
FITTED = START + 30 * DAY
SIGNALS = ["o2", "stack_temp", "air_temp", "fuel_flow", "burner_on", "steam_pressure", "feedwater_temp"]


def plant_with() -> Plant:
    boiler = {"fuel": "natural_gas", "rated_steam": "10 t/h", "preheater": {}}
    fuels = {"natural_gas": {"price": "0.5 /kg"}}
    return parse_plant({"site": {"name": "works"}, "fuels": fuels, "boilers": {"b1": boiler}})


def _miscalibrate(frames: Frames, seed: int) -> None:
    """Each instrument is off by anything within its accuracy, and by something else after the change."""
    random = np.random.default_rng(seed)
    for channel, column in frames.columns.items():
        if channel.signal in ("o2", "stack_temp", "air_temp"):
            errors = random.uniform(-1, 1, 2) * TYPICAL[channel.signal]
            column.values[:] += np.where(np.less(frames.time, FITTED), *errors)


def true_saving(improved: History, bare: History) -> Values:
    """The further kg/h that the model without the improvement needs, to make as much steam as with it."""
    fuel, steam = bare.truth["fuel_burnt"], bare.truth["steam_flow"]
    firing = (fuel > 0) & (steam > 0)
    marginal = np.polynomial.Polynomial.fit(steam[firing], fuel[firing], 1).deriv()
    return np.where(firing, marginal(steam) * (improved.truth["steam_flow"] - steam), 0)


def coverage(seeds: Sequence[int], periods_days: Sequence[int], metered: bool) -> list[float]:
    plant, fuel = plant_with(), BUILT_IN["natural_gas"]
    signals, end = SIGNALS + ["steam_flow"] * metered, FITTED + max(periods_days) * DAY
    covered = np.zeros(len(periods_days))
    for seed in seeds:
        never = {"at": "0 d", "preheater": "0 %"}
        scenarios = [{"seed": seed, "events": [event]} for event in (never | {"lasts": "30 d"}, never)]
        history, bare = (
            generate(plant, "b1", parse_scenario(scenario, plant), START, end, HOUR, signals=signals)
            for scenario in scenarios
        )
        frames = as_frames(history)
        if not metered:
            _miscalibrate(frames, seed)
        results = Engine(plant, "b1", log=True).run(frames)
        hours = roll_up(Tally(fuel_numbers(plant.boilers["b1"])).rows(results).only(NAMES), HOUR)
        model, _ = make_model(hours.between(START, FITTED), True, fuel, {})
        saved = true_saving(history, bare)
        for place, days in enumerate(periods_days):
            chosen = (history.time >= FITTED) & (history.time < FITTED + days * DAY)
            truth = 100 * saved[chosen].sum() / (saved + history.truth["fuel_burnt"])[chosen].sum()
            judged = judge(model, hours.between(FITTED, FITTED + days * DAY), fuel)
            assert judged is not None
            covered[place] += abs(judged.saving.pct - truth) <= judged.saving.uncertainty_pct
    return list(covered / len(seeds))


def run() -> Iterator[Figure]:
    periods = {"week": 7, "month": 30, "year": 365}
    for metered in (True, False):
        shares = coverage(range(2000, 2500), list(periods.values()), metered)
        for period, share in zip(periods, shares, strict=True):
            work = f"90 % interval of a {period}'s saving, steam {'metered' if metered else 'inferred'}"
            yield Figure(
                work, f"covers {share:.1%} of 500 runs", "", None, "85 to 95 %", 0.85 <= share <= 0.95
            )
