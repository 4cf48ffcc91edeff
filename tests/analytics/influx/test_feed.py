import json
import urllib.parse
import urllib.request
from dataclasses import replace

import numpy as np
import pytest

from fluewatch.plant import parse_plant
from fluewatch.signals import Channel, Quality
from fluewatch_analytics.alarms.alarm import Alarm
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.frames import Column, Frames
from fluewatch_analytics.influx import Feed
from fluewatch_analytics.influx.server import UnavailableError
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Store
from tests.support.influxdb import InfluxServer, answers
from tests.support.processes import free_port, need, wait_for
from tests.support.simulated_history import this_hour

START = this_hour() - 2 * HOUR


def plant_for(influxdb):
    boilers = {name: {"fuel": "heavy_fuel_oil", "assume": {"air_temp": "32 degC"}} for name in ("b1", "b2")}
    return parse_plant({"site": {"name": "works"}, "influxdb": influxdb, "boilers": boilers})


def record(store, plant, co2, start=START, boiler="b1", extra=None):
    """A row a minute at the LOOS boiler's first step, with the CO2 given. None is a faulty sensor."""
    rows = len(co2)
    good = np.zeros(rows, np.uint8)
    faulty = np.array([Quality.SENSOR_FAULT * (value is None) for value in co2], np.uint8)
    columns = {
        Channel("co2", "%"): Column(np.array(co2, float), faulty),
        Channel("stack_temp", "degC"): Column(np.full(rows, 200.0), good),
    } | ({extra: Column(np.ones(rows), good)} if extra else {})
    frames = Frames(rows, start + MINUTE * np.arange(rows), MINUTE, np.full(rows, MINUTE), columns)
    store.import_log(plant, boiler, "logger", [(frames, Engine(plant, boiler, log=True).run(frames))])


def drain(feed, store):
    while feed.turn(store, this_hour()):
        pass
    assert feed.health()["waiting"] == 0


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with InfluxServer(tmp_path_factory.mktemp("influx")) as started:
        yield started


@pytest.fixture
def influx(server):
    """The server without our database, which the feed is to create."""
    server.query("DROP DATABASE fluewatch")
    return server


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path, create=True) as opened:
        yield opened


def losses(influx, boiler="b1"):
    rows = influx.query(f"SELECT state, stack_loss_lhv FROM results WHERE boiler = '{boiler}'")
    return [row["stack_loss_lhv"] and round(row["stack_loss_lhv"], 1) for row in rows]


def test_readings_and_results_arrive_and_a_bad_reading_has_no_value(influx, store, tmp_path):
    plant = plant_for(influx.settings)
    record(store, plant, [14, None])
    drain(Feed(plant, tmp_path), store)

    assert losses(influx) == [7.2, None]  # loss_no_preheater_01
    readings = influx.query("SELECT value, quality, unit FROM readings WHERE signal = 'co2'")
    assert readings == [
        {"time": START, "value": 14, "quality": "good", "unit": "%"},
        {"time": START + MINUTE, "value": None, "quality": "sensor_fault", "unit": "%"},
    ]
    assert "air_temp is assumed" in influx.query("SELECT remarks FROM results")[0]["remarks"]
    numbers = [key for key in influx.query("SHOW FIELD KEYS") if key["fieldType"] != "string"]
    assert {key["fieldType"] for key in numbers} == {"float"}


def test_mending_withdraws_a_result_and_leaves_other_boilers_alone(influx, store, tmp_path):
    plant = plant_for(influx.settings)
    feed = Feed(plant, tmp_path)
    record(store, plant, [14, 14, 14])
    record(store, plant, [14, 14, 14], boiler="b2")
    drain(feed, store)
    record(store, plant, [14, None, 14])
    drain(feed, store)

    assert losses(influx) == [7.2, None, 7.2]
    assert losses(influx, "b2") == [7.2, 7.2, 7.2]


def test_fault_19_a_rejected_point_is_set_aside_and_the_rest_flow(influx, store, tmp_path):
    influx.query("CREATE DATABASE fluewatch")
    influx.write(f'results,site=other stack_loss_lhv="text from another program" {START}')
    plant = plant_for(influx.settings)
    feed = Feed(plant, tmp_path)
    record(store, plant, [None, 14, None])
    drain(feed, store)

    assert [row["time"] for row in influx.query("SELECT state FROM results")] == [START, START + 2 * MINUTE]
    assert len(influx.query("SELECT quality FROM readings")) == 6
    assert feed.health()["set_aside"] == 1
    [(why, count)] = store.documents.get("influxdb", "")["refusals"].items()
    assert ("field type conflict" in why, count) == (True, 1)


