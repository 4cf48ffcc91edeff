"""The example plants and those that `init` writes, through the real engine, against the model's truth."""

import re

import numpy as np
import pytest

from fluewatch.plant import load_plant, parse_plant
from fluewatch.signals import State
from fluewatch_analytics.alarms.watch import Watch
from fluewatch_analytics.engine import Engine
from fluewatch_app.shipped import shipped
from fluewatch_app.simulated import as_frames
from fluewatch_daq.commissioning.live import read_once
from fluewatch_simulators.history import generate
from fluewatch_simulators.instruments.rig import serve
from fluewatch_simulators.live import LivePlant
from fluewatch_simulators.rehearsal import rehearsal_copy
from fluewatch_simulators.scenario import load_scenario, parse_scenario
from fluewatch_simulators.stopwatch import Stopwatch

# Noon on the day before the examples' prices and moisture change.
START = 1_790_769_600_000
DAY = 86_400_000
EXAMPLES = ["demo.toml", *(f"examples/{path.name}" for path in sorted(shipped("examples").glob("*.toml")))]
AGREE_WITHIN = {
    "excess_air": {"abs": 0.01},
    "combustion_efficiency_lhv": {"abs": 0.01},
    "combustion_efficiency_hhv": {"abs": 0.01},
    "boiler_efficiency_lhv": {"abs": 0.01},
    "fuel_burnt": {"rel": 1e-4},
    "fuel_cost": {"rel": 1e-4},
    "heat_output": {"rel": 1e-3},
    "preheater_duty": {"rel": 2e-3},
    "economizer_duty": {"rel": 5e-3},
    "condensate_rate": {"rel": 1e-3},
}


def compared_with_truth(plant, boiler):
    """The names of the results that were checked, over two days that cross every change."""
    events = [
        {"step": 2},
        {"at": "12 h", "step": 9},
        {"at": "30 h", "fuel": plant.boilers[boiler].fuel_names[-1]},
    ]
    scenario = parse_scenario({"steady": True, "events": events}, plant)
    history = generate(plant, boiler, scenario, START, START + 2 * DAY)
    results = Engine(plant, boiler, log=True).run(as_frames(history))
    rows = [60, 11 * 60, 13 * 60, 29 * 60, 47 * 60]
    assert (results.state[rows] == State.FIRING).all()
    names = [name for name in AGREE_WITHIN if name in results.values]
    truth = {name: values[rows] for name, values in history.truth.items()}
    assert results.values["direct_efficiency_lhv"][rows] == pytest.approx(
        truth["boiler_efficiency_lhv"], abs=0.05
    )
    if "co" not in results.values:
        # The engine leaves out the loss that nothing measures.
        truth["boiler_efficiency_lhv"] += truth["co_loss_lhv"]
    for name in names:
        assert results.values[name][rows] == pytest.approx(truth[name], **AGREE_WITHIN[name]), name
    return set(names), results


@pytest.mark.parametrize(
    ("file", "boiler", "shows"),
    [
        ("demo.toml", "b1", {"preheater_duty"}),
        ("demo.toml", "b2", {"economizer_duty"}),
        ("examples/condensing-hot-water.toml", "b1", {"condensate_rate"}),
        ("examples/dual-fuel.toml", "b1", {"economizer_duty"}),
        ("examples/oil-heat-recovery.toml", "b1", {"economizer_duty", "preheater_duty"}),
        ("examples/wood-chips.toml", "b1", set()),
    ],
)
def test_an_example_gives_the_models_truth(file, boiler, shows):
    names, _ = compared_with_truth(load_plant(shipped(file)), boiler)
    assert names >= shows | {"boiler_efficiency_lhv", "heat_output", "fuel_cost"}


