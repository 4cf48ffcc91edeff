"""`fluewatch simulate`, as an engineer uses it at a desk."""

import os
import re
import shlex
import signal
import sys
from pathlib import Path

import httpx
import pytest

from fluewatch.errors import InputError
from fluewatch.plant import load_plant, parse_plant
from fluewatch_app.data_folder import claim_data_folder
from fluewatch_app.shipped import shipped
from tests.support.processes import FLUEWATCH, wait_for
from tests.support.reference import case, expected


def printed_run_command(simulator):
    found = wait_for(lambda: re.search(r"  fluewatch (run .*)\n", simulator.output), "the run command")
    return shlex.split(found[1])


def test_a_new_plant_file_is_rehearsed_and_its_copy_is_kept_from_the_real_data(fluewatch, start, tmp_path):
    fluewatch("init", tmp_path / "my plant.toml", "--fuel", "oil")
    before = (tmp_path / "my plant.toml").read_bytes()
    simulator = start(*FLUEWATCH, "simulate", "my plant.toml", "--scenario", "low-fire")
    command = printed_run_command(simulator)
    assert command == ["run", "my plant.simulated.toml", "--data-dir", "my plant.simulated-data"]
    assert "acid dew point" in simulator.output
    copy = tmp_path / command[1]
    assert load_plant(copy).site.simulated

    claim_data_folder(load_plant(tmp_path / "my plant.toml"), tmp_path / "real")
    refused = fluewatch("run", copy, "--data-dir", tmp_path / "real")
    assert (refused.status, [path.name for path in (tmp_path / "real").iterdir()]) == (2, ["measured.txt"])
    assert "Give another folder with --data-dir" in refused.err

    line = Path(load_plant(copy).devices["panel"].instrument.link.target)
    assert line.is_char_device()
    simulator.send_signal(signal.SIGINT)
    assert simulator.wait(30) == 0
    if sys.platform == "linux":
        # The next pseudo-terminal takes the number that was freed, and must not be reachable by the old link.
        ends = os.openpty()
        assert not line.exists()
        for end in ends:
            os.close(end)
    assert (tmp_path / "my plant.toml").read_bytes() == before


def test_real_data_is_kept_out_of_a_rehearsals_folder(tmp_path):
    claim_data_folder(load_plant(shipped("demo.toml")), tmp_path)
    real = parse_plant({"site": {"name": "demo"}, "boilers": {"b1": {"fuel": "diesel"}}})
    with pytest.raises(InputError, match="holds simulated data"):
        claim_data_folder(real, tmp_path)


def test_a_log_played_through_the_live_path_gives_the_reference_losses(start, tmp_path):
    header, *steps, _ = shipped("loos_no_preheater.csv").read_text().splitlines()
    lines = [f"2025-03-04 {8 + n // 60:02}:{n % 60:02}:00,{steps[n % 10]}" for n in range(600)]
    (tmp_path / "test.csv").write_text("\n".join([f"time,{header}", *lines]))
    simulator = start(*FLUEWATCH, "simulate", shipped("loos.toml"), "--log", "test.csv", "--speed", 60)
    monitor = start(*FLUEWATCH, *printed_run_command(simulator), "--port", 0)
    page = wait_for(lambda: re.search(r"http://[\d.:]+\s", monitor.output), "the page", 90)[0].strip()
    losses = {}

    with httpx.Client(trust_env=False, timeout=30) as client:

        def three_steps():
            values = client.get(f"{page}/api/v1/boilers/b1").json()["values"]
            if values.get("stack_loss_lhv") is not None:
                losses[values["stack_temp"]] = values["stack_loss_lhv"]
            return len(losses) >= 3

        wait_for(three_steps, "three of the log's steps")
    references = (case("boiler_test", f"loss_no_preheater_{step:02}") for step in range(1, 11))
    by_temp = {each["inputs"]["stack_temp_c"]: expected(each, "loss_lhv_pct") for each in references}
    assert losses == {temp: by_temp[temp] for temp in losses}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Name a plant file"),
        ("loos.toml", "has no devices to simulate"),
        ("demo.toml --scenario fowling", "Did you mean fouling?"),
        ("demo.toml --scenario absent.toml", "absent.toml: No such file"),
        ("demo.toml --scenario changeover", "the plant has no 'diesel'"),
        ("demo.toml --out demo.toml", "is the file that is being read"),
        ("demo.toml --out loos.toml", "`simulate` did not write it"),
        ("demo.toml --out absent/copy.toml", "no such folder"),
        ("demo.toml --speed 10", "go with --log"),
        ("demo.toml --log loos_preheater.csv", "Choose a boiler"),
        ("loos.toml --log loos_preheater.csv --speed 0", "--speed: cannot be 0"),
        ("loos.toml --log loos_preheater.csv --speed nan", "--speed: cannot be nan"),
        ("loos.toml --log loos_preheater.csv --scenario demo", "Keep one"),
    ],
)
def test_bad_input_is_one_message_and_changes_no_file(fluewatch, tmp_path, monkeypatch, arguments, message):
    files = {name: shipped(name).read_bytes() for name in ("demo.toml", "loos.toml", "loos_preheater.csv")}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    outcome = fluewatch("simulate", *arguments.split())
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert message in outcome.err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files
