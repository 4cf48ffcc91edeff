"""Imported logs, rollups, trends, the change feed and the file itself."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from fluewatch.errors import InputError
from fluewatch.signals import Channel, State
from fluewatch_analytics.alarms import Alarm
from fluewatch_analytics.engine import notes
from fluewatch_analytics.frames import Column, Frames, Results
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Change, Store
from fluewatch_analytics.store.feed import forget_cursor
from tests.support.worker import T0, Rig, make_plant

PLANT = make_plant()


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path, create=True) as opened:
        yield opened


def log(step, at, state=State.FIRING, **values):
    """One batch, with a row at each of these steps from T0."""
    time = T0 + step * np.array(at)
    rows = len(time)
    values = {name: np.broadcast_to(np.array(given, float), rows) for name, given in values.items()}
    duration, none = np.full(rows, step), np.zeros(rows, np.uint16)
    frames = Frames(
        rows, time, step, duration, {Channel("o2", "%"): Column(np.full(rows, 3.0), none.astype("u1"))}
    )
    states = np.broadcast_to(np.uint8(state), rows)
    return frames, Results(rows, time, step, duration, states, values, dict.fromkeys(values, none))


def put(store, *batches, plant=PLANT):
    return store.import_log(plant, "b1", "log", batches)


def stored(store, name):
    return np.concatenate([results.values[name] for results in store.results("b1")]).tolist()


def test_importing_twice_changes_nothing(store):
    batch = log(MINUTE, range(5000), o2=np.arange(5000) / 1000)
    assert put(store, batch).stored == 5000
    feed = store.feed("reader")
    feed.take()
    feed.done()
    before = store.database.run("SELECT * FROM blocks")
    again = put(store, batch)
    assert (again.stored, again.unchanged, again.replaced) == (0, 5000, 0)
    assert store.database.run("SELECT * FROM blocks") == before
    assert feed.take() == []


def test_a_later_import_replaces_only_what_it_overlaps(store):
    put(store, log(HOUR, range(6), fuel_burnt=100))
    feed = store.feed("reader")
    feed.take()
    feed.done()
    assert put(store, log(30 * MINUTE, [3, 4, 5], fuel_burnt=200)).replaced == 1
    assert stored(store, "fuel_burnt") == [100, 100, 200, 200, 200, 100, 100, 100]
    assert store.rollups("b1", [], T0, T0 + DAY).fuels["oil"].tolist() == [100, 150, 200, 100, 100, 100]
    assert Change("b1", "results", T0 + 90 * MINUTE, T0 + 3 * HOUR, True) in feed.take()
    assert sum(len(one.time) for batch in store.readings("b1") for one in batch) == 8


def test_a_log_leaves_out_what_the_worker_has_recorded_and_the_future(tmp_path):
    rig = Rig(tmp_path)
    rig.fill(range(120, 238))
    report = put(rig.store, log(MINUTE, [0, 1, 2, 3, 4, 10**8], fuel_burnt=60))
    assert (report.stored, report.beside_live, report.in_future) == (3, 2, 1)
    assert [piece.origin for piece in rig.store.pieces("b1")] == ["log", "live", "log"]
    assert rig.fuel_kg() == {"oil": pytest.approx(3 + 19)}


def test_a_logs_last_row_lasts_to_the_second_at_which_live_data_begins(tmp_path):
    rig = Rig(tmp_path)
    rig.fill(range(80, 118))
    put(rig.store, log(HOUR, [0], fuel_burnt=60))
    logged, live = (piece.rows for piece in rig.store.pieces("b1"))
    assert logged.end == live.start == T0 + 80_000


def test_late_readings_are_kept_but_do_not_count_twice_with_a_log(tmp_path):
    rig = Rig(tmp_path)
    put(rig.store, log(MINUTE, [0], fuel_burnt=60))
    rig.fill(range(118))
    assert rig.read_seconds() == list(range(118))
    assert rig.fuel_kg() == {"oil": pytest.approx(1 + 9.5)}


def test_a_step_test_is_refused(store):
    frames, results = log(1, [0], o2=3)
    with pytest.raises(InputError, match="step test"):
        put(store, (replace(frames, time=None), replace(results, time=None)))


def test_an_hourly_log_fills_its_minutes_and_its_trends_and_keeps_its_gaps(store):
    put(store, log(HOUR, [0, 1, 6], fuel_burnt=[60, 120, 180]))
    minutes = store.rollups("b1", [], T0 + 30 * MINUTE, T0 + 90 * MINUTE, MINUTE)
    assert minutes.fuels["oil"].sum() == pytest.approx(30 + 60)
    assert minutes.seconds_from_logs.tolist() == [60] * 60
    close_up = store.trend("b1", ["fuel_burnt"], T0 + 70 * MINUTE, T0 + 80 * MINUTE)
    assert set(close_up.mean["fuel_burnt"]) == {120}
    by_hour = store.trend("b1", ["fuel_burnt"], T0, T0 + 7 * HOUR, max_points=8).mean["fuel_burnt"]
    assert np.nan_to_num(by_hour).tolist() == [60, 120, 0, 0, 0, 0, 180]
    assert store.span("b1") == (T0, T0 + 7 * HOUR)


@pytest.mark.parametrize("length", [10 * MINUTE, 3 * HOUR, 2 * DAY, 365 * DAY])
def test_a_trend_of_any_length_keeps_a_peak_of_one_second_and_its_remark(store, length):
    frames, results = log(1000, range(600), stack_temp=np.where(np.arange(600) == 77, 400, 200))
    put(store, (frames, replace(results, notes={"stack_temp": np.full(600, notes.BY_BALANCE, np.uint16)})))
    trend = store.trend("b1", ["stack_temp", "co"], T0, T0 + length, max_points=100)
    assert 40 < len(trend.time) <= 100
    assert (np.nanmin(trend.low["stack_temp"]), np.nanmax(trend.high["stack_temp"])) == (200, 400)
    assert np.isnan(trend.mean["co"]).all()
    assert trend.note == {"stack_temp": notes.BY_BALANCE, "co": 0}


def test_trends_join_packed_and_unpacked_seconds_and_outlive_them(tmp_path):
    rig = Rig(tmp_path, make_plant(store={"keep_raw": "1 h"}))
    rig.play(range(580, 620), batch=4)
    seconds = rig.store.trend("b1", ["fuel_burnt"], T0 + 570_000, T0 + 630_000).mean["fuel_burnt"]
    assert np.nan_to_num(seconds).tolist() == [0] * 10 + [570] * 40 + [0] * 10
    rig.wait(10800, step=3600)
    minutes = rig.store.trend("b1", ["fuel_burnt"], T0 + 570_000, T0 + 630_000)
    assert (minutes.step, minutes.mean["fuel_burnt"].tolist()) == (MINUTE, [570, 570])


@pytest.mark.parametrize("period", [MINUTE, HOUR])
def test_rollups_weigh_by_time_and_by_fuel_and_count_states_and_starts(store, period):
    off, starting, firing = State.OFF, State.STARTING, State.FIRING
    values = {"heat_input": [0, 1000, 3000, 0], "stack_loss_lhv": [np.nan, 10, 6, np.nan]}
    first = log(2 * MINUTE, [0], [off], **{name: column[:1] for name, column in values.items()})
    rest = {name: [*column[1:], 0 if name == "heat_input" else np.nan] for name, column in values.items()}
    second = log(
        2 * MINUTE, [1, 2, 3, 9], [starting, firing, off, firing], dew_point_margin=[-1, 1, 1, 1], **rest
    )
    put(store, first, second)
    whole = store.rollups("b1", ["stack_loss_lhv"], T0, T0 + HOUR, period).regroup(
        [T0, T0 + DAY, T0 + 2 * DAY]
    )
    loss = whole["stack_loss_lhv"]
    assert (loss.mean[0], loss.weighted[0], loss.low[0], loss.high[0], loss.seconds[0]) == (8, 7, 6, 10, 240)
    assert whole.starts.tolist() == [1, 0]  # what happened in the gap was not seen
    assert (whole.seconds.tolist(), whole.seconds_in(off)[0]) == ([600, 0], 240)
    assert whole.seconds_below("dew_point_margin")[0] == 120


def test_each_fuel_is_totalled_under_its_own_name(store):
    plant = make_plant(
        boiler={"fuel": None, "fuels": {0: "natural_gas", 1: "oil"}},
        devices={"panel": {"fuel_in_use": "", "fuel_flow": "kg/h"}},
    )
    batch = log(
        HOUR, range(3), fuel_burnt=[5, 7, 9], fuel_burnt_natural_gas=[5, 0, 0], fuel_burnt_oil=[0, 7, 9]
    )
    put(store, batch, plant=plant)
    fuels = store.rollups("b1", [], T0, T0 + DAY).fuels
    assert {name: kg.sum() for name, kg in fuels.items()} == {"natural_gas": 5, "oil": 16}


def test_a_feed_repeats_what_is_not_done_and_keeps_what_came_meanwhile(tmp_path):
    rig = Rig(tmp_path)
    feed = rig.store.feed("reader")
    rig.play(range(3))
    taken = feed.take()
    assert taken[1] == Change("b1", "results", T0, T0 + 3000, False)
    rig.play([3])
    assert rig.store.feed("reader").take() == taken
    feed.done()
    assert feed.take()[1] == Change("b1", "results", T0 + 3000, T0 + 4000, False)
    forget_cursor(rig.store.database, "reader")
    rig.play([4])
    assert rig.store.database.run("SELECT * FROM changes") == []


def test_a_new_reader_is_given_all_of_history(tmp_path):
    rig = Rig(tmp_path)
    rig.fill(range(500, 700))
    rig.play(range(5000, 5003))
    put(rig.store, log(MINUTE, [-5, -4], o2=3))
    changes = rig.store.feed("reader").take()
    results = [rig.store.results("b1", c.start, c.end) for c in changes if c.kind == "results"]
    readings = [rig.store.readings("b1", c.start, c.end) for c in changes if c.kind == "readings"]
    assert len({time for batches in results for batch in batches for time in batch.time}) == 2 + 202 + 3
    assert sum(len(one.time) for batches in readings for batch in batches for one in batch) == 2 + 3 * 203


def test_alarms_are_found_by_boiler_and_period_and_their_changes_in_order(store):
    early, standing = (
        Alarm("a", "b1", "high_co", "warning", 10, 20),
        Alarm("b", "b2", "high_co", "warning", 15),
    )
    store.put_alarms([early], fresh=False)
    store.put_alarms([standing])
    assert (store.alarms(), store.alarms(["b1"]), store.alarms(start=21)) == (
        [standing, early],
        [early],
        [standing],
    )
    assert (store.alarms(end=15), store.alarms(limit=1)) == ([early], [standing])
    seen = store.alarm_changes()
    assert [change.fresh for change in seen] == [False, True]
    store.put_alarms([early, replace(standing, end=30)])
    assert [change.alarm.end for change in store.alarm_changes(seen[-1].number)] == [30]


def test_documents_are_kept_by_kind_boiler_and_key_and_a_failed_transaction_leaves_none(store):
    store.documents.put("note", "b1", "2", {"text": "ล้างท่อ"})
    store.documents.put("note", "b2", "1", [])
    with pytest.raises(ZeroDivisionError), store.writing():
        _ = store.documents.put("note", "b1", "3", 1) or 1 / 0
    assert store.documents.all("note", "b1") == {"2": {"text": "ล้างท่อ"}}
    assert (store.documents.delete("note", "b1", "2"), store.documents.delete("note", "b1", "2")) == (
        True,
        False,
    )


def test_a_missing_store_is_not_made_by_reading_it(tmp_path):
    with pytest.raises(InputError, match="no store here"):
        Store(tmp_path / "typo")
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize(
    ("statement", "said"),
    [("user_version = 2", "newer Fluewatch"), ("application_id = 7", "not a Fluewatch store")],
)
def test_a_newer_or_foreign_file_is_refused(store, tmp_path, statement, said):
    with closing(sqlite3.connect(store.database.path)) as other:
        other.execute(f"PRAGMA {statement}")
    with pytest.raises(InputError, match=said):
        Store(tmp_path, create=True)


def test_a_damaged_store_is_named_and_left_as_it_is(tmp_path):
    (tmp_path / "store.sqlite").write_bytes(b"junk" * 1000)
    with pytest.raises(InputError, match="damaged"):
        Store(tmp_path, create=True)
    assert (tmp_path / "store.sqlite").read_bytes() == b"junk" * 1000
