import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluewatch.errors import InputError
from fluewatch.plant.alarms import SYSTEM_ALARMS
from fluewatch.signals import State
from fluewatch_analytics.alarms import Alarm, Watch
from tests.support.watching import T0, outline, part, plant_with, spells, table

PLANT = plant_with("alarms.dew_point_trend.enabled = false")
COLD_TWICE = table(dew_point_margin=spells((5, 100), (40, 100), (5, 800)))


def standing():
    watch = Watch(PLANT, "b1")
    [alarm] = watch.run(*part(COLD_TWICE, 0, 100))
    return watch, alarm


def test_the_first_to_acknowledge_is_recorded_and_the_alarm_stays():
    watch, alarm = standing()
    [seen] = watch.acknowledge(alarm.id, " สมชาย\n", T0 + 50_000)
    assert (seen.acknowledged_by, seen.acknowledged_at, watch.active) == ("สมชาย", T0 + 50_000, [seen])
    assert watch.acknowledge(alarm.id, "Anna", T0 + 60_000) == []
    assert Alarm.from_json(json.loads(json.dumps(seen.to_json()))) == seen


def test_an_alarm_that_ends_unseen_waits_to_be_acknowledged():
    watch, alarm = standing()
    [ended] = watch.run(*part(COLD_TWICE, 100, 200))
    assert (watch.active, watch.missed) == ([], [ended])
    [seen] = watch.acknowledge(alarm.id, "Anna", T0 + 200_000)
    assert (seen.end, seen.acknowledged, watch.missed, watch.active) == (ended.end, True, [], [])


def test_a_shelf_hides_an_alarm_and_its_returns_until_it_expires():
    watch, alarm = standing()
    [shelved] = watch.shelve(alarm.key, "Anna", "Drying out", T0 + 500_000, T0 + 100_000)
    assert (watch.active, watch.shelved, shelved.shelved_reason) == ([], [shelved], "Drying out")
    _, again = watch.run(*part(COLD_TWICE, 100, 400))
    assert (again.shelved_by, watch.active) == ("Anna", [])
    [back] = watch.run(*part(COLD_TWICE, 400))
    assert (back.id, back.shelved, back.announced) == (again.id, False, T0 + 500_000)
    assert (watch.active, watch.shelves) == ([back], [])


def test_a_shelf_can_be_ended_early_and_expires_with_no_rows():
    watch, alarm = standing()
    for end in (lambda: watch.unshelve(alarm.key, T0 + 200_000), lambda: watch.expire(T0 + 500_000)):
        watch.shelve(alarm.key, "Anna", "Drying out", T0 + 500_000, T0 + 100_000)
        assert end() == watch.active != []


@pytest.mark.parametrize(
    ("request_", "said"),
    [
        (lambda w, a: w.acknowledge(a.id, "  ", T0), "Give your name"),
        (lambda w, a: w.acknowledge("gone", "Anna", T0), "no longer waits"),
        (lambda w, a: w.shelve(a.key, "Anna", "", T0 + 1, T0), "Give a reason"),
        (lambda w, a: w.shelve(a.key, "Anna", "why", T0, T0), "within the next 30 days"),
        (lambda w, a: w.shelve(a.key, "Anna", "why", T0 + 31 * 86_400_000, T0), "within the next 30 days"),
        (lambda w, a: w.shelve("acid_dewpoint", "Anna", "why", T0 + 1, T0), "Did you mean acid_dew_point"),
        (lambda w, a: w.unshelve(a.key, T0), "is not shelved"),
    ],
)
def test_a_bad_request_changes_nothing(request_, said):
    watch, alarm = standing()
    with pytest.raises(InputError, match=said):
        request_(watch, alarm)
    assert (watch.active, watch.shelves) == ([alarm], [])


@pytest.mark.parametrize("name", SYSTEM_ALARMS)
def test_each_system_alarm_names_its_subject_and_a_remedy(name):
    [alarm] = Watch(PLANT, "b1").condition(name, True, T0, "north")
    assert "north" in alarm.message
    assert alarm.action


def restarted(watch, plant):
    fresh = Watch(plant, "b1")
    fresh.restore(json.loads(json.dumps(watch.checkpoint(), allow_nan=False)))
    return fresh


def test_a_restart_keeps_acknowledgements_shelves_and_system_alarms():
    watch, alarm = standing()
    watch.acknowledge(alarm.id, "Anna", T0)
    watch.shelve("draft", "Anna", "New gauge", T0 + 500_000, T0)
    watch.condition("disk_full", True, T0, "the worker")
    after = restarted(watch, PLANT)
    assert (after.active, after.shelves, after.expire(T0)) == (watch.active, watch.shelves, [])


def test_an_alarm_that_the_plant_file_no_longer_has_ends_and_says_why():
    watch = restarted(standing()[0], plant_with("alarms.acid_dew_point.enabled = false"))
    [ended] = watch.run(*part(COLD_TWICE, 100, 101))
    assert (ended.outcome, watch.active) == ("the plant file changed", [])


