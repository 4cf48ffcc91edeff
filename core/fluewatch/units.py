"""Units, as a table of the ways to write each base unit.

Conversions here need no knowledge of the fuel or the site. So a volume stays a volume (`L/h`, or
`Nm3/h` for gas at 0 °C and 1 atm) and a gauge pressure stays `barg`: the engine does the rest.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from fluewatch.errors import InputError, suggest

_LB = 0.45359237  # kg
_FT = 0.3048  # m
_GALLON = 3.785411784  # L, US
_BTU = 1.05505585262  # kJ, International Table
_KCAL = 4.1868  # kJ, International Table
_GRAVITY = 9.80665  # m/s2
_PSI = _LB * _GRAVITY / 0.0254**2  # Pa
_SM3 = 273.15 / 288.15  # Nm3 in a cubic metre at 15 °C and 1 atm
_SCF = _FT**3 * 273.15 / (273.15 + 28 / 1.8)  # Nm3 in a cubic foot at 60 °F and 1 atm

_Factors = dict[str, float]

_MASS: _Factors = {"kg": 1, "g": 1e-3, "t": 1e3, "tonne": 1e3, "lb": _LB, "klb": 1e3 * _LB}
_VOLUME: _Factors = {"L": 1, "m3": 1e3, "gal": _GALLON, "ft3": 1e3 * _FT**3}
_GAS: _Factors = {"Nm3": 1, "Sm3": _SM3, "scf": _SCF, "ccf": 100 * _SCF, "Mscf": 1e3 * _SCF}
_ENERGY: _Factors = {
    "kJ": 1, "J": 1e-3, "MJ": 1e3, "GJ": 1e6, "kWh": 3600, "MWh": 3.6e6, "kcal": _KCAL,
    "Mcal": 1e3 * _KCAL, "Gcal": 1e6 * _KCAL, "Btu": _BTU, "kBtu": 1e3 * _BTU, "therm": 1e5 * _BTU,
    "MMBtu": 1e6 * _BTU,
}  # fmt: skip
_SECONDS: _Factors = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_HOURS: _Factors = {symbol: seconds / 3600 for symbol, seconds in _SECONDS.items()}
_BARS: _Factors = {"bar": 1, "psi": _PSI / 1e5, "kPa": 0.01, "MPa": 10, "kg/cm2": _GRAVITY / 10}


def _per(top: _Factors, bottom: _Factors) -> _Factors:
    return {f"{a}/{b}": top[a] / bottom[b] for a in top for b in bottom}


def _suffixed(factors: _Factors, suffix: str) -> _Factors:
    return {symbol + suffix: factor for symbol, factor in factors.items()}


# Base unit -> how many of it each symbol is.
_TABLE: dict[str, _Factors] = {
    "": {"": 1},
    "degC": {"degC": 1, "degF": 1 / 1.8, "K": 1},
    "K": {"K": 1, "degC": 1, "degF": 1 / 1.8},  # a difference
    "%": {"%": 1, "ppm": 1e-4, "fraction": 100},
    "% wet": {"% wet": 1, "ppm wet": 1e-4, "fraction wet": 100},
    "ppm": {"ppm": 1, "%": 1e4},
    "mg/Nm3": {"mg/Nm3": 1},
    "Pa": {
        "Pa": 1, "hPa": 100, "kPa": 1e3, "mbar": 100, "bar": 1e5, "psi": _PSI, "atm": 101325,
        "mmH2O": _GRAVITY, "inH2O": 25.4 * _GRAVITY, "mmHg": 133.322387415,
    },
    "barg": _suffixed(_BARS, "g") | _BARS,  # a pressure that does not say otherwise is gauge
    "bara": _suffixed(_BARS, "a") | {"atm": 1.01325},
    "kg": _MASS,
    "L": _VOLUME,
    "Nm3": _GAS,
    "kg/h": _per(_MASS, _HOURS),
    "L/h": _per(_VOLUME, _HOURS),
    "Nm3/h": _per(_GAS, _HOURS),
    "kJ": _ENERGY,
    "kW": {"kW": 1, "W": 1e-3, "MW": 1e3} | _per(_ENERGY, {"h": 3600}),
    "kJ/kg": _per(_ENERGY, _MASS),
    "kJ/L": _per(_ENERGY, _VOLUME),
    "kJ/Nm3": _per(_ENERGY, _GAS),
    "kg/L": _per(_MASS, _VOLUME) | {"g/cm3": 1},
    "W/(m2 K)": {
        "W/(m2 K)": 1, "kW/(m2 K)": 1e3, "kcal/(h m2 K)": _KCAL / 3.6,
        "Btu/(h ft2 degF)": _BTU / 3.6 / _FT**2 * 1.8,
    },
    "W/(m K)": {"W/(m K)": 1, "kcal/(h m K)": _KCAL / 3.6, "Btu/(h ft degF)": _BTU / 3.6 / _FT * 1.8},
    "s": {"ms": 1e-3} | _SECONDS,
    "m": {"m": 1, "mm": 1e-3, "cm": 0.01, "ft": _FT, "in": 0.0254},
    "m2": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "ft2": _FT**2, "in2": 0.0254**2},
    "kJ/(kg K)": {"kJ/(kg K)": 1, "J/(kg K)": 1e-3, "kcal/(kg K)": _KCAL, "Btu/(lb degF)": _BTU / _LB * 1.8},
    "kJ/kmol": {"kJ/kmol": 1, "kJ/mol": 1e3, "MJ/kmol": 1e3, "kcal/mol": 1e3 * _KCAL},
    "Pa s": {"Pa s": 1, "mPa s": 1e-3, "cP": 1e-3},
    "m2 K/W": {"m2 K/W": 1, "m2 K/kW": 1e-3, "h ft2 degF/Btu": 3.6 * _FT**2 / _BTU / 1.8},
    "kg/(m2 s)": {"kg/(m2 s)": 1, "lb/(ft2 h)": _LB / _FT**2 / 3600},
    "W/(m2 sr)": {"W/(m2 sr)": 1, "kW/(m2 sr)": 1e3},
    "B": {"B": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9},
}  # fmt: skip
_OFFSETS = {("degC", "degF"): -32 / 1.8, ("degC", "K"): -273.15}

# Other spellings, as `_fold` leaves them. They apply to a whole unit, and to each side of a slash.
_SPELLINGS = {
    "c": "degc", "oc": "degc", "celsius": "degc", "f": "degf", "of": "degf", "fahrenheit": "degf",
    "kelvin": "k", "percent": "%", "pct": "%", "vol%": "%", "%vol": "%", "vol-%": "%", "%rh": "%",
    "%dry": "%", "ppmv": "ppm", "ppmvd": "ppm", "hr": "h", "hour": "h", "hours": "h", "sec": "s",
    "seconds": "s", "minutes": "min", "day": "d", "days": "d", "lbs": "lb", "lbm": "lb", "kgf": "kg",
    "litre": "l", "litres": "l", "liter": "l", "liters": "l", "tph": "t/h", "pph": "lb/h",
    "kpph": "klb/h", "lph": "l/h", "lpm": "l/min", "gph": "gal/h", "gpm": "gal/min", "scfh": "scf/h",
    "scfm": "scf/min", "cfh": "ft3/h", "mbh": "kbtu/h", "mmwc": "mmh2o", "mmwg": "mmh2o",
    "mmaq": "mmh2o", "inwc": "inh2o", "inwg": "inh2o", "-": "", "1": "", "bacharach": "",
}  # fmt: skip

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)


class Unit(NamedTuple):
    """A unit, and the line that takes its values to a base unit."""

    symbol: str
    base: str
    factor: float
    offset: float = 0.0

    def to_base(self, value: float) -> float:
        return value * self.factor + self.offset

    def from_base(self, value: float) -> float:
        return (value - self.offset) / self.factor

    @property
    def gauge_implied(self) -> bool:
        """Whether this is a pressure taken as gauge without saying so, which users must be told."""
        return self.base == "barg" and self.symbol in _BARS


class Quantity(NamedTuple):
    """A value in a base unit."""

    value: float
    unit: str


def _fold(text: str) -> str:
    """Reduce a unit as typed to a key: NFKC turns ℃ into °C, ³ into 3 and º into o."""
    key = unicodedata.normalize("NFKC", text).casefold().replace("°", "deg")
    key = re.sub(r"[\s().^_·*]", "", key)
    key = re.sub(r"abs(olute)?$", "a", re.sub(r"gauge$", "g", key))
    return "/".join(_SPELLINGS.get(part, part) for part in key.split("/"))


@cache
def _units_of(base: str) -> dict[str, Unit]:
    return {
        _fold(symbol): Unit(symbol, base, factor, _OFFSETS.get((base, symbol), 0.0))
        for symbol, factor in _TABLE[base].items()
    }


def symbols(base: str) -> list[str]:
    """Every unit that converts to a base unit."""
    return list(_TABLE[base])


def match_unit(text: str, bases: Sequence[str]) -> Unit | None:
    """The unit that the text names, from the first of the bases that knows it."""
    key = _fold(text)
    return next((_units_of(base)[key] for base in bases if key in _units_of(base)), None)


def is_unit(text: str) -> bool:
    """Whether the text names a unit of anything."""
    return match_unit(text, list(_TABLE)) is not None


def find_unit(text: str, bases: Sequence[str]) -> Unit:
    """As `match_unit`, but a unit that does not fit is an error that suggests one that does."""
    if unit := match_unit(text, bases):
        return unit
    if list(bases) == [""]:
        raise InputError(f"this takes no unit, but has {text!r}. Leave the unit out.")
    if not text.strip():
        raise InputError(f"the unit is missing. Add one, such as {bases[0]}.")
    known = [symbol for base in bases for symbol in _TABLE[base]]
    advice = suggest(text, known)
    if is_unit(text) or not advice.endswith("?"):
        advice = f"Use a unit such as {', '.join(known[:5] if len(bases) == 1 else bases)}."
    raise InputError(f"{text!r} is not a unit that fits here. {advice}")


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of text such as "32 degC"."""
    found = _QUANTITY.fullmatch(text.replace("−", "-"))
    if found and re.match(r",\d", found[2]):
        raise InputError(f"{text!r} has a comma in its number. Write 1234.5, with a decimal point only.")
    if not found or not math.isfinite(float(found[1])):
        raise InputError(f'{text!r} is not a number and a unit, such as "32 degC" or "1.5 t/h".')
    return float(found[1]), found[2]


def parse_quantity(text: str, bases: Sequence[str]) -> Quantity:
    """Read text such as "90 °F" into whichever of the base units it converts to."""
    number, symbol = split_quantity(text)
    unit = find_unit(symbol, bases)
    return Quantity(unit.to_base(number), unit.base)
