"""The boiler model, against the LOOS reference cases and arithmetic done here."""

import csv

import numpy as np
import pytest

from fluewatch.plant import load_plant, parse_plant
from fluewatch.signals import Channel, Quality
from fluewatch_app.shipped import shipped
from fluewatch_simulators.history import generate
from fluewatch_simulators.model.chance import Chance, lag
from fluewatch_simulators.scenario import load_scenario, parse_scenario
from tests.support.reference import case, expected

START = 1_780_000_020_000
DAY = 86_400_000


def plant_of(**boiler):
    return parse_plant({"site": {"name": "works"}, "boilers": {"b1": {"fuel": "heavy_fuel_oil", **boiler}}})


def run(*events, seconds=1, step=1, plant=None, signals=None, **settings):
    plant = plant or plant_of()
    scenario = parse_scenario({"steady": True, "events": list(events), **settings}, plant)
    return generate(plant, "b1", scenario, START, START + 1000 * seconds, 1000 * step, signals=signals)


def read(history, signal):
    return next(readings for channel, readings in history.readings.items() if channel.signal == signal)


@pytest.mark.parametrize("step", range(1, 11))
def test_a_held_step_is_that_row_of_both_loos_tables(step):
    first, row = (
        list(csv.DictReader(shipped(f"loos_{table}.csv").read_text().splitlines()))[step - 1]
        for table in ("no_preheater", "preheater")
    )
    without = run({"step": step}).truth
    fitted = run({"step": step, "preheater": "100 %"}).truth

    assert without["stack_loss_lhv"][0] == expected(
        case("boiler_test", f"loss_no_preheater_{step:02}"), "loss_lhv_pct"
    )
    assert without["steam_flow"][0] == pytest.approx(float(first["printed capacity [kg/h]"]), rel=0.007)
    boundary = case("boiler_test", f"boundary_{step:02}")
    assert fitted["stack_temp"][0] == expected(boundary, "gas_after_preheater_c")
    assert fitted["stack_loss_lhv"][0] == expected(boundary, "loss_system_boundary_pct")
    assert fitted["preheater_duty"][0] == expected(boundary, "duty_kw")
    assert fitted["steam_flow"][0] == pytest.approx(float(row["printed capacity [kg/h]"]), rel=0.007)
    assert fitted["fuel_burnt"][0] == pytest.approx(0.98 * float(row["fuel_flow [L/h]"]))
    assert fitted["steam_pressure"][0] == pytest.approx(float(row["steam_pressure [barg]"]) + 1.01325)
    for header in (
        "co2 [%]",
        "boiler_exit_temp [degC]",
        "preheated_air_temp [degC]",
        "feedwater_temp [degC]",
    ):
        assert fitted[header.split()[0]][0] == pytest.approx(float(row[header]))


def test_a_start_purges_with_air_then_lights_at_low_fire_then_modulates():
    truth = run({"step": 10}, {"burner": False}, {"at": "10 s", "burner": True}, seconds=200).truth
    idle, purge, low_fire, released = 5, 38, 68, 199
    assert truth["burner_on"][[idle, purge, low_fire, released]].tolist() == [0, 0, 1, 1]
    assert truth["draft"][purge] > 5 * truth["draft"][idle]
    assert truth["o2"][purge] == pytest.approx(20.95)
    assert truth["fuel_burnt"][[purge, low_fire, released]] == pytest.approx([0, 217.56, 705.6], rel=1e-3)
    assert np.isnan(truth["boiler_efficiency_lhv"][purge])


def test_the_gas_temperature_lags_the_fire_and_the_pressure_dips():
    truth = run({"step": 1}, {"at": "10 s", "step": 10}, seconds=500).truth
    assert np.argmax(truth["firing_rate"] > 95) + 60 < np.argmax(truth["stack_temp"] > 256)
    assert truth["stack_temp"][[0, -1]] == pytest.approx([200, 260], abs=0.01)
    assert truth["steam_pressure"].min() < truth["steam_pressure"][0] - 0.05


def test_a_period_is_the_same_however_it_is_cut_up_and_differs_by_seed():
    plant = plant_of(preheater={})
    events = [{"at": "0 s", "short_cycling": "7 min"}]

    def part(first, last, seed=3, counters=None):
        scenario = parse_scenario({"seed": seed, "events": events}, plant)
        signals = ["o2", "stack_temp", "steam_flow", "fuel_total"]
        ends = (START + 1000 * first, START + 1000 * last)
        return generate(
            plant, "b1", scenario, *ends, 1000, origin_ms=START, signals=signals, counters=counters
        )

    whole, early = part(0, 3000), part(0, 1234)
    late = part(1234, 3000, counters=early.counters)
    for channel, readings in whole.readings.items():
        joined = np.concatenate([early.readings[channel].values, late.readings[channel].values])
        assert joined == pytest.approx(readings.values, rel=1e-7, abs=1e-5)
    assert np.abs(read(part(0, 3000, seed=4), "o2").values - read(whole, "o2").values).mean() > 0.1


