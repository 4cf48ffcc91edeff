"""Each shipped profile against registers and lines laid out from its maker's tables."""

import re

import pytest

from fluewatch.plant.instruments.profiles import load_profile, shipped_profiles
from fluewatch_daq.drivers.modbus.planner import plan
from fluewatch_daq.drivers.text import request_line
from tests.support.instruments import device, plant_of, read
from tests.support.slave import Slave, Talker, words


def modbus(profile, tables, points="", unit=1, framing="rtu"):
    with Slave(framing, {unit: tables}) as slave:
        return read(device(slave.link, points, profile=profile))


@pytest.mark.parametrize(
    ("state", "warnings", "calibration", "o2"),
    [
        (2, 0, 0, 3.51),
        (2, 0b1000, 2, 3.51),
        (1, 0, 0, "calibrating"),
        (2, 0, 1, "calibrating"),
        (0, 0, 0, "sensor_fault"),
        (1, 0b10, 0, "sensor_fault"),
    ],
)
def test_oxy_lc_gives_o2_only_while_it_is_operating(state, warnings, calibration, o2):
    registers = {
        0x7531: 351,
        30002: 349,
        30004: state,
        30005: warnings,
        30016: 1009,
        30017: 0xFFFB,
        30018: calibration,
    }
    points = 'o2 = "o2"\naux_p = "pressure"\naux_t = "board_temp"'
    assert modbus("sst-oxy-lc", {"input": registers}, points) == {"o2": o2, "aux_p": 1009, "aux_t": -5}


def test_gmp251_is_read_with_the_makers_frames():
    reply = bytes.fromhex("F0 03 04 D4 7A 43 E8 33 AB")
    with Slave("rtu", {240: {"holding": {2048: 4, 2049: 0}}}) as slave:
        slave.tamper = lambda request, frame: reply if request.address == 0 else frame
        found = read(device(slave.link, profile="vaisala-gmp251"))
    assert slave.received.startswith(bytes.fromhex("F0 03 00 00 00 02 D1 2A"))
    assert found == {"co2": pytest.approx(465.66e-4, abs=0.005e-4)}


@pytest.mark.parametrize(
    ("coarse", "device_status", "co2_status", "co2"),
    [
        (1250, 0, 0, 1.25),
        (0, 0, 0, "sensor_fault"),
        (1250, 2, 0, "sensor_fault"),
        (1250, 0, 258, "calibrating"),
    ],
)
def test_gmp251_status_words(coarse, device_status, co2_status, co2):
    tables = {"holding": {257: coarse, 2048: device_status, 2049: co2_status}}
    assert modbus("vaisala-gmp251", tables, 'co2 = "co2_coarse"', 240) == {"co2": co2}


@pytest.mark.parametrize(("multiplier", "co2"), [(b"00010", 1.2), (b"00100", 12), (b"00017", "out_of_range")])
def test_sprintir_is_read_from_its_stream_with_its_multiplier(multiplier, co2):
    with Talker({b".": b" . %s\r\n" % multiplier}, stream=b" Z 01200 z 00521\r\n") as talker:
        assert read(device(talker.link, profile="gss-sprintir")) == {"co2": co2}
    assert talker.received == b".\r\n"


def test_sprintir_is_read_in_polled_mode():
    replies = {b".": b" . 00010\r\n", b"Z": b" Z 01200\r\n", b"T": b" T 01224\r\n", b"H": b" H 00000\r\n"}
    points = 'co2 = "co2_polled"\nair_temp = "temperature"\nhumidity = "humidity"'
    with Talker(replies) as talker:
        found = read(device(talker.link, points, profile="gss-sprintir"))
    assert found == {"co2": 1.2, "air_temp": 22.4, "humidity": "sensor_fault"}


@pytest.mark.parametrize(
    ("reply", "data_format", "expected"),
    [
        (b">+09.789", b"00", 9.789),
        (b">+888888", b"00", "sensor_fault"),
        (b">-999999", b"00", "sensor_fault"),
        (b">+050.00", b"01", "device_error"),
    ],
)
def test_adam_4018_is_read_with_the_makers_frames(reply, data_format, expected):
    with Talker({b"#035": reply + b"\r", b"$032": b"!030F06" + data_format + b"\r"}) as talker:
        found = read(device(talker.link, 'stack_temp = "ch5"', profile="advantech-adam-4018", unit_id=3))
    assert found == {"stack_temp": expected}


