from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.savings import coverage, plant_with, true_saving
from fluewatch.errors import InputError
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch_analytics.engine import explain
from fluewatch_analytics.frames import Results
from fluewatch_analytics.savings import Baseline, add_savings, load_baseline, summary
from fluewatch_analytics.savings.baseline import make_model, save_baseline
from fluewatch_analytics.savings.curve import INDIRECT, Curve, stated_curve
from fluewatch_analytics.savings.estimate import student_t_90
from fluewatch_analytics.savings.fit import Fit, fit_fuel
from fluewatch_analytics.savings.saving import NAMES, judge
from fluewatch_analytics.savings.standing import hourly
from fluewatch_analytics.store import DAY, HOUR, Store
from tests.support.simulated_history import by_the_hour, fill, simulate, this_hour

PLANT = plant_with()
GAS = BUILT_IN["natural_gas"]
END = this_hour() - HOUR
START = END - 14 * DAY
FITTED = START + 7 * DAY
FITTING = [{"at": "0 d", "lasts": "7 d", "preheater": "0 %"}]
STEADY_METER = {"seed": 3, "steam_meter_wander": "0 %"}
WITHOUT_STEAM_METER = [
    "o2", "stack_temp", "air_temp", "boiler_exit_temp", "preheated_air_temp", "fuel_flow", "burner_on",
    "steam_pressure", "feedwater_temp",
]  # fmt: skip


def hours_of(output, fuel, state=3):
    rows = len(output)
    values = {"heat_output": np.array(output, float), "heat_input": np.array(fuel, float)}
    notes = dict.fromkeys(values, np.zeros(rows, np.uint16))
    states = np.broadcast_to(state, rows).astype(np.uint8)
    results = Results(rows, START + HOUR * np.arange(rows), HOUR, np.full(rows, HOUR), states, values, notes)
    return by_the_hour(PLANT, "b1", results)


def noisy_line(rows=200):
    random = np.random.default_rng(1)
    output = random.uniform(1000, 5000, rows)
    return output, 80 + 1.1 * output + np.convolve(random.normal(0, 30, rows + 1), [1, 1], "valid")


@pytest.mark.parametrize("freedom", [3, 5, 30, 700])
def test_students_t_agrees_with_scipy(freedom):
    assert student_t_90(freedom) == pytest.approx(stats.t.ppf(0.95, freedom), rel=0.01)


def test_the_fit_agrees_with_scipy_and_its_interval_with_the_published_formula():
    output, fuel = noisy_line()
    fit, theirs = fit_fuel(hours_of(output, fuel)), stats.linregress(output, fuel)
    assert (fit.standing, fit.slope, fit.r_squared) == pytest.approx(
        (theirs.intercept, theirs.slope, theirs.rvalue**2)
    )
    residuals = fuel - theirs.intercept - theirs.slope * output
    assert fit.autocorrelation == pytest.approx(stats.pearsonr(residuals[1:], residuals[:-1])[0], abs=0.005)

    n, m, rho = 200, 50, fit.autocorrelation
    independent = n * (1 - rho) / (1 + rho)
    share = stats.t.ppf(0.95, independent - 2) * fit.cv_rmse * np.sqrt(n / independent * (1 / m + 1 / n))
    saving = judge(fit, hours_of([output.mean()] * m, [0.97 * fuel.mean()] * m), GAS).saving
    assert (saving.pct, saving.uncertainty_pct) == pytest.approx((3, 100 * share), rel=1e-4)
    assert (saving.significant, saving.output, saving.warnings) == (True, "metered", [])


def test_loads_outside_the_baselines_range_are_flagged_and_widen_the_interval():
    fit = fit_fuel(hours_of(*noisy_line()))
    inside, beyond = (fit.estimate(hours_of([load] * 50, [1.1 * load] * 50)) for load in (3000, 9000))
    assert beyond.uncertainty > 2 * inside.uncertainty
    saving = judge(fit, hours_of([3000, 9000], [3300, 9900]), GAS).saving
    assert saving.outside_range_pct == pytest.approx(75)
    assert "load ranges differ" in saving.warnings[0]


def test_a_cold_boiler_and_a_dead_steam_meter_save_nothing():
    fit = fit_fuel(hours_of(*noisy_line()))
    assert judge(fit, hours_of([0] * 9, [0] * 9, state=1), GAS) is None
    assert judge(fit, hours_of([np.nan] * 9, [3000] * 9), GAS) is None


def test_a_fit_needs_enough_hours_and_fuel_that_rises_with_output():
    output, fuel = noisy_line()
    with pytest.raises(InputError, match="only 20 hours"):
        fit_fuel(hours_of(output[:20], fuel[:20]))
    with pytest.raises(InputError, match="does not rise"):
        fit_fuel(hours_of(output, 9000 - fuel))


