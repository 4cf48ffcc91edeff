import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch.plant.instruments.registers import Cell
from fluewatch.signals import Quality
from fluewatch_daq.conversion import converter
from fluewatch_daq.drivers.links import drivers_for
from fluewatch_daq.drivers.modbus.blocks import unpacker
from fluewatch_daq.drivers.modbus.framing import AsciiFraming, Expected, RtuFraming, TcpFraming
from fluewatch_daq.drivers.modbus.planner import plan
from tests.support.instruments import device, plant_of, read
from tests.support.slave import Slave, ascii_frame, rtu

TEMP = 'stack_temp = { input = 0, type = "int16", unit = "degC" }'


def int16s(*addresses):
    return "\n".join(f'aux_{n} = {{ input = {n}, type = "int16" }}' for n in addresses)


def asked(slave):
    return [(request.address, request.count) for request in slave.requests]


def planned(points, **keys):
    instrument = plant_of(device("modbus-tcp://127.0.0.1", points, **keys)).devices["d"].instrument
    return [(request.address, request.size) for request in plan(instrument)]


@pytest.mark.parametrize("framing", ["tcp", "rtu", "ascii", "rtu-tcp"])
def test_every_table_is_read_over_every_transport_with_read_functions_only(framing):
    tables = {
        "input": {0: 0xFFF6, 1: 0b0110_0100},
        "holding": {0: 0xFFF6},
        "coil": {n: n == 12 for n in range(3, 13)},
        "discrete": {5: 1},
        "status_byte": 0x41,
    }
    points = """
        aux_signed = { input = 0, type = "int16" }
        aux_unsigned = { holding = 0, type = "uint16" }
        aux_bit = { input = 1, bit = 2 }
        aux_bits = { input = 1, mask = 0xF0 }
        aux_first = { coil = 3 }
        aux_last = { coil = 12 }
        burner_on = { discrete = 5 }
        aux_status = { status_byte = true }
    """
    with Slave(framing, {7: tables}) as slave:
        values = read(device(slave.link, points, unit_id=7, read_across=8))
    assert list(values.values()) == [-10, 65526, 1, 6, 0, 1, 1, 0x41]
    assert sorted(request.function for request in slave.requests) == [1, 2, 3, 4, 7]


@pytest.mark.parametrize(
    ("kind", "letters", "number"),
    [
        ("int16", "FF 85", -123),
        ("uint32", "80 01 02 03", 2147549699),
        ("int32", "FF FE 1D C0", -123456),
        ("float32", "C2 F6 E9 79", -123.456),
        ("int64", "FF FF FF E3 41 66 E5 EC", -123456789012),
        ("uint64", "00 01 02 03 04 05 06 07", 283686952306183),
        ("float64", "40 09 21 FB 54 44 2D 18", 3.141592653589793),
    ],
)
def test_every_type_is_decoded_in_all_four_orders(kind, letters, number):
    pairs = [bytes.fromhex(letters)[n : n + 2] for n in range(0, len(letters.split()), 2)]
    swapped = [pair[::-1] for pair in pairs]
    orders = {"ABCD": pairs, "CDAB": pairs[::-1], "BADC": swapped, "DCBA": swapped[::-1]}
    registers = dict(enumerate(int.from_bytes(pair) for each in orders.values() for pair in each))
    points = "\n".join(
        f'aux_{order} = {{ input = {n * len(pairs)}, type = "{kind}", order = "{order}" }}'
        for n, order in enumerate(orders)
    )
    with Slave("tcp", {1: {"input": registers}}) as slave:
        assert list(read(device(slave.link, points)).values()) == [number] * 4
    assert len(slave.requests) == 1


def test_fault_07_a_float_with_its_words_swapped_is_flagged():
    point = 'stack_temp = { input = 0, type = "float32", order = "%s", unit = "degC" }'
    with Slave("rtu", {1: {"input": {0: 0x4368, 1: 0}}}) as slave:
        assert read(device(slave.link, point % "ABCD")) == {"stack_temp": 232.0}
        assert read(device(slave.link, point % "CDAB")) == {"stack_temp": "out_of_range"}


