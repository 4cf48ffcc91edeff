"""From a simulated instrument's registers to the API and the store, with every part a real process."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import tomlkit

from fluewatch_app.shipped import shipped
from tests.support.brokers import Mosquitto
from tests.support.processes import FLUEWATCH, wait_for
from tests.support.reference import case, expected

ROOT = Path(__file__).parents[1]


def page_of(process):
    return wait_for(lambda: re.search(r"(http://[\d.:]+)\s", process.output), "the page's address", 90)[1]


def live_figures(page, *names):
    def complete():
        boiler = client.get(f"{page}/api/v1/boilers/b1").json()
        return all(boiler["values"].get(name) is not None for name in names) and boiler

    with httpx.Client(trust_env=False, timeout=30) as client:
        return wait_for(complete, "live figures", 90)


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_a_boiler_held_at_a_known_step_shows_the_reference_values(broker, fluewatch, start, tmp_path):
    step = case("boiler_test", "boundary_01")
    plant = tomlkit.parse(shipped("demo.toml").read_text(encoding="utf-8"))
    with ExitStack() as stack:
        if broker == "mosquitto":
            plant["mqtt"] = stack.enter_context(Mosquitto(tmp_path)).table()
        (tmp_path / "plant.toml").write_text(tomlkit.dumps(plant), encoding="utf-8")
        copy, data, rows = tmp_path / "copy.toml", tmp_path / "data", tmp_path / "rows.csv"
        start(*FLUEWATCH, "simulate", "plant.toml", "--scenario", "loos-step", "--out", copy)
        wait_for(copy.exists, "the simulator", 90)
        monitor = start(*FLUEWATCH, "run", copy, "--port", 0, "--data-dir", data)
        live = live_figures(page_of(monitor), "preheater_duty", "steam_capacity")

        def stored():
            if fluewatch("export", copy, "--boiler", "b1", "--out", rows, "--data-dir", data).status:
                return None
            with rows.open(encoding="utf-8-sig") as file:
                return next((row for row in csv.DictReader(file) if row["preheater_duty [kW]"]), None)

        row = {header.split(" ")[0]: cell for header, cell in wait_for(stored, "a stored result").items()}

    assert live["state"] == row["state"] == "firing"
    for values in (live["values"], row):
        assert float(values["stack_loss_lhv"]) == expected(step, "loss_system_boundary_pct")
        assert float(values["stack_temp"]) == expected(step, "gas_after_preheater_c")
        assert float(values["preheater_duty"]) == expected(step, "duty_kw")
        assert float(values["fuel_cost"]) == pytest.approx(222 * 7.209, rel=1e-4)
        assert float(values["heat_input"]) == pytest.approx(222 * 0.98 * 40611.96 / 3600, rel=1e-4)
    assert {name for name, value in live["values"].items() if value is None} == set(live["reasons"])


def test_the_demo_runs_from_a_built_wheel_outside_the_checkout(start, tmp_path):
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run([*pip, "--no-compile", "--target", tmp_path / "site", ROOT], check=True)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = "import json, fluewatch_app.shipped as s; print(json.dumps(str(s.shipped('demo.toml'))))"
    found = subprocess.check_output([sys.executable, "-c", where], env=environment, cwd=tmp_path)
    assert Path(json.loads(found)).is_relative_to(tmp_path / "site")

    demo = start(*FLUEWATCH, "demo", "--port", 0, env=environment)
    page = page_of(demo)
    assert 80 < live_figures(page, "boiler_efficiency_lhv")["values"]["boiler_efficiency_lhv"] < 100
    assert "<title>" in httpx.get(page, trust_env=False, timeout=30).text
    demo.send_signal(signal.SIGINT)
    assert demo.wait(60) == 0
