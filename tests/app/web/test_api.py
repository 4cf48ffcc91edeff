"""The API, on a real worker. A test that changes a boiler has that boiler to itself."""

import csv
import io
import re
import time
from datetime import datetime

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from fluewatch.signals import RESULTS, SIGNALS, Quality
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.frames import Column, Frames
from fluewatch_analytics.store import DAY, HOUR, MINUTE
from tests.support.processes import wait_for
from tests.support.reference import case, expected
from tests.support.served_plant import STEAM, boiler, condensing_boiler

TWO_FUELS = STEAM | {"fuel_in_use": (1.0, ""), "aux_level": (55.0, "mm")}
PLANT = {
    "boilers": {
        "b1": boiler(label="Noodle line"),
        "hot": condensing_boiler(),
        "dual": boiler(TWO_FUELS, fuels={0: "diesel", 1: "wood"}),
        "broken": boiler(),
        "seen": boiler(),
        "shelved": boiler(),
        "missed": boiler(),
        "past": boiler(label="Silent"),
    }
}
# Midnight in Kolkata, three days ago.
MIDNIGHT = (time.time_ns() // 1_000_000 // DAY - 3) * DAY - 330 * MINUTE
THAT_DAY = {"from": MIDNIGHT, "to": MIDNIGHT + DAY}


@pytest.fixture(scope="module")
def past(served):
    """A day by the minute, with nothing from 06:00 to 12:00, and one minute at 290 °C at 18:00."""
    minutes = np.r_[0:360, 720:1440]
    good = np.zeros(len(minutes), np.uint8)
    columns = {
        source.channel: Column(np.full(len(minutes), STEAM[source.channel.signal][0]), good)
        for source in served.plant.sources["past"]
    }
    columns["stack_temp", "degC"].values[minutes == 1080] = 290
    frames = Frames(len(minutes), MIDNIGHT + minutes * MINUTE, MINUTE, np.full(len(minutes), MINUTE), columns)
    with served.store() as store:
        results = Engine(served.plant, "past", log=True).run(frames)
        store.import_log(served.plant, "past", "logger", [(frames, results)])
    return served


def post(served, path, **body):
    return served.http.post(f"/api/v1/{path}", json=body)


def test_a_boiler_gives_the_reference_figures_and_a_reason_for_every_null(served):
    found = served.firing("b1")
    reference = case("boiler_test", "loss_no_preheater_01")
    assert abs(found["time"] - time.time() * 1000) < 60_000
    assert found["values"]["stack_loss_lhv"] == expected(reference, "loss_lhv_pct")
    assert found["values"]["stack_temp"] == 200
    assert found["values"].keys() == SIGNALS.keys() | RESULTS.keys()
    assert found["reasons"].keys() == {name for name, value in found["values"].items() if value is None}
    assert all(found["reasons"].values())
    assert found["reasons"]["shell_loss_lhv"].startswith("Not included")
    assert found["remarks"]["boiler_efficiency_lhv"]["kind"] == "partial"
    assert found["alarms"] == []


def test_an_open_thermocouple_gives_null_with_its_reason_and_shows_among_the_instruments(served):
    served.readings["broken"]["stack_temp"] = Quality.SENSOR_FAULT
    wait_for(lambda: served.firing("broken")["values"]["stack_loss_lhv"] is None)
    assert "sensor_fault" in served.firing("broken")["reasons"]["stack_loss_lhv"]
    (device,) = wait_for(
        lambda: [d for d in served.get("instruments")["devices"] if d["condition"] == "faulty"]
    )
    assert device["name"] == "broken_panel"
    assert [point["signal"] for point in device["points"] if point["quality"] != "good"] == ["stack_temp"]
    assert (device["polling"]["errors"], device["polling"]["skips"]) == (2, 3)


def test_a_boiler_that_was_never_heard_is_stale_and_has_no_number(served):
    found = served.get("boilers/past")
    assert (found["stale"], found["state"], found["time"]) == (True, "unknown", None)
    assert set(found["values"].values()) == {None}
    assert served.get("instruments", search="past")["devices"][0]["condition"] == "unknown"


def test_a_hot_water_boiler_gives_heat_and_condensate_and_no_steam(served):
    found = served.firing("hot")
    assert found["values"]["heat_output"] == pytest.approx(1000, rel=0.005)
    assert found["values"]["condensate_rate"] > 0
    assert found["remarks"]["air_temp"]["kind"] == "assumed"
    assert found["remarks"]["condensate_rate"]["kind"] == "estimated"
    assert not [name for name in found["available"] if name.startswith("steam")]


def test_the_fuel_in_use_sets_the_reference_o2_and_keeps_biogenic_co2_apart(served):
    found = served.firing("dual")
    assert (found["fuel"], found["reference_o2"]) == ("wood", 6)
    assert found["values"]["co2_emitted"] == 0 < found["values"]["co2_biogenic"]
    assert (found["values"]["aux_level"], found["aux_units"]) == (55, {"aux_level": "mm"})
    assert served.firing("b1")["reference_o2"] == 3


def test_the_fleet_is_searched_paged_and_narrowed(served):
    page = served.get("boilers", offset=1, limit=2, names=["o2"])
    assert page["total"] == len(PLANT["boilers"])
    assert [(each["name"], each["values"]) for each in page["boilers"]] == [
        ("hot", {"o2": 3}),
        ("dual", {"o2": None}),
    ]
    assert [each["name"] for each in served.get("boilers", search="NOODLE")["boilers"]] == ["b1"]


def test_an_alarm_comes_first_in_the_fleet_and_is_acknowledged_by_name(served):
    alarm = served.raise_alarm("seen")
    assert (alarm["name"], alarm["severity"], alarm["acknowledged"]) == ("acid_dew_point", "critical", False)
    wait_for(lambda: served.get("boilers", order="worst")["boilers"][0]["alarms"])
    route = f"boilers/seen/alarms/{alarm['id']}/acknowledgement"
    assert post(served, route, by=" ").status_code == 400
    assert post(served, route, by="สมชาย").status_code == 204
    assert served.get("boilers/seen")["alarms"][0]["acknowledged"]
    (kept,) = served.get("alarms/history", boiler="seen")["alarms"]
    assert kept["acknowledged_by"] == "สมชาย"


def test_a_shelved_alarm_leaves_the_active_ones_until_it_is_unshelved(served):
    route = f"boilers/shelved/alarms/{served.raise_alarm('shelved')['id']}/shelving"
    assert post(served, route, by="Ana", hours=2).status_code == 400
    assert post(served, route, by="Ana", hours=2, reason="Probe is out").status_code == 204
    assert served.get("boilers/shelved")["alarms"] == []
    (shelf,) = served.get("alarms", boiler="shelved")["shelves"]
    assert shelf["reason"] == "Probe is out"
    assert shelf["until"] == pytest.approx(time.time() * 1000 + 2 * HOUR, abs=MINUTE)
    assert served.http.delete(f"/api/v1/boilers/shelved/shelves/{shelf['key']}").status_code == 204
    assert len(served.get("boilers/shelved")["alarms"]) == 1


def test_an_alarm_that_ends_unseen_stays_listed_until_it_is_acknowledged(served):
    alarm = served.raise_alarm("missed")
    served.readings["missed"]["stack_temp"] = 200.0
    wait_for(lambda: served.get("alarms", boiler="missed")["alarms"][0]["end"])
    post(served, f"boilers/missed/alarms/{alarm['id']}/acknowledgement", by="Ana")
    assert served.get("alarms", boiler="missed")["alarms"] == []


def test_a_trend_shows_a_gap_as_nulls_and_keeps_a_peak(past):
    trend = past.get("boilers/past/trend", names=["stack_temp"], points=100, **THAT_DAY)
    series = trend["series"]["stack_temp"]
    hours = (np.array(trend["time"]) - MIDNIGHT) / HOUR
    assert len(hours) <= 100
    assert [value is None for value in series["mean"]] == ((hours >= 6) & (hours < 12)).tolist()
    assert max(filter(None, series["max"])) == 290
    assert max(filter(None, series["mean"])) < 210


def test_efficiency_against_load_is_thinned_to_the_points_asked_for(past):
    found = past.get("boilers/past/efficiency", points=50, **THAT_DAY)
    reference = case("boiler_test", "loss_no_preheater_01")
    assert (found["load_name"], found["reason"]) == ("steam_capacity", None)
    assert 25 < len(found["load"]) <= 50
    assert 100 - found["efficiency"][0] == expected(reference, "loss_lhv_pct")
    assert past.get("boilers/past/efficiency")["reason"]


def test_totals_go_by_the_sites_days_and_say_how_much_had_data(past):
    *later, day = past.get("boilers/past/totals")["totals"]
    assert (day["start"], day["data_pct"], day["run_hours"]) == (MIDNIGHT, 75, 18)
    assert day["fuel_kg"] == pytest.approx(18 * 217.56)
    assert day["cost"] == pytest.approx(18 * 217.56 * 7)
    assert {each["fuel_kg"] for each in later} == {None}
    assert past.get("boilers/past/totals", by="shift", limit=2)["more"]


@pytest.mark.parametrize(("units", "header", "value"), [("metric", "degC", 200), ("us", "degF", 392)])
def test_the_download_has_local_times_and_the_units_asked_for(past, units, header, value):
    answer = past.http.get("/api/v1/boilers/past/results.csv", params={"units": units, **THAT_DAY})
    rows = list(csv.DictReader(io.StringIO(answer.text)))
    assert len(rows) == 18 * 60
    assert rows[0]["time"].endswith("+05:30")
    assert datetime.fromisoformat(rows[0]["time"]).timestamp() * 1000 == MIDNIGHT
    assert float(rows[0][f"stack_temp [{header}]"]) == value


def test_a_long_download_comes_as_means(past):
    answer = past.http.get("/api/v1/boilers/past/results.csv", params={"from": MIDNIGHT - 300 * DAY})
    assert "by-hour.csv" in answer.headers["content-disposition"]
    assert len(answer.text.splitlines()) == 1 + 20  # Kolkata's hours straddle those of UTC


def test_notes_are_kept_listed_by_period_and_deleted(served):
    note = post(
        served, "boilers/b1/notes", text="Tubes cleaned", by="Ana", time=MIDNIGHT, resets_baseline=True
    ).json()
    assert served.get("boilers/b1/notes", **THAT_DAY)["notes"] == [note]
    assert (note["by"], note["resets_baseline"]) == ("Ana", True)
    assert served.get("boilers/b1/notes", to=MIDNIGHT)["notes"] == []
    assert post(served, "boilers/b1/notes", text="Soon", by="Ana", time=MIDNIGHT + 9 * DAY).status_code == 400
    assert [served.http.delete(f"/api/v1/boilers/b1/notes/{note['id']}").status_code for _ in "12"] == [
        204,
        404,
    ]


def test_advice_and_savings_say_what_they_wait_for(served):
    findings = served.get("boilers/b1/advice")["findings"]
    assert findings
    assert all(each["status"] == "waiting" and each["evidence"] for each in findings)
    assert "baseline" in served.get("boilers/b1/savings")["reason"]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("boilers/brokn", 404, "Did you mean broken?"),
        ("boilers?limit=501", 400, "limit"),
        ("boilers/b1/trend", 400, "names"),
        ("boilers/b1/trend?names=stak_temp", 400, "Did you mean stack_temp?"),
        ("boilers/b1/trend?names=o2&points=2001", 400, "points"),
        ("boilers/b1/trend?" + "names=o2&" * 25, 400, "names"),
        ("boilers/b1/trend?names=o2&from=0", 400, "at most 10 years"),
        ("boilers/b1/trend?names=o2&from=5&to=5", 400, "after from"),
        ("boilers/b1/trend?names=o2&to=" + "9" * 30, 400, "to"),
        ("boilers/b1/results.csv?from=0&to=900000000&step=second", 400, "fluewatch export"),
        ("boilers/b1/results.csv?from=0&to=1000", 400, "Nothing is stored"),
        ("boilers/b1/totals?limit=1000", 400, "limit"),
        ("alarms/history?offset=10001", 400, "offset"),
    ],
)
def test_a_query_beyond_its_bounds_is_refused_in_one_sentence(served, path, status, words):
    answer = served.http.get(f"/api/v1/{path}")
    assert answer.status_code == status
    assert words in answer.json()["detail"]