def test_points_beyond_the_servers_retention_hold_nothing_up(influx, store, tmp_path):
    influx.query("CREATE DATABASE fluewatch WITH DURATION 7d")
    plant = plant_for(influx.settings)
    feed = Feed(plant, tmp_path)
    record(store, plant, [14] * 5, start=START - 90 * DAY)
    record(store, plant, [14])
    drain(feed, store)

    assert losses(influx) == [7.2]
    assert feed.health()["set_aside"] == 15


def test_users_text_stays_text_and_an_alarm_is_updated_in_place(influx, store, tmp_path):
    text = 'a "quoted", b=c \\ ไทย\nresults,boiler=forged x=1 \\'
    plant = plant_for(influx.settings)
    feed = Feed(plant, tmp_path)
    record(store, plant, [14], extra=Channel("aux_tank", "m, above=floor\n\\"))
    alarm = Alarm("a1", "b1", "acid_dew_point", "warning", START, message=text)
    store.put_alarms([alarm])
    drain(feed, store)
    store.put_alarms([replace(alarm, end=START + MINUTE, acknowledged_by=text)])
    drain(feed, store)

    [row] = influx.query("SELECT * FROM alarms")
    assert row["message"] == row["acknowledged_by"] == text.replace("\n", " ")
    assert (row["alarm"], row["active"], row["ended"]) == ("acid_dew_point", 0, START + MINUTE)
    [tank] = influx.query("SELECT value, unit FROM readings WHERE signal = 'aux_tank'")
    assert tank["unit"].startswith("m, above=floor ")
    assert feed.health()["set_aside"] == 0


def test_it_catches_up_after_an_outage_and_a_restart(store, tmp_path, caplog):
    with InfluxServer(tmp_path) as influx:
        plant = plant_for(influx.settings)
        record(store, plant, [14])
        drain(Feed(plant, tmp_path), store)
        influx.kill()
        record(store, plant, [14, 14], start=START + HOUR)
        feed = Feed(plant, tmp_path)
        feed.start()
        try:
            wait_for(lambda: feed.health()["failures"] >= 2, "the outage to be noticed")
            influx.start()
            wait_for(lambda: feed.health()["last_error"] is None, "the feed to catch up")
        finally:
            feed.stop()
        assert losses(influx) == [7.2] * 3
    assert caplog.text.count("InfluxDB gets nothing") == 1


def test_a_server_that_has_lost_its_database_is_given_all_of_history_again(influx, store, tmp_path):
    plant = plant_for(influx.settings)
    feed = Feed(plant, tmp_path)
    record(store, plant, [14])
    drain(feed, store)
    influx.query("DROP DATABASE fluewatch")
    record(store, plant, [14, 14], start=START + HOUR)
    drain(feed, store)
    drain(feed, store)
    assert losses(influx) == [7.2] * 3


def test_a_wrong_password_loses_nothing_and_is_never_shown(store, tmp_path):
    with InfluxServer(tmp_path, password="right-one") as influx:
        wrong, right = (
            plant_for(influx.settings | {"username": "admin", "password": word})
            for word in ("wrong-one", "right-one")
        )
        record(store, right, [14])
        with pytest.raises(UnavailableError, match="401") as refused:
            drain(Feed(wrong, tmp_path), store)
        assert "wrong-one" not in str(refused.value)
        drain(Feed(right, tmp_path), store)
        assert losses(influx) == [7.2]


def test_the_native_v2_write_reaches_victoria_metrics_which_cannot_delete(store, tmp_path, start):
    url = f"http://127.0.0.1:{free_port()}"
    start(need("victoria-metrics"), f"-httpListenAddr={url[7:]}", f"-storageDataPath={tmp_path / 'vm'}")
    wait_for(lambda: answers(f"{url}/health"), "victoria-metrics to start")
    plant = plant_for({"url": url, "org": "works", "bucket": "boilers", "token": "t"})
    feed = Feed(plant, tmp_path)
    record(store, plant, [13])
    drain(feed, store)
    record(store, plant, [14])
    drain(feed, store)

    def exported():
        answers(f"{url}/internal/force_flush")
        query = urllib.parse.urlencode({"match[]": "results_stack_loss_lhv"})
        with urllib.request.urlopen(f"{url}/api/v1/export?{query}") as reply:
            series = [json.loads(line) for line in reply]
        return [one for one in series if len(one["values"]) == 2]

    [series] = wait_for(exported, "both points")
    assert (series["metric"]["boiler"], series["timestamps"]) == ("b1", [START, START])
    assert min(series["values"]) == pytest.approx(7.24, abs=0.1)
    assert feed.health()["not_withdrawn"] > 0
