"""`fluewatch calc`, run on its own examples and on changes to them."""

import json
from pathlib import Path

import pytest

from fluewatch_app import calc
from tests.support.reference import case, expected

LOOS_LOG = Path(__file__).parents[2] / "config" / "loos_no_preheater.csv"
SMALL_SEARCH = {"# [search]": '[search]\nouter_diameters = ["38.1 mm"]\nlayouts = ["staggered"]'}


@pytest.fixture
def run(fluewatch, tmp_path):
    def run(kind, *options, edits=None):
        text = fluewatch("calc", kind, "--example").out
        for old, new in (edits or {}).items():
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        return fluewatch("calc", kind, tmp_path / "case.toml", *options)

    return run


def value(sheet, step, key):
    return sheet["steps"][step]["values"][key]["value"]


def failed(sheet, step):
    return {key for key, verdict in sheet["steps"][step]["verdicts"].items() if not verdict["passed"]}


def test_alone_it_lists_the_kinds(fluewatch):
    assert [line.split()[0] for line in fluewatch("calc").out.splitlines()[:10]] == list(calc.KINDS)


@pytest.mark.parametrize("kind", calc.KINDS)
def test_each_example_gives_a_sheet_and_a_report_where_text_stays_text(run, tmp_path, kind):
    done = run(kind, "--report", tmp_path / "r.html", edits={'title = "': 'title = "<script>\\u001b'})
    assert done.status == 0
    assert "\nResults\n" in done.out
    assert "\x1b" not in done.out
    assert "<script>" not in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("kind", "key", "file", "name", "theirs"),
    [
        ("combustion", "heat_released", "furnace_balance", "ex4.6-preheated-air", "heat_kJ_per_kg"),
        ("dew-point", "acid_dew_point", "preheater", "dew_463ppm_conv5", "verhoff_banchero_c"),
        ("heat-balance", "efficiency_hhv", "furnace_balance", "six-losses-coal", "efficiency_hhv_pct"),
        ("flame", "adiabatic_temp", "flame", "ex4.10-slurry-flame", "flame_C"),
        ("furnace", "beam_length", "flame", "mean-beam-length", "box_beam_m"),
        ("boiling-test", "stove_efficiency", "boiling_test", "two-pots-one-boils", "stove_efficiency_pct"),
        ("porous-burner", "length", "porous_burner", "bed-length", "length_m"),
    ],
)
def test_examples_give_the_studies_figures(run, kind, key, file, name, theirs):
    found = json.loads(run(kind, "--json").out)["results"][key]["value"]
    assert found == pytest.approx(case(file, name)["expect"][theirs], rel=1e-3)


def test_the_loos_design_is_rejected_on_the_blower_and_on_the_metal(run):
    sheet = json.loads(run("preheater", "--json").out)
    assert failed(sheet, "sized_limits") == failed(sheet, "rated_limits") == {"blower", "metal"}
    assert value(sheet, "rated_limits", "air_friction") == expected(case("preheater", "air_dp"), "dp_mbar")
    assert value(sheet, "sized_limits", "air_friction") > 5 * 44
    assert value(sheet, "sized", "length") == pytest.approx(7.194, rel=0.01)
    assert value(sheet, "sized_limits", "cold_metal") == pytest.approx(77.43, abs=0.5)
    assert any("Mach" in warning for warning in sheet["warnings"])


def test_the_search_names_the_limit_that_binds_and_what_would_lift_it(run):
    sheet = json.loads(
        run("preheater", "--optimize", "--json", edits=SMALL_SEARCH | {"240 degC": "190 degC"}).out
    )
    assert "What binds: tube metal" in sheet["conclusions"][0]
    assert all(
        cure in str(sheet["steps"]["search"]["notes"]) for cure in ("recirculation", "coil", "resistant")
    )


def test_resistant_tubes_are_not_offered_as_the_cure_for_condensing_water(run):
    gas = {'fuel = "heavy_fuel_oil"': 'fuel = "natural_gas"', '"13 %"': '"10 %"', "240 degC": "110 degC"}
    sheet = json.loads(run("preheater", "--json", edits=gas | {"494.4 L/h": "490 kg/h"}).out)
    limits = sheet["steps"]["rated_limits"]
    assert "metal" in failed(sheet, "rated_limits")
    assert "water dew point" in limits["verdicts"]["metal"]["text"]
    assert "acid_resistant" not in str(limits["notes"])


