import json
import subprocess
import sys

import pytest
import serial

from tests.support.acker import Acker
from tests.support.brokers import Embedded
from tests.support.instruments import HEAD, device
from tests.support.processes import wait_for
from tests.support.slave import Slave, Talker, words

RTU = "modbus-rtu:///dev/ttyABSENT?baud=9600&parity=E"
GAS = """
    o2 = { input = 0, type = "float32", order = "ABCD", unit = "%" }
    stack_temp = { input = 2, type = "int16", scale = 0.1, unit = "℉", invalid = [0x8000] }
"""
REGISTERS = {"input": words(0, "f", 3.5) | {2: 4100}}


@pytest.fixture
def plant(tmp_path):
    def write(*tables, encoding="utf-8"):
        path = tmp_path / "plant.toml"
        path.write_text(HEAD + "\n".join(tables), encoding=encoding, newline="\r\n")
        return path

    return write


def test_check_gives_the_plan_and_the_lines_load(fluewatch, plant):
    report = json.loads(fluewatch("check", plant(device(RTU, GAS, interval="100 ms")), "--json").out)
    (link,) = report["links"]
    (exchange,) = link["devices"][0]["exchanges"]
    assert (exchange["sends"], exchange["gives"]) == ("01 04 00 00 00 03", ["o2", "stack_temp"])
    # 8 characters out, 11 back and two silences of 3.5, each of 11 bits, ten times a second.
    assert link["load"] == pytest.approx(26 * 11 / 9600 * 10)


def test_check_says_what_the_signals_give_and_what_one_more_would_add(fluewatch, plant):
    needs = json.loads(fluewatch("check", plant(device(RTU, GAS)), "--json").out)["boilers"]["b1"]
    assert "excess_air" in needs["gives"]
    assert "stack_loss_lhv" in needs["adds"]["air_temp"]
    assert "    air_temp: stack_loss_lhv" in fluewatch("check", plant(device(RTU, GAS))).out


def test_check_remarks_on_gauge_pressure_a_full_line_a_missing_port_and_a_profiles_doubts(fluewatch, plant):
    points = 'steam_pressure = { channel = "pressure", unit = "psi" }'
    status, out, _ = fluewatch(
        "check", plant(device(RTU, points, profile="sierra-innovamass", interval="20 ms"))
    )
    assert status == 0
    for remark in ("taken as gauge", "will be skipped", "no such serial device", "unverified in sierra"):
        assert remark in " ".join(out.split())


def test_check_remarks_on_a_manuals_numbering_and_on_a_unit_id_used_twice(fluewatch, plant):
    other = device(RTU, 'draft = { holding = 40011, type = "int16", unit = "Pa" }', "e")
    remarks = " ".join(
        json.loads(fluewatch("check", plant(device(RTU, GAS), other), "--json").out)["remarks"]
    )
    assert "more often means holding = 10." in remarks
    assert "d and e are both unit 1" in remarks


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_check_reads_a_notepad_file_with_thai_labels_and_prints_no_control_code(fluewatch, plant, encoding):
    status, out, _ = fluewatch(
        "check", plant('label = "หม้อไอน้ำ \\u001b[2J"', device(RTU, GAS), encoding=encoding)
    )
    assert status == 0
    assert "Boiler b1 (หม้อไอน้ำ \\x1b[2J)" in out


def test_check_refuses_a_bad_file_with_status_2(fluewatch, plant):
    path = plant(device(RTU, GAS.replace("stack_temp", "stak_temp")))
    said = f"{path}: devices.d.points.stak_temp: no such signal. Did you mean stack_temp?\n"
    assert fluewatch("check", path) == (2, "", said)


def test_check_prints_exactly_the_requests_that_a_users_profile_sends(fluewatch, plant, tmp_path):
    (tmp_path / "own.toml").write_text("""
        title = "Own"
        checksum = true
        queries.zero = { send = "ZERO", reply = "{done}" }
        queries.mode = { send = "${unit_hex}M", reply = "!{mode}" }
        queries.gas = { send = "#{unit_hex}", reply = ">{o2}" }
        channels.o2 = { field = "o2", unit = "%", signal = "o2" }
        status.mode = { field = "mode", good = 1 }
    """)
    with Talker({b"$05MD6": b"!152\r", b"#0588": b">3.5D4\r"}) as talker:
        path = plant(device(talker.link, profile="own.toml", unit_id=5))
        out = fluewatch("check", path).out
        assert talker.received == b""
        assert fluewatch("check", path, "--live").status == 0
    assert talker.received == b"$05MD6\r#0588\r"
    assert [line.split()[1] for line in out.splitlines() if "sends" in line] == ['"$05MD6\\r"', '"#0588\\r"']


