"""History is a function of the readings, however and whenever they arrived."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality, State
from fluewatch_analytics.store import HOUR, MINUTE
from fluewatch_analytics.store.readings import gather
from fluewatch_analytics.worker.alignment import align
from fluewatch_analytics.worker.pipeline import Pipeline
from fluewatch_analytics.worker.settings import planned_channels
from tests.support.worker import DEVICES, T0, Rig, assert_same_rows, make_plant, steady


def eventful(second):
    """A stop, a light-off just before a window ends, and a calibration."""
    values = steady(second)
    if 560 <= second < 590:
        values |= {"burner_on": 0, "fuel_flow": 0, "o2": 20.9}
    if 610 <= second < 615:
        values["o2"] = Quality.CALIBRATING
    return values


def in_one_batch(rig, seconds, values, end):
    polls = [poll for second in seconds for poll in rig.polls(second, values)]
    frames = align(gather(polls), planned_channels(rig.plant, "b1"), T0, T0 + 1000 * end)
    return Pipeline(rig.plant, "b1").run(frames)[1].rounded()


@pytest.mark.parametrize("batch", [1, 4])
def test_live_rows_are_those_of_one_batch_and_packing_changes_none(rig, batch):
    feed = rig.store.feed("reader")
    rig.play(range(540, 700), eventful, batch=batch)
    assert rig.store.shelf("b1").tail_windows() == [T0 + 10 * MINUTE]
    assert_same_rows(rig.rows(), in_one_batch(rig, range(540, 700), eventful, 700))
    assert not any(change.replaces for change in feed.take())
    assert rig.loop.metrics.windows_mended == 0


@pytest.mark.parametrize("seed", range(4))
def test_any_order_with_duplicates_and_restarts_gives_the_same_history(rig, seed):
    chance, waiting, seconds = random.Random(seed), [], range(540, 680)
    for second in seconds:
        rig.go_to(second)
        for poll in rig.polls(second, eventful):
            number = rig.number()
            for _ in range(chance.choice([1, 1, 1, 2])):
                waiting.append((second + chance.choice([0, 0, 0, 0, 1, 3, 12, 70]), number, poll))
        if chance.random() < 0.02:
            rig.restart()
        due = [rig.message([poll], number) for at, number, poll in waiting if at == second]
        rig.turn(*chance.sample(due, len(due)))
    rig.turn(*(rig.message([poll], number) for at, number, poll in waiting if at > seconds[-1]))
    rig.wait(40, step=5)
    assert rig.read_seconds() == list(seconds)
    assert_same_rows(rig.rows(), in_one_batch(rig, seconds, eventful, 700))
    hour = rig.store.rollups("b1", [], T0, T0 + HOUR)
    assert (hour.starts, hour.seconds_in(State.OFF), hour.seconds_in(State.STARTING)) == (1, 30, 60)
    assert rig.fuel_kg() == {"oil": pytest.approx(570 * (142 - 30) / 3600, abs=1e-4)}


def test_live_values_come_first_and_the_backlog_takes_its_place_behind_them(rig):
    rig.play(range(3))
    rig.wait(1800, step=600)
    backlog = rig.backlog(range(3, 1803))
    rig.go_to(1803)
    rig.loop.turn([rig.message(rig.polls(1803)), *backlog], rig.now)
    assert rig.view().time == T0 + 1_803_000
    rig.play(range(1804, 1825))
    assert list(rig.stored("o2")) == list(range(1825))
    assert rig.fuel_kg() == rig.fuel_kg(MINUTE) == {"oil": pytest.approx(570 * 1825 / 3600)}


def test_a_light_off_found_in_the_backlog_reaches_the_live_state(rig):
    rig.play(range(605, 608), eventful)
    assert rig.view().state == State.FIRING
    rig.turn(*rig.backlog(range(550, 605), eventful))
    rig.play(range(608, 630), eventful)
    assert rig.view().state == State.STARTING
    assert_same_rows(rig.rows(), in_one_batch(rig, range(550, 630), eventful, 630))


def test_a_second_collectors_late_readings_mend_results_and_the_feed_says_so(tmp_path):
    rig = Rig(tmp_path, make_plant(collectors={"meter": "far"}))
    feed = rig.store.feed("reader")
    rig.play(range(20))
    assert math.isnan(rig.stored("fuel_burnt")[10])
    feed.take()
    feed.done()
    rig.turn(*rig.backlog(range(5, 15), collector="far"))
    rig.play(range(20, 24))
    assert [second for second, flow in rig.stored("fuel_burnt").items() if flow == 570] == list(range(5, 17))
    (change,) = (change for change in feed.take() if change.kind == "results")
    assert (change.start, change.replaces) == (T0 + 5000, True)
    assert rig.acks(collector="far")


def test_a_late_bad_reading_withdraws_a_result(rig):
    rig.play([0])
    rig.play([1], lambda _: {"fuel_flow": 600})
    rig.play(range(2, 5))
    assert rig.stored("stack_loss_lhv")[1] > 0
    rig.turn(*rig.backlog([1], lambda _: {"o2": 3, "stack_temp": Quality.SENSOR_FAULT}))
    rig.play(range(5, 9))
    assert math.isnan(rig.stored("stack_loss_lhv")[1])
    assert rig.store.rollups("b1", ["stack_loss_lhv"], T0, T0 + HOUR)["stack_loss_lhv"].seconds == 8


def test_an_alarm_in_a_backlog_goes_into_history_once_and_is_not_fresh(rig):
    def dipping(second):
        return steady(second) | ({"stack_temp": 100 + second % 2} if 400 <= second < 800 else {})

    rig.play([5000])
    for first in range(0, 1200, 300):
        rig.turn(*rig.backlog(range(first, first + 300), dipping))
        rig.play(range(5001 + first // 10, 5031 + first // 10), batch=5)
    (change,) = (change for change in rig.store.alarm_changes() if change.alarm.name == "acid_dew_point")
    assert not change.fresh
    assert T0 + 400_000 <= change.alarm.start < T0 + 500_000
    assert T0 + 800_000 <= change.alarm.end < T0 + 900_000
    assert not rig.alarms()
    assert not rig.announced("alarms")


def test_mending_does_not_repeat_an_alarm_that_was_raised_live(tmp_path):
    rig = Rig(tmp_path, make_plant(collectors={"meter": "far"}))
    rig.play(range(120), lambda second: steady(second) | {"stack_temp": 100 + second % 2}, batch=4)
    rig.turn(*rig.backlog(range(10, 120), collector="far"))
    rig.wait(5)
    assert rig.stored("fuel_burnt")[50] == 570
    (change,) = (change for change in rig.store.alarm_changes() if change.alarm.name == "acid_dew_point")
    assert change.fresh
    assert not change.alarm.ended


def test_late_readings_are_mended_under_the_settings_of_their_own_time(rig):
    rig.play([*range(5), *range(20, 25)])
    rig.restart(make_plant(fuel={"density": "0.9 kg/L"}))
    rig.play(range(25, 30))
    rig.turn(*rig.backlog(range(5, 20)))
    rig.play(range(30, 50))
    assert list(rig.stored("fuel_burnt").values()) == [570] * 25 + [540] * 25


def test_history_keeps_its_fuel_its_units_and_its_points_when_the_plant_file_changes(rig):
    rig.play(range(10))
    before = rig.rows()
    devices = DEVICES | {"meter": {"fuel_flow": "kg/h", "steam_flow": "kg/h"}}
    rig.restart(make_plant(devices=devices, boiler={"fuel": "diesel"}))
    rig.play(range(10, 20), lambda second: steady(second) | {"fuel_flow": 360, "steam_flow": 5000})
    rig.wait(700, step=100)
    assert_same_rows(rig.rows().between(T0, T0 + 10_000).only(before.names), before)
    assert list(rig.stored("fuel_burnt").values()) == [570] * 10 + [360] * 12
    assert rig.fuel_kg() == pytest.approx({"oil": 570 * 10 / 3600, "diesel": 1.2})
    units = [
        one.channels[0].unit for batch in rig.store.readings("b1") for one in batch if one.device == "meter"
    ]
    assert sorted(units) == ["L/h", "kg/h"]


def test_late_readings_never_spoil_rollups_whose_own_readings_have_expired(tmp_path):
    rig = Rig(tmp_path, make_plant(collectors={"meter": "far"}, store={"keep_raw": "1 h"}))
    rig.fill(range(118))
    rig.wait(7200, step=7200)
    before = rig.store.rollups("b1", ["o2"], T0, T0 + HOUR, MINUTE)["o2"].mean
    for seconds in (range(100), range(100, 178)):
        rig.turn(*rig.backlog(seconds, collector="far"))
        rig.wait(20, step=5)
    after = rig.store.rollups("b1", ["o2", "fuel_burnt"], T0, T0 + HOUR, MINUTE)
    assert np.array_equal(after["o2"].mean[:2], before)
    assert after["fuel_burnt"].seconds.tolist() == [0, 0, 60]
    assert rig.read_seconds("meter") == list(range(178))
    assert [piece.origin for piece in rig.store.pieces("b1")] == ["minute means", "live"]


def test_readings_come_back_exactly_after_packing(rig):
    chance = random.Random(1)
    values = {
        second: steady(second)
        | {"o2": chance.uniform(2, 4), "stack_temp": float(np.float32(chance.uniform(200, 230)))}
        for second in range(50)
    }
    rig.fill(range(50), values.get)
    assert not rig.store.shelf("b1").tail_windows()
    ((analyzer, *_),) = rig.store.readings("b1")
    assert analyzer.time.tolist() == [T0 + 1000 * second + 20 for second in values]
    assert analyzer.values.T.tolist() == [[read["o2"], read["stack_temp"]] for read in values.values()]


def test_one_collectors_backlog_does_not_make_the_others_instruments_seem_lost(tmp_path):
    rig = Rig(tmp_path, make_plant(collectors={"meter": "far"}))
    rig.fill(range(100))
    assert {alarm.name for alarm in rig.store.alarms()} == {"collector_silent"}


ODD_POLLS = st.builds(
    lambda device, time, interval, channel, value: Poll(
        device, T0 + time, interval, (channel,), [value], [Quality.GOOD]
    ),
    st.sampled_from(["analyzer", "stranger"]),
    st.integers(-3000, 3000) | st.integers(-HOUR, HOUR),
    st.sampled_from([0, 1, 1000, 600_000]),
    st.sampled_from(
        [Channel("o2", "% wet"), Channel("fuel_total", "L"), Channel("aux_x", "a:b"), Channel("aux_x", "")]
    ),
    st.floats(allow_nan=False, allow_infinity=False),
)


@settings(max_examples=15)
@given(st.lists(ODD_POLLS, min_size=1, max_size=6, unique_by=lambda poll: poll.time))
def test_any_sound_payload_is_stored_exactly_and_upsets_nothing(tmp_path_factory, polls):
    rig = Rig(tmp_path_factory.mktemp("odd"))
    rig.loop.report_fault = pytest.fail
    for second, poll in enumerate(polls):
        rig.go_to(second)
        rig.turn(rig.message([poll, *rig.polls(second, lambda _: {"fuel_flow": 600})]))
    rig.wait(7200, step=3600)
    series = [one for batch in rig.store.readings("b1") for one in batch if one.device != "meter"]
    found = [pair for one in series for pair in zip(one.time.tolist(), one.values[0].tolist(), strict=True)]
    assert sorted(found) == sorted((poll.time, poll.values[0]) for poll in polls)
    assert (np.diff(rig.rows().time) > 0).all()
    assert rig.store.rollups("b1", [], 0, 2 * T0).seconds.sum() == len(rig.rows())
    rig.store.close()