def test_us_units_agree_with_their_definitions(served):
    table = served.get("site")["us_units"]
    known = [
        ("degC", 100, 212),
        ("K", 10, 18),
        ("kg/h", 0.45359237, 1),
        ("kW", 293.07107, 1),
        ("/t", 1, 0.45359237),
    ]
    for unit, metric, us in [*known, ("bara", 1.01325, 14.695949), ("Pa", 249.08891, 1)]:
        assert metric * table[unit]["factor"] + table[unit]["offset"] == pytest.approx(us), unit


def test_the_manual_lists_every_route_of_the_openapi_document(served, request):
    manual = (request.config.rootpath / "docs/http.md").read_text(encoding="utf-8")
    paths = served.get("openapi.json")["paths"]
    routes = [f"{method.upper()} {path.removeprefix('/api/v1/')}" for path in paths for method in paths[path]]
    assert "GET boilers/{name}" in routes
    assert [route for route in routes if f"`{route}`" not in manual] == []


def test_metrics_hold_the_workers_figures_and_the_collectors(served):
    samples = [
        each
        for family in text_string_to_metric_families(served.http.get("/metrics").text)
        for each in family.samples
    ]
    found = {(each.name, *each.labels.values()): each.value for each in samples}
    assert found["fluewatch_worker_polls_stored_total",] > 0
    assert found["fluewatch_worker_lag_p99_seconds",] > 0
    assert found["fluewatch_collector_backlog_messages", "main"] == 7
    assert found["fluewatch_device_poll_seconds", "main", "b1_panel"] == 0.025
    assert found["fluewatch_device_errors_total", "main", "b1_panel"] == 2
    assert found["fluewatch_device_skips_total", "main", "b1_panel"] == 3
    assert (found["fluewatch_boiler_stale", "b1"], found["fluewatch_boiler_stale", "past"]) == (0, 1)


