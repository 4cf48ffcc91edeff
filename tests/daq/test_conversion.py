import math
import random
import struct

import pytest

from fluewatch.signals import Quality
from fluewatch_daq.conversion import converter, poll_converter
from fluewatch_daq.drivers.interface import Failure
from tests.support.instruments import device, plant_of
from tests.support.reference import cases


def convert(points, *numbers):
    """The first point's value, or its quality, when its slots hold these raw numbers."""
    instrument = plant_of(device("modbus-tcp://127.0.0.1", points)).devices["d"].instrument
    [value], [quality], [why] = poll_converter(instrument.outputs[:1])(
        dict(zip(instrument.slots(), numbers, strict=True))
    )
    assert bool(why) == bool(quality)
    return quality.text if quality else value


def test_fault_08_the_offset_applies_after_the_scale():
    point = 'stack_temp = { input = 0, type = "int16", scale = 0.1, unit = "degC"%s }'
    assert convert(point % "", 364) == 36.4
    assert convert(point % ", offset = -10", 364) == 26.4


def test_units_are_converted_after_both():
    assert (
        convert('stack_temp = { input = 0, type = "int16", scale = 0.1, offset = 2, unit = "degF" }', 2100)
        == 100
    )


@pytest.mark.parametrize("written", ["0x8000", "-32768"])
def test_fault_09_a_sentinel_is_tested_before_scaling_however_it_is_written(written):
    point = f'draft = {{ input = 0, type = "int16", scale = 0.1, unit = "Pa", invalid = [{written}] }}'
    assert convert(point, -32768) == "sensor_fault"
    assert convert(point, -32767) == -3276.7


@pytest.mark.parametrize("number", [math.nan, math.inf, -9.999999680285692e37, -999.9000244140625])
def test_fault_09_a_float_that_marks_a_fault_is_no_reading(number):
    point = 'aux_x = { input = 0, type = "float32", order = "ABCD", scale = 1e-37, invalid = [-999.9] }'
    assert convert(point, number) == "sensor_fault"


def test_a_value_outside_the_signals_range_or_the_instruments_is_flagged():
    point = 'o2 = { input = 0, type = "int16", unit = "%%"%s }'
    assert [convert(point % "", n) for n in (21, 40)] == [21, "out_of_range"]
    assert [convert(point % ", range = [0, 10]", n) for n in (10, 11)] == [10, "out_of_range"]


def test_a_counter_keeps_every_digit_that_a_float_holds():
    point = 'fuel_total = { input = 0, type = "float32", order = "ABCD", unit = "kg" }'
    assert convert(point, 1234567.5) == 1234567.5
    assert convert(point, 25567.599609375) == 25567.6


@pytest.mark.parametrize(
    ("microamps", "expected"),
    [
        *[(4000, -100), (12000, 0), (20000, 100), (3840, -102), (20400, 105)],
        *[(n, "sensor_fault") for n in (0, 3600, 21000, 22000)],
        *[(n, "out_of_range") for n in (3700, 3800, 20500, 20900)],
    ],
)
def test_a_current_loop_has_the_fault_levels_of_ne_43(microamps, expected):
    point = 'draft = { input = 0, type = "uint16", scale = 0.001, span = [-100, 100], unit = "Pa" }'
    assert convert(point, microamps) == expected


@pytest.mark.parametrize("case", cases("published", "its90-"))
def test_thermocouple_millivolts_give_the_tables_temperature(case):
    kind, hot, cold = (case["inputs"][key] for key in ("type", "hot_degC", "cold_degC"))
    sensor = f'thermocouple = "{kind}", cold_junction = "{cold} degC"'
    point = f'aux_t = {{ input = 0, type = "float64", order = "ABCD", {sensor} }}'
    millivolts, slack = case["expect"]["emf_mV"], case["tolerance"]["emf_mV"]
    assert convert(point, millivolts - slack) <= hot <= convert(point, millivolts + slack)


def test_a_measured_cold_junction_is_compensated_in_millivolts_and_its_faults_carry_over():
    points = """
        stack_temp = { input = 0, type = "int16", scale = 0.001, thermocouple = "K", cold_junction = "aux_c" }
        aux_c = { input = 1, type = "int16", unit = "degF", invalid = [32767] }
    """
    # The tables give 8.138 mV at 200 degC and 0.798 mV at 20 degC, which is 68 degF.
    assert convert(points, 8138 - 798, 68) == pytest.approx(200, abs=0.03)
    assert convert(points, 8138 - 798, 32767) == "sensor_fault"
    assert convert(points, -30000, 68) == "sensor_fault"


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        (0x8000, 3),
        (0xA000, 3),
        (0x0000, "sensor_fault"),
        (0x0800, "calibrating"),
        (0xC800, "sensor_fault"),
        (Failure(Quality.DEVICE_ERROR, "refused"), "device_error"),
    ],
)
def test_a_status_word_decides_the_quality(word, expected):
    points = """
        o2 = { holding = 10, type = "uint16", scale = 0.01, unit = "%" }
        [devices.d.status]
        o2 = { holding = 11, good_bits = [15], fault_bits = [14, 12], calibrating_bits = [11] }
    """
    assert convert(points, 300, word) == expected


def test_plain_floats_in_one_sweep_read_as_they_do_one_by_one():
    points = """
        aux_a = { input = 0, type = "float32", invalid = [-999.9] }
        aux_b = { input = 2, type = "float32" }
        o2 = { input = 4, type = "float32", unit = "%", range = [0, 10] }
    """
    instrument = plant_of(device("modbus-tcp://127.0.0.1", points, order="ABCD")).devices["d"].instrument
    sweep, each = poll_converter(instrument.outputs), [converter(output) for output in instrument.outputs]
    chance = random.Random(1)
    edges = [10.0**power * nudge for power in range(-7, 8) for nudge in (1 - 1e-7, 1, 1 + 1e-7)]
    odd = [*edges, 0.0, -999.9, 1e-35, 1e38, math.nan, -math.inf, 1234.5625, 1234.6875, 10.000001, -0.1]
    singles = [*odd, *(chance.choice((-1, 1)) * 10 ** chance.uniform(-7, 7) for _ in range(3000))]
    numbers = [struct.unpack("f", struct.pack("f", number))[0] for number in singles]
    for number in [*numbers, Failure(Quality.NO_REPLY, "silent")]:
        for place in range(3):
            raw = dict(
                zip(instrument.slots(), [number if at == place else 3.5 for at in range(3)], strict=True)
            )
            assert list(zip(*sweep(raw), strict=True)) == [one(raw) for one in each]