def test_the_makers_checksum_frames_are_sent_and_accepted():
    points = 'aux_v.field = "v"\n[devices.d.queries]\nv = { send = "#{unit_hex}", reply = ">{v:+7}" }'
    with Talker({b"#0588": b">+3.56719D\r"}) as talker:
        assert read(device(talker.link, points, unit_id=5, checksum=True)) == {"aux_v": 3.5671}


@pytest.mark.parametrize(
    ("engineering", "kind", "word", "expected"),
    [
        (1, 0x0F, 2325, 232.5),
        (0, 0x0F, 0xE6D0, pytest.approx(-270, abs=0.05)),
        (0, 0x0F, 0x4000, pytest.approx(686, abs=0.05)),
        (0, 0x0F, 0x7FFF, "sensor_fault"),
        (1, 0x05, 2325, "device_error"),
    ],
)
def test_et_7018z_follows_the_data_format_and_refuses_another_sensor_type(engineering, kind, word, expected):
    tables = {"input": {9: word}, "coil": {631: engineering}, "holding": {436: kind}}
    assert modbus("icpdas-et-7018z", tables, 'aux_t = "ch9"', framing="tcp") == {"aux_t": expected}


INNOVAMASS = """
    steam_temp = { channel = "temperature", unit = "degF" }
    steam_pressure = { channel = "pressure", unit = "psia" }
    steam_flow = { channel = "mass_flow", unit = "lb/s" }
    aux_total = "total"
"""
INNOVAMASS_INPUTS = words(0, "f", 356) | words(4, "f", 145.0377, 9, 2) | words(524, "I", 70000)


def test_innovamass_is_read_with_the_makers_status_frames_and_around_its_holes():
    with Slave("rtu", {1: {"input": INNOVAMASS_INPUTS, "status_byte": 0}}) as slave:
        slave.tamper = lambda request, frame: (
            bytes.fromhex("01 07 03 62 31") if request.function == 7 else frame
        )
        found = read(device(slave.link, INNOVAMASS, profile="sierra-innovamass"))
    assert list(found.values()) == pytest.approx([180, 10, 3265.865, 70000])
    assert slave.received.endswith(bytes.fromhex("01 07 41 E2"))
    assert len(slave.requests) == 4


def test_innovamass_faults_spoil_only_what_rests_on_them():
    found = modbus("sierra-innovamass", {"input": INNOVAMASS_INPUTS, "status_byte": 0b1011}, INNOVAMASS)
    assert list(found.values()) == [180, "sensor_fault", "sensor_fault", 70000]
    found = modbus("sierra-innovamass", {"input": INNOVAMASS_INPUTS, "status_byte": 0}, INNOVAMASS)
    assert set(found.values()) == {"device_error"}


@pytest.mark.parametrize(
    ("alarms", "flow"), [(2, 4200), (2 | 1 << 7 | 1 << 10, 4200), (1 << 6, "sensor_fault")]
)
def test_spirax_tva_takes_saturated_steam_and_old_alarms_as_healthy(alarms, flow):
    registers = {0: 0x0001, 1: 0x0002, 2: 4200, 3: 850, 4: 1776, 6: 3240, 7: 5, 8: 0, 9: alarms}
    points = (
        'aux_total = "total"\nsteam_flow = "flow"\nsteam_pressure = "pressure"\nsteam_temp = "temperature"'
    )
    found = modbus("spirax-tva", {"holding": registers, "most": 12}, points)
    assert list(found.values()) == [131073, flow, 8.5, 177.6]


