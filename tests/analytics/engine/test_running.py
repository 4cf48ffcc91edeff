"""One engine: the same answers however the rows come, and every gap with its reason."""

import json
from functools import cache
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fluewatch.needs import assess
from fluewatch.signals import Quality, describe
from fluewatch_analytics.engine import Engine, explain, notes, run_many
from tests.support.engine import frames_of, part_of, plant_with

HEALTHY = {
    "o2": 4, "co2": 10, "co": 20, "so2": 300, "nox": 60, "stack_temp": 160, "air_temp": 30,
    "boiler_exit_temp": 290, "preheated_air_temp": 80, "economizer_water_temp": 106, "metal_temp": 120,
    "fuel_flow": 400, "fuel_return_flow": 40, "fuel_total": 5000, "steam_pressure": 12, "feedwater_temp": 100,
    "steam_temp": 230, "steam_flow": 4000, "feedwater_flow": 4100, "water_flow": 15000, "supply_temp": 230,
    "return_temp": 100, "heat_output": 3000, "fuel_in_use": 1, "firing_rate": 60, "humidity": 50,
    "burner_on": 1, "fuel_flow_diesel": 400, "fuel_total_diesel": 70, "aux_oil": 3,
}  # fmt: skip
FORMS = {"o2": "% wet", "co2": "% wet", "fuel_flow": "L/h", "steam_pressure": "barg", "feedwater_flow": "L/h"}
BOILERS = [
    'fuel = "diesel"',
    'fuel = "diesel"\nkind = "hot_water"\ncondensing = true\nshell_loss = "20 kW"',
    'fuel = "diesel"\neconomizer = true\nblowdown = "3 %"\nassume = { air_temp = "25 degC", o2 = "4 %" }',
    'fuel = "diesel"\npreheater = {}\nacid_dew_point = "130 degC"\ncarbon_in_ash = "5 %"\nblowdown = "0 %"',
    'fuels = { 0 = "biogas", 1 = "diesel" }\npreheater = { air_film = "90 W/m2K", gas_film = "60 W/m2K" }',
]
DIESEL = """[fuels.diesel]
price = "1 /L"
changes = [{ from = 2026-01-01T00:06:00, price = "2 /L", lhv = "42 MJ/kg" }]"""


@cache
def plant(boiler):
    return plant_with(f'{boiler}\nstarting = "90 s"\nstuck.after = "60 s"', DIESEL)


plants = st.sampled_from(BOILERS).map(plant)
signal_sets = st.lists(st.booleans(), min_size=len(HEALTHY), max_size=len(HEALTHY)).map(
    lambda wanted: [name for name, kept in zip(HEALTHY, wanted, strict=True) if kept] or ["o2"]
)
seeds = st.integers(0, 2**32)