def test_check_live_shows_raw_words_value_and_quality(fluewatch, plant):
    with Slave("rtu", {1: REGISTERS}) as slave:
        status, out, _ = fluewatch("check", plant(device(slave.link, GAS)), "--live")
        slave.units[1] = {"input": REGISTERS["input"] | {2: 0x8000}}
        broken = fluewatch("check", plant(device(slave.link, GAS)), "--live", "--json")
    assert status == 0
    assert [" ".join(line.split()) for line in out.splitlines()[-2:]] == [
        "d b1 o2 input 0-1 4060 0000 3.5 % good",
        "d b1 stack_temp input 2 1004 210 degC good",
    ]
    reading = json.loads(broken.out)["readings"][1]
    assert (broken.status, reading["raw"], reading["value"], reading["quality"]) == (
        1,
        "8000",
        None,
        "sensor_fault",
    )


@pytest.mark.parametrize("command", ["check", "probe", "scan"])
def test_a_missing_serial_device_is_one_line(fluewatch, plant, command):
    arguments = {"check": [plant(device(RTU, GAS)), "--live"], "probe": [RTU, "--input", 0], "scan": [RTU]}
    status, _, err = fluewatch(command, *arguments[command])
    assert (status, err.count("\n")) == (2, 1)
    assert err.startswith("/dev/ttyABSENT: no such serial device.")


def test_a_serial_port_that_is_in_use_is_one_line(fluewatch):
    with Slave("rtu", {1: REGISTERS}) as slave, serial.Serial(slave.address, exclusive=True):
        status, _, err = fluewatch("probe", slave.link, "--input", 0)
    assert (status, err.count("\n"), slave.requests) == (2, 1, [])
    assert "another program is using it" in err


def test_fault_07_probe_shows_all_four_orders_and_marks_the_plausible(fluewatch):
    with Slave("rtu", {3: {"holding": {10: 0x4368, 11: 0}}}) as slave:
        status, out, _ = fluewatch("probe", slave.link, "--unit-id", 3, "--holding", 10, "--timeout", "20 s")
    assert status == 0
    (row,) = (line.split() for line in out.splitlines() if "float32" in line)
    assert row[:3] == ["float32", "232", "*"]
    assert [float(cell) for cell in row[3:]] == pytest.approx(
        [2.418e-41, 3.683e24, 3.740e-41], rel=1e-3, abs=0
    )
    assert "holding 9: the device does not give it" in out
    assert "holding 11: 0x0000" in out
    assert {request.function for request in slave.requests} == {3}


def test_probe_finds_the_displays_number_one_address_away(fluewatch):
    registers = dict.fromkeys(range(20), 0) | words(4, "f", 232.4, low_first=True)
    with Slave("tcp", {1: {"input": registers, "coil": {0: 0, 1: 1}}}) as slave:
        out = fluewatch("probe", slave.link, "--input", 5, "--near", 232, "--timeout", "20 s").out
        coils = json.loads(fluewatch("probe", slave.link, "--coil", 0, "--json", "--timeout", "20 s").out)
    assert '{ input = 4, type = "float32", order = "CDAB" }' in out
    assert [(each["address"], each["word"]) for each in coils] == [(0, 0), (1, 1)]


def test_probe_warns_when_half_of_a_float_and_its_neighbour_also_fit(fluewatch):
    registers = words(0, "f", 3.5, low_first=True) | {2: 2320}
    with Slave("tcp", {1: {"input": registers}}) as slave:
        both = fluewatch("probe", slave.link, "--input", 0, "--near", 3.5, "--timeout", "20 s").out
        one = fluewatch("probe", slave.link, "--input", 2, "--near", 232, "--timeout", "20 s").out
    assert "Only one address is right" in both
    assert "Only one address is right" not in one