@pytest.mark.parametrize(
    ("signals", "kind", "output"), [(None, Fit, "metered"), (WITHOUT_STEAM_METER, Curve, "inferred")]
)
def test_a_fitted_preheater_shows_its_true_saving_in_total_and_row_by_row(tmp_path, signals, kind, output):
    with Store(tmp_path, create=True) as store:
        history, _, results = fill(
            store, PLANT, "b1", START, END, signals=signals, events=FITTING, **STEADY_METER
        )
        model, remarks = make_model(hourly(store, "b1", NAMES, START, FITTED), True, GAS, {})
        baseline = Baseline(model, "The week before.", FITTED, cost=10_000)
        save_baseline(store, "b1", baseline)
        assert load_baseline(store, "b1") == baseline
        found = summary(PLANT, "b1", store, END)
    bare = simulate(PLANT, "b1", START, END, events=[{"at": "0 d", "preheater": "0 %"}], **STEADY_METER)[0]
    truth = true_saving(history, bare).sum() / 60

    assert (type(model), remarks, found.saving.output, found.saving.significant) == (kind, [], output, True)
    assert found.saving.fuel_kg == pytest.approx(truth, rel=0.04)
    assert found.saving.cost == pytest.approx(0.5 * found.saving.fuel_kg)
    assert found.payback_pct == pytest.approx(found.saving.cost / 100)
    assert found.cumulative["cost"][-1] == pytest.approx(found.saving.cost)
    rows = add_savings(results, PLANT, "b1", baseline)
    assert np.nansum(rows.values["fuel_saved"]) / 60 == pytest.approx(found.saving.fuel_kg, rel=0.02)
    assert np.isnan(rows.values["cost_saved"][0])
    assert "baseline" in explain(rows.notes["cost_saved"][0])


def test_with_no_baseline_the_preheaters_heat_is_given_its_worth(tmp_path):
    with Store(tmp_path, create=True) as store:
        assert "fluewatch baseline" in summary(PLANT, "b1", store, END).reason
        truth = fill(store, PLANT, "b1", END - DAY, END, seed=3)[0].truth
        recovered = summary(PLANT, "b1", store, END).recovered
    bare = simulate(PLANT, "b1", END - DAY, END, seed=3, events=[{"at": "0 d", "preheater": "0 %"}])[0].truth
    worth = np.nansum(truth["fuel_burnt"] * (truth[INDIRECT] / bare[INDIRECT] - 1)) / 60
    assert recovered.fuel_kg == pytest.approx(worth, rel=0.03)


def test_no_change_is_no_significant_saving():
    results = simulate(PLANT, "b1", START, END, signals=WITHOUT_STEAM_METER, seed=4)[2]
    hours = by_the_hour(PLANT, "b1", results)
    model, _ = make_model(hours.between(START, FITTED), True, GAS, {})
    saving = judge(model, hours.between(FITTED, END), GAS).saving
    assert not saving.significant
    assert saving.verdict.startswith("No significant saving")


def test_a_stated_efficiency_warns_of_losses_that_are_not_counted():
    hours = by_the_hour(PLANT, "b1", simulate(PLANT, "b1", END - DAY, END, seed=4)[2])
    curve = stated_curve(85, INDIRECT, {"efficiency": 1.0})
    saving = judge(curve, hours, GAS).saving
    now = np.average(np.nan_to_num(hours[INDIRECT].weighted), weights=hours[INDIRECT].energy)
    assert saving.pct == pytest.approx(100 * (1 - 85 / now))
    assert "shell_loss" in saving.warnings[-1]
    assert "efficiency ±1 %" in saving.method
    assert "o2 ±0.2 % (assumed)" in saving.method
    assert "biases" in judge(replace(curve, losses=["shell_loss_lhv"]), hours, GAS).saving.warnings[-1]


@pytest.mark.parametrize("metered", [True, False])
def test_the_interval_covers_a_weeks_true_saving_about_nine_times_in_ten(metered):
    # Of 60 runs at a true 90 %, 47 to 59 are covered 99 times in 100. The benchmark makes 500.
    [covered] = coverage(range(60), [7], metered)
    assert 47 <= round(60 * covered) <= 59


@pytest.mark.parametrize("dead", [0, 1])
def test_a_meter_that_reads_zero_for_days_is_neither_a_saving_nor_part_of_the_fit(dead):
    sound, faulty = noisy_line(), np.array(noisy_line())
    faulty[dead, 50:100] = 0
    faulty[dead, [49, 100]] *= 0.6
    fit = fit_fuel(hours_of(*sound))
    saving = judge(fit, hours_of(*faulty), GAS).saving
    assert abs(saving.pct) < 0.2
    assert any(warning.startswith("52 h are left out") for warning in saving.warnings)
    assert fit_fuel(hours_of(*faulty)).slope == pytest.approx(1.1, abs=0.01)


def test_a_meter_that_is_always_far_out_still_gives_the_share_saved():
    output, fuel = noisy_line()
    saving = judge(fit_fuel(hours_of(output, fuel / 3)), hours_of(output, 0.9 * fuel / 3), GAS).saving
    assert (saving.pct, saving.warnings) == (pytest.approx(10), [])
