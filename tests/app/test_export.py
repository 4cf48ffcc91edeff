import csv
import json

import pytest

from fluewatch.plant import load_plant
from fluewatch.signals import Quality
from tests.support.worker import DEVICES, Rig, steady, write_plant


def read(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def varied(second):
    values = steady(second) | {"fuel_flow": 500 + second / 3}
    if 580 <= second < 590:
        values |= {"burner_on": 0, "fuel_flow": 0}
    return values | ({"stack_temp": Quality.SENSOR_FAULT} if second == 570 else {})


@pytest.fixture
def export(fluewatch, tmp_path):
    def run(*options):
        files = tmp_path / "plant.toml", "--out", tmp_path / "out.csv", "--data-dir", tmp_path / "data"
        return fluewatch("export", *files, *options)

    return run


def site(tmp_path, **changes):
    return Rig(tmp_path / "data", load_plant(write_plant(tmp_path, **changes)))


@pytest.mark.parametrize("options", [[], ["--readings"]])
def test_an_export_replays_to_the_results_that_were_made_live(tmp_path, fluewatch, export, options):
    rig = site(tmp_path)
    rig.play(range(560, 680), varied, batch=3)
    assert export().status == 0
    live = read(tmp_path / "out.csv")
    export(*options)
    ended = fluewatch(
        "replay", tmp_path / "out.csv", "--plant", tmp_path / "plant.toml", "--out", tmp_path / "again.csv"
    )
    assert ended.status == 0, ended.err
    replayed = read(tmp_path / "again.csv")
    assert {row["state"] for row in live} == {"firing", "off", "starting"}
    for ours, theirs in zip(live, replayed, strict=True):
        assert ours["state"] == theirs["state"]
        for header in (header for header in ours if header.endswith("]")):
            assert float(ours[header] or "nan") == pytest.approx(
                float(theirs[header] or "nan"), abs=2e-3, nan_ok=True
            )


def test_readings_are_written_as_measured_in_the_sites_time(tmp_path, export):
    site(tmp_path, site={"name": "works", "timezone": "Asia/Bangkok"}).play(range(569, 573), varied)
    ended = export("--readings", "--from", "2026-03-01 07:09:30", "--to", "2026-03-01 07:09:31", "--json")
    assert json.loads(ended.out)["rows"] == 5
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[0] == "time,device,signal,value,unit,quality"
    assert "2026-03-01T07:09:30.020+07:00,meter,fuel_flow,690,L/h,good" in lines
    assert "2026-03-01T07:09:30.020+07:00,analyzer,stack_temp,,degC,sensor_fault" in lines


def test_rows_say_what_is_assumed_and_where_they_are_from(tmp_path, export):
    devices = DEVICES | {"panel": {"burner_on": ""}}
    rig = site(
        tmp_path, devices=devices, boiler={"assume": {"air_temp": "30 degC"}}, store={"keep_raw": "1 h"}
    )
    rig.fill(range(58))
    rig.wait(7200, step=7200)
    rig.play([11000])
    export()
    rows = read(tmp_path / "out.csv")
    assert [row["source"] for row in rows] == ["minute means", "live"]
    assert all({"air_temp", "stack_loss_lhv"} < set(row["assumed"].split()) for row in rows)
    assert "o2" not in rows[1]["assumed"].split()
    assert "expired" in export("--readings", "--to", "2026-03-01 01:00").err


def test_an_empty_period_is_refused_and_leaves_the_last_file(tmp_path, export):
    rig = site(tmp_path)
    assert "nothing is stored for b1" in export().err
    rig.play([0])
    export()
    ended = export("--from", "2026-02-01", "--to", "2026-02-02")
    assert (ended.status, "runs from 2026-03-01" in ended.err) == (2, True)
    assert len(read(tmp_path / "out.csv")) == 1
