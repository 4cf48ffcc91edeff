"""The stand-ins, read by the collector's drivers, by mbpoll, and with the makers' own frames."""

import math
import re
import socket
import subprocess
import tomllib
from contextlib import contextmanager

import pytest

from fluewatch.plant import load_plant, parse_plant
from fluewatch.plant.instruments.links import parse_link
from fluewatch.plant.instruments.profiles import load_profile, shipped_profiles
from fluewatch.signals import Quality
from fluewatch_app.shipped import shipped
from fluewatch_daq.commissioning.live import read_once
from fluewatch_simulators.instruments.encoding import Reading
from fluewatch_simulators.instruments.modbus import ModbusBus
from fluewatch_simulators.instruments.rig import serve
from fluewatch_simulators.instruments.stand_in import StandIn
from fluewatch_simulators.instruments.text import TextBus
from fluewatch_simulators.live import LivePlant
from fluewatch_simulators.rehearsal import rehearsal_copy
from fluewatch_simulators.scenario import load_scenario
from fluewatch_simulators.stopwatch import Stopwatch
from tests.support.processes import need

PATIENT = "20 s"
VALUES = {
    "o2": 3.5, "co2": 12.3, "stack_temp": 187.5, "air_temp": 21.5, "steam_flow": 4321, "steam_pressure": 9.5,
    "fuel_flow": 312.5, "fuel_total": 123456.75, "firing_rate": 62.5, "burner_on": 1, "water_flow": 43000,
    "supply_temp": 80.5, "return_temp": 60.5, "draft": -35, "fuel_in_use": 1,
}  # fmt: skip


class Fixed:
    """A process that stands still."""

    def __init__(self, plant, troubles=None, **changes):
        self.troubles = troubles or {}
        self._readings = {
            (source.boiler, source.channel): changes.get(signal, Reading(VALUES[signal], Quality.GOOD))
            for source in plant.sources["b1"]
            if (signal := source.channel.signal) in VALUES
        }

    def start(self):
        pass

    def readings(self):
        return self._readings

    def trouble(self, device):
        return self.troubles.get(device)


def plant_with(**devices):
    devices = {name: {"timeout": PATIENT, **device} for name, device in devices.items()}
    return parse_plant({"site": {"name": "works"}, "boilers": {"b1": {"fuel": "diesel"}}, "devices": devices})


@contextmanager
def served(plant, process, **options):
    with serve(plant, process, **options) as links:
        yield parse_plant(rehearsal_copy(plant, shipped("."), links))


def read_back(plant, process, **options):
    with served(plant, process, **options) as copy:
        readings, errors = read_once(copy.devices)
    assert not errors
    return {each.signal: each.value if each.quality == "good" else each.quality for each in readings}


def profiled(name):
    profile = load_profile(name)
    link = "serial:///dev/absent" if profile.queries else "modbus-rtu:///dev/absent"
    return {"link": link, "profile": name, "points": tomllib.loads(profile.example)}


@pytest.mark.parametrize("name", shipped_profiles())
def test_every_shipped_profile_reads_back_what_was_served(name):
    plant = plant_with(device=profiled(name))
    found = read_back(plant, Fixed(plant))
    assert found == {
        signal: pytest.approx(VALUES[signal], abs=0.03)
        for signal in plant.document["devices"]["device"]["points"]
    }


POINTS = {
    "o2": {"holding": 0, "type": "float32", "order": "DCBA", "unit": "ppm"},
    "steam_flow": {"holding": 2, "type": "uint64", "order": "BADC", "scale": 0.001, "unit": "lb/h"},
    "draft": {"holding": 6, "type": "int16", "scale": 0.01, "offset": 1, "unit": "mbar"},
    "steam_pressure": {"input": 0, "type": "uint16", "scale": 0.001, "span": [0, 16], "unit": "barg"},
    "air_temp": {"input": 1, "type": "int16", "scale": 0.01, "unit": "degF"},
    "stack_temp": {
        "input": 2,
        "type": "int16",
        "scale": 0.001,
        "thermocouple": "K",
        "cold_junction": "air_temp",
    },
    "burner_on": {"input": 3, "bit": 9},
    "fuel_in_use": {"input": 3, "mask": 0x30},
    "aux_door": {"discrete": 7},
}


