"""The live path, from a message to its stored result, its ack and its announcement."""

import json
import sqlite3

import pytest

from fluewatch import topics
from fluewatch.signals import Quality, State
from fluewatch_analytics.savings.baseline import Baseline, save_baseline
from fluewatch_analytics.savings.curve import INDIRECT, stated_curve
from fluewatch_analytics.store import DAY, MINUTE
from fluewatch_analytics.store.database import Database
from fluewatch_analytics.worker.pipeline import Pipeline
from tests.support.worker import T0, Rig, make_plant, polls_at, steady


def cold(second):
    return steady(second) | {"stack_temp": 100 + second % 2}


def test_a_result_is_stored_in_the_turn_that_its_polls_arrive(rig):
    rig.play([0])
    assert rig.stored("fuel_burnt") == {0: 570}  # 600 L/h at 0.95 kg/L
    assert rig.store.span("b1") == (T0, T0 + 1000)
    view = rig.view()
    assert (view.time, view.state, view.fuel, view.values["fuel_cost"]) == (T0, State.FIRING, "oil", 5700)


def test_values_give_way_to_reasons_when_readings_stop(rig):
    assert rig.view().time is None
    rig.play(range(3))
    rig.wait(8)
    view = rig.view()
    assert view.stale
    assert set(view.values.values()) == {None}
    assert "stale" in view.reasons["stack_loss_lhv"]
    assert list(rig.stored("o2")) == [0, 1, 2, 3, 4]  # the last reading holds for three intervals


def test_a_device_that_does_not_reply_withholds_only_what_rests_on_it(rig):
    rig.play([0])
    rig.play([1], lambda second: steady(second) | dict.fromkeys(["o2", "stack_temp"], Quality.NO_REPLY))
    view = rig.view()
    assert (view.values["stack_loss_lhv"], view.values["fuel_burnt"]) == (None, 570)
    assert "no_reply" in view.reasons["stack_loss_lhv"]


def test_acks_come_about_every_two_seconds_and_list_ranges(rig):
    for second, number in enumerate([1, 2, 5, 6, 3]):
        rig.go_to(second)
        rig.turn(rig.message(rig.polls(second), number))
    assert [ack.ranges for ack in rig.acks()] == [[(1, 1)], [(1, 2), (5, 5)], [(1, 3), (5, 6)]]


def test_a_backlog_is_acknowledged_without_waiting(rig):
    rig.play([500])
    for first in (0, 100):
        rig.turn(*rig.backlog(range(first, first + 100), batch=1))
    assert rig.acks()[-1].ranges == [(2, 201)]


def test_a_duplicate_counts_once_and_is_acknowledged_again(rig):
    rig.go_to(0)
    message = rig.message(rig.polls(0))
    rig.turn(message, message)
    rig.go_to(3)
    rig.turn(message, rig.message(rig.polls(0), 1, stream="another"))
    assert rig.read_seconds() == [0]
    assert rig.loop.metrics.duplicates == 2
    assert [(ack.stream, ack.ranges) for ack in rig.acks()[1:]] == [("s", [(1, 1)]), ("another", [(1, 1)])]


def test_a_gap_is_recorded_and_alarmed_and_stalls_nothing(rig):
    rig.play([0])
    rig.go_to(5)
    rig.turn(rig.message(rig.polls(5), 9, lowest=8))
    assert rig.acks()[-1].ranges == [(1, 7), (9, 9)]
    assert [gap["messages"] for gap in rig.store.documents.all("worker.gap", "b1").values()] == [6]
    assert "6" in rig.alarms()["readings_lost"].message
    rig.turn(rig.message(rig.polls(3), 4))  # it was on its way after all
    assert rig.read_seconds() == [0, 3, 5]


def test_a_worker_that_joins_a_stream_midway_raises_no_alarm(rig):
    rig.go_to(0)
    rig.turn(rig.message(rig.polls(0), 900, lowest=900))
    assert rig.acks()[-1].ranges == [(1, 900)]
    assert not rig.alarms()


def test_fault_17_bad_payloads_are_set_aside_counted_and_acknowledged(rig):
    rig.go_to(0)
    topic = topics.readings("works", "b1", "main")
    unknown_signal = rig.message(rig.polls(0), 1).payload.replace(b'"o2"', b'"o3"')
    rig.turn(
        rig.raw(topic, b"\xff{not json"),
        rig.raw(topic, b" " * 300_000),
        rig.raw(topic, unknown_signal),
        rig.message(polls_at(rig.plant, T0 + 2 * DAY, steady(0)), 2),
        rig.message(rig.polls(0), 1, boiler="b9"),
        rig.message(rig.polls(0), 1, collector="no such\nname"),
        rig.raw(topics.status("works", "main"), b"[]"),
        rig.message(rig.polls(0), 3),
    )
    assert rig.loop.metrics.set_aside == 7
    assert rig.read_seconds() == [0]
    assert rig.acks()[-1].ranges == [(1, 3)]
    assert not rig.acks("b9")
    kept = rig.store.documents.all("worker.set_aside", "")
    assert json.loads(kept["2"]["payload"])["number"] == 1
    assert "far in the future" in kept["3"]["reason"]
    assert "messages_set_aside" in rig.alarms()


