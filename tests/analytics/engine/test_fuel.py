import numpy as np
import pytest

from fluewatch.signals import Quality
from tests.support.engine import METHANE, plant_with, run

PRICES = f'{METHANE}\nprice = "0.5 /kg"\n[fuels.diesel]\nprice = "0.84 /L"'
DUAL = plant_with('fuels = { 0 = "methane", 1 = "diesel" }', PRICES)
FIRING = {"o2": 3, "stack_temp": 180, "air_temp": 25}


@pytest.mark.parametrize(
    ("fuel", "unit", "kg", "assumed"),
    [
        ('like = "diesel"', "L/h", 840, False),
        ("volume_percent = { CH4 = 100 }", "Nm3/h", 715.76, False),
        ("volume_percent = { CH4 = 100 }", "L/h", 0.6785, True),
        ('volume_percent = { CH4 = 100 }\ndensity = "1.4 kg/m3"', "L/h", 1.4, False),
    ],
)
def test_a_volume_is_weighed_by_the_fuel(fuel, unit, kg, assumed):
    found = run(plant_with('fuel = "own"', f"[fuels.own]\n{fuel}"), fuel_flow=1000, units={"fuel_flow": unit})
    assert found["fuel_flow"] == found["fuel_burnt"] == pytest.approx(kg, rel=1e-4)
    assert ("assumed" in found.note("heat_input")) == assumed


def test_a_large_gas_meter_in_plain_cubic_metres_is_within_range_at_work_and_at_rest():
    plant = plant_with('fuel = "methane"', METHANE)
    found = run(plant, fuel_flow=[5e6, -300], units={"fuel_flow": "L/h"})
    assert found["fuel_burnt"] == pytest.approx([5000 * 0.6785, 0], rel=1e-4)


def test_a_changeover_switches_analysis_meter_price_dew_point_and_co2():
    dead = Quality.NO_REPLY
    found = run(
        DUAL, fuel_in_use=[0, 1], fuel_flow_methane=[100, dead], fuel_flow_diesel=[500, 200],
        units={"fuel_flow_diesel": "L/h"}, **FIRING,
    )  # fmt: skip
    alone = [run(plant_with(f'fuel = "{name}"', PRICES), **FIRING) for name in ("methane", "diesel")]
    for name in ("excess_air", "stack_loss_lhv", "acid_dew_point"):
        assert found[name] == [each[name] for each in alone]
    assert found["acid_dew_point"][0] == found["water_dew_point"][0]
    assert found["fuel_burnt"] == pytest.approx([100, 168])
    assert found["fuel_burnt_diesel"] == pytest.approx([0, 168])
    assert found["fuel_cost"] == pytest.approx([50, 168])
    assert found["co2_emitted"] == pytest.approx([100 * 44.009 / 16.043, 168 * 0.866 * 44.009 / 12.011])


@pytest.mark.parametrize(
    ("value", "said"), [(2, "none of the"), (0.5, "none of the"), (Quality.STALE, "stale")]
)
def test_an_unknown_fuel_gives_no_result(value, said):
    found = run(DUAL, fuel_in_use=[0, value], fuel_flow=100, burner_on=1, **FIRING)
    for name in ("excess_air", "stack_loss_lhv", "acid_dew_point", "fuel_burnt", "heat_input", "fuel_cost"):
        assert said in found.withheld(name, 1)
        assert found[name][0] > 0


def test_only_the_oil_has_a_return_and_a_fuel_without_a_meter_or_price_says_so():
    found = run(DUAL, fuel_in_use=[0, 1], fuel_flow=300, fuel_return_flow=100)
    assert found["fuel_burnt"] == [300, 200]
    assert "not measured" in run(DUAL, fuel_in_use=[0, 1], fuel_flow_methane=9).withheld("fuel_burnt", 1)
    unpriced = plant_with('fuels = { 0 = "lpg", 1 = "diesel" }', PRICES)
    found = run(unpriced, fuel_in_use=[0, 1], fuel_flow=100)
    assert ("no price" in found.withheld("fuel_cost"), found["fuel_cost"][1]) == (True, 100)