def test_the_examples_cross_their_changes_of_fuel_price_and_moisture():
    _, condensing = compared_with_truth(load_plant(shipped("examples/condensing-hot-water.toml")), "b1")
    assert condensing.values["combustion_efficiency_lhv"][60] > 100
    _, dual = compared_with_truth(load_plant(shipped("examples/dual-fuel.toml")), "b1")
    per_mwh = 1000 * dual.values["fuel_cost"] / dual.values["heat_input"]
    assert per_mwh[29 * 60] / per_mwh[60] == pytest.approx(55 / 48)
    assert per_mwh[47 * 60] == pytest.approx(0.92 / 0.84 / 43 * 3600)
    assert dual.values["so2_corrected"][60] == 0 < dual.values["so2_corrected"][47 * 60]
    assert 70 < dual.values["nox_corrected"][60] < 100
    _, wood = compared_with_truth(load_plant(shipped("examples/wood-chips.toml")), "b1")
    per_kg = wood.values["heat_input"] / wood.values["fuel_burnt"]
    assert per_kg[47 * 60] < 0.82 * per_kg[60]


@pytest.mark.parametrize("file", EXAMPLES)
def test_an_examples_instruments_give_the_collector_the_models_readings(file):
    plant = load_plant(shipped(file))
    live = LivePlant(plant, parse_scenario({"steady": True}, plant), START, Stopwatch(speed=0))
    with serve(plant, live) as links:
        document = rehearsal_copy(plant, shipped("."), links)
        for device in document["devices"].values():
            device["timeout"] = "20 s"
        found, _ = read_once(parse_plant(document).devices)
    read = {(each.boiler, each.signal): each.value for each in found if each.quality == "good"}
    served = {(boiler, channel.signal): each.value for (boiler, channel), each in live.readings().items()}
    assert len(read) == len(found)
    assert {key: read[key] for key in served} == pytest.approx(served, rel=1e-3, abs=0.05)


@pytest.mark.parametrize(
    "options",
    [
        "--fuel oil --preheater",
        "--fuel solid",
        "--fuel coal --kind hot-water",
        "--kind hot_water --condensing",
        "--condensing --economizer",
        "--fuel gas --fuel diesel --economizer --preheater",
        "--fuel lpg --fuel biogas --fuel lignite",
    ],
)
@pytest.mark.parametrize("notes_switched_on", [False, True])
def test_what_init_writes_gives_the_models_truth(fluewatch, tmp_path, options, notes_switched_on):
    path = tmp_path / "plant.toml"
    assert fluewatch("init", path, *options.split()).status == 0
    if notes_switched_on:
        path.write_text(re.sub(r"(?m)^# ([\w.]+ = |\[)", r"\1", path.read_text(encoding="utf-8")), "utf-8")
    plant = load_plant(path)
    names, _ = compared_with_truth(plant, "b1")
    assert ("fuel_cost" in names) == ("burner" in plant.devices) == notes_switched_on
    assert ("economizer_duty" in names) == ("economizer" in options)


def test_the_low_fire_scenario_takes_a_new_oil_plant_below_its_dew_point(fluewatch, tmp_path):
    fluewatch("init", tmp_path / "plant.toml", "--fuel", "oil")
    plant = load_plant(tmp_path / "plant.toml")
    scenario = load_scenario(shipped("scenarios/low-fire.toml"), plant)
    frames = as_frames(generate(plant, "b1", scenario, START, START + 1_200_000, 10_000))
    margin = Engine(plant, "b1").run(frames).values["dew_point_margin"]
    assert margin[85] < -5 < 50 < min(margin[0], margin[-1])


def test_the_demo_fires_from_the_start_and_reaches_the_acid_dew_point_in_its_first_minutes():
    plant = load_plant(shipped("demo.toml"))
    scenario = load_scenario(shipped("scenarios/demo.toml"), plant)
    # The weather goes by the time of day, and the alarm must come at any.
    for start in range(START, START + DAY, DAY // 4):
        frames = as_frames(generate(plant, "b1", scenario, start, start + 1_200_000, 1000))
        results = Engine(plant, "b1").run(frames)
        alarms = [
            alarm for alarm in Watch(plant, "b1").run(frames, results) if alarm.name == "acid_dew_point"
        ]
        assert 85 < results.values["boiler_efficiency_lhv"][0] < 95
        assert 60_000 < alarms[0].start - start < 180_000 < alarms[0].end - start < 600_000
        assert results.values["dew_point_margin"][330:390].max() < 0
        changes = results.state[np.flatnonzero(np.diff(results.state, prepend=0))]
        assert changes.tolist() == [State.FIRING, State.OFF, State.STARTING, State.FIRING]