def test_what_untrusted_messages_leave_behind_is_bounded(rig):
    rig.go_to(0)
    for number in range(300):
        junk = rig.raw(topics.readings("works", f"b{number}x", "main"), b"?")
        rig.turn(junk, rig.message([], 1, stream=f"s{number}", collector=f"c{number}"))
    assert len(rig.store.documents.all("worker.set_aside", "")) <= 201
    assert len(rig.store.documents.all("worker.ledger", "b1")) <= 50
    assert len(rig.loop.intake.collectors) <= 101


def test_fault_18_readings_held_by_a_killed_worker_come_again_and_count_once(rig, monkeypatch):
    rig.play(range(3))
    rig.go_to(3)
    stored, held = rig.message(rig.polls(2), 3), rig.message(rig.polls(3), 4)
    with monkeypatch.context() as patch:
        patch.setattr(rig.loop.intake, "write", lambda now: (_ for _ in ()).throw(SystemExit))
        with pytest.raises(SystemExit):  # with the readings written, and not yet committed
            rig.turn(held)
    assert rig.acks()[-1].ranges == [(1, 3)]
    rig.restart()
    assert rig.read_seconds() == [0, 1, 2]
    rig.go_to(13)
    rig.turn(rig.message(rig.polls(2), 3), rig.message(rig.polls(3), 4), stored, held)
    rig.wait(20)
    assert rig.read_seconds() == [0, 1, 2, 3]
    assert rig.acks()[-1].ranges == [(1, 4)]
    assert list(rig.stored("o2")) == [0, 1, 2, 3, 4, 5]


