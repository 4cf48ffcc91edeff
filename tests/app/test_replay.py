"""`fluewatch replay`, through the command."""

import csv
import json
import os
import pty
import subprocess
from contextlib import suppress

import openpyxl
import pyarrow.parquet
import pytest

from fluewatch_analytics.logs import spool
from fluewatch_analytics.store import Store
from fluewatch_app.shipped import shipped
from tests.support.logs import save, utc
from tests.support.processes import FLUEWATCH
from tests.support.reference import case, expected

approx = pytest.approx
GAS = ("--fuel", "natural_gas")
PLANT = """
[site]
name = "works"
timezone = "Europe/Berlin"
currency = "EUR"

[fuels.methane]
volume_percent = { CH4 = 100 }
price = "0.50 /kg"

[fuels.oil]
like = "diesel"
price = "1.00 /kg"

[[fuels.oil.changes]]
from = 2025-03-30T04:00:00
price = "1.20 /kg"

[boilers.b1]
"""


@pytest.fixture
def replay(fluewatch, tmp_path):
    """The summary and the rows of a replay that must succeed."""

    def run(log, *options):
        out = tmp_path / "rows.csv"
        path = save(tmp_path, log) if isinstance(log, str) else log
        outcome = fluewatch("replay", path, *options, "--json", "--out", out)
        assert (outcome.status, outcome.err) == (0, "")
        with out.open(encoding="utf-8", newline="") as file:
            return json.loads(outcome.out), list(csv.DictReader(file))

    return run


def plant(folder, boiler='fuel = "methane"'):
    return "--plant", save(folder, f"{PLANT}{boiler}\n", "plant.toml")


def minutes(header, rows):
    lines = (f"2025-03-14 {10 + at // 60}:{at % 60:02},{row}\n" for at, row in enumerate(rows))
    return f"time,{header}\n{''.join(lines)}"


def column(rows, header):
    return [float(row[header]) if row[header] else None for row in rows]


def loos(replay, table):
    summary, rows = replay(shipped(f"loos_{table}.csv"), "--plant", shipped("loos.toml"))
    printed = list(csv.DictReader(shipped(f"loos_{table}.csv").read_text().splitlines()))[:10]
    return summary, rows, printed


@pytest.mark.parametrize(
    ("table", "cases", "key"),
    [
        ("no_preheater", "loss_no_preheater", "loss_lhv_pct"),
        ("preheater", "boundary", "loss_system_boundary_pct"),
    ],
)
def test_a_loos_table_meets_the_reference_at_every_step(replay, table, cases, key):
    summary, rows, printed = loos(replay, table)
    assert (summary["rows"], summary["skipped_rows"], len(rows)) == (10, 1, 10)
    losses = [case("boiler_test", f"{cases}_{step:02}")["expect"][key] for step in range(1, 11)]
    assert column(rows, "stack_loss_lhv [%]") == approx(losses, abs=0.1)
    assert column(rows, "stack_loss_siegert [%]") == approx(column(printed, "printed loss [%]"), abs=0.3)
    assert column(rows, "steam_capacity [kg/h]") == approx(
        column(printed, "printed capacity [kg/h]"), rel=0.007
    )
    assert summary["mean"]["stack_loss_lhv"] == approx(sum(losses) / 10, abs=0.1)


def test_the_loos_preheater_gains_two_points_and_is_not_counted_twice(replay):
    before, after, rows = loos(replay, "no_preheater")[0], *loos(replay, "preheater")[:2]
    assert float(rows[0]["stack_temp [degC]"]) == approx(157.9, abs=0.05)
    assert "energy balance" in rows[0]["remarks"]
    gain = before["mean"]["stack_loss_lhv"] - after["mean"]["stack_loss_lhv"]
    assert gain == expected(case("boiler_test", "boundary_mean"), "gain_pts")


def test_a_step_tests_alarms_give_row_numbers(replay):
    (alarm,) = loos(replay, "preheater")[0]["alarms"]
    assert [alarm[key] for key in ("name", "severity", "start", "end")] == ["acid_dew_point", "warning", 1, 2]


def test_without_air_temp_the_reason_names_the_option_and_the_option_works(replay):
    log = "O2 [%] , STACK_TEMP [degC]\n3,120\n"
    summary, rows = replay(log, *GAS)
    assert (summary["mean"]["stack_loss_lhv"], rows[0]["stack_loss_lhv [%]"]) == (None, "")
    assert "--assume air_temp" in summary["reasons"]["stack_loss_lhv"] == rows[0]["reason"]
    summary, rows = replay(log, *GAS, "--assume", "air_temp=77 degF")
    assert (rows[0]["air_temp [degC]"][:4], summary["notes"]["stack_loss_lhv"]) == (
        "25",
        "air_temp is assumed.",
    )


