import numpy as np
import pytest

from fluewatch.signals import Quality
from tests.support.engine import plant_with, run

DEAD = Quality.NO_REPLY
STEAMING = {"air_temp": 30, "steam_pressure": 11, "feedwater_temp": 90}


def test_the_state_goes_by_the_first_sign_that_can_be_read():
    found = run(
        burner_on=[0, DEAD, DEAD, DEAD, DEAD],
        firing_rate=[50, 50, DEAD, DEAD, DEAD],
        fuel_flow=[100, 0, 0, DEAD, DEAD],
        o2=[3, 21, 3, 3, DEAD],
    )
    assert found.states == ["off", "firing", "off", "firing", "unknown"]


def test_a_meters_drift_is_neither_firing_nor_fuel():
    found = run(plant_with('fuel = "diesel"\nrated_steam = "10 t/h"'), fuel_flow=[3, -3, 100])
    assert found.states == ["off", "off", "firing"]
    assert found["fuel_burnt"] == [0, 0, 100]


def test_oil_that_only_circulates_is_not_burnt():
    found = run(fuel_flow=[800, 800, 800], fuel_return_flow=[795, 805, 500])
    assert found.states == ["off", "off", "firing"]
    assert found["fuel_burnt"] == [0, 0, 300]


def test_no_co2_does_not_mean_that_a_hydrogen_burner_is_off():
    assert run(plant_with('fuel = "hydrogen"'), o2=[3, DEAD], co2=0).states == ["firing", "unknown"]


@pytest.mark.parametrize(("setting", "minutes"), [("", 10), ('starting = "3 min"', 3)])
def test_starting_follows_a_light_off_that_was_seen(setting, minutes):
    found = run(plant_with(f'fuel = "diesel"\n{setting}'), step=60, burner_on=[1, 0] + [1] * 12)
    assert found.states == ["firing", "off"] + ["starting"] * minutes + ["firing"] * (12 - minutes)


def test_a_light_off_is_seen_across_a_missed_poll_but_not_across_a_long_gap():
    assert run(step=1, burner_on=[0, DEAD, 1]).states == ["off", "unknown", "starting"]
    assert run(step=1, burner_on=[1, DEAD, 1]).states == ["firing", "unknown", "firing"]
    assert run(step=1, time=[0, 5000], burner_on=[0, 1]).states == ["off", "firing"]


def test_a_step_test_has_no_starting():
    assert run(burner_on=[0, 1]).states == ["off", "firing"]


def test_while_starting_losses_are_marked_and_direct_efficiency_waits():
    found = run(step=1, fuel_flow=[0, 100], o2=3, stack_temp=200, steam_flow=1400, **STEAMING)
    assert "starting" in found.note("combustion_efficiency_lhv", 1)
    assert found["combustion_efficiency_lhv"][1] > 90
    assert "starting" in found.withheld("direct_efficiency_lhv", 1)
    assert found["steam_capacity"][0] == 0


def stuck_rows(found, name):
    return np.flatnonzero(np.isnan(found[name])).tolist()


def test_a_gas_reading_is_stuck_after_half_an_hour_unchanged_and_free_once_it_moves():
    found = run(step=60, burner_on=1, o2=[3] * 33 + [3.1], stack_temp=np.arange(200, 234), air_temp=30, co=0)
    assert stuck_rows(found, "stack_loss_lhv") == stuck_rows(found, "o2") == [30, 31, 32]
    assert "stuck" in found.note("stack_loss_lhv", 30)
    assert stuck_rows(found, "air_temp") == stuck_rows(found, "co") == []


def test_a_missed_poll_does_not_hide_a_stuck_reading():
    assert stuck_rows(run(step=60, burner_on=1, o2=[3] * 15 + [DEAD] + [3] * 15), "o2") == [15, 30]


def test_time_off_and_gaps_do_not_count_towards_stuck():
    assert stuck_rows(run(step=60, burner_on=[0] * 40 + [1] * 20, o2=3), "o2") == []
    assert stuck_rows(run(step=60, time=[0, 60, 9000, 9060], burner_on=1, o2=3), "o2") == []


def test_a_stuck_analyzer_alone_does_not_keep_the_burner_firing():
    assert run(step=60, o2=[3] * 32).states == ["firing"] * 30 + ["unknown"] * 2


def test_in_a_log_stuck_is_only_a_warning():
    found = run(log=True, step=60, o2=[3] * 31)
    assert found["excess_air"][30] == found["excess_air"][0]
    assert (found.note("excess_air", 29), "may be stuck" in found.note("excess_air", 30)) == ("", True)


def test_the_stuck_check_can_be_set():
    plant = plant_with('fuel = "diesel"\nstuck = { after = "2 min", signals = ["draft"] }')
    found = run(plant, step=60, burner_on=1, o2=[3] * 40, draft=-20)
    assert (stuck_rows(found, "draft")[0], stuck_rows(found, "o2")) == (2, [])