def test_results_go_out_every_five_seconds_and_at_once_on_a_change_of_state(rig):
    rig.play(range(13), lambda second: steady(second) | {"burner_on": second < 12})
    sent = rig.announced("results")
    assert [((result["time"] - T0) // 1000, result["state"]) for result in sent] == [
        (0, "firing"), (5, "firing"), (10, "firing"), (12, "off"),
    ]  # fmt: skip
    assert sent[-1]["values"]["stack_loss_lhv"] is None
    assert sent[-1]["reasons"]["stack_loss_lhv"] == "The burner is off."
    assert all(retain == topic.endswith("results") for topic, _, retain in rig.published)


def test_a_restart_keeps_alarm_state_and_totals(rig):
    rig.play(range(120), cold, batch=4)
    (alarm,) = (alarm for alarm in rig.view().alarms if alarm.name == "acid_dew_point")
    assert alarm.id in [sent["id"] for sent in rig.announced("alarms")]
    station = rig.loop.stations["b1"]
    station.note(station.watch.acknowledge(alarm.id, "Ann", rig.now.wall))
    rig.play([120], cold)
    last_change = rig.store.alarm_changes()[-1].number
    rig.restart()
    rig.play(range(121, 180), cold)
    kept = rig.alarms()["acid_dew_point"]
    assert (kept.id, kept.acknowledged_by) == (alarm.id, "Ann")
    assert not rig.store.alarm_changes(last_change)
    assert rig.fuel_kg() == {"oil": pytest.approx(570 * 180 / 3600)}


def test_a_restart_remembers_a_light_off(rig):
    def lighting(second):
        return steady(second) | {"burner_on": second >= 5}

    rig.play(range(10), lighting)
    rig.restart()
    rig.turn()
    rig.play([10], lighting)
    assert rig.view().state == State.STARTING


def test_a_full_disk_is_reported_and_survived(rig):
    rig.play(range(3))
    pages = rig.store.database.value("PRAGMA page_count")
    rig.store.database.run(f"PRAGMA max_page_count = {pages}")
    rig.play(range(3, 60))
    stored = len(rig.read_seconds())
    assert stored < 30
    assert rig.acks()[-1].ranges[-1][1] <= max(rig.read_seconds()) + 1
    assert "disk is full" in rig.loop.store_error
    assert "disk_full" in rig.alarms()
    assert "disk_full" in [sent["name"] for sent in rig.announced("alarms")]
    assert rig.view().time == T0 + 59_000

    rig.store.database.run("PRAGMA max_page_count = 100000")
    rig.turn(*(rig.message(rig.polls(second), second + 1) for second in range(60)))
    rig.play(range(60, 100), batch=4)
    assert rig.read_seconds() == list(rig.stored("o2")) == list(range(100))
    assert rig.acks()[-1].ranges == [(1, 70)]
    assert (rig.loop.store_error, rig.alarms()) == (None, {})
    assert [alarm.name for alarm in rig.store.alarms()] == ["disk_full"]


def test_readings_stop_short_of_the_end_of_the_disk_so_that_its_alarm_can_be_notified(rig, monkeypatch):
    monkeypatch.setattr(Database, "room", lambda _: 1_000_000)
    rig.play(range(3))
    assert (rig.read_seconds(), rig.acks()) == ([], [])
    assert [(change.alarm.name, change.fresh) for change in rig.store.alarm_changes()] == [
        ("disk_full", True)
    ]


def test_a_store_that_another_program_has_locked_loses_nothing(rig):
    rig.store.database.run("PRAGMA busy_timeout = 0")
    other = sqlite3.connect(rig.store.database.path)
    other.execute("BEGIN IMMEDIATE")
    rig.play([0])
    assert "locked" in rig.loop.store_error
    assert (rig.acks(), rig.alarms()) == ([], {})
    other.close()
    rig.turn(rig.message(rig.polls(0), 1))
    assert rig.read_seconds() == [0]


def test_a_fault_in_one_boilers_engine_stops_neither_its_readings_nor_the_others(
    tmp_path, monkeypatch, caplog
):
    rig = Rig(tmp_path, make_plant(boilers=("b1", "b2")))
    broken, finish = rig.loop.stations["b1"].pipeline, Pipeline._finish
    monkeypatch.setattr(
        Pipeline, "_finish", lambda self, *made: 1 / 0 if self is broken else finish(self, *made)
    )
    for second in range(3):
        rig.go_to(second)
        rig.turn(*(rig.message(rig.polls(second, boiler=name), boiler=name) for name in ("b1", "b2")))
    assert rig.read_seconds() == [0, 1, 2]
    assert len(rig.rows("b2")) == 3
    assert caplog.text.count("Please report it") == 1
    assert rig.loop.failing_since == 200


def test_a_slow_device_holds_for_three_of_its_own_intervals(rig):
    rig.go_to(0)
    fast = {"o2": 3, "stack_temp": 220}
    slow = polls_at(rig.plant, T0 + 20, {"fuel_flow": 600}, interval=10_000)
    rig.turn(rig.message(slow + polls_at(rig.plant, T0 + 20, fast)))
    rig.play(range(1, 35), lambda _: fast)
    assert [second for second, flow in rig.stored("fuel_flow").items() if flow == 570] == list(range(30))


def test_raw_data_expires_from_when_it_was_stored_and_rollups_stay(tmp_path):
    rig = Rig(tmp_path, make_plant(store={"keep_raw": "1 d"}))
    rig.go_to(10 * 86400)
    rig.fill(range(598))
    rig.wait(86000, step=86000)
    assert len(rig.read_seconds()) == 598
    rig.wait(500, step=500)
    assert rig.read_seconds() == []
    assert [(piece.origin, piece.rows.step, len(piece.rows)) for piece in rig.store.pieces("b1")] == [
        ("minute means", MINUTE, 10)
    ]
    assert rig.fuel_kg() == rig.fuel_kg(MINUTE) == {"oil": pytest.approx(95)}
    assert rig.store.span("b1") == (T0, T0 + 10 * MINUTE)


def test_retention_never_passes_a_cursor(tmp_path):
    rig = Rig(tmp_path, make_plant(store={"keep_raw": "1 h"}))
    feed = rig.store.feed("reader")
    rig.fill(range(60))
    rig.wait(86400, step=86400)
    assert len(rig.read_seconds()) == 60
    assert {change.kind for change in feed.take()} == {"readings", "results"}
    feed.done()
    rig.wait(60, step=60)
    assert rig.read_seconds() == []


def test_a_baseline_set_while_the_worker_runs_gives_savings_live_and_after_packing(rig):
    rig.play(range(3))
    curve = stated_curve(80, INDIRECT, {})
    save_baseline(rig.store, "b1", Baseline(curve, "stated", T0))
    rig.play(range(3, 8))
    values = rig.view().values
    saved = 570 * (values["boiler_efficiency_lhv"] / 80 - 1)
    assert values["fuel_saved"] == pytest.approx(saved)
    rig.wait(700, step=100)
    assert rig.stored("fuel_saved")[7] == pytest.approx(saved, abs=1e-3)
