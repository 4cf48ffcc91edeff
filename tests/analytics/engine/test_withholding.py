"""A wrong number is worse than none."""

import math

import pytest

from fluewatch.signals import SIGNALS, Channel, Quality
from fluewatch_analytics.engine import Engine, explain, notes
from fluewatch_analytics.frames import Frames
from tests.support.engine import Outcome, frames_of, plant_with, run

TEMPS = {"stack_temp": 200, "air_temp": 30}
ON_THE_GAS = (
    "excess_air",
    "stack_loss_lhv",
    "stack_loss_siegert",
    "boiler_efficiency_hhv",
    "dew_point_margin",
)
ASSUMING = plant_with('fuel = "diesel"\nassume = { air_temp = "25 degC", o2 = "3 %" }')


@pytest.mark.parametrize(
    ("gas", "said"),
    [
        ({"o2": 21}, "air"),
        ({"o2": 0}, "o2 reads 0"),
        ({"o2": -0.2}, "o2 reads 0"),
        ({"o2": 25}, "out_of_range"),
        ({"o2": math.inf}, "out_of_range"),
        ({"o2": math.nan}, "no value"),
        ({"co2": 0}, "air"),
        ({"co2": 16.5}, "above the most"),
        ({"o2": 21, "co2": 0}, "air"),
    ],
)
@pytest.mark.parametrize("burner", [{}, {"burner_on": 1}])
def test_an_impossible_gas_reading_gives_a_reason_and_no_number(gas, said, burner):
    found = run(**gas, **TEMPS, **burner)
    for name in ON_THE_GAS:
        assert said in found.withheld(name)


@pytest.mark.parametrize("quality", list(Quality)[1:])
def test_a_bad_reading_withholds_only_what_rests_on_it(quality):
    found = run(o2=3, air_temp=30, stack_temp=[200, quality], fuel_flow=100)
    for name in ("stack_temp", "stack_loss_lhv", "dew_point_margin"):
        assert found.withheld(name, 1).startswith("stack_temp")
        assert quality.text in found.note(name, 1)
    assert notes.quality_of(found.results.notes["stack_temp"]).tolist() == [0, quality]
    for name in ("excess_air", "acid_dew_point", "heat_input"):
        assert found[name][0] == found[name][1]


def test_o2_leads_and_co2_takes_over_when_it_fails():
    found = run(o2=[3, Quality.CALIBRATING, 21], co2=12, burner_on=1)
    by_co2 = run(co2=12)["excess_air"]
    assert found["excess_air"] == [run(o2=3)["excess_air"], by_co2, by_co2]


def test_gases_that_disagree_on_the_flame_give_nothing():
    found = run(o2=21, co2=12, **TEMPS)
    assert found.states == ["unknown"]
    assert "co2 as flue gas" in found.withheld("stack_loss_lhv")


def test_fault_21_analyzer_columns_of_zero_while_the_burner_fires():
    found = run(log=True, step=3600, o2=[0] * 5, co2=0, firing_rate=40, **TEMPS)
    assert found.states == ["firing"] * 5
    assert "analyzer is off" in found.withheld("combustion_efficiency_hhv", 4)
    assert run(o2=0, co2=0, **TEMPS).states == ["unknown"]


@pytest.mark.parametrize("sign", ["burner_on", "firing_rate", "fuel_flow"])
def test_fault_22_o2_holds_its_firing_value_while_the_burner_is_off(sign):
    found = run(o2=3, **{sign: 0}, **TEMPS)
    assert found.states == ["off"]
    for name in ON_THE_GAS:
        assert found.withheld(name) == "The burner is off."


def test_an_assumption_is_used_and_marked_where_nothing_measures():
    found = run(ASSUMING, o2=3, stack_temp=200)
    assert found["stack_loss_lhv"] == run(ASSUMING, o2=3, stack_temp=200, air_temp=25)["stack_loss_lhv"]
    assert found.note("air_temp") == found.note("stack_loss_lhv") == "air_temp is assumed."
    assert found.note("excess_air") == ""


def test_an_assumption_never_replaces_a_reading_gone_bad():
    assert "air_temp" in run(ASSUMING, o2=3, stack_temp=200, air_temp=Quality.STALE).withheld(
        "stack_loss_lhv"
    )
    assert "co2" in run(ASSUMING, co2=Quality.STALE, stack_temp=200).withheld("stack_loss_lhv")


