import pytest

from fluewatch.errors import InputError
from fluewatch.plant import load_plant
from fluewatch.plant.instruments.links import Link, parse_link
from tests.support.instruments import HEAD, device, plant_of

TCP = "modbus-tcp://127.0.0.1:5020"
RTU = "modbus-rtu:///dev/ttyUSB0"
TEMP = 'stack_temp = { input = 0, type = "int16", unit = "degC" }'


def mistakes(*tables):
    with pytest.raises(InputError) as raised:
        plant_of(*tables)
    return [line.removeprefix("plant: devices.") for line in str(raised.value).splitlines()]


def test_every_mistake_is_named_in_one_go_with_its_place_and_a_suggestion():
    points = """
        co2 = { input = 0, type = "float32", order = "CDAB", unit = "%", scal = 2 }
        o2 = { input = 1, type = "int16", unit = "degC" }
        stak_temp = { holding = 10, type = "int16", unit = "degC" }
        draft = { holding = 11, type = "int61", unit = "Pa" }
    """
    assert sorted(mistakes(device("modbus-tpc://127.0.0.1", points, intervall="1 s"))) == [
        "d.intervall: no such key. Did you mean interval?",
        "d.link: no kind of link is named 'modbus-tpc'. Did you mean modbus-tcp?",
        "d.points.co2.scal: no such key. Did you mean scale?",
        "d.points.draft.type: cannot be 'int61'. Did you mean int64?",
        "d.points.o2.input: overlaps co2, which is at input 0-1. The next free address is 2.",
        "d.points.o2.unit: 'degC' is not a unit that fits here. Use a unit such as %, % wet.",
        "d.points.stak_temp: no such signal. Did you mean stack_temp?",
    ]


@pytest.mark.parametrize(
    ("point", "said"),
    [
        ('o2 = { input = 0, type = "float32", unit = "%" }', "o2.order: must be stated"),
        ('o2 = { input = 0, unit = "%" }', "o2.type: is missing"),
        ('o2 = { input = 0, type = "int16" }', "o2.unit: the unit is missing"),
        ('o2 = { input = 0, holding = 0, type = "int16", unit = "%" }', "o2: has holding and input"),
        ('o2 = { type = "int16", unit = "%" }', "o2: has no address"),
        ('o2 = { input = 65535, type = "int32", order = "ABCD", unit = "%" }', "o2.input: runs past"),
        ('o2 = { input = true, type = "int16", unit = "%" }', "o2.input: must be"),
        ('o2 = { input = 0, type = "int16", unit = "%", invalid = [3276.7] }', "o2.invalid: int16 cannot"),
        ('o2 = { input = 0, type = "int16", unit = "%", scale = 0 }', "o2.scale: cannot be 0"),
        ('o2 = { input = 0, type = "int16", unit = "%", times = "o2" }', "o2.times: o2 itself rests"),
        ('co = { input = 0, type = "int16", unit = "ppm", basis = "wet" }', "co.basis: only o2 and co2"),
        ("burner_on = { input = 0, bit = 16 }", "burner_on: names a bit"),
        ('stack_temp = { input = 0, type = "int16", thermocouple = "K" }', "cold_junction: is missing"),
        ('stack_temp = "ch0"', "d.profile: is missing"),
        ('o2 = { field = "o2", unit = "%" }', "d.link: is Modbus, but o2"),
        ("", "d: has nothing to read"),
    ],
)
def test_a_point_that_cannot_be_read_gets_one_message(point, said):
    (message,) = mistakes(device(TCP, point))
    assert said in message


def test_a_mistyped_profile_or_channel_gets_a_suggestion():
    (message,) = mistakes(device(RTU, 'co2 = "co2"', profile="gmp251"))
    assert "Did you mean vaisala-gmp251?" in message
    (message,) = mistakes(device(RTU, 'steam_flow = "flwo"', profile="spirax-tva"))
    assert message == "d.points.steam_flow.channel: the profile has no 'flwo'. Did you mean flow?"


def test_a_profile_that_cannot_be_read_is_not_also_blamed_on_missing_points():
    (message,) = mistakes(device(RTU, profile="gmp251"))
    assert message.startswith("d.profile: ")


@pytest.mark.parametrize("word", ["float", "REAL"])
def test_a_manuals_word_for_a_float_is_pointed_to_float32(word):
    (message,) = mistakes(device(TCP, TEMP.replace("int16", word)))
    assert "float32" in message
    assert "Did you mean float64" not in message


