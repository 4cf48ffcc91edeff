import json

import pytest

from fluewatch.plant import load_plant
from fluewatch_analytics.store import DAY, Store
from fluewatch_analytics.zones import local_time
from fluewatch_app.shipped import shipped
from tests.support.reference import case, expected
from tests.support.simulated_history import fill, this_hour

BEFORE, AFTER = shipped("loos_no_preheater.csv"), shipped("loos_preheater.csv")
LOOS = "--plant", shipped("loos.toml")
END = this_hour() - DAY
FITTED, START = END - 4 * DAY, END - 8 * DAY


def as_json(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def test_the_loos_tables_give_the_saving_and_payback_of_the_energy_balance(fluewatch):
    found = as_json(
        fluewatch("compare", BEFORE, AFTER, *LOOS, "--cost", 87650, "--hours-per-month", 468, "--json")
    )
    mean, payback = case("boiler_test", "boundary_mean"), case("boiler_test", "payback_energy_balance")

    assert found["fuel_saving_pct"] == expected(mean, "fuel_saving_pct")
    assert found["before"]["stack_loss_lhv"] - found["after"]["stack_loss_lhv"] == expected(mean, "gain_pts")
    assert found["per_hour"]["fuel_kg"] / 0.98 == expected(payback, "saved_l_h")
    assert found["per_month"]["cost"] == expected(payback, "saved_thb_month")
    assert found["payback_months"] == expected(payback, "payback_months")
    assert found["per_year"]["co2_kg"] == pytest.approx(
        10.62153 * 0.98 * 468 * 12 * 0.853 * 44.01 / 12.011, rel=0.002
    )
    assert (found["output"], found["significant"], len(found["loads"])) == ("inferred", True, 10)
    assert found["warnings"] == []


def test_the_same_log_twice_is_no_significant_saving_and_has_no_payback(fluewatch):
    printed = fluewatch("compare", BEFORE, BEFORE, *LOOS, "--cost", 1000, "--hours-per-month", 468).out
    assert "No significant saving" in printed
    assert "Payback" not in printed


def test_better_instruments_narrow_the_interval(fluewatch):
    stated = [
        f"--accuracy={text}"
        for text in ("stack_temp=0.22 K", "air_temp=0.22 K", "co2=0.03 %", "fuel_flow=0.1 %")
    ]
    usual, better = (
        as_json(fluewatch("compare", BEFORE, AFTER, *LOOS, "--json", *extra)) for extra in ([], stated)
    )
    assert better["fuel_saving_uncertainty_pct"] == pytest.approx(
        usual["fuel_saving_uncertainty_pct"] / 10, rel=0.02
    )
    assert usual["payback_months"] is None


@pytest.mark.parametrize("short_first", [True, False])
def test_load_ranges_that_differ_are_warned_of(fluewatch, tmp_path, short_first):
    short = tmp_path / "low fire.csv"
    short.write_text("\n".join(AFTER.read_text().splitlines()[:5]))
    found = as_json(
        fluewatch("compare", *((short, BEFORE) if short_first else (BEFORE, short)), *LOOS, "--json")
    )
    assert any("load ranges differ" in warning for warning in found["warnings"])
    gains = [case("boiler_test", f"boundary_0{step}")["expect"]["gain_pts"] for step in range(1, 5)]
    change = found["after"]["stack_loss_lhv"] - found["before"]["stack_loss_lhv"]
    assert change == pytest.approx(sum(gains) / 4 * (1 if short_first else -1), abs=0.03)


def test_logs_without_a_fuel_flow_give_a_percentage_and_say_what_is_lacking(fluewatch, tmp_path):
    for name, stack in (("a.csv", 220), ("b.csv", 160)):
        (tmp_path / name).write_text(
            f"o2 [%],stack_temp [degC],air_temp [degC]\n3,{stack},20\n3.1,{stack},20\n"
        )
    found = as_json(
        fluewatch("compare", tmp_path / "a.csv", tmp_path / "b.csv", "--fuel", "natural_gas", "--json")
    )
    siegert = [100 - rise * (0.66 / 17.95 + 0.009) for rise in (200, 140)]
    assert found["fuel_saving_pct"] == pytest.approx(100 * (1 - siegert[0] / siegert[1]), abs=0.15)
    assert (found["per_hour"], len(found["warnings"])) == ({}, 2)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Eight days of the demo's gas boiler, which gets its economizer halfway."""
    monkeypatch.chdir(tmp_path)
    plant = load_plant(shipped("demo.toml"))
    with Store(tmp_path / "fluewatch-data", create=True) as store:
        fill(store, plant, "b2", START, END, events=[{"at": "0 d", "lasts": "4 d", "economizer": "0 %"}])
    return [local_time(time, plant.site.zone) for time in (START, FITTED)]


def test_a_baseline_is_fitted_kept_changed_and_cleared(fluewatch, stored):
    def baseline(*options):
        return as_json(fluewatch("baseline", shipped("demo.toml"), "--boiler", "b2", "--json", *options))

    made = baseline("--from", stored[0], "--to", stored[1])
    assert (made["since"], made["model"]["kind"], made["saving"]["output"]) == (FITTED, "fit", "metered")
    assert made["model"]["model"]["r_squared"] > 0.99
    assert made["saving"]["significant"]
    costed = baseline("--cost", 2 * made["saving"]["cost"])
    assert costed["payback_pct"] == pytest.approx(50)
    assert costed["months_to_payback"] == pytest.approx(4 / 30.44, rel=0.01)
    assert "CV(RMSE)" in fluewatch("baseline", shipped("demo.toml"), "--boiler", "b2").out
    assert baseline("--clear")["model"] is None


def test_a_stated_efficiency_on_hhv_is_turned_to_lhv(fluewatch, stored):
    options = "--boiler", "b2", "--efficiency", "80 % HHV", "--since", stored[0], "--json"
    made = as_json(fluewatch("baseline", shipped("demo.toml"), *options))
    assert made["model"]["model"]["efficiencies"] == [pytest.approx(80 * 1.108, rel=0.002)]
    assert made["saving"]["output"] == "inferred"


def test_a_step_test_can_be_the_baseline_before_anything_is_stored(fluewatch, tmp_path):
    made = as_json(fluewatch("baseline", LOOS[1], "--log", BEFORE, "--data-dir", tmp_path, "--json"))
    first = case("boiler_test", "loss_no_preheater_01")
    assert 100 - made["model"]["model"]["efficiencies"][0] == expected(first, "loss_lhv_pct")
    assert (made["saving"], "no hour" in made["reason"]) == (None, True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--efficiency", "85 %"], "which heating value"),
        (["--efficiency", "0.85 % LHV"], "not plausible"),
        (["--efficiency", "85 % LHV", "--clear"], "Give one of"),
        (["--cost", "100"], "no baseline yet"),
        (["--cost", "-5"], "above 0"),
        (["--from", "2001-01", "--to", "2001-02"], "Nothing is stored"),
        (["--efficiency", "85 % LHV", "--accuracy", "stak_temp=1 K"], "Did you mean stack_temp?"),
    ],
)
def test_a_bad_baseline_is_refused_with_the_remedy(fluewatch, stored, options, said):
    outcome = fluewatch("baseline", shipped("demo.toml"), "--boiler", "b2", *options)
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


