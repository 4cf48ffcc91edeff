from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch.errors import InputError
from fluewatch.plant.instruments.templates import Template
from fluewatch_daq.drivers.text import LONGEST_LINE, Lines, parse
from tests.support.instruments import device, plant_of, polling, read
from tests.support.processes import wait_for
from tests.support.slave import Talker

PRINTER = """
    o2 = { field = "o2", unit = "%" }
    stack_temp = { field = "stack", unit = "degC" }
    [devices.d.queries]
    line = { reply = "{o2};{_};{stack}", decimal = "," }
"""
ASKED = """
    {signal} = {{ field = "t", unit = "degC" }}
    [devices.{name}.queries]
    t = {{ send = "#{{unit_hex}}0", reply = ">{{t:+7}}" }}
"""


@pytest.mark.parametrize(
    ("pattern", "line", "fields"),
    [
        ("{_},{o2},{co}", "12:00:01, 3.5 ,-1e1", {"o2": 3.5, "co": -10}),
        ("{_},{o2},{co}", "12:00:01,----,nan", {"o2": None, "co": None}),
        ("{_},{o2},{co}", "12:00:01,3.5", None),
        ("{_},{o2},{co}", "12:00:01,3.5,112:00:02,3.5,10", None),
        ("{o2},{_}", "3.5,all,the,rest", {"o2": 3.5}),
        ("{o2} {co}", "  3.5\t  10 ", {"o2": 3.5, "co": 10}),
        ("O2={o2}% T={t}", "O2= 3.5%  T=232", {"o2": 3.5, "t": 232}),
        (">{a:+7}{b:+7}", ">+05.000-04.900", {"a": 5, "b": -4.9}),
        (">{a:+7}", ">+05.00", None),
        ("{total}m3", "+1234567E+0m3 ", {"total": 1234567}),
    ],
)
def test_a_pattern_reads_the_lines_that_fit_it(pattern, line, fields):
    assert Template(pattern).read(line) == fields


@pytest.mark.parametrize("pattern", ["{_},{a},x", " Z {a:5d}", ">{a:+7}", "!{a:2x}"])
def test_a_filled_pattern_reads_back(pattern):
    assert Template(pattern).read(Template(pattern).fill({"a": 123})) == {"a": 123}


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ('reply = "{a}{b}"', "nothing shows where"),
        ('reply = "{a:.2f}"', "cannot be read"),
        ('reply = "{b}"', "no query gives 'a'"),
        ('send = "A\\rK 2", reply = "{a}"', "must be one line"),
    ],
)
def test_a_query_that_cannot_work_is_refused(query, said):
    with pytest.raises(InputError, match=said):
        plant_of(device("serial:///dev/ttyS0", f'aux_a.field = "a"\n[devices.d.queries]\nq = {{ {query} }}'))


def test_a_line_whose_start_was_missed_or_that_never_ends_is_dropped_whole():
    lines = Lines(at_start=False)
    assert lines.feed(b"2.5\r\n12") == []
    assert lines.feed(b".5\r\n") == ["12.5"]
    assert [lines.feed(b"1" * LONGEST_LINE) for _ in range(5)] == [[]] * 5
    assert lines.feed(b"7\n8\n") == ["8"]


@pytest.mark.parametrize("tcp", [False, True])
def test_an_analyzer_that_prints_lines_is_read_through_noise_and_is_sent_nothing(tcp):
    stream = b"\x00\xfe\x81noise\r\nO2;Time\r\n" + b"9" * 1200 + b";x;1\r\n13,5;12:00;232,5\r\n"
    with Talker(stream=stream, tcp=tcp) as talker:
        assert read(device(talker.link, PRINTER)) == {"o2": 13.5, "stack_temp": 232.5}
    assert talker.received == b""


def test_a_stream_that_is_joined_in_the_middle_of_a_number_gives_no_cut_value():
    with (
        Talker(stream=b"3,5;x;232\r\n1") as talker,
        polling(device(talker.link, PRINTER, interval="20 ms")) as poller,
    ):
        wait_for(lambda: len(poller.polls) >= 3)
    assert set(poller.seen("o2")) == {13.5}


@pytest.mark.parametrize("stream", [b"", b"7" * 500])
def test_a_silent_or_endless_stream_is_no_reply(stream):
    with Talker(stream=stream) as talker:
        found = read(device(talker.link, PRINTER, interval="20 ms", timeout="100 ms"))
    assert set(found.values()) == {"no_reply"}


def test_fault_02_one_modules_late_line_is_not_taken_for_anothers():
    calls = count()
    replies = {b"#020": lambda: b">+232.00\r" * (next(calls) == 0) + b">+031.00\r"}
    with Talker(replies) as talker:
        tables = [
            device(
                talker.link,
                ASKED.format(signal=signal, name=name),
                name,
                unit_id=unit,
                interval="20 ms",
                timeout="200 ms",
            )
            for signal, name, unit in [("stack_temp", "a", 1), ("aux_air", "b", 2)]
        ]
        with polling(*tables) as poller:
            wait_for(lambda: 31 in poller.seen("aux_air"))
    assert set(poller.seen("aux_air")) <= {"no_reply", 31}
    assert set(poller.seen("stack_temp")) == {"no_reply"}


def test_a_refused_command_is_a_device_error():
    with Talker({b"#010": b"?01\r"}) as talker:
        assert read(device(talker.link, ASKED.format(signal="stack_temp", name="d"))) == {
            "stack_temp": "device_error"
        }


TEMPLATES = [
    Template(">{a:+7}"),
    Template("{_},{a} {b}"),
    Template(" Z {a:5d}", anywhere=True),
    Template("{a}"),
]


@given(
    st.lists(st.binary(max_size=20) | st.sampled_from([b"\r", b">+", b" Z ", b"1e999", b"1,2 3", b"\xb2"]))
)
def test_no_bytes_crash_the_reading_of_lines(chunks):
    lines = Lines(at_start=True)
    whole = [line for chunk in chunks for line in lines.feed(chunk)]
    assert whole == Lines(at_start=True).feed(b"".join(chunks))
    for line in whole:
        for template in TEMPLATES:
            fields = parse(line, template, checksum=False)
            assert fields is None or list(fields) == template.names


@given(st.integers(-99999, 99999), st.integers(1, 255))
def test_no_line_with_a_damaged_byte_passes_its_checksum(hundredths, flip):
    body = f">{hundredths / 100:+07.2f}".encode()
    sound = body + b"%02X" % (sum(body) % 256)
    assert parse(sound.decode(), TEMPLATES[0], checksum=True) == {"a": hundredths / 100}
    for at in range(len(sound)):
        damaged = sound[:at] + bytes([sound[at] ^ flip]) + sound[at + 1 :]
        for line in Lines(at_start=True).feed(damaged + b"\r"):
            assert parse(line, TEMPLATES[0], checksum=True) is None