def test_an_assumption_never_replaces_a_device_that_has_not_yet_answered():
    device = """[devices.probe]
    boiler = "b1"
    link = "modbus-tcp://127.0.0.1:5020"
    points.air_temp = { holding = 0, type = "int16", unit = "degC" }"""
    plant = plant_with('fuel = "diesel"\nassume = { air_temp = "25 degC" }', device)
    assert "no_reply" in run(plant, o2=3, stack_temp=200).withheld("stack_loss_lhv")
    assert run(plant, log=True, o2=3, stack_temp=200)["air_temp"] == 25


def test_an_assumed_o2_does_not_say_that_the_burner_fires():
    untold = run(ASSUMING, stack_temp=200)
    assert untold.states == ["unknown"]
    assert "assumed" in untold.note("stack_loss_lhv")
    assert "burner_on" in run(ASSUMING, stack_temp=200, burner_on=Quality.NO_REPLY).withheld("stack_loss_lhv")


def test_an_estimate_never_replaces_a_failed_thermocouple():
    found = run(
        o2=3, air_temp=30, boiler_exit_temp=240, preheated_air_temp=80, stack_temp=Quality.SENSOR_FAULT
    )
    assert "sensor_fault" in found.withheld("stack_temp")
    assert "sensor_fault" in found.withheld("stack_loss_lhv")


@pytest.mark.parametrize(
    ("signals", "name", "said"),
    [
        ({"stack_temp": 29}, "stack_loss_lhv", "no warmer than the air"),
        ({"stack_temp": 29}, "stack_loss_siegert", "no warmer than the air"),
        ({"boiler_exit_temp": 200, "preheated_air_temp": 210}, "stack_temp", "preheated_air_temp"),
        ({"boiler_exit_temp": 200, "preheated_air_temp": 15}, "stack_loss_lhv", "preheated_air_temp"),
        ({"boiler_exit_temp": 50, "preheated_air_temp": 48}, "stack_temp", "Measure stack_temp"),
        ({"steam_pressure": 2, "feedwater_temp": 130, "steam_flow": 9}, "heat_output", "boiling point"),
        (
            {"steam_pressure": 10, "feedwater_temp": 90, "steam_temp": 150, "steam_flow": 9},
            "heat_output",
            "below",
        ),
        (
            {"steam_pressure": 10, "feedwater_temp": 90, "steam_flow": 9000},
            "direct_efficiency_lhv",
            "more than",
        ),
        ({"steam_pressure": 10, "feedwater_temp": 90, "steam_flow": 0}, "direct_efficiency_hhv", "no output"),
        ({"fuel_flow": 0}, "heat_input", "no flow while"),
        ({"fuel_return_flow": 150}, "fuel_burnt", "return meter"),
        ({"so2": 0}, "acid_dew_point", "holds sulphur"),
        ({"o2": 18.9, "stack_temp": 690}, "boiler_efficiency_lhv", "not plausible"),
        ({"co": Quality.CALIBRATING, "stack_temp": 200}, "boiler_efficiency_lhv", "calibrating"),
    ],
)
def test_readings_that_cannot_be_true_together(signals, name, said):
    assert said in run(**{"o2": 3, "air_temp": 30, "burner_on": 1, "fuel_flow": 100} | signals).withheld(name)


def test_a_signal_whose_unit_changed_takes_whichever_channel_is_good():
    by_mass = frames_of(fuel_flow=[98, Quality.STALE])
    by_volume = frames_of(fuel_flow=[Quality.STALE, 100], units={"fuel_flow": "L/h"})
    both = Frames(2, None, 0, by_mass.duration, by_mass.columns | by_volume.columns)
    assert Channel("fuel_flow", "L/h") in both.columns
    assert Outcome(Engine(plant_with(), "b1").run(both))["fuel_burnt"] == [98, 98]


def test_every_signal_has_reasons_that_name_it():
    for name in SIGNALS:
        assert explain(notes.of_signal(name) + Quality.STUCK).startswith(f"{name} ")


def test_stored_codes_keep_their_meaning():
    assert explain(0) == ""
    assert explain(1 | 128) == "air_temp is assumed. The metal temperature is estimated."
    assert explain(64_775).startswith("stack_temp has a faulty sensor")
    assert explain(65_433) == "The burner is off."


def test_a_probe_outside_the_flue_gives_no_dew_point_margin():
    assert "probe" in run(o2=3, stack_temp=5, air_temp=20, burner_on=1).withheld("dew_point_margin")


def test_an_so2_cell_wandering_round_zero_does_not_move_the_band_of_a_gas():
    gas = plant_with('fuel = "natural_gas"')
    found = run(gas, o2=3, so2=[-1, 0, 0.4, 2])
    assert found["acid_dew_point"] == pytest.approx(found["water_dew_point"])
