"""Alarms about collectors, and clocks that are wrong."""

import pytest

from fluewatch_analytics.store import DAY, HOUR
from fluewatch_analytics.worker.pacing import Instant
from tests.support.worker import T0, Rig, make_plant, steady


def test_a_silent_collector_gives_one_alarm_which_ends_when_it_is_back(rig):
    rig.play(range(3))
    rig.wait(14)
    assert not rig.alarms()
    rig.wait(60)
    assert list(rig.alarms()) == ["collector_silent"]
    rig.play([80])
    assert not rig.alarms()


def test_a_collector_that_never_comes_is_silent_whatever_the_broker_has_retained(rig):
    rig.wait(10)
    rig.turn(rig.status(retained=True, skew=-DAY))
    rig.wait(7)
    assert list(rig.alarms()) == ["collector_silent"]


def test_a_will_raises_the_alarm_sooner_but_a_quick_restart_does_not(rig):
    rig.turn(rig.status(), rig.status(online=False))
    rig.wait(3)
    rig.turn(rig.status(instance="two"), rig.status(online=False))  # the first one's will, late
    rig.wait(7)
    assert not rig.store.alarms()
    rig.turn(rig.status(instance="two", online=False))
    rig.wait(7)
    assert list(rig.alarms()) == ["collector_silent"]


def test_a_workers_restart_does_not_end_the_alarm_of_a_collector_that_is_still_silent(rig):
    rig.wait(20)
    first = rig.alarms()["collector_silent"].id
    rig.restart()
    rig.wait(20)
    assert [(alarm.id, alarm.ended) for alarm in rig.store.alarms()] == [(first, False)]


def test_two_collectors_under_one_name_raise_an_alarm(rig):
    for instance in ("one", "two", "one"):
        rig.turn(rig.status(instance=instance))
        rig.wait(2)
    assert list(rig.alarms()) == ["twin_collectors"]
    for _ in range(7):
        rig.turn(rig.status())
        rig.wait(5)
    assert not rig.alarms()


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        ("journal", "journal_full"),
        ("damage", "journal_damaged"),
        ("disk", "disk_full"),
        ("set_aside", "messages_set_aside"),
        ("clock", "clock_skew"),
    ],
)
def test_a_problem_that_a_collector_reports_is_an_alarm_while_it_does(rig, problem, name):
    rig.turn(rig.status(problems={problem: "It was 17 polls."}))
    assert "It was 17 polls." in rig.alarms()[name].message
    rig.turn(rig.status())
    rig.wait(1)
    assert not rig.alarms()


