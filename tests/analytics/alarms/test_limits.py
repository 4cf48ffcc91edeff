import re

import numpy as np
import pytest
from scipy.signal import lfilter

from fluewatch.signals import State
from fluewatch_analytics.alarms import Watch
from fluewatch_analytics.engine import Engine
from tests.support.watching import T0, outline, part, plant_with, spells, table

NO_TREND = "alarms.dew_point_trend.enabled = false"


def alarms_of(boiler="", fuel="heavy_fuel_oil", **columns):
    return Watch(plant_with(boiler, fuel=fuel), "b1").run(*table(**columns))


def test_the_dew_point_warns_after_its_delay_and_ends_beyond_its_deadband():
    margin = spells((40, 100), (10, 100), (17, 100), (19, 100))
    settings = 'alarms.acid_dew_point = { warn = "15 K", delay = "30 s" }'
    [alarm] = alarms_of(settings, dew_point_margin=margin, stack_temp=150 + margin, acid_dew_point=150)
    assert outline([alarm]) == [("acid_dew_point", "warning", 130, 330)]
    assert alarm.message == (
        "Dew-point margin is 10.0 K; the lower limit is 15.0 K. "
        "Stack temperature: 160.0 °C. Acid dew point: 150.0 °C."
    )
    assert "firing rate" in alarm.action
    assert (alarm.value, alarm.limit, alarm.outcome) == (10, 15, "back to normal")


def test_dips_shorter_than_the_delay_raise_nothing():
    assert alarms_of(NO_TREND, dew_point_margin=np.tile(spells((-5, 29), (16, 15)), 20)) == []


def test_an_alarm_that_turns_critical_is_the_same_alarm_and_asks_again():
    watch = Watch(plant_with(NO_TREND), "b1")
    rows = table(dew_point_margin=spells((10, 100), (-2, 100), (10, 100), (30, 100)))
    [warning] = watch.run(*part(rows, 0, 100))
    watch.acknowledge(warning.id, "Somchai", T0 + 100_000)
    [critical] = watch.run(*part(rows, 100, 200))
    assert (critical.id, critical.severity, critical.acknowledged) == (warning.id, "critical", False)
    assert outline(watch.run(*part(rows, 200, 300))) == [("acid_dew_point", "warning", 30, None)]
    [ended] = watch.run(*part(rows, 300))
    assert outline([ended]) == [("acid_dew_point", "critical", 30, 330)]
    assert ended.message == (
        "Dew-point margin is -2.0 K; the lower limit is 0.0 K. It has since eased to a warning."
    )
    assert (ended.value, ended.as_of) == (-2, T0 + 130_000)


def test_a_shelf_keeps_the_title_of_an_alarm_that_has_ended():
    watch = Watch(plant_with(NO_TREND), "b1")
    rows = table(dew_point_margin=spells((10, 100), (40, 100)))
    [alarm] = watch.run(*part(rows, 0, 100))
    watch.shelve(alarm.key, "Somchai", "Known", T0 + 3_600_000, T0 + 100_000)
    watch.run(*part(rows, 100))
    assert (watch.shelved, [shelf.title for shelf in watch.shelves]) == ([], [alarm.title])


def test_it_is_silent_while_the_burner_is_off_or_starting():
    state = spells((State.OFF, 100), (State.STARTING, 100), (State.FIRING, 100), (State.OFF, 100))
    [alarm] = alarms_of(state=state, dew_point_margin=-20)
    assert outline([alarm]) == [("acid_dew_point", "critical", 230, 300)]
    assert alarm.outcome == "the burner stopped"


def test_delays_go_by_elapsed_time_and_not_across_a_gap():
    time = T0 + 10_000 * np.array([0, 1, 2, 100, 101, 102, 103, 104])
    alarms = alarms_of(step=10_000, time=time, dew_point_margin=np.full(8, 5))
    assert outline(alarms) == [("acid_dew_point", "warning", 1030, None)]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("step", [1000, 60_000])