@pytest.mark.parametrize(("errors", "flow"), [(0, 12500), (1 << 3, "sensor_fault"), (1 << 5, "calibrating")])
def test_tuf_2000m_is_read_in_ascii_with_a_real_register_dump(errors, flow):
    registers = words(0, "f", 12.5, low_first=True) | words(10, "f", 0.25, low_first=True)
    registers |= {8: 65480, 9: 65535, 32: 15568, 33: 16611, 71: errors, 91: 0x0338, 1438: 4}
    points = 'water_flow = "flow"\nsupply_temp = "inlet_temp"\naux_total = "total"\naux_q = "signal_quality"'
    found = modbus("tuf-2000m", {"holding": registers}, points, framing="ascii")
    assert list(found.values()) == [flow, pytest.approx(7.101, abs=5e-4), -557.5, 0x38]


@pytest.mark.parametrize(
    ("framing", "frame"),
    [("rtu", bytes.fromhex("01 03 00 00 00 0A C5 CD")), ("ascii", b":01030000000AF2\r\n")],
)
def test_requests_are_the_frames_in_the_tuf_2000m_manual(framing, frame):
    points = 'aux_a = { holding = 0, type = "int16" }\naux_b = { holding = 9, type = "int16" }'
    with Slave(framing, {1: {"holding": dict.fromkeys(range(10), 0)}}) as slave:
        read(device(slave.link, points, read_across=8))
    assert slave.received == frame


@pytest.mark.parametrize(("condition", "expected"), [(1, [612.5, 25567.5]), (62, ["sensor_fault"] * 2)])
def test_promass_is_low_word_first_and_trusted_only_when_healthy(condition, expected):
    registers = words(2006, "f", 612.5, low_first=True) | words(2609, "f", 25567.5, low_first=True)
    points = """
        fuel_flow = { channel = "mass_flow", unit = "kg/h" }
        fuel_total = { channel = "total", unit = "kg" }
    """
    found = modbus("endress-promass", {"holding": registers | {6858: condition}}, points, 247)
    assert list(found.values()) == expected


@pytest.mark.parametrize(
    ("phase", "load", "flow", "expected"),
    [
        (60, 655, 4321, [1, 65.5, 432.1]),
        (12, 32767, 65535, [0, "sensor_fault", "sensor_fault"]),
        (44, 1002, 0, ["out_of_range", "out_of_range", 0]),
    ],
)
def test_lmv3_gives_no_load_for_its_invalid_mark_or_a_stage(phase, load, flow, expected):
    points = (
        'burner_on = "burner_on"\nfiring_rate = "load"\nfuel_flow = { channel = "fuel_flow", unit = "L/h" }'
    )
    assert (
        list(modbus("siemens-lmv3", {"holding": {0: phase, 10: load, 14: flow}}, points).values()) == expected
    )


def test_a_device_can_move_or_turn_off_a_profiles_status_word():
    points = (
        'fuel_flow = { channel = "mass_flow", holding = 2007, unit = "kg/h" }\n[devices.d.status.condition]\n'
    )
    tables = {"holding": words(2007, "f", 612.5, low_first=True) | {6859: 9}}
    assert modbus("endress-promass", tables, points + "holding = 6859", 247) == {"fuel_flow": "sensor_fault"}
    assert modbus("endress-promass", tables, points + "applies_to = []", 247) == {"fuel_flow": 612.5}


@pytest.mark.parametrize("name", shipped_profiles())
def test_a_shipped_profile_states_its_source_and_sends_only_reads_with_every_channel_in_use(name):
    profile = load_profile(name)
    assert profile.source
    assert profile.unverified
    link = "serial:///dev/ttyS0" if profile.queries else "modbus-rtu:///dev/ttyS0"
    plant_of(device(link, profile.example, profile=name))
    points = "\n".join(f'aux_{channel} = "{channel}"' for channel in profile.channels)
    instrument = plant_of(device(link, points, profile=name, order="ABCD")).devices["d"].instrument
    assert {request.pdu[0] for request in plan(instrument)} <= {1, 2, 3, 4, 7}
    # ADAM's reads of a channel and of the configuration; SprintIR's of its multiplier and its values.
    for query in profile.queries.values():
        assert query.send is None or re.fullmatch(
            r"(#01[0-7]|\$012|[.ZTH])\r\n?", request_line(query, instrument.settings)
        )
