"""Are small faults found and named, and is a healthy boiler left in peace? All of it is simulated.

The boiler model's readings go through the real engine, alarms, rollups and advice. Seeds below
`FIRST_SEED` served to tune the checks and serve the tests; those from it on are only ever scored.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from benchmarks import Figure
from fluewatch.plant import Plant, parse_plant
from fluewatch.signals import State
from fluewatch_analytics.advice import NAMES, Finding, findings_in
from fluewatch_analytics.alarms import Alarm, Watch
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.store import DAY, HOUR, MINUTE
from fluewatch_analytics.store.history import Wanted
from fluewatch_analytics.store.rollups import join_rollups, roll_up
from fluewatch_analytics.store.rows import Tally, fuel_numbers
from fluewatch_app.simulated import as_frames
from fluewatch_simulators.history import generate
from fluewatch_simulators.scenario import parse_scenario

FIRST_SEED, SEEDS = 1000, 50
START = 1_735_689_600_000  # 2025-01-01
_HAIR = 0.001  # of the usual noise. With none, a steady reading would count as stuck.

_STEAM = {"rated_steam": "10 t/h", "shell_loss": "40 kW", "blowdown": "3 %"}
PLANT = parse_plant(
    {
        "site": {"name": "bench", "currency": "EUR", "simulated": True},
        "fuels": {"heavy_fuel_oil": {"price": "0.5 /kg"}, "natural_gas": {"price": "0.6 /kg"}},
        "boilers": {
            "oil": {"fuel": "heavy_fuel_oil", **_STEAM},
            "gas": {"fuel": "natural_gas", "preheater": {"max_air_temp": "95 degC"}, **_STEAM},
            "wood": {"fuel": "wood", **_STEAM},
            "water": {"fuel": "natural_gas", "kind": "hot_water", "rated_output": "2 MW"},
        },
    }
)
_ALL = tuple(PLANT.boilers)
# True of any boiler with a hot stack, so it is neither a fault nor a false finding. It is counted apart.
OPPORTUNITY = "recoverable_heat"


def simulate(
    boiler: str, seed: int, length: int, step: int, plant: Plant = PLANT, **scenario: Any
) -> Iterator[tuple[Frames, Results]]:
    """Batches of a boiler with wandering load, noise, a stop and a calibration a day, and these settings."""
    course = parse_scenario({"seed": seed, "tuned": True, **scenario}, plant)
    engine = Engine(plant, boiler)
    for start in range(START, START + length, 43_200 * step):
        end = min(start + 43_200 * step, START + length)
        made = generate(plant, boiler, course, start, end, step, origin_ms=START)
        frames = as_frames(made)
        yield frames, engine.run(frames)


def observe(
    boiler: str, seed: int, days: int, step: int = MINUTE, every_day: bool = False, **scenario: Any
) -> tuple[list[Alarm], list[Finding]]:
    """All alarms, and what the advice finds at the end, or at the end of any day."""
    watch, tally = Watch(PLANT, boiler), Tally(fuel_numbers(PLANT.boilers[boiler]))
    alarms, pieces = {}, []
    for frames, results in simulate(boiler, seed, days * DAY, step, **scenario):
        alarms |= {alarm.id: alarm for alarm in watch.run(frames, results)}
        pieces.append(roll_up(tally.rows(results), MINUTE).only(Wanted(NAMES)))
    minutes = join_rollups(pieces)
    found = {
        finding.name: finding
        for day in range(1 if every_day else days, days + 1)
        for finding in findings_in(PLANT, boiler, minutes.between(START, START + day * DAY))
        if finding.status == "found"
    }
    return list(alarms.values()), list(found.values())


def _named(finding: str, boilers: tuple[str, ...], event: Callable[[float, int], dict[str, str]]) -> "Trial":
    """A trial of 14 days that passes when this finding is made, and no other finding or alarm."""

    def trial(size: float, seed: int) -> bool:
        sign = 1 if seed // len(boilers) % 2 else -1
        alarms, found = observe(boilers[seed % len(boilers)], seed, 14, events=[event(size, sign)])
        return not alarms and {one.name for one in found} - {OPPORTUNITY} == {finding}

    return trial


def minutes_of_warning(rate: float, seed: int) -> float:
    """How long the trend alarm had stood when the true margin reached zero, or the critical alarm came."""
    boiler = ("oil", "wood", "water")[seed % 3]
    fall = {"at": "1 h", "over": f"{200 / rate} min", "cooling": "200 K"}
    run = {"length": round(HOUR + 200 / rate * MINUTE), "step": 1000, "events": [fall], "stops_per_day": 0}
    for _, true in simulate(boiler, seed, **run, noise=_HAIR, calibrations_per_day=0):
        if (below := (true.values["dew_point_margin"] < 0) & (true.state == State.FIRING)).any():
            crossing = int(true.time[below][0])
            break
    watch, alarms = Watch(PLANT, boiler), {}
    for batch in simulate(boiler, seed, **run | {"length": crossing - START}):
        alarms |= {alarm.id: alarm for alarm in watch.run(*batch)}
    stood = [
        (alarm.end or crossing) - alarm.start
        for alarm in alarms.values()
        if alarm.name == "dew_point_trend" and alarm.outcome in ("", "another alarm took its place")
    ]
    return stood[0] / MINUTE if stood else 0


Trial = Callable[[float, int], bool]


class Fault(NamedTuple):
    what: str
    unit: str
    sizes: tuple[float, ...]
    """The size that must be found, then ever smaller ones."""
    trial: Trial


_CREEPING = {"at": "4 d", "over": "7 d"}
FAULTS = {
    "fouling": Fault(
        "Fouling over 14 days", "K", (15, 14, 13, 12, 11, 10),
        _named("fouling", _ALL, lambda size, _: {"at": "0 d", "over": "14 d", "fouling": f"{size} K"}),
    ),
    "o2_drift": Fault(
        "O2 drifting up or down", "points", (1, 0.9, 0.8, 0.7, 0.6),
        _named("o2_against_co2", _ALL, lambda size, sign: {**_CREEPING, "o2_drift": f"{sign * size} %"}),
    ),
    "meter_drift": Fault(
        "Fuel meter drifting high or low", "%", (5, 4, 3.5, 3),
        _named(
            "fuel_against_firing_rate", _ALL,
            lambda size, sign: {**_CREEPING, "fuel_meter_error": f"{sign * size} %"},
        ),
    ),
    "meter_wrong": Fault(
        "Fuel meter high or low from the first day", "%", (5, 4.5, 4, 3.5, 3),
        _named("direct_against_indirect", _ALL, lambda size, sign: {"fuel_meter_error": f"{sign * size} %"}),
    ),
    "preheater": Fault(
        "Preheater losing duty", "%", (20, 15, 12, 11, 10),
        _named("preheater", ("gas",), lambda size, _: {**_CREEPING, "preheater": f"{100 - size} %"}),
    ),
    "dew_point": Fault(
        "Fall to the dew point, warned of 5 min ahead", "K/min", (0.5, 0.3, 0.2, 0.1),
        lambda rate, seed: minutes_of_warning(rate, seed) >= 5,
    ),
}  # fmt: skip


def false_calls(boiler: str, seed: int, days: int = 30, step: int = MINUTE) -> tuple[list[str], bool]:
    """The alarms and findings of a healthy boiler, and whether it was told of heat that it could recover."""
    alarms, found = observe(boiler, seed, days, step, every_day=True, stops_per_day=2)
    names = [one.name for one in (*alarms, *found)]
    return [name for name in names if name != OPPORTUNITY], OPPORTUNITY in names


def alarms_in_an_hour_of_noise(seed: int, step: int) -> int:
    """At a steady load, with the warning set just where the margin is."""
    held = {"events": [{"step": 1, "air_temp": "30 degC", "cooling": "30 K"}], "calibrations_per_day": 0}
    [(_, true)] = simulate("oil", seed, HOUR, step, noise=_HAIR, **held)
    warn = {"acid_dew_point": {"warn": f"{true.values['dew_point_margin'].mean():.3f} K"}}
    oil = {"fuel": "heavy_fuel_oil", "alarms": warn}
    watch = Watch(parse_plant({"site": {"name": "bench"}, "boilers": {"oil": oil}}), "oil")
    [batch] = simulate("oil", seed, HOUR, step, **held)
    return len(watch.run(*batch))


def run() -> Iterator[Figure]:
    seeds = range(FIRST_SEED, FIRST_SEED + SEEDS)
    for fault in FAULTS.values():
        scores = {}
        for size in fault.sizes:
            scores[size] = sum(fault.trial(size, seed) for seed in seeds)
            if scores[size] < 0.95 * SEEDS:
                break
        first = scores[fault.sizes[0]]
        ours = "; ".join(f"{size:g} {fault.unit}: {found} of {SEEDS}" for size, found in scores.items())
        target = f"95 % at {fault.sizes[0]:g} {fault.unit}"
        yield Figure(f"{fault.what} (simulated)", ours, "", None, target, first >= 0.95 * SEEDS)
    for step, rows, count in ((MINUTE, "minute", SEEDS), (1000, "second", len(_ALL))):
        months = [false_calls(_ALL[seed % len(_ALL)], seed, step=step) for seed in seeds[:count]]
        worst = max(len(calls) for calls, _ in months)
        ours = (
            f"{sum(len(calls) for calls, _ in months)} false in {count} runs, at most {worst} in one; "
            f"{sum(told for _, told in months)} told of recoverable heat"
        )
        yield Figure(f"30 healthy days, a row a {rows} (simulated)", ours, "", None, "at most 1", worst <= 1)
    for step, rows in ((MINUTE, "minute"), (1000, "second")):
        ones = sum(alarms_in_an_hour_of_noise(seed, step) == 1 for seed in seeds)
        work = f"An hour of noise at a threshold, a row a {rows} (simulated)"
        yield Figure(work, f"one alarm in {ones} of {SEEDS}", "", None, "one alarm", ones == SEEDS)