@pytest.mark.parametrize(
    ("name", "signal", "level", "noise"),
    [
        ("acid_dew_point", "dew_point_margin", 15, 1),
        ("acid_dew_point", "dew_point_margin", 0, 1),
        ("stack_temp_high", "stack_temp", 300, 1),
        ("excess_air_low", "excess_air", 5, 1.1),
        ("co_high", "co", 200, 15),
    ],
)
def test_an_hour_of_noise_around_a_threshold_gives_one_alarm(name, signal, level, noise, step, seed):
    values = np.random.default_rng(seed).normal(level, noise, 3_600_000 // step)
    assert [alarm.name for alarm in alarms_of(step=step, **{signal: values})] == [name]


@pytest.mark.parametrize("state", [State.FIRING, State.UNKNOWN])
def test_a_lost_thermocouple_holds_the_dew_point_alarm_and_says_so(state):
    watch = Watch(plant_with(), "b1")
    rows = table(
        state=spells((State.FIRING, 100), (state, 3000), (State.FIRING, 100)),
        dew_point_margin=spells((-3, 100), (np.nan, 3000), (40, 100)),
    )
    [raised] = watch.run(*part(rows, 0, 100))
    [held] = watch.run(*part(rows, 100, 3100))
    assert watch.active == [held]
    assert (held.id, held.severity, held.unverified) == (raised.id, "critical", True)
    assert "has since been lost" in held.message
    [ended] = watch.run(*part(rows, 3100))
    assert (ended.outcome, ended.unverified) == ("back to normal", False)
    assert (ended.message, ended.value) == (raised.message, -3)


def test_cold_metal_is_alarmed_while_the_gas_is_hot():
    alarms = alarms_of(dew_point_margin=np.full(100, 191 - 157.5), metal_margin=70.4 - 157.5)
    assert outline(alarms) == [("metal_dew_point", "critical", 60, None)]


def test_a_condensing_boiler_has_no_dew_point_alarms():
    falling = {"dew_point_margin": np.linspace(20, -10, 3600), "metal_margin": -20}
    names = {alarm.name for alarm in alarms_of(fuel="natural_gas", **falling)}
    assert names == {"acid_dew_point", "metal_dew_point", "dew_point_trend"}
    assert alarms_of("condensing = true", fuel="natural_gas", **falling) == []


@pytest.mark.parametrize(("load", "least_warning"), [({}, 25), ({"firing_rate": 50}, 50)])
def test_a_steady_fall_says_when_it_will_reach_the_dew_point(load, least_warning):
    watch = Watch(plant_with(), "b1")
    rows = table(dew_point_margin=60 - 0.5 * np.arange(7500) / 60, **load)  # zero after 120 min
    changes = [(m, a) for m in range(125) for a in watch.run(*part(rows, 60 * m, 60 * m + 60))]
    *forecasts, (_, ended) = [(m, a) for m, a in changes if a.name == "dew_point_trend"]
    assert [120 - minute >= least_warning for minute, _ in forecasts] == [True, False]
    for minute, alarm in forecasts:
        said = re.search(r"reaches the dew point in about (\d+) min", alarm.message)
        assert int(said[1]) == pytest.approx(120 - minute, abs=1)
    assert (ended.id, ended.outcome) == (forecasts[0][1].id, "another alarm took its place")
    assert outline(watch.active) == [("acid_dew_point", "critical", 5431, None)]


@pytest.mark.parametrize("lag_s", [40, 300])
@pytest.mark.parametrize("shape", [np.sin, lambda angle: np.sign(np.sin(angle))])
def test_a_stack_that_only_follows_the_load_is_no_trend(shape, lag_s):
    load = 65 + 35 * shape(np.arange(4000) * 2 * np.pi / 720)  # a swing every two hours
    kept = np.exp(-10 / lag_s)
    margin = 19 + lfilter([1 - kept], [1, -kept], 60 * ((load - 30) / 70) ** 0.8)
    margin += np.random.default_rng(1).normal(0, 1, 4000)
    assert alarms_of(step=10_000, dew_point_margin=margin, firing_rate=load) == []


@pytest.mark.parametrize(
    ("fuel", "columns", "expected"),
    [
        ("natural_gas", {"excess_air": 10, "co": 50, "stack_temp": 220, "draft": -30}, []),
        ("heavy_fuel_oil", {"excess_air": 37, "smoke_number": 2, "stack_temp": 260, "draft": 59}, []),
        ("wood", {"excess_air": 110, "co": 800, "smoke_number": 4}, []),
        ("natural_gas", {"excess_air": 110}, [("excess_air_high", "warning")]),
        ("natural_gas", {"co": 800}, [("co_high", "warning")]),
        ("natural_gas", {"co": 1200}, [("co_high", "critical")]),
        ("wood", {"excess_air": 10}, [("excess_air_low", "warning")]),
        ("diesel", {"smoke_number": 4}, [("smoke_high", "warning")]),
        ("diesel", {"smoke_number": 6, "excess_air": 2}, [("excess_air_low", "warning")]),
        ("diesel", {"draft": -600}, [("draft:low", "warning")]),
        ("diesel", {"draft": 600}, [("draft:high", "warning")]),
        ("diesel", {"stack_temp": 400}, [("stack_temp_high", "critical")]),
    ],
)
def test_defaults_suit_the_fuel(fuel, columns, expected):
    alarms = alarms_of(fuel=fuel, state=np.full(400, State.FIRING), **columns)
    assert [(alarm.key, alarm.severity) for alarm in alarms] == expected
    assert all(alarm.action and alarm.title for alarm in alarms)


def test_a_hot_stack_is_alarmed_even_with_the_burner_off():
    assert [a.name for a in alarms_of(state=State.OFF, stack_temp=np.full(99, 400))] == ["stack_temp_high"]


def test_preheated_air_is_held_to_the_blowers_limit():
    hot = {"preheated_air_temp": np.full(100, 100)}
    assert alarms_of(**hot) == []
    [alarm] = alarms_of('preheater.max_air_temp = "95 degC"', **hot)
    assert (alarm.name, alarm.limit) == ("preheated_air_high", 95)


def test_a_default_gives_way_to_a_setting_that_contradicts_it():
    assert alarms_of('alarms.stack_temp_high.warn = "450 degC"', stack_temp=np.full(100, 400)) == []
    [alarm] = alarms_of('alarms.stack_temp_high.critical = "250 degC"', stack_temp=np.full(100, 260))
    assert alarm.severity == "critical"


def test_a_users_limit_keeps_their_gauge_pressure_and_their_words():
    limit = """[boilers.b1.alarms.limits.drum]
        signal = "steam_pressure"
        above = "12 barg"
        severity = "critical"
        delay = "5 s"
        action = "Call the <b>chief</b>."
    """
    [alarm] = alarms_of(limit, steam_pressure=spells((12.9, 50), (13.51325, 50)))
    assert outline([alarm]) == [("drum", "critical", 55, None)]
    assert alarm.message == "Steam pressure is 12.50 barg; the upper limit is 12.00 barg."
    assert alarm.action == "Call the <b>chief</b>."


def test_a_users_limit_can_bound_any_channel_on_both_sides_at_all_times():
    limit = 'alarms.limits.tank = { signal = "aux_level", below = 20, above = 90, when = "always" }'
    alarms = alarms_of(limit, state=State.OFF, aux_level=spells((10, 100), (50, 100), (95, 100)))
    assert outline(alarms) == [("tank:low", "warning", 60, 130), ("tank:high", "warning", 260, None)]


def test_a_step_test_has_no_delays_and_gives_row_numbers():
    watch = Watch(plant_with(), "b1")
    [first, _] = watch.run(*table(step=0, dew_point_margin=[-1, 8, 16, 40, 3]))
    [last] = watch.finish()
    assert (first.severity, first.first_row, first.last_row, first.start) == ("critical", 1, 2, None)
    assert (last.severity, last.first_row, last.last_row, last.end) == ("warning", 5, 5, None)


def test_the_loos_preheaters_tubes_are_alarmed_on_an_estimate_that_says_so():
    films = 'air_film = "323.57 W/(m2 K)", gas_film = "92.06 W/(m2 K)"'
    tubes = 'inner_diameter = "50 mm", outer_diameter = "57.8 mm", wall_conductivity = "63.9 W/(m K)"'
    plant = plant_with(f"preheater = {{ {films}, {tubes} }}")
    frames, _ = table(step=0, co2=13, stack_temp=191, air_temp=30, preheated_air_temp=80)
    [alarm] = Watch(plant, "b1").run(frames, Engine(plant, "b1").run(frames))
    assert (alarm.name, alarm.severity) == ("metal_dew_point", "critical")
    assert "Metal temperature: 70.4 °C (estimated)." in alarm.message