def test_impossible_readings_give_an_empty_row_with_its_reason(replay):
    log = "co2 [%],stack_temp [degC],air_temp [degC],burner_on\n"
    summary, rows = replay(log + "10,180,20,1\n0,180,20,1\n19,180,20,1\n10,3276.7,20,1\n", *GAS)
    assert [bool(row["stack_loss_lhv [%]"]) for row in rows] == [True, False, False, False]
    assert summary["without_result"] == {row["reason"]: 1 for row in rows[1:]}
    assert summary["missing_values"] == {"stack_temp": {"3276.7": 1}}


BURNER = "o2 [%],co2 [%],stack_temp [degC],air_temp [degC],firing_rate [%]"


def test_fault_21_an_analyzer_at_zero_while_firing_gives_no_efficiency_and_is_counted(
    replay, fluewatch, tmp_path
):
    summary, rows = replay(minutes(BURNER, ["3,10,120,25,40"] * 2 + ["0,0,0,25,40"] * 3), *GAS)
    assert column(rows, "combustion_efficiency_hhv [%]")[2:] == [None] * 3
    assert (summary["rows_without_result"], summary["states"]) == (3, {"firing": 5})
    assert (summary["mean"]["o2"], summary["mean"]["stack_temp"]) == (3, 120)
    assert "3  without: o2 reads 0" in fluewatch("replay", tmp_path / "log.csv", *GAS).out


def test_fault_22_o2_that_holds_its_firing_value_while_the_burner_is_off_gives_no_efficiency(replay):
    summary, rows = replay(minutes(BURNER, ["3,10,120,25,40", "3,10,110,25,0"]), *GAS)
    assert (rows[1]["state"], rows[1]["combustion_efficiency_lhv [%]"]) == ("off", "")
    assert summary["without_result"] == {"The burner is off.": 1}


def test_fault_23_water_flow_headed_as_gas_gives_a_warning_and_no_fuel(replay):
    rows = [f"3,10,120,25,{rate},{785 - rate / 20}" for rate in (20, 30, 50, 70, 90)]
    summary, _ = replay(minutes(f"{BURNER},Gas Flow Rate (m³/h)", rows), *GAS)
    assert "disagree" in summary["warnings"][0]
    assert (summary["weighting"], summary["totals"][0]["fuel_kg"]) == ("time", None)


def test_gas_readings_that_were_typed_in_give_results_and_a_warning(replay):
    summary, _ = replay(minutes(BURNER, [f"3,10,{120 + at},25,40" for at in range(40)]), *GAS)
    assert summary["rows_without_result"] == 0
    assert "typed in or stuck: o2, co2." in summary["warnings"][0]
    assert "o2 in 10, co2 in 10 of the rows" in summary["warnings"][1]


def test_means_go_by_fuel_energy_and_rates_by_time_and_a_gap_counts_for_nothing(replay):
    log = "time [min],o2 [%],stack_temp [degC],air_temp [degC],fuel_flow [kg/h]\n"
    log += "0,3,120,25,100\n1,4,200,25,300\n2,5,150,25,200\n4,3,180,25,400\n5,6,250,25,50\n90,3,130,25,60\n"
    summary, rows = replay(log, *GAS)
    fuel = [100, 300, 2 * 200, 400, 50, 60]
    weighed = sum(kg * loss for kg, loss in zip(fuel, column(rows, "stack_loss_lhv [%]"), strict=True))
    assert summary["mean"]["stack_loss_lhv"] == approx(weighed / sum(fuel))
    assert summary["mean"]["fuel_burnt"] == approx(sum(fuel) / 7)
    assert (summary["gaps"], summary["totals"][0]["fuel_kg"]) == (1, approx(sum(fuel) / 60))


def test_the_columns_alone_show_a_hot_water_boiler(replay):
    summary, _ = replay(
        "Water flow (t/h),Flow temp (°C),Return temp (°C),Gas flow (kg/h)\n43,80,60,85\n", *GAS
    )
    assert summary["mean"]["heat_output"] == approx(1000, rel=0.002)
    assert ("steam_capacity" in summary["mean"], summary["rows_without_result"]) == (False, 0)


def test_a_condensing_boiler_passes_100_percent_and_can_have_its_alarm_off(replay, tmp_path):
    log = "o2 [%],stack_temp [degC],air_temp [degC]\n3,120,25\n3,45,25\n"
    summary, rows = replay(log, *plant(tmp_path))
    assert column(rows, "combustion_efficiency_lhv [%]") == approx([95.6, 104.2], abs=0.06)
    assert column(rows, "combustion_efficiency_hhv [%]") == approx([86.2, 93.9], abs=0.06)
    assert [(a["severity"], a["outcome"]) for a in summary["alarms"]] == [("critical", "the log ended")]
    assert replay(log, *plant(tmp_path), "--condensing")[0]["alarms"] == []


