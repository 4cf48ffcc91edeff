"""What case files share: kinds of quantity, and checks across keys."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from fluewatch.documents import ProblemsError, Section
from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure
from fluewatch.thermo.species import ATMOSPHERE_PA
from fluewatch.units import parse_quantity

Temp = Annotated[float, Measure("degC", -60, 3000)]
Length = Annotated[float, Measure("m", 1e-6, 1000)]
Area = Annotated[float, Measure("m2", 1e-6, 1e6)]
Mass = Annotated[float, Measure("kg", 1e-4, 1e9)]
MassFlow = Annotated[float, Measure("kg/h", 1e-3, 1e8)]
Power = Annotated[float, Measure("kW", 1e-4, 1e7)]
Pressure = Annotated[float, Measure("Pa", 1e-3, 1e7)]
Barometric = Annotated[float, Measure("Pa", 4e4, 1e7)]
FilmCoefficient = Annotated[float, Measure("W/(m2 K)", 0.1, 1e6)]
Conductivity = Annotated[float, Measure("W/(m K)", 1e-3, 1000)]
HeatCapacity = Annotated[float, Measure("kJ/(kg K)", 0.1, 20)]
Share = Annotated[float, Field(ge=0.001, le=1, strict=True)]
Count = Annotated[int, Field(ge=1, le=100_000, strict=True)]
Money = Annotated[float, Field(ge=0, le=1e15, strict=True)]


def _steam_pressure(given: object) -> float:
    if not isinstance(given, str):
        raise InputError('needs a unit. Write it in quotes, such as "10 barg" or "4 MPa abs".')
    value, unit = parse_quantity(given, ["bara", "barg"])
    absolute = value + (ATMOSPHERE_PA / 1e5 if unit == "barg" else 0)
    if not 0.01 <= absolute <= 220:
        raise InputError(f"{given} is not a pressure at which water boils. Give up to 220 bar abs.")
    return absolute


SteamPressure = Annotated[float, PlainValidator(_steam_pressure)]
"""Held in bar absolute. As everywhere, one that does not say otherwise is gauge."""


class Table(Section):
    """A table in a case file."""

    def _given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def one_of(self, *keys: str, required: bool = True) -> None:
        given = self._given(keys)
        if len(given) > 1:
            raise ProblemsError([((given[1],), f"cannot go with {given[0]}. Keep one of the two.")])
        if required and not given:
            raise InputError(f"needs one of {', '.join(keys)}. Add one.")

    def together(self, *keys: str) -> None:
        if given := self._given(keys):
            self.needs(given[0], *keys)

    def needs(self, key: str, *others: str) -> None:
        if self._given((key,)) and (absent := [other for other in others if not self._given((other,))]):
            raise ProblemsError([((other,), f"is missing, and {key} needs it. Add it.") for other in absent])


class CaseFile(Table):
    title: str | None = None
    """Free text for the top of the sheet."""


def listed_inputs(table: Section, given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key as it was written, and each default that stands in for one."""
    for name, field in type(table).model_fields.items():
        key, value = field.alias or name, getattr(table, name)
        if isinstance(value, Section):
            if key in given:
                yield from listed_inputs(value, given[key], f"{prefix}{key}.")
        elif key in given and key != "title":
            yield from _as_written(prefix + key, given[key])
        elif isinstance(value, int | float | str) and key != "title" and value != "":
            unit = next((f" {mark.base}" for mark in field.metadata if isinstance(mark, Measure)), "")
            yield prefix + key, f"{_text(value)}{unit} (default)"


def _as_written(key: str, given: object) -> Iterator[tuple[str, str]]:
    if isinstance(given, dict) and any(isinstance(part, dict | list) for part in given.values()):
        for name, part in given.items():
            yield from _as_written(f"{key}.{name}", part)
    elif isinstance(given, list) and any(isinstance(part, dict) for part in given):
        for number, part in enumerate(given, 1):
            yield from _as_written(f"{key}[{number}]", part)
    else:
        yield key, _text(given)


def _text(given: object) -> str:
    if isinstance(given, dict):
        return ", ".join(f"{name} {_text(part)}" for name, part in given.items())
    if isinstance(given, list):
        return ", ".join(map(_text, given))
    if isinstance(given, bool):
        return str(given).lower()
    return f"{given:.10g}" if isinstance(given, float) else str(given)
