"""No Grafana runs here. Its macros are expanded as it documents them, and each query goes to InfluxDB."""

import json
import re

import pytest
import yaml

from deploy.grafana.generator import FOLDER, files
from fluewatch.plant import parse_plant
from fluewatch_analytics.alarms.watch import Watch
from fluewatch_analytics.influx import Feed
from fluewatch_analytics.savings import Baseline, add_savings
from fluewatch_analytics.savings.baseline import save_baseline
from fluewatch_analytics.savings.curve import INDIRECT, stated_curve
from fluewatch_analytics.store import HOUR, MINUTE, Store
from tests.support.influxdb import InfluxServer
from tests.support.simulated_history import simulate, this_hour

END = this_hour() - HOUR
START = END - 2 * HOUR
SIGNALS = [
    "o2", "co2", "co", "nox", "so2", "stack_temp", "air_temp", "boiler_exit_temp", "preheated_air_temp",
    "economizer_water_temp", "metal_temp", "fuel_flow", "steam_flow", "steam_pressure", "feedwater_temp",
    "burner_on",
]  # fmt: skip
BOILER = {
    "fuel": "blend", "rated_steam": "10 t/h", "shell_loss": "1 %", "blowdown": "3 %", "carbon_in_ash": "10 %",
    "economizer": True, "preheater": {},
}  # fmt: skip


def queries(node, title=""):
    if isinstance(node, dict):
        title = node.get("title") or node.get("name") or title
        if isinstance(node.get("query"), str):
            yield title, node["query"]
        node = list(node.values())
    if isinstance(node, list):
        for item in node:
            yield from queries(item, title)


COMMITTED = [*FOLDER.glob("dashboards/*.json"), FOLDER / "provisioning/alerting/fluewatch.json"]
QUERIES = {
    f"{path.stem}: {title}": query
    for path in sorted(COMMITTED)
    for title, query in queries(json.loads(path.read_text(encoding="utf-8")))
}


@pytest.fixture(scope="module")
def plant_history(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grafana")
    with InfluxServer(folder) as influx, Store(folder, create=True) as store:
        blend = {"like": "bituminous_coal", "price": "120 /t", "biogenic": "10 %"}
        tables = {"site": {"name": "works"}, "influxdb": influx.settings, "fuels": {"blend": blend}}
        plant = parse_plant(tables | {"boilers": {"b1": BOILER}})
        events = [{"at": "30 min", "lasts": "5 min", "open_thermocouple": "stack_temp"}]
        history, frames, results = simulate(
            plant, "b1", START, END, 20_000, SIGNALS, events=events, stops_per_day=0, calibrations_per_day=0
        )
        baseline = Baseline(stated_curve(80, INDIRECT, {}), "Stated.", START, cost=1000)
        save_baseline(store, "b1", baseline)
        store.import_log(plant, "b1", "logger", [(frames, add_savings(results, plant, "b1", baseline))])
        store.put_alarms(Watch(plant, "b1").run(frames, results))
        Feed(plant, folder).turn(store, END - MINUTE)
        yield influx, history


def expand(query, boiler="b1"):
    macros = {
        "$timeFilter": f"time >= {START}ms and time <= {END}ms", "$__interval": "1m", "$site": "works",
        "$boiler": boiler, "now()": f"{END}ms",
    }  # fmt: skip
    for macro, value in macros.items():
        query = query.replace(macro, value)
    return query


def test_the_committed_files_are_current():
    generated = files()
    assert set(generated) == set(COMMITTED)
    for path, text in generated.items():
        assert path.read_text(encoding="utf-8") == text, "run: python -m deploy.grafana.generator"


def test_every_query_gives_data_in_every_column(plant_history):
    influx, _ = plant_history
    empty = []
    for name, query in QUERIES.items():
        rows = influx.query(expand(query))
        columns = rows[0] if rows else ["anything"]
        empty += [f"{name}: {key}" for key in columns if all(row[key] is None for row in rows)]
    assert len(QUERIES) > 40
    assert empty == []


def test_the_boiler_variable_filters_every_panel(plant_history):
    influx, _ = plant_history
    for name, query in QUERIES.items():
        if query.startswith("SELECT") and not name.startswith("fluewatch:"):
            assert influx.query(expand(query, "b")) == [], name


def test_the_fuel_total_is_what_the_model_burnt(plant_history):
    influx, history = plant_history
    [row] = influx.query(expand(QUERIES["savings: Fuel burnt"]))
    assert row["sum"] == pytest.approx(2 * history.truth["fuel_burnt"].mean(), rel=0.005)


def test_panels_use_the_provisioned_datasource_and_rules_use_no_variables():
    [source] = yaml.safe_load((FOLDER / "provisioning/datasources/influxdb.yaml").read_text())["datasources"]
    for path in COMMITTED:
        used = re.findall(r'"type": "influxdb",\s+"uid": "(.*?)"', path.read_text(encoding="utf-8"))
        assert set(used) == {source["uid"]}
    rules = [query for name, query in QUERIES.items() if name.startswith("fluewatch:")]
    assert [re.findall(r"\$\w+", query) for query in rules] == [["$timeFilter"]] * 3
