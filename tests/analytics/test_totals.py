"""Totals, checked against sums done by hand."""

import csv
import json
from dataclasses import asdict
from datetime import UTC, datetime

import numpy as np
import pytest

from fluewatch.plant import load_plant
from fluewatch.signals import Quality
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.store import Store
from fluewatch_analytics.totals import Totals, periods, stored_totals
from tests.support.engine import METHANE, NEW_YEAR, frames_of, part_of, plant_with

HOUR = 3_600_000
PLANT = f"""
[site]
name = "works"
timezone = "Europe/Berlin"
currency = "EUR"

{METHANE}
price = "0.5 /kg"

[fuels.diesel]
price = "1 /kg"
changes = [{{ from = 2025-03-30T18:00:00, price = "1.2 /kg" }}]

[boilers.b1]
fuels = {{ 0 = "methane", 1 = "diesel" }}
"""
GAS_CO2, OIL_CO2 = 44.009 / 16.043, 0.866 * 44.009 / 12.011


def utc(*parts):
    return round(datetime(*parts, tzinfo=UTC).timestamp() * 1000)


def weekend():
    """Ten-minute rows over Saturday and the 23 hours of the Sunday on which summer time began.

    Gas burns at 100 kg/h, but for a stop from 10:00 to 12:00 on Saturday. From 12:00 on Sunday, oil burns at
    200 kg/h, with no rows from 14:00 to 16:00 and a higher price from 18:00. A kg makes 15 kg of steam on
    gas, and 13 on oil.
    """
    hours = np.arange(47 * 6) / 6
    hours = hours[(hours < 37) | (hours >= 39)]
    oil, on = hours >= 35, (hours < 10) | (hours >= 12)
    return frames_of(
        step=600,
        time=np.rint((utc(2025, 3, 28, 23) - NEW_YEAR) / 1000 + hours * 3600),
        fuel_in_use=1.0 * oil,
        fuel_flow_methane=100.0 * (on & ~oil),
        fuel_flow_diesel=200.0 * oil,
        steam_flow=np.where(oil, 2600, 1500.0 * on),
    )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("totals")
    (folder / "plant.toml").write_text(PLANT)
    plant, frames = load_plant(folder / "plant.toml"), weekend()
    with Store(folder / "data", create=True) as store:
        store.import_log(plant, "b1", "log", [(frames, Engine(plant, "b1", log=True).run(frames))])
    return plant, folder


def totals_of(plant, frames, by="day", batch=100_000):
    engine, totals = Engine(plant, "b1", log=True), Totals(plant, "b1", by)
    for start in range(0, frames.rows, batch):
        totals.add(engine.run(part_of(frames, slice(start, start + batch))))
    return totals.rows()


@pytest.mark.parametrize("batch", [12, 1000])
def test_a_changeover_a_new_price_a_gap_and_summer_time(site, batch):
    saturday, sunday = totals_of(site[0], weekend(), batch=batch)
    assert (saturday.period, saturday.starts, sunday.starts) == ("2025-03-29", 1, 0)
    assert (saturday.data_pct, saturday.run_hours) == pytest.approx((100, 22))
    assert (saturday.fuel_kg, saturday.cost, saturday.steam_t) == pytest.approx((2200, 1100, 33))
    assert sunday.end - sunday.start == 23 * HOUR
    assert (sunday.data_pct, sunday.run_hours) == pytest.approx((100 * 21 / 23, 21))
    assert sunday.fuels_kg == pytest.approx({"methane": 11 * 100, "diesel": 10 * 200})
    assert sunday.cost == pytest.approx(1100 * 0.5 + 4 * 200 * 1 + 6 * 200 * 1.2)
    assert sunday.co2_t == pytest.approx(1.1 * GAS_CO2 + 2 * OIL_CO2)
    assert (sunday.steam_t, sunday.output) == (pytest.approx(16.5 + 26), "metered")
    assert (sunday.steam_per_fuel, sunday.cost_per_t) == pytest.approx((42.5 / 3.1, 2790 / 42.5))


def test_a_night_shift_belongs_to_the_day_that_it_starts_and_may_be_short(site):
    shifts = {row.period: row for row in totals_of(site[0], weekend(), "shift")}
    assert shifts["2025-03-28 night"].data_pct == pytest.approx(75)
    assert shifts["2025-03-29 night"].fuel_kg == pytest.approx(700)
    assert sum(row.fuel_kg for row in shifts.values()) == pytest.approx(5300)


def test_a_row_that_lasts_past_midnight_is_shared_between_its_days():
    frames = frames_of(step=7200, time=[21 * 3600, 23 * 3600, 25 * 3600], fuel_flow=[0, 100, 10])
    first, second = totals_of(plant_with(), frames)
    assert (first.fuel_kg, first.starts, second.fuel_kg, second.starts) == pytest.approx((100, 1, 120, 0))


def test_periods_meet_end_to_end_through_a_year_of_clock_changes():
    site = plant_with(
        site='timezone = "America/Santiago"\nshifts = { a = "00:15", b = "00:45", c = "01:10" }'
    ).site
    for by in ("shift", "day", "month"):
        found = periods(site, by, utc(2025, 1, 1, 12), utc(2025, 12, 31))
        assert [period.end for period in found[:-1]] == [period.start for period in found[1:]]
        assert all(period.end > period.start for period in found)
    assert [period.label for period in found] == [f"2025-{month:02}" for month in range(1, 13)]