def test_a_bed_colder_than_its_surroundings_gets_a_warning(run):
    assert "surroundings radiate more" in run("porous-burner", edits={"307 K": "3070 K"}).out


def test_with_resistant_tubes_the_search_meets_every_limit(run):
    sheet = json.loads(
        run(
            "preheater", "--optimize", "--json", edits=SMALL_SEARCH | {"# acid_resistant": "acid_resistant"}
        ).out
    )
    assert failed(sheet, "best_limits") == set()
    assert value(sheet, "best_limits", "air_drop") + value(sheet, "best_limits", "gas_drop") <= 44


def timed_log(folder, *spells):
    """Each spell is a number of minutes, and the fuel flow, stack temperature and CO2 during them."""
    cells = [row for minutes, row in spells for _ in range(minutes)]
    rows = [f"2025-03-04 {n // 60:02}:{n % 60:02},{row},30" for n, row in enumerate(cells)]
    log = folder / "day.csv"
    log.write_text("\n".join(["time,fuel_flow [kg/h],stack_temp [degC],co2 [%],air_temp [degC]", *rows]))
    return log


def search_with(run, log):
    return json.loads(run("preheater", "--optimize", "--from-log", log, "--json", edits=SMALL_SEARCH).out)


def test_with_a_log_the_search_keeps_the_metal_dry_at_part_load_but_spares_a_brief_spell(run, tmp_path):
    sheet = search_with(run, timed_log(tmp_path, (700, "600,240,13"), (735, "350,222,13"), (5, "350,150,13")))
    assert value(sheet, "search", "feasible") > 0
    assert value(sheet, "year", "hours_below_dew_point") == pytest.approx(8760 * 5 / 1440, rel=0.01)
    assert sheet["conclusions"][-1] == "In a year at the logged loads it FAILS on tube metal for 30 h."


def test_a_logged_load_that_no_design_survives_is_named_as_what_binds(run, tmp_path):
    sheet = search_with(run, timed_log(tmp_path, (1440, "250,150,13")))
    assert "What binds: tube metal." in sheet["conclusions"][0]
    assert "At 250 kg/h of fuel: The gas itself enters too cold" in str(sheet["steps"]["search"]["notes"])


def test_a_step_test_shares_the_stated_hours(run):
    sheet = json.loads(run("preheater", "--from-log", LOOS_LOG, "--json").out)
    assert value(sheet, "year", "hours_below_dew_point") == pytest.approx(12 * 468)
    assert value(sheet, "year", "fuel_burnt") == pytest.approx(494.4 * 0.98 * 12 * 468, rel=1e-3)


def test_a_log_at_the_design_load_half_the_time_saves_that_loads_share_for_half_a_year(run, tmp_path):
    log = timed_log(tmp_path, (720, "653.05,240,13"), (720, "0,60,0"))
    sheet = json.loads(run("preheater", "--from-log", log, "--json").out)
    share = value(sheet, "rated_saving", "fuel_saving") / 100
    assert value(sheet, "year", "yearly_fuel_saved") == pytest.approx(653.05 * 4380 * share, rel=0.005)


@pytest.mark.parametrize(
    ("kind", "old", "new", "said"),
    [
        ("preheater", 'outlet = "80 degC"', 'outlet = "260 degC"', "temperatures cross"),
        ("preheater", '"150 mm"', '"50 mm"', "tubes: the tubes touch"),
        ("steam-generator", '"700 degC"', '"300 degC"', "temperatures cross"),
        ("heat-balance", "C = 66.12", "C = 56.12", "mass_percent: the analysis adds up to 90"),
        ("heat-balance", "N2 = 81.78", "N2 = 71.78", "orsat_percent: the analysis adds up to 90"),
        ("boiling-test", 'heat_up_time = "25 min"', 'power = "100 W"', "pots[1]: the pot never reaches 100"),
        ("wall", 'height = "10 m"', "height = 10", "height: needs a unit"),
        ("dew-point", '"heavy_fuel_oil"', '"heavy_oil"', "Did you mean heavy_fuel_oil?"),
    ],
)
def test_impossible_input_gets_a_clear_error(run, kind, old, new, said):
    done = run(kind, edits={old: new})
    assert (done.status, done.out) == (2, "")
    assert "case.toml" in done.err
    assert said in done.err