def test_a_working_plant_is_healthy(served):
    answer = served.http.get("/healthz")
    assert (answer.status_code, answer.json()["status"]) == (200, "ok")
    assert served.http.head("/healthz").status_code == 200
    assert served.get("status")["problems"] == []


def test_a_stored_period_gives_a_report(past):
    answer = past.http.get("/api/v1/boilers/past/report", params=THAT_DAY)
    assert answer.status_code == 200, answer.text
    assert answer.headers["content-disposition"].startswith('attachment; filename="works-past-')
    assert "<svg" in answer.text
    assert "Nothing is stored" in past.http.get("/api/v1/boilers/past/report").json()["detail"]


def upload(served, content, name="log.csv"):
    return f"logs/{served.http.post('/api/v1/logs', params={'name': name}, content=content).json()['id']}"


def test_a_file_that_is_no_log_is_refused_by_its_own_name(served):
    answer = post(served, f"{upload(served, b'', '../empty.csv')}/mapping", fuel="diesel")
    assert answer.status_code == 400
    assert answer.json()["detail"].startswith("../empty.csv: the file is empty")


def test_only_the_last_few_uploads_are_kept(served):
    first, *_, last = [upload(served, b"o2") for _ in range(5)]
    assert post(served, f"{first}/mapping", fuel="diesel").status_code == 404
    assert served.http.delete(f"/api/v1/{last}").status_code == 204
    assert len(list(served.data_dir.glob("web-uploads/*"))) == 3