CHANGEOVER = """Date;Time;Fuel in use;Fuel flow [kg/h];Steam flow [t/h]
29.03.2025;22:00;0;100;1,5
29.03.2025;23:00;0;120;1,8
30.03.2025;00:00;0;110;1,6
30.03.2025;01:00;oil;130;1,7
30.03.2025;03:00;1;140;1,9
30.03.2025;04:00;1;150;2,0
30.03.2025;12:00;1;160;2,1
30.03.2025;13:00;7;170;2,2
"""


def test_totals_cross_a_changeover_a_new_price_a_gap_and_summer_time(replay, tmp_path):
    summary, _ = replay(CHANGEOVER, *plant(tmp_path, 'fuels = { 0 = "methane", 1 = "oil" }'))
    saturday, sunday = summary["totals"]
    assert (saturday["fuel_kg"], saturday["cost"], saturday["data_pct"]) == approx((220, 110, 100 * 2 / 24))
    assert sunday["fuels_kg"] == approx({"methane": 110, "oil": 130 + 140 + 150 + 160})
    assert sunday["cost"] == approx(110 * 0.5 + (130 + 140) * 1.0 + (150 + 160) * 1.2)
    assert (sunday["fuel_data_pct"], sunday["steam_t"]) == approx((100 * 5 / 23, 11.5))


def test_two_fuels_need_no_plant_file_but_must_be_named(replay, fluewatch, tmp_path):
    log = save(tmp_path, "fuel_in_use,o2 [%]\n0,3\n1,3\n")
    assert "--fuel 0=natural_gas --fuel 1=diesel" in fluewatch("replay", log, *GAS).err
    _, rows = replay(log, "--fuel", "0=natural_gas", "--fuel", "1=heavy_fuel_oil")
    gas, oil = column(rows, "acid_dew_point [degC]")
    assert gas < 60 < 130 < oil


VARIED = minutes(
    f"{BURNER},fuel_flow [kg/h]",
    [
        f"{3 + at % 7 / 9},10,{190 - at},25,{(rate := at % 70 * (at % 70 > 5))},{4 * rate}"
        for at in range(170)
    ],
)


def test_the_answers_are_the_same_however_the_rows_are_batched(replay, monkeypatch):
    whole, rows = replay(VARIED, *GAS)
    monkeypatch.setattr(spool, "_STRIDE", 13)
    monkeypatch.setattr(spool, "BATCH_ROWS", 13)
    pieces, same_rows = replay(VARIED, *GAS)
    assert same_rows == rows
    assert pieces["mean"] == approx(whole["mean"])
    assert pieces["alarms"] == whole["alarms"] != []


def test_rows_go_to_excel_and_parquet_and_can_be_replayed(replay, fluewatch, tmp_path):
    first, _ = replay(VARIED, *GAS, "--timezone", "Asia/Bangkok")
    for name in ("rows.xlsx", "rows.parquet"):
        fluewatch(
            "replay", tmp_path / "log.csv", *GAS, "--timezone", "Asia/Bangkok", "--out", tmp_path / name
        )
        again, _ = replay(tmp_path / name, *GAS)
        assert (again["start"], again["mean"]) == (utc("2025-03-14 03:00"), approx(first["mean"]))
    assert openpyxl.load_workbook(tmp_path / "rows.xlsx").active.max_row == 171
    losses = pyarrow.parquet.read_table(tmp_path / "rows.parquet")["stack_loss_lhv [%]"]
    assert losses.null_count == 18 + 5  # the burner is off, or the gas is no warmer than the air


def test_storing_twice_changes_nothing(replay, tmp_path):
    def stored():
        summary, rows = replay(VARIED, *plant(tmp_path), "--store", "--data-dir", tmp_path / "data")
        with Store(tmp_path / "data") as store:
            losses = [loss for found in store.results("b1") for loss in found.values["stack_loss_lhv"]]
            assert losses[10] == approx(column(rows, "stack_loss_lhv [%]")[10], abs=1e-4)
            assert len(store.alarms()) == len(summary["alarms"])
            return summary["stored"], (len(losses), store.span("b1"), store.alarms())

    (first, kept), (second, still) = stored(), stored()
    assert (first["stored"], second["stored"], second["unchanged"]) == (170, 0, 170)
    assert kept == still
    assert kept[:2] == (170, (utc("2025-03-14 09:00"), utc("2025-03-14 11:50")))


