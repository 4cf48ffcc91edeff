"""On the boiler model's history, through the real engine and rollups."""

import json
import re
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.small_faults import FAULTS, PLANT, START, false_calls, simulate
from fluewatch.errors import InputError
from fluewatch.signals import State
from fluewatch_analytics.advice import NAMES, findings, findings_in
from fluewatch_analytics.advice.notes import add_note, delete_note, read_notes
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Store
from fluewatch_analytics.store.rollups import roll_up
from fluewatch_analytics.store.rows import Tally, fuel_numbers
from tests.support.watching import plant_with, spells, table


@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_small_fault_is_found_and_named(fault, seed):
    assert FAULTS[fault].trial(FAULTS[fault].sizes[0], seed)


@pytest.mark.parametrize("fault", ["fouling", "o2_drift", "meter_drift", "meter_wrong", "preheater"])
def test_with_no_fault_its_trial_fails(fault):
    assert not FAULTS[fault].trial(0, seed=1)


def test_thirty_healthy_days_give_no_false_alarm_or_finding():
    assert false_calls("oil", seed=0) == ([], False)


def rollups_of(plant, boiler, results, period=MINUTE):
    return roll_up(Tally(fuel_numbers(plant.boilers[boiler])).rows(results), period)


def advice(*events, boiler="oil", days=4, plant=PLANT, step=MINUTE, period=MINUTE, **scenario):
    [(_, results)] = simulate(boiler, 3, days * DAY, step, plant, events=events, **scenario)
    found = findings_in(plant, boiler, rollups_of(plant, boiler, results, period))
    return {finding.name: finding for finding in found}, results


def found(outcomes):
    return {name for name, finding in outcomes.items() if finding.status == "found"}


@pytest.mark.parametrize(
    ("boiler", "name", "fault"),
    [
        ("oil", "fouling", {"fouling": "20 K"}),
        ("gas", "fouling", {"fouling": "20 K"}),
        ("water", "fouling", {"fouling": "20 K"}),
        ("gas", "preheater", {"preheater": "60 %"}),
    ],
)
def test_the_worth_is_the_fuel_that_the_lost_efficiency_costs(boiler, name, fault):
    outcomes, faulty = advice({"at": "2 d", **fault}, boiler=boiler)
    _, sound = advice(boiler=boiler)
    assert found(outcomes) == {name}
    efficiency = [np.nanmean(run.values["boiler_efficiency_lhv"][2900:]) for run in (sound, faulty)]
    kg_a_year = np.mean(faulty.values["fuel_burnt"]) * 8760 * (efficiency[0] / efficiency[1] - 1)
    finding = outcomes[name]
    assert finding.fuel_per_year == pytest.approx(kg_a_year, rel=0.1)
    assert finding.money_per_year == pytest.approx(finding.fuel_per_year * (0.5 if boiler == "oil" else 0.6))
    assert "EUR a year" in finding.worth
    assert finding.action


def by_hand(boiler="", fuel="natural_gas", rest="", **columns):
    plant = plant_with(boiler, rest, fuel)
    _, results = table(step=MINUTE, **{"state": np.full(2880, State.FIRING)} | columns)
    return {one.name: one for one in findings_in(plant, "b1", rollups_of(plant, "b1", results))}


def test_excess_air_is_judged_in_each_band_of_load():
    rate = spells((30, 1440), (90, 1440))
    steady = {"stack_temp": 200, "air_temp": 20, "fuel_burnt": rate / 0.6, "boiler_efficiency_lhv": 90}
    assert (
        by_hand(firing_rate=rate, excess_air=spells((40, 1440), (15, 1440)), **steady)["excess_air"].status
        == "clear"
    )
    finding = by_hand(firing_rate=rate, excess_air=spells((35, 1440), (40, 1440)), **steady)["excess_air"]
    assert "35 % at low load (target 35 %, 24 h); 40 % at high load (target 15 %, 24 h)" in finding.evidence
    assert finding.action.startswith("Have the burner tuned at high load,")
    # By Siegert, O2 of 6.5 % for 3.0 % loses 180 × 0.66 × (1/14.5 − 1/18) = 1.59 points, on 3/4 of the fuel.
    assert finding.fuel_per_year == pytest.approx(1.59 / 90 * 0.75 * 100 * 8760, rel=0.03)
    assert finding.money_per_year is None
    assert "Give the fuel a price" in finding.worth