def troubled(names, seed, rows=36):
    """Frames with stops, gaps, changeovers, stuck spells, wild values and bad readings."""
    random, signals = np.random.default_rng(seed), {}
    spells = lambda chance: np.repeat(random.random(rows // 6) < chance, 6)  # noqa: E731
    off = spells(0.2)
    for name in names:
        values = HEALTHY[name] * np.where(spells(0.3), 1, random.normal(1, 0.02, rows))
        if name in ("burner_on", "firing_rate", "fuel_flow", "fuel_in_use"):
            values = HEALTHY[name] * ~(spells(0.4) if name == "fuel_in_use" else off) * 1.0
        if name.startswith("fuel_total"):
            values = HEALTHY[name] + np.cumsum(2 * ~off)
        values = np.where(
            random.random(rows) < 0.06, values * random.choice([0, -1, 0.2, 5, np.nan], rows), values
        )
        signals[name] = [Quality(random.integers(1, 8)) if random.random() < 0.03 else v for v in values]
    time = np.cumsum(random.choice([20, 20, 20, 20, 20, 20, 30, 200], rows))
    return frames_of(step=20, time=time, units=FORMS if seed % 2 else {}, **signals)


def assert_same(whole, pieces):
    np.testing.assert_array_equal(np.concatenate([piece.state for piece in pieces]), whole.state)
    for name, values in whole.values.items():
        assert (
            np.concatenate([piece.notes[name] for piece in pieces]).tolist() == whole.notes[name].tolist()
        ), name
        joined = np.concatenate([piece.values[name] for piece in pieces])
        assert np.array_equal(joined, values, equal_nan=True), name


@settings(max_examples=80)
@given(plants, signal_sets, seeds, st.lists(st.integers(0, 36), max_size=12), st.booleans())
def test_results_are_the_same_however_rows_are_batched_and_across_restarts(plant, names, seed, cuts, log):
    frames, pieces, kept = troubled(names, seed), [], {}
    for start, end in pairwise([0, *sorted(cuts), 36]):
        engine = Engine(plant, "b1", log)
        engine.restore(kept)
        pieces.append(engine.run(part_of(frames, slice(start, end))))
        kept = json.loads(json.dumps(engine.checkpoint(), allow_nan=False))
    assert_same(Engine(plant, "b1", log).run(frames), pieces)


@settings(max_examples=15)
@given(plants, signal_sets, seeds)
def test_single_rows_and_a_stack_of_boilers_give_what_each_gives_alone(plant, names, seed):
    fleet = [troubled(names, seed + shift) for shift in (0, 2, 4, 1)]
    engines, sizes = [Engine(plant, "b1") for _ in fleet], (1, 2, 3, 1)
    turns = [
        run_many(
            [
                (e, part_of(f, slice(n * turn, n * turn + n)))
                for e, f, n in zip(engines, fleet, sizes, strict=True)
            ]
        )
        for turn in range(36)
    ]
    for frames, pieces in zip(fleet, zip(*turns, strict=True), strict=True):
        assert_same(Engine(plant, "b1").run(frames), pieces)


@settings(max_examples=80)
@given(plants, signal_sets, seeds)
def test_every_gap_has_a_reason_and_every_number_is_plausible(plant, names, seed):
    results = Engine(plant, "b1").run(troubled(names, seed))
    for name, values in results.values.items():
        missing, codes = np.isnan(values), results.notes[name]
        assert (missing == (codes >= notes.FIRST_REASON)).all(), name
        assert not any("newer" in explain(code) for code in set(codes.tolist()))
        if name not in names:
            assert describe(name).low <= values[~missing].min(initial=np.inf)
            assert describe(name).high >= values[~missing].max(initial=-np.inf)


@settings(max_examples=150)
@given(plants, signal_sets, st.booleans())
def test_healthy_readings_give_just_the_results_that_check_promises(plant, names, other_forms):
    signals = {name: HEALTHY[name] + np.array([0, 6.0 * name.startswith("fuel_total")]) for name in names}
    if "fuel_total" in names or "fuel_total_diesel" in names:
        signals.pop("fuel_return_flow", None)
    frames = frames_of(step=60, units=FORMS if other_forms else {}, **signals)
    results, promised = Engine(plant, "b1", log=True).run(frames), assess(plant, "b1", frames.columns).gives
    given_too = {*signals, *plant.boilers["b1"].assume, "fuel_burnt_biogas", "fuel_burnt_diesel"}
    assert set(results.values) - given_too == set(promised) - given_too
    assert {
        name: explain(results.notes[name][1]) for name in promised if np.isnan(results.values[name][1])
    } == {}


def test_engines_that_start_apart_come_to_the_same_checkpoint():
    rows = np.arange(900)
    frames = frames_of(
        step=1, burner_on=1.0 * (rows > 5), o2=3 + rows % 7 / 10, fuel_total=100 + rows // 3 / 7
    )
    early, late = (Engine(plant_with(), "b1") for _ in range(2))
    early.run(frames)
    late.run(part_of(frames, slice(217, None)))
    assert early.checkpoint() == late.checkpoint()