def steps(path, rows, more=""):
    path.write_text(f"fuel_flow [kg/h],stack_temp [degC],o2 [%]{more}\n" + "\n".join(rows))
    return path


def test_a_lower_load_alone_is_no_significant_saving(fluewatch, tmp_path):
    high = steps(tmp_path / "high.csv", ["400,220,3", "500,230,3"])
    low = steps(tmp_path / "low.csv", ["100,180,3", "150,190,3"])
    options = "--fuel", "diesel", "--assume", "air_temp=20 degC", "--json"
    found = as_json(fluewatch("compare", high, low, *options))
    assert found["fuel_saving_pct"] > 1
    assert not found["significant"]
    assert "load ranges differ" in found["warnings"][0]


def test_a_change_of_fuel_between_the_tests_is_pointed_out(fluewatch, tmp_path):
    oil, gas = (steps(tmp_path / f"{n}.csv", [f"400,220,3,{n}"], ",fuel_in_use") for n in (0, 1))
    options = "--fuel", "0=diesel", "--fuel", "1=natural_gas", "--assume", "air_temp=20 degC"
    assert "different fuels" in fluewatch("compare", oil, gas, *options).out
    assert "different fuels" not in fluewatch("compare", oil, oil, *options).out


def test_a_baseline_takes_an_assumption_for_its_log_and_tells_of_a_cost_that_it_drops(fluewatch, tmp_path):
    command = "baseline", LOOS[1], "--data-dir", tmp_path / "data", "--json"
    assert as_json(fluewatch(*command, "--efficiency", "85% (LHV)", "--cost", 900))["investment"] == 900
    log = steps(tmp_path / "log.csv", ["400,220,3"])
    found = as_json(fluewatch(*command, "--log", log, "--assume", "air_temp=20 degC"))
    assert 89 < found["model"]["model"]["efficiencies"][0] < 92
    assert "--cost 900" in found["remarks"][-1]
