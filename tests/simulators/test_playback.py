import numpy as np
import pytest

from fluewatch.plant import load_plant, parse_plant
from fluewatch.signals import Channel, Quality
from fluewatch_app.shipped import shipped
from fluewatch_daq.commissioning.live import read_once
from fluewatch_simulators.instruments.rig import serve
from fluewatch_simulators.playback import Playback, Rows, fitted_to_log
from fluewatch_simulators.rehearsal import rehearsal_copy
from fluewatch_simulators.stopwatch import Stopwatch

O2, COUNTER = Channel("o2", "%"), Channel("fuel_total", "kg")


def rows(starts, **values):
    columns = {{"o2": O2, "count": COUNTER}[name]: np.array(given, float) for name, given in values.items()}
    return Rows(np.array(starts, float), np.array(starts) + 60.0, columns)


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def playing(speed, *batches):
    clock = Clock()
    playback = Playback("b1", iter(batches), Stopwatch(speed, clock))
    playback.start()
    return playback, clock


def test_rows_come_at_the_speed_asked_with_silence_in_gaps_and_after_the_end():
    playback, clock = playing(60, rows([0, 60], o2=[3, np.nan]), rows([600, 660], o2=[5, 6]))
    seen = []
    for clock.now in (0.5, 1.5, 5, 10.5, 11.5, 12.5):
        value, quality = playback.readings()["b1", O2]
        seen.append((playback.trouble("any") or (quality.text if quality else value), playback.finished))
    assert seen == [
        (3, False),
        ("device_error", False),
        ("none", False),
        (5, False),
        (6, False),
        ("none", True),
    ]


def test_a_counter_rises_in_real_time_at_the_logs_own_rate():
    playback, clock = playing(30, rows([0, 60, 120], count=[1000, 1006, 1012]))
    counts = [playback.readings()["b1", COUNTER] for clock.now in (0, 1, 3)]
    assert [(count - counts[0].value, quality) for count, quality in counts] == [
        (pytest.approx(kg), Quality.GOOD) for kg in (0, 0.1, 0.3)
    ]


@pytest.mark.parametrize(
    ("file", "devices", "extra"),
    [
        ("demo.toml", ["analyzer", "log"], {}),
        ("examples/oil-heat-recovery.toml", ["co2", "millivolts", "log"], {"aux_terminals": 25}),
    ],
)
def test_the_plants_devices_serve_what_they_can_and_one_more_serves_the_rest(file, devices, extra):
    logged = {
        Channel("co2", "%"): 12.5,
        Channel("stack_temp", "degC"): 210,
        Channel("o2", "% wet"): 3.25,
        Channel("fuel_flow", "kg/h"): 400,
        Channel("aux_oil", "bar"): 1.7,
    }
    document = fitted_to_log(load_plant(shipped(file)), "b1", list(logged), 60)
    for device in document["devices"].values():
        device["timeout"] = "20 s"
    plant = parse_plant(document)
    playback, _ = playing(1, Rows(np.zeros(1), np.ones(1), {c: np.array([v]) for c, v in logged.items()}))
    with serve(plant, playback) as links:
        found, _ = read_once(parse_plant(rehearsal_copy(plant, shipped("."), links)).devices)
    assert list(plant.devices) == devices
    assert {each.signal: each.value for each in found} == pytest.approx(
        {channel.signal: value for channel, value in logged.items()} | extra, abs=0.02
    )
    assert set(logged) <= {(each.signal, each.unit) for each in found}
