import re
from html import unescape

import numpy as np
import pytest

from fluewatch.plant import load_plant
from fluewatch_analytics.store import DAY, HOUR, Store
from fluewatch_analytics.zones import local_time
from fluewatch_app.reports.charts import Series, chart
from fluewatch_app.shipped import shipped
from tests.support.simulated_history import fill, this_hour

LOOS = shipped("loos.toml")
SECTIONS = [
    "Findings",
    "Charts",
    "Heat balance",
    "Dew point",
    "Savings",
    "Data quality",
    "Method and assumptions",
]


def written(outcome, path):
    """A report's HTML, once it is known to stand alone, and its words."""
    assert outcome.status == 0, outcome.err
    html = path.read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|<img|src=|href=|url\(|\bnan\b|None", html)
    return html, unescape(" ".join(re.sub(r"<style.*?</style>|<.*?>", " ", html, flags=re.DOTALL).split()))


def test_a_step_tests_report_has_every_section_in_order_and_the_reference_loss(fluewatch, tmp_path):
    out = tmp_path / "test.html"
    html, words = written(
        fluewatch("replay", shipped("loos_no_preheater.csv"), "--plant", LOOS, "--report", out), out
    )
    assert re.findall("<h2>(.*?)</h2>", html) == SECTIONS
    assert "9.4 % went up the stack" in words  # the mean of the loss_no_preheater cases is 9.38
    assert "Shell loss not included" in words
    assert "1 skipped" in words


def test_users_text_stays_text(fluewatch, tmp_path):
    plant, log, out = tmp_path / "plant.toml", tmp_path / "<i>log.csv", tmp_path / "out.html"
    plant.write_text(
        '[site]\nname = "a"\nlabel = "<script>1"\ncurrency = "<img>"\n'
        '[fuels.diesel]\nprice = "1 /L"\n[boilers.b1]\nfuel = "diesel"\nlabel = "</title><script>2"\n'
    )
    log.write_text("<script>o2 [%],stack_temp [degC],air_temp [degC],fuel_flow [kg/h]\n3,200,20,100\n")
    for logs in ([log], [log, log]):
        command = "replay" if len(logs) == 1 else "compare"
        _, words = written(fluewatch(command, *logs, "--plant", plant, "--map", "o2=1", "--report", out), out)
        assert "</title><script>2" in words
        assert "<i>log.csv" in words


def test_a_comparisons_report_leads_with_the_verdict(fluewatch, tmp_path):
    out, logs = tmp_path / "out.html", (shipped("loos_no_preheater.csv"), shipped("loos_preheater.csv"))
    options = "--plant", LOOS, "--cost", 87650, "--hours-per-month", 468, "--report", out
    _, words = written(fluewatch("compare", *logs, *options), out)
    assert re.search(r"Findings 2\.15 ± 0\.\d\d % less fuel .* inferred .* 2\.4 months", words)


def test_a_stored_periods_report_counts_its_gap_its_faults_and_its_savings(fluewatch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, end = shipped("demo.toml"), this_hour() - DAY
    plant = load_plant(path)
    steady = {"stops_per_day": 0, "calibrations_per_day": 0}
    fault = {"at": "10 h", "lasts": "3 h", "open_thermocouple": "air_temp"}
    with Store(tmp_path / "fluewatch-data", create=True) as store:
        fill(store, plant, "b1", end - 4 * DAY, end - 2 * DAY, events=[fault], **steady)
        fill(store, plant, "b1", end - DAY, end, **steady)
    since = local_time(end - 4 * DAY, plant.site.zone)
    assert (
        fluewatch("baseline", path, "--boiler", "b1", "--efficiency", "80 % LHV", "--since", since).status
        == 0
    )
    out = tmp_path / "out.html"
    html, words = written(fluewatch("report", path, "--boiler", "b1", "--out", out), out)

    assert re.findall("<h2>(.*?)</h2>", html) == SECTIONS
    assert "Simulated data" in words
    assert "72.0 h with data, which is 75.0 % of the period" in words
    assert "3.0 h without: air_temp has a faulty sensor" in words
    assert re.search(r"The coldest metal was below the dew point for \d\d\.\d of", words)
    assert "% less fuel for the same output" in words
    later = local_time(end + HOUR, plant.site.zone)
    assert fluewatch("report", path, "--boiler", "b1", "--from", later).status == 2


@pytest.mark.parametrize("name", ["log.csv", "nowhere/out.html"])
def test_a_report_is_never_written_over_a_log_or_into_no_folder(fluewatch, tmp_path, name):
    outcome = fluewatch("replay", shipped("loos_preheater.csv"), "--plant", LOOS, "--report", tmp_path / name)
    assert (outcome.status, outcome.err.startswith("--report")) == (2, True)


def test_a_chart_shows_a_gap_as_a_gap_and_leaves_out_what_has_no_data():
    drawn = chart("", "", [Series("a", [0, 1, 2, 3, 4], [0, 10, np.nan, 5, 5]), Series("b", [0], [np.nan])])
    [line] = drawn.series
    assert line.path.count("M") == 2
    assert line.path.startswith("M56.0 164.0L207.0 10.0")
    assert chart("", "", [Series("b", [0], [np.nan])]) is None


def test_a_boiler_with_only_meters_is_given_its_direct_efficiency(fluewatch, tmp_path):
    log, out = tmp_path / "log.csv", tmp_path / "out.html"
    log.write_text("fuel_flow [kg/h],heat_output [kW]\n360,3655.08\n")  # 90 % of 40,612 kJ/kg
    html, words = written(fluewatch("replay", log, "--plant", LOOS, "--report", out), out)
    assert "By its meters, the boiler turned 90.0 %" in words
    assert "no efficiency" not in words
    assert "Only 0 %" not in words
    assert "<figure>" not in html  # one row makes no chart


def test_a_savings_report_gives_the_figures_that_were_assumed(fluewatch, tmp_path):
    log, out = tmp_path / "log.csv", tmp_path / "out.html"
    log.write_text("o2 [%],stack_temp [degC]\n3,200\n")
    outcome = fluewatch("compare", log, log, "--plant", LOOS, "--assume", "air_temp=27 degC", "--report", out)
    assert "air_temp is taken as 27 °C" in written(outcome, out)[1]


def test_a_history_that_begins_within_a_minute_is_reported_from_its_first_row(fluewatch, tmp_path):
    log, out, data = tmp_path / "log.csv", tmp_path / "out.html", ("--data-dir", tmp_path / "data")
    rows = "".join(f"2025-03-14 10:00:{second},3,200,25\n" for second in (20, 21, 22))
    log.write_text(f"time,o2 [%],stack_temp [degC],air_temp [degC]\n{rows}")
    assert fluewatch("replay", log, "--plant", LOOS, "--store", *data).status == 0
    assert "went up the stack" in written(fluewatch("report", LOOS, "--out", out, *data), out)[1]
