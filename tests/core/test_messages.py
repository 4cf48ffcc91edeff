import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch import topics
from fluewatch.messages import (
    MAX_BYTES,
    MAX_RANGES,
    Ack,
    BadMessageError,
    Header,
    Status,
    decode_ack,
    decode_readings,
    decode_status,
    encode_ack,
    encode_readings,
    encode_status,
)
from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality

HEADER = Header("3f9a", 17, 12, 1_780_000_000_150)
POLL = Poll(
    "analyzer",
    1_780_000_000_000,
    1000,
    (Channel("o2", "% wet"), Channel("stack_temp", "degC")),
    [3.1, None],
    [Quality.GOOD, Quality.SENSOR_FAULT],
)
WRITTEN = {
    "device": "analyzer",
    "time": 1_780_000_000_000,
    "interval": 1000,
    "signals": ["o2", "stack_temp"],
    "units": ["% wet", "degC"],
    "values": [3.1, None],
    "qualities": ["good", "sensor_fault"],
}


def message(poll=WRITTEN, **header):
    return json.dumps({**HEADER._asdict(), **header, "polls": [poll]}).encode()


def test_readings_are_the_plain_json_that_the_manual_shows():
    assert json.loads(encode_readings(HEADER, [POLL])) == json.loads(message())
    assert decode_readings(message()) == (HEADER, [POLL])


def test_keys_from_a_later_release_are_ignored():
    assert decode_readings(message(WRITTEN | {"new": 1}, newer=2)) == (HEADER, [POLL])


@given(st.floats(allow_nan=False, allow_infinity=False), st.text(st.sampled_from('m³/"\\ %ก'), max_size=8))
def test_every_finite_value_and_aux_unit_arrives_exactly(value, unit):
    poll = POLL._replace(channels=(Channel("aux_x", unit),), values=[value], qualities=(Quality.GOOD,))
    assert decode_readings(encode_readings(HEADER, [poll])).polls == [poll]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"device": "a/b"}, "device"),
        ({"device": "a\n"}, "device"),
        ({"time": 5}, "time"),
        ({"time": 10**30}, "time"),
        ({"time": "1780000000000"}, "time"),
        ({"interval": 10**9}, "interval"),
        ({"signals": ["o2", "o2"]}, "once"),
        ({"signals": ["o2", "\x1b[2J"]}, r"no signal is named '\\\\x1b"),
        ({"signals": [], "units": [], "values": [], "qualities": []}, "signals"),
        ({"units": ["%", "degF"]}, "cannot be in 'degF'"),
        ({"units": ["%"]}, "one unit"),
        ({"values": [3.1]}, "differ in length"),
        ({"values": [None, None]}, "no value"),
        ({"values": [float("nan"), None]}, "finite"),
        ({"values": [10**400, None]}, "values"),
        ({"values": ["3.1", None]}, "values"),
        ({"values": [True, None]}, "values"),
        ({"qualities": ["good", "splendid"]}, "no quality"),
    ],
)
def test_an_unsound_poll_is_refused_with_the_header_needed_to_acknowledge_it(change, words):
    with pytest.raises(BadMessageError, match=words) as refused:
        decode_readings(message(WRITTEN | change))
    assert refused.value.header == HEADER
    assert str(refused.value).isprintable()


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff\xfe",
        b"[]",
        b"[" * 100_000,
        message(number=0),
        message(lowest=18),
        message() + b" " * MAX_BYTES,
    ],
    ids=["empty", "binary", "list", "deep", "number 0", "lowest above number", "too large"],
)
def test_a_payload_with_no_sound_header_is_refused_without_one(payload):
    with pytest.raises(BadMessageError) as refused:
        decode_readings(payload)
    assert refused.value.header is None


@given(st.integers(0, 230), st.binary(max_size=3))
def test_mangled_payloads_raise_nothing_but_the_one_error(place, junk):
    sound = [message(), encode_ack(Ack("a", [(1, 2)])), encode_status(Status("a", True))]
    for decode, payload in zip((decode_readings, decode_ack, decode_status), sound, strict=True):
        at = place % len(payload)
        with suppress(BadMessageError):
            assert decode(payload[:at] + junk + payload[at + 1 :])


def test_an_ack_of_too_many_ranges_keeps_the_oldest_and_the_newest():
    ranges = [(n, n) for n in range(1, 9000, 2)]
    kept = decode_ack(encode_ack(Ack("a", ranges))).ranges
    assert (len(kept), kept[0], kept[-1]) == (MAX_RANGES, ranges[0], ranges[-1])
    assert decode_ack(encode_ack(Ack("a", ranges[:700]))).ranges == ranges[:700]


def test_a_backward_range_is_refused():
    with pytest.raises(BadMessageError, match="ends before"):
        decode_ack(b'{"stream": "a", "ranges": [[5, 4]]}')


def test_a_status_keeps_its_devices_and_problems():
    status = Status("a", True, devices={"meter": {"polls": 3, "error": None}}, problems={"disk": "Full."})
    assert decode_status(encode_status(status)) == status
    with pytest.raises(BadMessageError, match="backlog"):
        decode_status(b'{"instance": "a", "online": true, "backlog": "many"}')


def test_topics_are_those_of_the_manual():
    assert topics.readings("s", "b1", "main") == "fluewatch/v1/s/b1/readings/main"
    assert topics.parse("fluewatch/v1/s/b1/ack/main") == ("ack", "b1", "main")
    assert topics.parse("fluewatch/v1/s/status/main") == ("status", "", "main")
    assert topics.parse(topics.results("s", "status")) is None