ODD = 'Stamp,"AT-1 ""left""",TT 4\n03/04/2025 10:00,3,248\n'
ODD_OPTIONS = (
    "--map",
    "o2=2",
    "--map",
    "stack_temp=tt 4",
    "--unit",
    "stack_temp=degF",
    "--date-order",
    "dmy",
)


def test_a_new_plant_file_keeps_the_mapping(replay, tmp_path):
    kept = tmp_path / "new.toml"
    first, _ = replay(ODD, *GAS, *ODD_OPTIONS, "--assume", "air_temp=25 degC", "--keep-mapping", kept)
    again, _ = replay(ODD, "--plant", kept)
    assert (again["mean"], again["start"]) == (first["mean"], utc("2025-04-03 10:00"))
    assert again["mean"]["stack_temp"] == approx(120)


def test_an_existing_plant_file_gains_the_mapping_once_and_options_override_it(replay, fluewatch, tmp_path):
    option, path = plant(tmp_path, 'fuel = "methane"\n[boilers.b2]\nfuel = "oil"')
    before, chosen = path.read_text(), (option, path, "--boiler", "b2")
    replay(ODD, *chosen, *ODD_OPTIONS, "--keep-mapping", path)
    after = path.read_text()
    assert after.startswith(before + "\n[log.boilers.b2]\n")
    assert replay(ODD, *chosen, "--unit", "stack_temp=degC")[0]["mean"]["stack_temp"] == 248
    refused = fluewatch("replay", tmp_path / "log.csv", *chosen, "--keep-mapping", path)
    assert (refused.status, path.read_text()) == (2, after)


def test_the_summary_prints_the_mapping_and_no_control_from_a_header(fluewatch, tmp_path):
    log = save(tmp_path, "Oxygen (%),Steam pressure [bar],\x1b[2J[red]x\n3,10,1\n")
    text = " ".join(fluewatch("replay", log, *GAS).out.split())
    assert "1 Oxygen (%) o2 % 2 Steam pressure [bar] steam_pressure bar Not used: \\x1b[2J[red]x" in text
    assert "steam_pressure in bar was taken as gauge" in text


PELLETS = "Datum ;Zeit ;AT [°C];KT Ist [°C];Res1 Temp.[°C];\n20.12.2014;00:03:38;11,6;68,7;3276,6;\n"


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (PELLETS.encode("latin-1"), GAS, "1 rows were read, but no column was recognised as o2 or co2"),
        (PELLETS, (*GAS, "--map", "air_temp=AT"), "give no result. Stack loss: Needs o2 or co2; stack_temp"),
        (VARIED, (), "Give either --plant FILE, or --fuel"),
        (VARIED, ("--fuel", "natral_gas"), "Did you mean natural_gas"),
        (VARIED, (*GAS, "--map", "o2"), "--map: 'o2' is not SIGNAL=HEADER"),
        (VARIED, (*GAS, "--assume", "air_temp=25"), "--assume air_temp: the unit is missing"),
        (VARIED, (*GAS, "--out", "log.csv"), "is the log itself"),
        (VARIED, (*GAS, "absent.csv"), "absent.csv: no such file"),
        ("o2,fuel_flow_diesel [kg/h]\n3,100\n", GAS, "which this boiler does not burn"),
        ("o2,co2\n3,10\n", (*GAS, "--store"), "a step test has no times"),
        ("time,o2\n10:00,3\n", (*GAS, "--store"), "its times have no date"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_input_gets_one_line_and_leaves_nothing_behind(
    fluewatch, tmp_path, monkeypatch, log, options, message
):
    monkeypatch.chdir(tmp_path)
    status, out, err = fluewatch("replay", save(tmp_path, log), *options)
    assert (status, out, err.count("\n"), [path.name for path in tmp_path.iterdir()]) == (
        2,
        "",
        1,
        ["log.csv"],
    )
    assert message in err


def test_a_terminal_shows_progress_and_the_json_stays_clean(tmp_path):
    screen, terminal = pty.openpty()
    command = [*FLUEWATCH, "replay", save(tmp_path, VARIED), *GAS, "--json"]
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as file, suppress(OSError):
            while b"Computing" not in shown and (more := file.read(4096)):
                shown += more
            assert json.loads(process.communicate()[0])["rows"] == 170
    assert b"Reading" in shown
    assert b"Computing" in shown


def test_fault_21_means_leave_out_a_dead_analyzer_and_a_cold_stack_without_any_stack_loss(
    fluewatch, tmp_path
):
    log = save(tmp_path, "o2 [%],stack_temp [degC],firing_rate [%]\n3,180,50\n4,200,80\n0,0,60\n3,40,0\n")
    mean = json.loads(fluewatch("replay", log, *GAS, "--json").out)["mean"]
    assert (mean["stack_loss_lhv"], mean["o2"], mean["stack_temp"]) == (None, 3.5, 190)