@pytest.mark.parametrize("by", ["shift", "day", "month"])
def test_the_store_gives_the_same_rows_as_the_log(site, by):
    plant, folder = site
    with Store(folder / "data") as store:
        stored = stored_totals(plant, "b1", store, by)
    for ours, theirs in zip(stored, totals_of(plant, weekend(), by), strict=True):
        for name, value in asdict(theirs).items():
            assert getattr(ours, name) == (pytest.approx(value) if isinstance(value, float | dict) else value)


def test_a_long_span_read_by_the_hour_gives_the_same_sums(site):
    plant, folder = site
    with Store(folder / "data") as store:
        january, _, march = stored_totals(
            plant, "b1", store, "month", utc(2024, 12, 31, 23), utc(2025, 3, 31, 22)
        )
    assert (march.fuel_kg, march.cost, march.starts) == pytest.approx((5300, 3890, 1))
    assert (january.data_pct, january.fuel_kg, january.run_hours, january.output) == (0, None, None, None)


def test_a_ratio_goes_by_the_time_when_both_meters_worked():
    frames = frames_of(step=3600, fuel_flow=100, steam_flow=[1400] * 12 + [Quality.NO_REPLY] * 12)
    (day,) = totals_of(plant_with(), frames)
    assert (day.fuel_data_pct, day.output_data_pct, day.steam_per_fuel) == pytest.approx((100, 50, 14))
    assert day.cost is None


def test_heat_without_a_meter_is_inferred_and_says_so():
    plant = plant_with('fuel = "methane"\nkind = "hot_water"', f'{METHANE}\nprice = "40 /MWh LHV"')
    frames = frames_of(step=3600, fuel_flow=[72] * 12 + [0] * 12, o2=3, stack_temp=120, air_temp=25)
    (day,) = totals_of(plant, frames)
    assert (day.output, day.steam_t, day.output_data_pct) == ("inferred", None, pytest.approx(100))
    assert (day.heat_mwh, day.cost_per_mwh) == pytest.approx((12 * 0.956, 40 / 0.956), rel=1e-3)
    assert "not included" in day.remarks


def test_hours_below_the_dew_point_are_counted_in_a_log_and_in_the_store(tmp_path):
    # Methane's gas at 3 % O2 starts to condense at about 57 °C.
    plant, stack = plant_with('fuel = "methane"', METHANE), [45] * 3 + [120] * 21
    frames = frames_of(step=3600, o2=3, air_temp=25, stack_temp=stack, metal_temp=[40] * 5 + [90] * 19)
    with Store(tmp_path, create=True) as store:
        store.import_log(plant, "b1", "log", [(frames, Engine(plant, "b1", log=True).run(frames))])
        stored = stored_totals(plant, "b1", store, "day")
    for (day,) in (totals_of(plant, frames), stored):
        assert (day.gas_below_dew_point_hours, day.metal_below_dew_point_hours) == pytest.approx((3, 5))
    (day,) = totals_of(plant, frames_of(step=3600, o2=3, air_temp=25, stack_temp=[120] * 24))
    assert (day.gas_below_dew_point_hours, day.metal_below_dew_point_hours) == (0, None)


def test_a_changeover_between_two_counters_books_each_fuel_and_is_no_start(site):
    minutes = np.arange(100)
    frames = frames_of(
        step=60,
        fuel_in_use=1.0 * (minutes >= 32),
        fuel_total_methane=1000.0 + 10 * np.minimum(minutes, 32),
        fuel_total_diesel=500.0 + 5 * (np.clip(minutes, 32, 70) - 32),
    )
    (day,) = totals_of(site[0], frames)
    assert day.fuels_kg == pytest.approx({"methane": 320, "diesel": 190})
    assert day.starts == 0
    assert "one reading late" in day.remarks


def test_the_command_prints_and_exports(site, fluewatch, tmp_path):
    totals = ("totals", site[1] / "plant.toml", "--data-dir", site[1] / "data")
    printed = fluewatch(*totals, "--out", tmp_path / "days.csv").out
    assert "2025-03-30 91.3 21.0 0 3,100 1,100 2,000 42.5 2,790" in " ".join(printed.split())
    with (tmp_path / "days.csv").open(newline="", encoding="utf-8-sig") as file:
        assert [float(row["cost [EUR]"]) for row in csv.DictReader(file)] == [1100, 2790]
    (row,) = json.loads(fluewatch(*totals, "--from", "2025-03-30 18:00", "--json").out)["totals"]
    assert (row["start"], row["data_pct"], row["cost"]) == (
        "2025-03-30T18:00:00+02:00",
        100,
        pytest.approx(1440),
    )


def test_the_command_says_where_the_data_is_when_a_period_has_none(site, fluewatch):
    period = ("--from", "2024-01", "--to", "2024-02")
    status, _, said = fluewatch("totals", site[1] / "plant.toml", "--data-dir", site[1] / "data", *period)
    assert (status, "runs from 2025-03-29" in said) == (2, True)