@pytest.mark.parametrize(
    ("link", "ptys"),
    [
        ("modbus-tcp://plc.invalid", True),
        ("modbus-rtu-tcp://gateway.invalid:4001", True),
        ("modbus-rtu:///dev/absent?baud=115200&parity=E", True),
        ("modbus-ascii:///dev/absent?baud=115200&data_bits=7", True),
        ("modbus-rtu:///dev/absent", False),
    ],
)
def test_every_kind_of_point_reads_back_on_every_modbus_link(link, ptys):
    plant = plant_with(device={"link": link, "points": POINTS})
    found = read_back(plant, Fixed(plant), ptys=ptys)
    assert found == {signal: pytest.approx(VALUES.get(signal, 0), abs=0.02) for signal in POINTS}


def test_without_ptys_serial_lines_are_carried_over_loopback():
    plant = plant_with(
        meter=profiled("tuf-2000m") | {"link": "modbus-ascii://COM1"}, co2=profiled("gss-sprintir")
    )
    with served(plant, Fixed(plant), ptys=False) as copy:
        assert [device.link.rpartition(":")[0] for device in copy.devices.values()] == [
            "modbus-rtu-tcp://127.0.0.1",
            "serial-tcp://127.0.0.1",
        ]
        assert {each.quality for each in read_once(copy.devices)[0]} == {"good"}


def test_a_total_in_a_whole_and_a_fractional_part_reads_back():
    points = {"fuel_total": {"channel": "total", "unit": "L"}}
    plant = plant_with(meter=profiled("tuf-2000m") | {"points": points})
    assert read_back(plant, Fixed(plant)) == {"fuel_total": 123456.75}


@pytest.mark.parametrize(
    ("device", "signal", "quality", "shows_as"),
    [
        (profiled("advantech-adam-4018"), "stack_temp", Quality.SENSOR_FAULT, "sensor_fault"),
        (profiled("icpdas-et-7018z"), "stack_temp", Quality.SENSOR_FAULT, "sensor_fault"),
        (profiled("spirax-tva"), "steam_flow", Quality.SENSOR_FAULT, "sensor_fault"),
        (profiled("sst-oxy-lc"), "o2", Quality.CALIBRATING, "calibrating"),
        (profiled("vaisala-gmp251"), "co2", Quality.CALIBRATING, "calibrating"),
        ({"link": "modbus-tcp://plc.invalid", "points": POINTS}, "o2", Quality.SENSOR_FAULT, "sensor_fault"),
        (
            {"link": "modbus-tcp://plc.invalid", "points": POINTS},
            "steam_pressure",
            Quality.SENSOR_FAULT,
            "sensor_fault",
        ),
        (
            {"link": "modbus-tcp://plc.invalid", "points": POINTS},
            "steam_flow",
            Quality.DEVICE_ERROR,
            "device_error",
        ),
    ],
)
def test_a_fault_is_shown_in_the_instruments_own_way(device, signal, quality, shows_as):
    plant = plant_with(device=device)
    reading = Reading(20.9 if quality is Quality.CALIBRATING else math.nan, quality)
    found = read_back(plant, Fixed(plant, **{signal: reading}))
    assert {name: shown for name, shown in found.items() if isinstance(shown, str)} == {signal: shows_as}


@pytest.mark.parametrize("trouble", ["none", "late", "corrupt"])
@pytest.mark.parametrize("scheme", ["modbus-tcp", "modbus-rtu", "modbus-ascii", "serial"])
def test_a_troubled_device_gives_no_reading_and_its_neighbour_does(scheme, trouble):
    if scheme == "serial":
        first, second = (
            profiled("advantech-adam-4018") | {"points": {s: "ch0"}} for s in ("air_temp", "stack_temp")
        )
    else:
        link = f"{scheme}://" + ("plc.invalid" if scheme == "modbus-tcp" else "/dev/absent?baud=115200")
        point = {"input": 0, "type": "int16", "scale": 0.1, "unit": "degC"}
        first, second = ({"link": link, "points": {signal: point}} for signal in ("air_temp", "stack_temp"))
    plant = plant_with(sound=first, troubled=second | {"unit_id": 2, "timeout": "50 ms"})
    # Under load the collector may wake after even a late reply has come, and then rightly takes it.
    allowed = {"no_reply", "device_error", 187.5} if trouble == "late" else {"no_reply", "device_error"}
    found = read_back(plant, Fixed(plant, {"troubled": trouble}))
    assert found["air_temp"] == 21.5
    assert found["stack_temp"] in allowed