def test_each_row_uses_the_price_and_moisture_in_force_at_its_time():
    plant = plant_with(
        'fuel = "wood"',
        """[fuels.wood]
        moisture = "20 %"
        price = "100 /t"
        changes = [
            { from = 2026-01-01T01:00:00, price = "150 /t" },
            { from = 2026-01-01T02:00:00, moisture = "50 %" },
        ]""",
    )
    found = run(plant, log=True, step=3600, fuel_flow=[1000] * 3, **FIRING)
    assert found["fuel_cost"] == pytest.approx([100, 150, 150])
    assert found["co2_emitted"] == [0, 0, 0]
    assert found["co2_biogenic"] == pytest.approx(517 * 44.009 / 12.011 * np.array([0.8, 0.8, 0.5]))
    assert found["heat_input"][0] == found["heat_input"][1] > 1.7 * found["heat_input"][2]
    assert found["stack_loss_lhv"][2] > found["stack_loss_lhv"][1] + 1
    assert run(plant, fuel_flow=1000)["fuel_cost"] == 150


def booked(readings, step, **more):
    """The fuel booked once the last window has been paid out."""
    resting = [readings[-1]] * (200 // step + 1)
    return run(step=step, fuel_total=readings + resting, **more).total("fuel_burnt")


@pytest.mark.parametrize("step", [1, 7, 60, 3600])
@pytest.mark.parametrize(
    ("readings", "kg"),
    [
        pytest.param([25567.5, 0, 25567.6], 0.1, id="a zero in passing"),
        pytest.param([25567.5, 0, 0, 25567.6], 0.1, id="several"),
        pytest.param([0, 2556750, 2556750.1], 0.1, id="a zero to begin with"),
        pytest.param([500, 9e9, 500.1], 0.1, id="a spike"),
        pytest.param([500, Quality.NO_REPLY, 500.3], 0.3, id="a missed poll"),
        pytest.param([25567.4, 25567.5, 0.1, 0.2, 0.3], 0.4, id="a reset"),
        pytest.param([25567.4, 25567.5, 4000, 4000.1], 0.2, id="a new meter"),
        pytest.param([99999.7, 99999.8, 0.0, 0.1], 0.4, id="a decimal rollover"),
        pytest.param([6553.3, 6553.4, 0.1, 0.3], 0.6, id="a 16-bit rollover"),
        pytest.param([800.5, 800.4, 800.5, 800.4, 800.6], 0.1, id="a dithering digit"),
    ],
)
def test_fault_10_a_fuel_counter_books_only_what_was_burnt(readings, kg, step):
    assert booked(readings, step) == pytest.approx(kg, abs=1e-5)


def test_a_coarse_counter_gives_a_steady_rate_and_the_whole_amount():
    counter = np.floor(1000 + np.arange(1800) * 500 / 3600)
    found = run(step=1, fuel_total=counter, units={"fuel_total": "L"})
    assert "long enough" in found.withheld("fuel_burnt", 10)
    assert found["fuel_burnt"][60:] == pytest.approx([490] * 1740, rel=0.13)
    assert set(found.states[60:]) == {"firing"}
    assert booked(list(counter), 1) == pytest.approx(counter[-1] - 1000)


def test_fuel_counted_during_an_outage_is_booked_without_distorting_the_heat_input():
    counter = list(1000 + np.arange(900) / 10)
    counter[200:500] = [Quality.NO_REPLY] * 300
    found = run(step=1, fuel_total=counter)
    assert np.nanmax(found["heat_input"]) == pytest.approx(np.nanmin(found["heat_input"]))
    assert "counted earlier" in found.note("fuel_burnt", 500)
    assert booked(counter, 1) == pytest.approx(89.9)


def test_a_counter_is_not_integrated_across_a_long_gap():
    found = run(step=60, time=[0, 60, 86400, 86460], fuel_total=[10, 15, 5000, 5005])
    assert found.total("fuel_burnt") == pytest.approx(10)


def test_a_counter_at_rest_means_off():
    found = run(log=True, step=600, fuel_total=[10, 60, 60, 110], o2=3)
    assert found.states[1:] == ["firing", "off", "starting"]


def test_a_counter_takes_over_from_a_failed_flow_meter():
    found = run(step=60, fuel_flow=[310, 310, Quality.NO_REPLY], fuel_total=[0, 5, 10])
    assert found["fuel_burnt"] == [310, 310, 300]


def test_own_counters_lose_nothing_at_a_changeover():
    found = run(
        DUAL, step=3600, fuel_in_use=[0, 0, 1, 1],
        fuel_total_methane=[10, 110, 210, 210], fuel_total_diesel=[50, 50, 50, 130],
    )  # fmt: skip
    assert (found.total("fuel_burnt_methane"), found.total("fuel_burnt_diesel")) == (200, 80)
    assert found.total("fuel_cost") == pytest.approx(180)
