import pytest

from fluewatch.errors import InputError
from fluewatch.plant import load_plant
from fluewatch_app.shipped import shipped
from fluewatch_simulators.live import LivePlant
from fluewatch_simulators.scenario import load_scenario, parse_scenario
from fluewatch_simulators.stopwatch import Stopwatch

START = 1_780_000_020_000


@pytest.fixture(scope="module")
def plant():
    return load_plant(shipped("examples/dual-fuel.toml"))


class Played:
    """A shipped scenario, on a clock that the test moves."""

    def __init__(self, name, plant):
        self.now = 0.0
        scenario = load_scenario(shipped(f"scenarios/{name}.toml"), plant)
        self.live = LivePlant(plant, scenario, START, Stopwatch(clock=lambda: self.now))
        self.live.start()

    def at(self, seconds, signal):
        self.now = seconds
        return next(each for (_, channel), each in self.live.readings().items() if channel.signal == signal)


@pytest.mark.parametrize(
    ("name", "signal", "then", "change"),
    [
        ("load-changes", "firing_rate", 200, 45),
        ("fouling", "boiler_exit_temp", 900, 40),
        ("air-leak", "o2", 200, 5),
        ("analyzer-drift", "o2", 400, 2),
        ("low-fire", "boiler_exit_temp", 830, -84),
        ("changeover", "fuel_in_use", 200, 1),
    ],
)
def test_a_shipped_scenario_does_what_it_says(plant, name, signal, then, change):
    played = Played(name, plant)
    before = played.at(0, signal).value
    assert played.at(then, signal).value - before == pytest.approx(change, rel=0.25)


def test_the_open_thermocouple_is_replaced(plant):
    played = Played("open-thermocouple", plant)
    assert [played.at(t, "stack_temp").quality.text for t in (0, 60, 240)] == ["good", "sensor_fault", "good"]


@pytest.mark.parametrize(
    ("name", "during", "trouble"),
    [("dead-unit", 60, "none"), ("late-replies", 32, "late"), ("corrupt-replies", 32, "corrupt")],
)
def test_trouble_with_replies_falls_on_the_last_device_for_a_time(plant, name, during, trouble):
    played, seen = Played(name, plant), []
    for played.now in (0, during, 220):
        seen.append({device: found for device in plant.devices if (found := played.live.trouble(device))})
    assert seen == [{}, {"thermocouples": trouble}, {}]


def test_time_waits_for_the_start():
    now = [5.0]
    stopwatch = Stopwatch(speed=60, clock=lambda: now[0])
    now[0] = 100
    assert stopwatch.seconds() == 0
    stopwatch.start()
    now[0] = 102
    stopwatch.start()
    assert stopwatch.seconds() == 120


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"foulng": "5 K"}, "events[1].foulng: no such key. Did you mean fouling?"),
        ({"fouling": 5}, "events[1].fouling: needs a unit"),
        ({"at": "5 s"}, "events[1]: changes nothing"),
        ({"over": "5 s", "step": 1}, "events[1]: has no beginning"),
        ({"at": "0 s", "every": "5 s", "step": 1}, "repeats before it has ended"),
        ({"step": 11}, "events[1].step: must be less than or equal to 10"),
        ({"step": 1, "boiler": "b2"}, "events[1].boiler: the plant has no 'b2'"),
        ({"replies": "none", "device": "stem"}, "Did you mean steam?"),
        ({"fuel": "wood"}, "Use one of: natural_gas, diesel."),
        ({"open_thermocouple": "stack"}, "Did you mean stack_temp?"),
    ],
)
def test_a_mistake_in_a_scenario_is_named_with_its_place(plant, event, message):
    with pytest.raises(InputError) as refused:
        parse_scenario({"events": [event]}, plant, "mine.toml")
    assert str(refused.value).startswith("mine.toml: ")
    assert message in str(refused.value)