def test_a_mapping_can_be_corrected_and_says_what_the_report_would_lack(served):
    log = upload(served, "Step;Sauerstoff;Stack temperature (°C)\n1;3,5;200\n2;3,0;210\n".encode("utf-16"))
    options = {"map": {"o2": "Sauerstoff"}, "unit": {"o2": "%"}}
    found = post(served, f"{log}/mapping", fuel="diesel", options=options).json()
    assert [column["signal"] for column in found["columns"]] == [None, "o2", "stack_temp"]
    assert (found["rows"], found["questions"]) == (2, [])
    assert "air_temp" in found["warnings"][0]


def test_an_upload_gives_the_same_report_as_replay(served, fluewatch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = "O2 (%),Stack temperature (degC)\n3.5,200\n3.0,210\n"
    (tmp_path / "log.csv").write_text(log)
    options = ["--fuel", "diesel", "--assume", "air_temp=25 degC", "--report", "report.html"]
    assert fluewatch("replay", "log.csv", *options).status == 0
    answer = post(served, f"{upload(served, log)}/report", fuel="diesel", assume={"air_temp": "25 degC"})
    written = (tmp_path / "report.html").read_text(encoding="utf-8")
    undated = [re.sub(r"\d{4}-\d\d-\d\d[ \d:]*", "", report) for report in (answer.text, written)]
    assert undated[0] == undated[1]