def replies(bus, *pieces):
    received, found = bytearray(), []
    for piece in pieces:
        received += piece
        found += bus.answer(received)
    return found


def bus_of(device, scheme=None, troubles=None, **changes):
    plant = plant_with(device=device)
    devices = [StandIn("device", plant.devices["device"].instrument, Fixed(plant, troubles, **changes))]
    return ModbusBus(scheme, devices) if scheme else TextBus(devices)


def test_the_makers_frames_are_answered_byte_for_byte():
    co2 = Reading(465.65997314453125e-4, Quality.GOOD)
    vaisala = bus_of(profiled("vaisala-gmp251"), "modbus-rtu", co2=co2)
    request = bytes.fromhex("F0 03 00 00 00 02 D1 2A")
    assert replies(vaisala, b"\x00\xff", request[:3], request[3:]) == [
        (bytes.fromhex("F00304D47A43E833AB"), 0)
    ]
    sierra = bus_of(profiled("sierra-innovamass"), "modbus-rtu")
    assert replies(sierra, bytes.fromhex("010741E2"))[0].data == bytes.fromhex("0107036231")
    unmapped = bytes.fromhex("01 04 00 02 00 02 D0 0B")
    assert replies(sierra, unmapped)[0].data == bytes.fromhex("018402C2C1")
    adam = profiled("advantech-adam-4018") | {"unit_id": 3, "points": {"air_temp": "ch5"}}
    text = bus_of(adam, air_temp=Reading(9.789, Quality.GOOD))
    assert [reply.data for reply in replies(text, b"#0", b"35\r#045\r")] == [b">+09.789\r"]


def test_a_late_reply_is_held_back_beyond_the_devices_timeout():
    bus = bus_of(profiled("sierra-innovamass") | {"timeout": "2 s"}, "modbus-rtu", {"device": "late"})
    assert 2 < replies(bus, bytes.fromhex("010741E2"))[0].delay_s < 3


@pytest.mark.parametrize(
    ("pdu", "answer"), [("06 0002 0001", "86 01"), ("03 0000 000D", "83 03"), ("03 0004 0002", "83 02")]
)
def test_a_write_too_long_a_read_and_a_hole_are_refused(pdu, answer):
    bus = bus_of(profiled("spirax-tva"), "modbus-tcp")
    assert (
        replies(bus, bytes.fromhex(f"0007 0000 0006 01 {pdu}"))[0].data.hex()
        == bytes.fromhex(f"0007 0000 0003 01 {answer}").hex()
    )


def test_the_port_in_the_plant_file_is_left_alone():
    with socket.create_server(("127.0.0.1", 0)) as real:
        real.setblocking(False)
        link = f"modbus-tcp://127.0.0.1:{real.getsockname()[1]}"
        plant = plant_with(device={"link": link, "points": POINTS})
        assert read_back(plant, Fixed(plant))["burner_on"] == 1
        with pytest.raises(BlockingIOError):
            real.accept()


def test_mbpoll_reads_a_held_loos_step_over_tcp_and_on_the_pty():
    mbpoll = need("mbpoll")
    plant = load_plant(shipped("demo.toml"))
    scenario = load_scenario(shipped("scenarios/loos-step.toml"), plant)

    def read(*arguments):
        command = [mbpoll, "-0", "-1", "-o", "10", *map(str, arguments)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return [float(number) for number in re.findall(r"^\[\d+\]:\s+(\S+)", printed, re.MULTILINE)]

    with serve(plant, LivePlant(plant, scenario, 1_780_000_000_000, Stopwatch())) as links:
        analyzer, line = parse_link(links["analyzer"]), parse_link(links["fuel_meter"])
        tcp = ("-p", analyzer.port, analyzer.target)
        rtu = ("-m", "rtu", "-b", 19200, "-P", "none", line.target)
        assert links["thermocouples"] == links["fuel_meter"]
        assert read("-t", "3:float", "-r", 0, "-c", 2, *tcp) == pytest.approx([14, 2.597], abs=0.001)
        assert read("-t", 4, "-r", 10, *tcp) == [1579]
        assert read("-a", 1, "-t", 3, "-r", 0, "-c", 3, *rtu) == [320, 2000, 800]
        assert read("-a", 2, "-t", "4:float", "-B", "-r", 0, *rtu) == [222]