@pytest.mark.parametrize("skew", [-HOUR, -7000, -3000, 3000, 7000, 2 * DAY])
def test_a_clock_that_is_off_loses_nothing_and_over_five_seconds_is_an_alarm(rig, skew):
    rig.play(range(20), skew=skew)
    assert not rig.view().stale
    assert list(rig.stored("o2")) == rig.read_seconds() == [second + skew // 1000 for second in range(20)]
    assert list(rig.alarms()) == (["clock_skew"] if abs(skew) > 5000 else [])


def test_messages_that_were_held_up_are_not_taken_for_a_wrong_clock(rig):
    rig.play(range(3))
    rig.go_to(12)
    rig.turn(*(rig.message(rig.polls(second), skew=1000 * (second - 12)) for second in range(3, 5)))
    rig.play(range(13, 30))
    assert not rig.store.alarms()


def test_fault_20_a_clock_that_jumps_forward_books_no_huge_interval(rig):
    rig.play(range(10), skew=-300 * DAY)
    rig.play(range(10, 20))
    rig.wait(700, step=100)
    assert len(rig.read_seconds()) == 20
    assert rig.fuel_kg() == {"oil": pytest.approx(570 * 24 / 3600)}  # each last reading holds 2 s more


def test_fault_20_a_clock_that_is_set_back_overwrites_nothing_and_live_values_go_on(rig):
    rig.play(range(10), skew=30_000)
    rig.play(range(10, 13))
    assert (rig.view().time, rig.view().stale) == (T0 + 12_000, False)
    rig.play(range(13, 70))
    assert rig.read_seconds() == sorted([*range(30, 40), *range(10, 70)])
    assert list(rig.stored("o2")) == list(range(10, 70))
    assert rig.fuel_kg() == {"oil": pytest.approx(570 * 60 / 3600)}


def test_fault_20_results_dated_next_week_hold_up_no_result_and_no_alarm_of_today(rig):
    rig.play(range(3), skew=7 * DAY)
    rig.play(range(3, 30))
    for second in range(30, 35):
        rig.play([second])
        assert second in rig.stored("o2")
    rig.play(range(35, 120), lambda second: steady(second) | {"stack_temp": 100 + second / 100}, batch=5)
    assert rig.alarms()["acid_dew_point"].start < T0 + 120_000


def test_fault_20_results_dated_next_week_do_not_put_off_a_change_to_the_plant_file(rig):
    rig.play(range(3), skew=7 * DAY)
    rig.play(range(3, 10))
    rig.go_to(20)
    rig.restart(make_plant(fuel={"density": "0.9 kg/L"}))
    rig.play(range(20, 30))
    rig.wait(700, step=100)
    assert [rig.stored("fuel_burnt")[second] for second in (5, 25)] == [570, 540]


def test_fault_20_a_worker_whose_clock_is_months_behind_leaves_the_readings_with_the_collector(rig):
    rig.go_to(0)
    polls = rig.polls(0, skew=90 * DAY)
    rig.turn(rig.message(polls, 1, skew=90 * DAY))
    rig.wait(3)
    assert (rig.acks(), rig.read_seconds(), rig.loop.metrics.set_aside) == ([], [], 1)
    assert "Check both clocks" in rig.alarms()["messages_set_aside"].message
    rig.go_to(90 * 86_400 + 10)
    rig.turn(rig.message(polls, 1))
    assert (rig.acks()[-1].ranges, rig.read_seconds()) == ([(1, 1)], [90 * 86_400])


def test_fault_20_a_worker_whose_own_clock_is_unset_stores_all_and_expires_nothing_early(rig):
    for second in range(5):
        rig.now = Instant(1000 * second + 200, 1000 * second + 200)
        rig.turn(rig.message(rig.polls(second), skew=T0))
    rig.now = Instant(700_000, 700_000)
    rig.turn()
    rig.go_to(701)
    rig.wait(120, step=60)
    assert rig.read_seconds() == list(range(5))
    assert list(rig.stored("o2")) == list(range(7))


def test_a_collector_with_a_wrong_clock_does_not_hold_up_the_other(tmp_path):
    rig = Rig(tmp_path, make_plant(collectors={"meter": "far"}))
    for second in range(15):
        rig.play([second], skew=HOUR, collector="far")
        rig.play([second])
    assert rig.view().time == T0 + 14_000
    assert rig.view().values["stack_loss_lhv"] > 0
    assert rig.alarms()["clock_skew"].subject == "far"
    assert len(rig.read_seconds("meter")) == 15


def test_the_alarm_of_a_collector_that_has_left_the_plant_file_ends(tmp_path):
    rig = Rig(tmp_path, make_plant(collectors={"meter": "far"}))
    rig.play(range(20))
    assert rig.alarms()["collector_silent"].subject == "far"
    rig.restart(make_plant())
    rig.play([20])
    assert [alarm.ended for alarm in rig.store.alarms() if alarm.name == "collector_silent"] == [True]


def test_the_alarms_of_a_boiler_that_has_moved_to_another_worker_end(tmp_path):
    rig = Rig(tmp_path, make_plant(boilers=("b1", "b2")))
    rig.wait(20)
    rig.restart(make_plant())
    assert {alarm.boiler: alarm.ended for alarm in rig.store.alarms()} == {"b1": False, "b2": True}