def test_scan_says_that_an_exception_is_a_unit_found(fluewatch):
    with Slave("tcp", {1: {}}) as slave:
        assert "the unit is there" in fluewatch("scan", slave.link, "--units", "1", "--timeout", "20 s").out


def test_probe_explains_a_manuals_numbering(fluewatch):
    with Slave("tcp", {1: REGISTERS}) as slave:
        status, _, err = fluewatch("probe", slave.link, "--input", 30003, "--timeout", "20 s")
    assert status == 2
    assert "A manual's 30003 often means --input 2." in err


def test_scan_finds_the_baud_rate_and_each_unit_that_answers_or_refuses(fluewatch):
    with Slave("rtu", {2: {"holding": {0: 7}}, 6: {}}) as slave:
        slave.tamper = lambda request, frame: slave.is_set_to(19200) and frame
        status, out, _ = fluewatch("scan", slave.link, "--units", "2,6-7", "--timeout", "1 s", "--json")
    link = f"modbus-rtu://{slave.address}?baud=19200&parity=N"
    assert (status, json.loads(out)) == (
        0,
        [
            {"link": link, "unit_id": 2, "answer": "0007"},
            {"link": link, "unit_id": 6, "answer": "exception 2"},
        ],
    )
    assert [(request.unit, request.function) for request in slave.requests] == [
        (2, 3),
        (2, 3),
        (6, 3),
        (7, 3),
    ]


def test_scan_does_not_take_a_gateways_refusal_for_a_unit(fluewatch):
    with Slave("tcp", {1: {"exception": 11}}) as slave:
        status, out, _ = fluewatch("scan", slave.link, "--units", "1")
    assert status == 1
    assert out.startswith("Nothing answered.")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["scan", RTU, "--units", "9-1"], "--units"),
        (["scan", RTU, "--timeout", "2"], "--timeout"),
        (["scan", "serial:///dev/ttyABSENT"], "Modbus only"),
        (["probe", "/dev/ttyABSENT", "--input", 0], "is not a link"),
        (["probe", RTU], "Say what to read"),
    ],
)
def test_bad_arguments_get_one_message(fluewatch, arguments, said):
    status, _, err = fluewatch(*arguments)
    assert (status, said in err, err.count("\n")) == (2, True, 1)


WITHOUT = """
import json, sys
sys.modules.update(dict.fromkeys(sys.argv[1].split()))
from fluewatch_app.cli import main
for arguments in json.loads(sys.argv[2]):
    try:
        main(arguments)
    except SystemExit as ended:
        assert not ended.code, arguments
"""


@pytest.mark.parametrize("absent", ["numpy pymodbus serial rich paho", "numpy scipy pyarrow fastapi"])
def test_commissioning_needs_no_heavy_library(plant, absent):
    with Slave("rtu", {1: REGISTERS}) as slave:
        commands = [["check", str(plant(device(slave.link, GAS)))]]
        if "pymodbus" not in absent:
            commands += [
                [*commands[0], "--live"],
                ["probe", slave.link, "--input", "0", "--timeout", "20 s"],
                ["scan", slave.link, "--units", "1", "--timeout", "20 s"],
            ]
        subprocess.run([sys.executable, "-c", WITHOUT, absent, json.dumps(commands)], check=True)


def test_the_collector_runs_without_numpy_and_beside_a_missing_serial_device(plant, start, tmp_path):
    absent = device(RTU, 'draft = { input = 0, type = "int16", unit = "Pa" }', "e")
    with (
        Slave("rtu", {1: REGISTERS}) as slave,
        Embedded(tmp_path) as broker,
        Acker(broker.settings()) as worker,
    ):
        mqtt = [f'{key} = "{value}"' for key, value in broker.table().items()]
        path = plant("[mqtt]", *mqtt, device(slave.link, GAS), absent)
        daq = start(
            sys.executable, "-c", WITHOUT, "numpy scipy pyarrow fastapi", json.dumps([["daq", str(path)]])
        )
        wait_for(lambda: {poll.device for poll in worker.polls} == {"d", "e"}, "a poll of each device")
        polls = list(worker.polls)
    assert {tuple(poll.values) for poll in polls} == {(3.5, 210), (None,)}
    assert daq.output.count("/dev/ttyABSENT: no such serial device.") == 1