def test_fault_09_an_open_thermocouple_and_a_missing_gas_reading_are_sensor_faults():
    points = """
        stack_temp = { input = 0, type = "int16", scale = 0.1, unit = "degC", invalid = [0x8000] }
        o2 = { input = 1, type = "float32", unit = "%" }
        co2 = { input = 3, type = "float32", unit = "%" }
    """
    with Slave("rtu", {1: {"input": dict(enumerate([0x8000, 0x7FC0, 0, 0xFE96, 0x7699]))}}) as slave:
        assert set(read(device(slave.link, points, order="ABCD")).values()) == {"sensor_fault"}


@pytest.mark.parametrize(
    ("read_across", "requests"), [(0, [(8, 2), (11, 2)]), (5, [(8, 5), (8, 2), (11, 2)])]
)
def test_fault_05_requests_start_at_a_point_and_never_split_one(read_across, requests):
    points = 'aux_a = { input = 8, type = "int32" }\naux_b = { input = 11, type = "int32" }'
    with Slave("rtu", {1: {"input": {8: 0, 9: 1, 11: 0, 12: 2}}}) as slave:
        assert read(device(slave.link, points, order="ABCD", read_across=read_across)) == {
            "aux_a": 1,
            "aux_b": 2,
        }
    assert asked(slave) == requests


def test_fault_06_a_block_with_one_bad_register_is_split_and_stays_split():
    with Slave("rtu", {1: {"input": {n: n for n in range(10) if n != 6}}}) as slave:
        driver = drivers_for(plant_of(device(slave.link, int16s(*range(10)))).devices)["d"]
        driver.read()
        slave.requests.clear()
        raw = driver.read()
        driver.close()
    assert raw.pop(Cell("input", 6, "int16")).quality == Quality.DEVICE_ERROR
    assert sorted(raw.values()) == [0, 1, 2, 3, 4, 5, 7, 8, 9]
    assert sum(count for _, count in asked(slave)) == 10


def test_a_block_that_is_too_long_for_the_device_is_split():
    with Slave("tcp", {1: {"input": dict.fromkeys(range(10), 5), "most": 4}}) as slave:
        assert set(read(device(slave.link, int16s(*range(10)))).values()) == {5}


def test_fault_12_memory_stays_flat_while_a_gateway_keeps_refusing():
    with Slave("tcp", {1: {"exception": 11}}) as slave:
        driver = drivers_for(plant_of(device(slave.link, TEMP)).devices)["d"]
        tracemalloc.start()
        for _ in range(500):
            driver.read()
        ours = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*fluewatch_daq*")])
        tracemalloc.stop()
        driver.close()
    assert sum(trace.size for trace in ours.traces) < 10_000


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_an_adapters_echo_and_noise_before_the_reply_do_no_harm(framing):
    with Slave(framing, {1: {"input": {0: 232}}}) as slave:
        slave.tamper = lambda request, frame: slave.received + b"\xff\x01\x04\x02\x00" + frame
        assert read(device(slave.link, TEMP)) == {"stack_temp": 232}


@pytest.mark.parametrize(("spoilt", "expected"), [(1, 232), (2, "no_reply")])
def test_a_corrupt_reply_is_asked_for_once_more(spoilt, expected):
    with Slave("rtu", {1: {"input": {0: 232}}}) as slave:
        slave.tamper = lambda _, frame: (
            frame[:4] + b"\x07" + frame[5:] if len(slave.requests) <= spoilt else frame
        )
        assert read(device(slave.link, TEMP)) == {"stack_temp": expected}
    assert len(slave.requests) == 2


@pytest.mark.parametrize(
    "reply", [rtu(1, b"\x04\x04\x00\x07\x00\x07"), rtu(2, b"\x04\x02\x00\x07"), rtu(1, b"\x03\x02\x00\x07")]
)
def test_a_sound_frame_of_another_length_unit_or_function_is_not_the_answer(reply):
    with Slave("rtu", {1: {}}) as slave:
        slave.tamper = lambda request, frame: reply
        assert read(device(slave.link, TEMP, timeout="100 ms")) == {"stack_temp": "no_reply"}