def test_a_meter_whose_unit_is_a_setting_needs_it_stated():
    (message,) = mistakes(device(RTU, 'fuel_flow = "mass_flow"', profile="endress-promass"))
    assert message.startswith("d.points.fuel_flow.unit: the unit is missing")


def test_a_boilers_signal_has_one_source():
    (message,) = mistakes(device(TCP, TEMP, "a"), device(RTU, TEMP, "b"))
    assert message.startswith("b.points.stack_temp: b1 already has stack_temp from a.")


def test_one_sensor_may_serve_two_boilers():
    point = '{ input = 0, type = "int16", unit = "°C", signal = "air_temp", boiler = "%s" }'
    plant = plant_of(
        '[boilers.b2]\nfuel = "diesel"', device(TCP, f"one = {point % 'b1'}\ntwo = {point % 'b2'}")
    )
    assert [source.channel for name in ("b1", "b2") for source in plant.sources[name]] == [
        ("air_temp", "degC")
    ] * 2


def test_a_device_names_its_boiler_where_there_are_two():
    assert mistakes('[boilers.b2]\nfuel = "diesel"', device(TCP, TEMP)) == [
        "d.boiler: is missing. Name one of: b1, b2."
    ]


def test_devices_on_one_port_must_agree_on_its_settings():
    (message,) = mistakes(device(RTU, TEMP, "a"), device(RTU, name="b", profile="vaisala-gmp251"))
    assert "baud=19200" in message
    assert "a uses that port as" in message


def test_readings_keep_the_form_that_only_the_engine_can_convert():
    points = """
        o2 = { input = 0, type = "int16", unit = "%", basis = "wet" }
        steam_pressure = { input = 1, type = "int16", unit = "psi" }
        fuel_flow = { input = 2, type = "int16", unit = "gpm" }
        aux_fan = { input = 3, type = "int16", unit = "rpm" }
    """
    units = [source.channel.unit for source in plant_of(device(TCP, points)).sources["b1"]]
    assert units == ["% wet", "barg", "L/h", "rpm"]


def test_a_users_profile_is_found_beside_the_plant_file_and_its_mistakes_are_named(tmp_path):
    (tmp_path / "plant.toml").write_text(HEAD + device(RTU, profile="own.toml", unit_id=9))
    profile = """
        title = "Own"
        gap = "100 ms"
        unit_id = 4
        channels.t = { input = 7, %s = "int16", unit = "K", signal = "air_temp" }
    """
    (tmp_path / "own.toml").write_text(profile % "type", encoding="utf-16")
    instrument = load_plant(tmp_path / "plant.toml").devices["d"].instrument
    assert (instrument.settings.unit_id, instrument.settings.gap) == (9, 0.1)
    assert instrument.outputs[0].value.slot.address == 7

    (tmp_path / "own.toml").write_text(profile % "typ")
    with pytest.raises(InputError, match=r"own\.toml: channels\.t\.typ: no such key\. Did you mean type"):
        load_plant(tmp_path / "plant.toml")


@pytest.mark.parametrize(
    ("text", "link"),
    [
        ("modbus-tcp://PLC-1.local", Link("modbus-tcp", "plc-1.local", 502)),
        ("modbus-rtu-tcp://[::1]:4001", Link("modbus-rtu-tcp", "::1", 4001)),
        ("modbus-rtu://com3?baud=19200&parity=even", Link("modbus-rtu", "COM3", 0, 19200, "E")),
        (
            "modbus-ascii:///dev/ttyS0?data_bits=7&stop_bits=2",
            Link("modbus-ascii", "/dev/ttyS0", 0, 9600, "N", 7, 2),
        ),
    ],
)
def test_links_are_read_and_written_back(text, link):
    assert parse_link(text) == link == parse_link(str(link))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("127.0.0.1:502", "is not a link"),
        ("modbus-tcp://127.0.0.1:70000", "not a host and a port"),
        ("modbus-rtu://dev/ttyUSB0", "three slashes"),
        ("modbus-rtu:///dev/ttyUSB0?baudrate=9600", "Did you mean baud"),
        ("modbus-rtu:///dev/ttyUSB0?baud=fast", "such as 9600"),
        ("modbus-rtu:///dev/ttyUSB0?parity=X", "N, E, O"),
    ],
)
def test_a_bad_link_says_how_to_write_it(text, said):
    with pytest.raises(InputError, match=said):
        parse_link(text)
