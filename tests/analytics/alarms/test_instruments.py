import numpy as np

from fluewatch.signals import Quality, State
from fluewatch_analytics.alarms import Watch
from fluewatch_analytics.engine import Engine
from tests.support.watching import T0, outline, part, plant_with, spells, table

DEVICES = """
[devices.analyzer]
link = "modbus-tcp://127.0.0.1:5020"
points.o2 = { input = 0, type = "int16", unit = "%" }
points.co = { input = 1, type = "int16", unit = "ppm" }
points.stack_temp = { input = 2, type = "int16", unit = "degC" }
[devices.module]
link = "modbus-rtu:///dev/ttyUSB0"
points.air_temp = { input = 0, type = "int16", unit = "degC" }
[devices.meter]
link = "modbus-rtu:///dev/ttyUSB0"
unit_id = 2
points.fuel_flow = { input = 0, type = "int16", unit = "kg/h" }
"""
PLANT = plant_with(rest=DEVICES)
GOOD = {"o2": 3, "co": 10, "stack_temp": 220, "air_temp": 30, "fuel_flow": 500}


def rows_with(state=State.FIRING, **quality):
    return table(state, quality=quality, excess_air=16, **GOOD)


def outage(quality, start=100, length=100):
    return spells((0, start), (quality, length), (0, 400 - start - length))


def test_a_dead_device_is_one_alarm_for_all_its_points():
    dead = outage(Quality.NO_REPLY)
    [alarm] = Watch(PLANT, "b1").run(*rows_with(o2=dead, co=dead, stack_temp=dead))
    assert outline([alarm]) == [("instrument_lost:analyzer", "warning", 121, 230)]
    assert "o2, co, stack_temp" in alarm.message


def test_a_dead_line_is_one_alarm_for_all_its_devices():
    rows = rows_with(air_temp=outage(Quality.NO_REPLY), fuel_flow=outage(Quality.NO_REPLY, 103))
    assert outline(Watch(PLANT, "b1").run(*rows)) == [("instrument_lost:module+meter", "warning", 124, 230)]


def test_one_dead_device_on_a_shared_line_is_named():
    [alarm] = Watch(PLANT, "b1").run(*rows_with(fuel_flow=outage(Quality.NO_REPLY)))
    assert alarm.key == "instrument_lost:meter"


def test_a_few_missed_polls_and_a_calibration_are_no_alarm():
    rows = rows_with(air_temp=outage(Quality.NO_REPLY, length=5), o2=outage(Quality.CALIBRATING, length=300))
    assert Watch(PLANT, "b1").run(*rows) == []


def test_a_silent_collector_is_one_alarm_for_all_its_devices():
    watch = Watch(PLANT, "b1")
    rows = rows_with(State.UNKNOWN, **dict.fromkeys(GOOD, np.full(400, Quality.STALE)))
    watch.run(*part(rows, 0, 15))
    [silent] = watch.condition("collector_silent", True, T0 + 15_000, "main", "Last heard 15 s ago.")
    assert watch.run(*part(rows, 15)) == []
    assert watch.condition("collector_silent", True, T0 + 99_000, "main", "Last heard 99 s ago.") == []
    assert watch.active == [silent]
    assert "collector main" in silent.message
    assert silent.message.endswith("Last heard 15 s ago.")
    [ended] = watch.condition("collector_silent", False, T0 + 400_000, "main")
    assert outline([ended]) == [("collector_silent:main", "critical", 15, 400)]


def test_a_second_fault_on_a_device_joins_its_alarm_and_asks_again():
    watch = Watch(PLANT, "b1")
    rows = rows_with(stack_temp=outage(Quality.SENSOR_FAULT, 0, 400), o2=outage(Quality.OUT_OF_RANGE))
    [first] = watch.run(*part(rows, 0, 100))
    assert first.message == "Device analyzer: Stack temperature has a sensor fault."
    watch.acknowledge(first.id, "Anna", T0 + 99_000)
    [second] = watch.run(*part(rows, 100, 200))
    assert (second.id, second.acknowledged) == (first.id, False)
    assert "O2 is out of range." in second.message


def test_an_analyzer_that_sleeps_with_the_burner_is_not_faulty():
    assert Watch(PLANT, "b1").run(*rows_with(State.OFF, o2=outage(Quality.SENSOR_FAULT))) == []


def through_the_engine(plant, **values):
    noise = np.random.default_rng(0).normal(0, 0.05, 40)
    frames, _ = table(step=60_000, **{name: value + noise for name, value in GOOD.items()} | values)
    return Watch(plant, "b1").run(frames, Engine(plant, "b1").run(frames))


def test_what_the_engine_finds_stuck_is_a_fault():
    assert through_the_engine(PLANT) == []
    [alarm] = through_the_engine(PLANT, stack_temp=220)
    assert alarm.message == "Device analyzer: Stack temperature is stuck."


def test_a_probe_that_samples_air_while_the_burner_fires_is_a_fault():
    [alarm] = through_the_engine(PLANT, o2=21 + 0.01 * (np.arange(40) % 2))
    assert outline([alarm]) == [("instrument_fault:analyzer", "warning", 1800, None)]


def test_in_a_log_an_impossible_value_is_a_fault_and_an_empty_cell_is_not():
    assert through_the_engine(plant_with(), quality={"co": Quality.NO_REPLY}) == []
    [alarm] = through_the_engine(plant_with(), stack_temp=1500)
    assert alarm.message == "In the log: Stack temperature is out of range."


def test_a_thermocouple_that_opens_in_a_dew_point_alarm_leaves_it_standing_and_raises_its_own():
    opened = spells((Quality.GOOD, 10), (Quality.SENSOR_FAULT, 30))
    cold = 140 + np.arange(40) % 2
    alarms = through_the_engine(PLANT, stack_temp=cold, quality={"stack_temp": opened})
    assert [(alarm.key, alarm.ended, alarm.unverified) for alarm in alarms] == [
        ("acid_dew_point", False, True),
        ("instrument_fault:analyzer", False, False),
    ]
