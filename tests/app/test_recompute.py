import json

import numpy as np
import pytest

from fluewatch.plant import load_plant
from fluewatch_analytics.engine import Engine
from fluewatch_analytics.store import HOUR, MINUTE
from fluewatch_analytics.store.readings import gather
from fluewatch_analytics.worker.alignment import align
from tests.support.worker import DEVICES, T0, Rig, steady, write_plant

LIGHTER = {"density": "0.9 kg/L"}
SHORT = {"keep_raw": "1 h"}


@pytest.fixture
def recompute(fluewatch, tmp_path):
    def run(*options, **changes):
        ended = fluewatch(
            "recompute", write_plant(tmp_path, **changes), "--data-dir", tmp_path / "data", *options
        )
        assert ended.status == 0, ended.err
        return json.loads(ended.out) if "--json" in options else ended.out

    return run


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path / "data", load_plant(write_plant(tmp_path, store=SHORT)))


def test_a_corrected_fuel_changes_the_period_asked_for_and_no_more(rig, recompute):
    rig.fill(range(898))
    feed = rig.store.feed("reader")
    feed.take()
    feed.done()
    summary = recompute("--from", "2026-03-01 00:05", "--to", "2026-03-01 00:12", "--json", fuel=LIGHTER)
    assert summary["seconds"]["from_readings"] == 420
    assert (summary["mean_before"]["fuel_burnt"], summary["mean_after"]["fuel_burnt"]) == (570, 540)
    assert list(rig.stored("fuel_burnt").values()) == [570] * 300 + [540] * 420 + [570] * 180
    assert rig.fuel_kg() == {"oil": pytest.approx(570 * 8 / 60 + 540 * 7 / 60)}
    assert [(change.start - T0, change.end - T0, change.replaces) for change in feed.take()] == [
        (5 * MINUTE, 10 * MINUTE, True),
        (10 * MINUTE, 12 * MINUTE, True),
    ]


def test_the_running_worker_does_not_undo_a_recomputation(rig, recompute):
    rig.play(range(10))
    assert "570.00      540.00" in recompute(fuel=LIGHTER)
    rig.play(range(10, 20))
    rig.wait(700, step=100)
    assert list(rig.stored("fuel_burnt").values()) == [540] * 10 + [570] * 12


def test_an_instrument_added_since_does_not_blank_the_past(tmp_path, recompute):
    assumed = {"assume": {"air_temp": "30 degC"}}
    plant = load_plant(write_plant(tmp_path, devices=DEVICES | {"panel": {"burner_on": ""}}, boiler=assumed))
    rig = Rig(tmp_path / "data", plant)
    rig.fill(range(10))
    before = rig.stored("stack_loss_lhv")
    recompute(boiler=assumed)
    assert rig.stored("stack_loss_lhv") == before


def test_an_expired_period_is_recomputed_from_minute_means_and_marked_so(rig, recompute):
    def stopping(second):
        return steady(second) | ({"burner_on": 0, "fuel_flow": 0, "o2": 20.9} if 150 <= second < 170 else {})

    rig.fill(range(298), stopping)
    rig.wait(7200, step=7200)
    before = rig.store.rollups("b1", None, T0, T0 + HOUR, MINUTE)
    assert recompute("--json", fuel=LIGHTER)["seconds"]["from_minute_means"] == 300
    after = rig.store.rollups("b1", None, T0, T0 + HOUR, MINUTE)
    assert rig.fuel_kg() == rig.fuel_kg(MINUTE) == {"oil": pytest.approx(540 * 280 / 3600, abs=1e-4)}
    assert after["stack_loss_lhv"].mean == pytest.approx(before["stack_loss_lhv"].mean, abs=0.05)
    assert np.array_equal(after["stack_temp"].high[:2], before["stack_temp"].high[:2])
    assert after.starts.sum() == 1
    assert rig.store.rollups("b1", [], T0, T0 + HOUR).seconds_from_means == 300
    assert [piece.origin for piece in rig.store.pieces("b1")] == ["recomputed from minute means"]
    recompute()
    assert rig.fuel_kg() == {"oil": pytest.approx(570 * 280 / 3600, abs=1e-4)}


@pytest.mark.parametrize(
    ("assumed", "burnt", "counted"), [({}, 540, "from_logs"), ({"humidity": "50 %"}, 570, "logs_left")]
)
def test_an_imported_log_is_recomputed_unless_an_assumption_would_be_lost(
    tmp_path, rig, recompute, assumed, burnt, counted
):
    plant = load_plant(write_plant(tmp_path, boiler={"assume": assumed}))
    frames = align(gather([poll for second in range(10) for poll in rig.polls(second)]), [], T0, T0 + 10_000)
    rig.store.import_log(plant, "b1", "log", [(frames, Engine(plant, "b1", log=True).run(frames))])
    assert recompute("--json", fuel=LIGHTER)["seconds"][counted] == 10
    assert list(rig.stored("fuel_burnt").values()) == [burnt] * 10


def test_recomputed_seconds_do_not_expire_before_a_cursor_has_them(rig, recompute):
    feed = rig.store.feed("reader")
    rig.fill(range(58))
    feed.take()
    feed.done()
    recompute(fuel=LIGHTER)
    rig.wait(7200, step=7200)
    assert [piece.origin for piece in rig.store.pieces("b1")] == ["live"]


@pytest.mark.parametrize("since", ["2026-03-01T07:00:05", "2026-03-01T00:00:05Z", '"2026-03-01 07:00:05"'])
def test_dated_changes_and_the_time_zone_survive_in_the_stored_settings(tmp_path, since):
    file = write_plant(tmp_path, site={"name": "works", "timezone": "Asia/Bangkok"})
    changes = [("2026-03-01", 20), (since, 30)]
    text = "".join(
        f'\n[[fuels.oil.changes]]\nfrom = {start}\nprice = "{price} /kg"\n' for start, price in changes
    )
    file.write_text(file.read_text() + text)
    rig = Rig(tmp_path / "data", load_plant(file))
    rig.play([20])
    rig.restart(load_plant(write_plant(tmp_path)))
    rig.turn()
    rig.fill(range(8))
    assert list(rig.stored("fuel_cost").values())[:10] == [20 * 570] * 5 + [30 * 570] * 5
