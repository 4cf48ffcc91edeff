"""Every unit in the table is checked against pint, which shares no figure with it."""

import re

import pint
import pytest

from fluewatch import units
from fluewatch.errors import InputError
from fluewatch.units import find_unit, parse_quantity, symbols

# Our symbols that pint spells otherwise. A standard volume is an amount of ideal gas.
IN_PINT = {
    "t": "metric_ton", "klb": "kilopound", "m2": "m**2", "m3": "m**3", "cm3": "cm**3", "ft2": "ft**2",
    "ft3": "ft**3", "h": "hour", "d": "day", "kcal": "kilocal_it", "Mcal": "megacal_it", "Gcal": "gigacal_it",
    "Btu": "Btu_it", "kBtu": "kiloBtu_it", "MMBtu": "megaBtu_it", "therm": "(1e5 * Btu_it)", "%": "percent",
    "fraction": "1", "wet": "", "inH2O": "(25.4 * mmH2O)", "in": "inch",
    "degC": "delta_degC", "degF": "delta_degF", "Nm3": "(m**3 / 273.15 / K)", "Sm3": "(m**3 / 288.15 / K)",
    "scf": "(ft**3 / 519.67 / degR)", "ccf": "(100 * ft**3 / 519.67 / degR)",
    "cm2": "cm**2", "mm2": "mm**2", "in2": "inch**2",
    "Mscf": "(1000 * ft**3 / 519.67 / degR)",
}  # fmt: skip


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


def in_pint(registry, symbol, base):
    if base in ("barg", "bara"):
        symbol = re.sub(r"(bar|psi|Pa|cm2)[ag]$", r"\1", symbol).replace("kg/cm2", "kgf/cm**2")
    return registry.Quantity(1) * registry(
        re.sub(r"[\w%]+", lambda m: IN_PINT.get(m[0], m[0]), symbol) or "1"
    )


@pytest.mark.parametrize("base", units._TABLE)
def test_every_factor_agrees_with_pint(registry, base):
    for symbol in symbols(base):
        ratio = in_pint(registry, symbol, base) / in_pint(registry, base, base)
        unit = find_unit(symbol, [base])
        assert (unit.symbol, unit.factor) == (symbol, pytest.approx(ratio.to("").magnitude, rel=1e-9))


@pytest.mark.parametrize("symbol", ["degC", "degF", "K"])
def test_temperatures_have_pints_offsets_both_ways(registry, symbol):
    unit = find_unit(symbol, ["degC"])
    assert unit.to_base(350) == pytest.approx(registry.Quantity(350, symbol).to("degC").magnitude)
    assert unit.from_base(120) == pytest.approx(registry.Quantity(120, "degC").to(symbol).magnitude)


@pytest.mark.parametrize(
    ("typed", "bases", "value", "base"),
    [
        ("212 °F", ["degC"], 100, "degC"),
        ("−5℃", ["degC"], -5, "degC"),
        ("18 degF", ["K"], 10, "K"),
        ("2 m³/hr", ["kg/h", "L/h"], 2000, "L/h"),
        ("1.5 TPH", ["kg/h"], 1500, "kg/h"),
        ("10 bar", ["bara", "barg"], 10, "barg"),
        ("10 bar (abs)", ["bara", "barg"], 10, "bara"),
        ("1 MPa(g)", ["bara", "barg"], 10, "barg"),
        ("3 vol%", ["%", "% wet"], 3, "%"),
        ("3 % wet", ["%", "% wet"], 3, "% wet"),
    ],
)
def test_units_are_read_as_people_type_them(typed, bases, value, base):
    assert parse_quantity(typed, bases) == (pytest.approx(value), base)


def test_only_a_pressure_that_does_not_say_is_implied_gauge():
    implied = [find_unit(symbol, ["bara", "barg"]).gauge_implied for symbol in ("psi", "psig", "psia")]
    assert implied == [True, False, False]


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [
        ("32", "unit is missing"),
        ("32 bar", "such as degC"),
        ("32 degc.x", "Did you mean degC"),
        ("32,5 degC", "decimal point"),
        ("1e999 degC", "not a number"),
        ("warm", "not a number"),
    ],
)
def test_a_bad_quantity_names_the_remedy(typed, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_quantity(typed, ["degC"])