def test_a_connection_that_the_device_closed_while_idle_costs_no_poll():
    with Slave("tcp", {1: {"input": {0: 232}}}) as slave:
        driver = drivers_for(plant_of(device(slave.link, TEMP)).devices)["d"]
        driver.read()
        slave.pull_out()
        slave.plug_in()
        assert list(driver.read().values()) == [232]
        driver.close()


def test_the_planner_keeps_to_the_devices_limits_and_avoids_its_holes():
    assert planned(int16s(3, 1, 2, 6)) == [(1, 3), (6, 1)]
    assert planned(int16s(1, 2, 6, 20), read_across=3) == [(1, 6), (20, 1)]
    assert planned(int16s(1, 3, 6), read_across=3, holes=[4]) == [(1, 3), (6, 1)]
    assert planned(int16s(*range(130))) == [(0, 125), (125, 5)]
    wide = "\n".join(f'aux_{n} = {{ input = {n}, type = "float32" }}' for n in (0, 2, 4))
    assert planned(wide, order="ABCD", max_registers=5) == [(0, 4), (4, 2)]


def test_the_planner_reads_across_a_profiles_own_channels_but_no_other_address():
    points = 'steam_flow = "flow"\nsteam_temp = "temperature"\naux_power = "power"'
    assert planned(points, profile="spirax-tva") == [(2, 3), (6, 4)]


EXPECTED = Expected(1, b"\x04\x00\x00\x00\x04", b"\x04\x08", 8)
SERIAL = [(RtuFraming(), rtu), (AsciiFraming(), ascii_frame)]
DATA = st.binary(min_size=8, max_size=8)
FRAGMENTS = [
    b"\x01\x04\x08",
    b"\x01\x84",
    b":",
    b":010408",
    b":0184",
    b"\r\n",
    b"\x00\x01\x00\x00\x00",
    b"\x00",
]


@given(st.lists(st.binary(max_size=12) | st.sampled_from(FRAGMENTS), max_size=12).map(b"".join))
def test_no_bytes_crash_a_framing_or_give_an_answer_of_the_wrong_shape(received):
    for framing in (RtuFraming(), AsciiFraming(), TcpFraming()):
        framing.request(EXPECTED)
        framing.is_spoilt_reply(received, EXPECTED)
        pdu = framing.reply(received, EXPECTED)
        assert pdu is None or (pdu[:2], len(pdu)) == (b"\x04\x08", 10) or (pdu[0], len(pdu)) == (0x84, 2)


@pytest.mark.parametrize(("framing", "frame"), SERIAL)
@given(data=DATA, flip=st.integers(1, 255))
def test_no_reply_with_a_damaged_byte_gives_other_data(framing, frame, data, flip):
    pdu = b"\x04\x08" + data
    sound = frame(1, pdu)
    assert framing.reply(sound, EXPECTED) == pdu
    for at in range(len(sound)):
        damaged = sound[:at] + bytes([sound[at] ^ flip]) + sound[at + 1 :]
        # In ASCII, a hex digit that only changed its case still means the same.
        assert framing.reply(damaged, EXPECTED) is None or (frame is ascii_frame and damaged.upper() == sound)
        assert framing.reply(sound[:at], EXPECTED) is None


STEPS = [
    "",
    ", scale = 1e300",
    ", span = [0, 25]",
    ", codes = { 0 = 1 }",
    ", mask = 6",
    ', thermocouple = "T", cold_junction = "20 degC"',
]
EVERY_KIND = plant_of(
    *(
        device(
            "modbus-tcp://127.0.0.1",
            f'aux_{kind}{n} = {{ input = 0, type = "{kind}"{steps} }}',
            f"{kind}{n}",
            order="CDAB",
        )
        for kind in ("int16", "uint64", "float32", "float64")
        for n, steps in enumerate(STEPS)
        if "int" in kind or "mask" not in steps
    )
)


@given(DATA)
def test_any_data_gives_a_finite_value_or_a_bad_quality(data):
    for each in EVERY_KIND.devices.values():
        (request,) = plan(each.instrument)
        value, quality, _ = converter(each.instrument.outputs[0])(dict(unpacker(request)(data)))
        assert quality != Quality.GOOD if value is None else abs(value) < float("inf")