def test_a_month_has_varying_load_stops_calibrations_and_the_stated_noise():
    month = run(seconds=30 * 86400, step=60, steady=False)
    firing = month.truth["burner_on"] == 1
    o2, good = read(month, "o2").values, read(month, "o2").quality == Quality.GOOD
    assert (np.diff(month.truth["burner_on"]) > 0).sum() == 30
    assert (np.diff(good.astype(int)) > 0).sum() == 30
    assert np.ptp(np.percentile(month.truth["firing_rate"][firing], [10, 90])) > 35
    assert (o2 - month.truth["o2"])[good].std() == pytest.approx(0.2, rel=0.03)
    assert (read(month, "stack_temp").values - month.truth["stack_temp"]).std() == pytest.approx(1, rel=0.03)


def test_the_steam_meters_error_is_autocorrelated():
    year = run({"step": 5}, seconds=365 * 86400, step=3600, steady=False, noise=0, signals=["steam_flow"])
    error = read(year, "steam_flow").values / year.truth["steam_flow"] - 1
    assert error.std() == pytest.approx(0.01, rel=0.06)
    assert np.corrcoef(error[:-1], error[1:])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.04)


@pytest.mark.parametrize(
    ("fault", "signal", "reads", "truly"),
    [
        ({"fouling": "15 K"}, "boiler_exit_temp", 255, 255),
        ({"cooling": "30 K"}, "boiler_exit_temp", 210, 210),
        ({"preheater": "80 %"}, "preheated_air_temp", 32 + 0.8 * 48, 32 + 0.8 * 48),
        ({"extra_o2": "2 %"}, "o2", 5.908, 5.908),
        ({"o2_drift": "1 %"}, "o2", 4.908, 3.908),
        ({"o2_drift": "1 %"}, "co2", 13, 13),
        ({"fuel_meter_error": "5 %"}, "fuel_flow", 1.05 * 552 * 0.98, 552 * 0.98),
    ],
)
def test_a_fault_has_the_size_that_was_asked_for(fault, signal, reads, truly):
    history = run({"step": 6}, fault, signals=[signal])
    assert read(history, signal).values[0] == pytest.approx(reads, abs=0.001)
    assert history.truth[signal.replace("fuel_flow", "fuel_burnt")][0] == pytest.approx(truly, abs=0.001)


def test_an_event_ramps_ends_and_repeats():
    event = {"at": "1 d", "over": "2 d", "lasts": "3 d", "every": "4 d", "fouling": "20 K"}
    truth = run({"step": 6}, event, seconds=8 * 86400, step=86400).truth
    assert truth["stack_temp"] - 240 == pytest.approx([0, 0, 10, 20, 0, 0, 10, 20])


def test_an_air_leak_dilutes_and_cools_the_gas_and_loses_no_more_heat():
    tight, leaky = run({"step": 6}).truth, run({"step": 6, "air_leak": "30 %"}).truth
    assert 1 + leaky["excess_air"][0] / 100 == pytest.approx(1.3 * 1.216291)
    assert leaky["stack_temp"][0] < tight["stack_temp"][0] - 40
    assert leaky["stack_loss_lhv"][0] == pytest.approx(tight["stack_loss_lhv"][0], abs=0.01)


def test_short_cycling_starts_once_in_each_period():
    flame = run({"at": "0 s", "short_cycling": "6 min"}, seconds=3700, step=10).truth["burner_on"]
    assert (np.diff(flame) > 0).sum() == 10


def test_an_open_thermocouple_and_a_calibration_spoil_only_their_own_readings():
    history = run({"open_thermocouple": "stack_temp", "calibrating": True})
    qualities = {channel.signal: readings.quality[0] for channel, readings in history.readings.items()}
    assert {name: quality for name, quality in qualities.items() if quality} == {
        "stack_temp": Quality.SENSOR_FAULT,
        **dict.fromkeys(["o2", "co2", "co"], Quality.CALIBRATING),
    }
    assert np.isnan(read(history, "stack_temp").values[0])


def test_a_fuel_counter_adds_up_what_is_burnt():
    count = read(run({"step": 6}, seconds=3660, step=60, signals=["fuel_total"]), "fuel_total").values
    assert count[-1] - count[0] == pytest.approx(552 * 0.98)


def test_the_demos_history_has_fouling_and_a_new_preheater_and_joins_the_live_model():
    plant = load_plant(shipped("demo.toml"))
    scenario = load_scenario(shipped("scenarios/demo.toml"), plant)
    month = generate(plant, "b1", scenario, START - 30 * DAY, START, origin_ms=START).truth
    live = generate(plant, "b1", scenario, START, START + 1000, 1000)
    day = np.arange(30 * 1440) // 1440 - 30
    at_step_6 = np.abs(month["firing_rate"] - 76.7) < 1

    def typical(name, first, last):
        return np.median(month[name][at_step_6 & (day >= first) & (day <= last)])

    assert [
        typical("boiler_exit_temp", *days) for days in ((-30, -26), (-11, -10), (-8, -1))
    ] == pytest.approx([240, 262, 240], abs=1.5)
    assert typical("preheater_duty", -30, -10) == 0
    assert typical("preheater_duty", -8, -1) == pytest.approx(120.5, rel=0.03)
    assert live.readings[Channel("burner_on", "")].values[0] == 1
    assert live.truth["stack_temp"][0] == pytest.approx(month["stack_temp"][-1], abs=0.5)


def test_the_lag_is_the_plain_recursion():
    values = Chance(1, "b1").normal("input", np.arange(700.0))
    plain = [values[0]]
    for value in values[1:]:
        plain.append(value + (plain[-1] - value) * np.exp(-2 / 25))
    assert lag(values, 2, 25) == pytest.approx(plain, abs=1e-7)
