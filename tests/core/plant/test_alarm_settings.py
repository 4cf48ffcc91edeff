import pytest

from fluewatch.errors import InputError
from tests.support.watching import plant_with


def own(keys):
    return f"alarms.limits.mine = {{ {keys} }}"


def test_a_margin_and_a_deadband_in_fahrenheit_are_differences():
    limit = own('signal = "stack_temp", above = "392 °F", deadband = "9 °F"')
    alarms = plant_with(f'alarms.acid_dew_point.warn = "27 °F"\n{limit}').boilers["b1"].alarms
    assert alarms.acid_dew_point.warn == pytest.approx(15)
    assert [alarms.limits["mine"].quantity(key).value for key in ("above", "deadband")] == pytest.approx(
        [200, 5]
    )


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ('alarms.acid_dewpoint.warn = "5 K"', "Did you mean acid_dew_point?"),
        ("alarms.draft = false", "alarms.draft: must be a table. Write { enabled = false }."),
        ("alarms.acid_dew_point.warn = 15", "acid_dew_point.warn: needs a unit"),
        ('alarms.acid_dew_point.critical = "20 K"', "critical (20) is above warn (15)"),
        ('alarms.co_high = { warn = "500 ppm", critical = "100 ppm" }', "warn (500) is above critical"),
        ('alarms.draft = { low = "0 Pa", high = "10 Pa", deadband = "6 Pa" }', "could never end"),
        (own('signal = "stak_temp", above = "1 degC"'), "Did you mean stack_temp?"),
        (own('signal = "stack_temp"'), "sets no limit"),
        (own('signal = "stack_temp", above = 200'), "mine.above: the unit is missing"),
        (own('signal = "stack_temp", above = true'), "mine.above: must be a quantity"),
        (own('signal = "stack_temp", below = "2 bar"'), "mine.below: 'bar' is not a unit that fits"),
        (own('signal = "o2", above = "2 %", below = "5 %"'), "could never end"),
        (own('signal = "o2", above = "2 %", deadband = "-1 %"'), "cannot be negative"),
        ('alarms.limits.draft = { signal = "o2", above = "2 %" }', "is the name of a built-in alarm"),
        ('[notify.x]\nurl = "json://127.0.0.1"\nboilers = "b2"', "no boiler is named 'b2'"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(settings, said):
    with pytest.raises(InputError) as error:
        plant_with(settings)
    assert said in str(error.value)