def test_a_clock_that_is_put_back_neither_stalls_an_alarm_nor_ends_it_before_its_start():
    watch = Watch(plant_with(), "b1")
    watch.run(*table(dew_point_margin=np.full(100, 5)))
    [ended] = watch.run(*table(time=T0 - 10**7 + 1000 * np.arange(100), dew_point_margin=np.full(100, 40)))
    assert outline([ended]) == [("acid_dew_point", "warning", 30, 30)]


BUSY = plant_with(
    'alarms.limits.own = { signal = "co", above = "900 ppm", delay = "0 s", off_delay = "0 s" }',
    """
    [devices.analyzer]
    link = "modbus-rtu:///dev/ttyUSB0"
    points.o2 = { input = 0, type = "int16", unit = "%" }
    points.co = { input = 1, type = "int16", unit = "ppm" }
    [devices.module]
    link = "modbus-rtu:///dev/ttyUSB0"
    unit_id = 2
    points.stack_temp = { input = 0, type = "int16", unit = "degC" }
    """,
)
ROWS = 400


def troubled(seed, step):
    chance = np.random.default_rng(seed)

    def in_spells(choices):
        return np.repeat(chance.choice(choices, ROWS), chance.geometric(0.04, ROWS))[:ROWS]

    falling = 45 - np.arange(ROWS) * step / 100_000 % 50 + chance.normal(0, 1, ROWS)
    line, analyzer = in_spells([0, 0, 0, 1]), in_spells([0, 0, 0, 1, 7])
    return table(
        state=in_spells([*State, *[State.FIRING] * 12]),
        step=step,
        time=T0 + step * np.cumsum(chance.choice([1, 2, 9], ROWS, p=[0.98, 0.01, 0.01])) if step else None,
        quality={
            "o2": np.maximum.reduce([line, analyzer, in_spells([0, 0, 3, 4])]),
            "co": np.maximum(line, analyzer),
            "stack_temp": np.maximum(line, in_spells([0, 0, 0, 1, 3])),
        },
        dew_point_margin=falling + in_spells([0, 0, 0, 0, -10, np.nan]),
        excess_air=in_spells([2, 5, 20, 90, np.nan]) + chance.normal(0, 1, ROWS),
        smoke_number=in_spells([1, 5]),
        o2=3,
        firing_rate=in_spells([30, 30, 30, 60, np.nan]) + chance.normal(0, 1, ROWS),
        co=in_spells([10, 200, 1000]) + chance.normal(0, 20, ROWS),
        stack_temp=in_spells([200, 300, 360]) + chance.normal(0, 2, ROWS),
    )


def history(rows, edges, restart=False):
    watch, alarms = Watch(BUSY, "b1"), {}
    watch.shelve("co_high", "Anna", "Tuning", T0 + 150 * rows[0].step + 1, T0)
    for start, stop in pairwise(edges):
        alarms |= {alarm.id: alarm for alarm in watch.run(*part(rows, start, stop))}
        watch = restarted(watch, BUSY) if restart else watch
    return alarms | {alarm.id: alarm for alarm in watch.finish()}


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    step=st.sampled_from([0, 1000, 7000, 20_000, 60_000]),
    cuts=st.lists(st.integers(0, ROWS), max_size=12),
)
def test_the_alarms_are_the_same_however_the_rows_are_batched_and_restarted(seed, step, cuts):
    rows = troubled(seed, step)
    whole = history(rows, [0, ROWS])
    assert len(whole) > 3
    assert history(rows, range(ROWS + 1)) == whole
    assert history(rows, [0, *sorted(cuts), ROWS], restart=True) == whole


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), cuts=st.lists(st.integers(0, 300), max_size=8))
def test_a_fall_behind_a_changing_load_is_found_alike_however_batched(seed, cuts):
    chance = np.random.default_rng(seed)
    load = 60 + np.cumsum(chance.normal(0, 0.3, 300))
    margin = 40 + 0.8 * (load - 60) - np.arange(300) / 6 + chance.normal(0, 0.5, 300)
    rows = table(step=20_000, dew_point_margin=margin, firing_rate=load)
    whole = history(rows, [0, 300])
    assert "dew_point_trend" in {alarm.name for alarm in whole.values()}
    assert history(rows, range(301)) == history(rows, [0, *sorted(cuts), 300], restart=True) == whole


def test_the_troubled_rows_reach_the_trend_the_line_and_a_held_alarm():
    alarms = [alarm for seed in range(5) for alarm in history(troubled(seed, 20_000), [0, ROWS]).values()]
    assert {"dew_point_trend", "instrument_lost:analyzer+module", "smoke_high"} <= {a.key for a in alarms}
    assert any(alarm.unverified for alarm in alarms)