def test_the_target_for_excess_air_can_be_set():
    assert by_hand(excess_air=50)["excess_air"].status == "found"
    assert by_hand('advice.target_excess_air = "45 %"', excess_air=50)["excess_air"].status == "clear"


def test_heat_above_the_dew_point_is_offered_unless_the_metal_is_already_too_cold():
    hot = {"stack_temp": 210, "acid_dew_point": 56, "excess_air": 15, "fuel_burnt": 100}
    finding = by_hand(**hot)["recoverable_heat"]
    # By Siegert, 100 K at 3 % O2 hold 100 × (0.66/18 + 0.009) = 4.57 points.
    assert finding.fuel_per_year == pytest.approx(4.57 / 90 * 100 * 8760, rel=0.03)
    assert by_hand(**hot, metal_margin=-5)["recoverable_heat"].status == "clear"
    assert (
        by_hand(**hot | {"acid_dew_point": 155}, fuel="heavy_fuel_oil")["recoverable_heat"].status == "clear"
    )


def test_short_cycling_is_found_though_the_burner_never_settles():
    outcomes, _ = advice({"short_cycling": "6 min"}, days=1, stops_per_day=0)
    assert found(outcomes) == {"short_cycling"}
    assert "24 of those hours had more than 4 starts; the most was 10" in outcomes["short_cycling"].evidence
    assert outcomes["short_cycling"].money_per_year > 0


def test_a_drifting_cell_is_named_and_not_taken_for_excess_air():
    outcomes, _ = advice({"at": "2 d", "o2_drift": "3 %"})
    assert found(outcomes) == {"o2_against_co2"}
    assert "Start with the O2 cell." in outcomes["o2_against_co2"].action
    assert "O2 against CO2" in outcomes["excess_air"].evidence


def test_fault_23_a_fuel_flow_that_ignores_the_firing_rate_is_found():
    chance = np.random.default_rng(0)
    stray = {"firing_rate": chance.uniform(30, 100, 2880), "fuel_burnt": chance.normal(300, 20, 2880)}
    outcomes = by_hand(**stray, excess_air=60, stack_temp=200)
    assert "does not follow" in outcomes["fuel_against_firing_rate"].evidence
    assert (outcomes["excess_air"].status, outcomes["excess_air"].fuel_per_year) == ("found", None)


def test_fault_21_an_analyzer_that_reads_zero_is_not_compared():
    alive = spells((1, 1440), (0, 1440))
    outcomes = by_hand(firing_rate=50, o2=3 * alive, co2=10.2 * alive, stack_temp=150 * alive)
    assert (outcomes["o2_against_co2"].status, outcomes["fouling"].status) == ("clear", "waiting")


def test_the_hours_below_the_dew_point_are_counted_for_gas_and_metal():
    cold = {"stack_temp": 160, "acid_dew_point": 150, "dew_point_margin": spells((-1, 90), (10, 2790))}
    assert by_hand(**cold)["below_dew_point"].status == "clear"
    finding = by_hand(**cold, metal_margin=-80)["below_dew_point"]
    assert finding.status == "found"
    assert "the gas 1.5 h (1.5 h in the last year); the metal 48.0 h" in finding.evidence
    assert by_hand("condensing = true", **cold, metal_margin=-80)["below_dew_point"].status == "waiting"


def test_a_burner_that_takes_more_fuel_and_makes_more_heat_is_no_meter_fault():
    more = spells((1, 1440), (1.1, 1440))
    for output, status in ((more, "clear"), (1, "found")):
        outcomes = by_hand(firing_rate=50, fuel_burnt=100 * more, heat_output=1200 * output)
        assert outcomes["fuel_against_firing_rate"].status == status


def test_more_load_is_not_fouling():
    outcomes, _ = advice({"at": "60 h", "load": "80 %"})
    assert outcomes["fouling"].status == outcomes["short_cycling"].status == "clear"


def test_a_change_of_fuel_is_not_fouling():
    plant = plant_with(rest='[boilers.two]\nfuels = { 0 = "natural_gas", 1 = "diesel" }')
    outcomes, _ = advice({"at": "36 h", "fuel": "diesel", "fouling": "20 K"}, boiler="two", plant=plant)
    assert outcomes["fouling"].status == "clear"


def test_a_preheater_fitted_later_gets_a_baseline_of_its_own():
    events = [{"preheater": "0 %"}, {"at": "2 d", "preheater": "100 %"}, {"at": "4 d", "preheater": "75 %"}]
    outcomes, _ = advice(*events, boiler="gas", days=6)
    assert found(outcomes) == {"preheater"}
    assert "(2025-01-03)" in outcomes["preheater"].evidence


def test_a_fading_economizer_is_found():
    plant = plant_with("economizer = true", fuel="natural_gas")
    assert found(advice({"at": "2 d", "economizer": "75 %"}, boiler="b1", plant=plant)[0]) == {"economizer"}


@pytest.mark.parametrize("period", [MINUTE, HOUR])
def test_an_hourly_log_serves_too(period):
    outcomes, _ = advice({"at": "15 d", "fouling": "15 K"}, days=30, step=HOUR, period=period)
    assert found(outcomes) == {"fouling"}
    assert "too far apart" in outcomes["short_cycling"].evidence


def test_each_check_says_why_it_cannot_run_yet():
    outcomes = by_hand(stack_temp=200)
    assert "needs firing_rate" in outcomes["fouling"].evidence
    assert "both o2 and co2" in outcomes["o2_against_co2"].evidence
    assert "measure preheated_air_temp" in outcomes["preheater"].evidence
    early = by_hand(state=np.full(120, State.FIRING), excess_air=90)["excess_air"]
    assert (early.status, early.evidence.endswith("and has 2.0 h.")) == ("waiting", True)
    unshared = by_hand(stack_temp=200, firing_rate=spells((30, 1440), (90, 1440)))["fouling"]
    assert (unshared.status, "at the same loads" in unshared.evidence) == ("waiting", True)


def test_a_note_resets_the_clean_baseline_of_a_stored_history(tmp_path):
    def fouling():
        return next(one for one in findings(PLANT, "oil", store, START + 5 * DAY) if one.name == "fouling")

    with Store(tmp_path, create=True) as store:
        assert "not been seen to fire" in fouling().evidence
        events = [{"at": "2 d", "fouling": "20 K"}]
        store.import_log(PLANT, "oil", "log", simulate("oil", 3, 5 * DAY, MINUTE, events=events))
        remark = add_note(store, "oil", START + 4 * DAY, "Windy", "Anna", resets_baseline=False)
        assert fouling().status == "found"
        note = add_note(store, "oil", START + 3 * DAY, "New turbulators", "Anna", resets_baseline=True)
        assert (fouling().status, "(2025-01-04)" in fouling().evidence) == ("clear", True)
        assert read_notes(store, "oil") == [note, remark]
        assert [delete_note(store, "oil", note.id) for _ in range(2)] == [True, False]
        assert fouling().status == "found"
        add_note(store, "oil", START + 5 * DAY, "Tubes cleaned", "Anna", resets_baseline=True)
        assert fouling().status == "waiting"
        with pytest.raises(InputError, match="Give a note"):
            add_note(store, "oil", START, " ", "Anna", resets_baseline=False)


@settings(max_examples=40)
@given(
    st.dictionaries(st.sampled_from(NAMES), st.sampled_from(["gone", "zero", "patchy", "late"]), max_size=12)
)
def test_missing_and_dead_channels_never_give_a_figure_that_is_not_a_number(spoilt):
    results = _spoilable()
    hour = np.arange(results.rows)
    ways = {"zero": 0, "patchy": np.where(hour % 5, np.nan, 1), "late": np.where(hour < 200, np.nan, 1)}
    values = {n: v * ways.get(spoilt.get(n), 1) for n, v in results.values.items() if spoilt.get(n) != "gone"}
    with warnings.catch_warnings(action="error"):
        outcomes = findings_in(PLANT, "gas", rollups_of(PLANT, "gas", replace(results, values=values), HOUR))
    assert len(outcomes) == 10
    for finding in outcomes:
        assert not re.search(r"\b(nan|inf)\b", json.dumps(finding.to_json(), allow_nan=False))
        assert (finding.fuel_per_year or 0) >= 0


@cache
def _spoilable():
    faults = {"at": "6 d", "fouling": "20 K", "preheater": "60 %", "extra_o2": "3 %"}
    [(_, results)] = simulate("gas", 0, 12 * DAY, HOUR, events=[faults])
    return results
