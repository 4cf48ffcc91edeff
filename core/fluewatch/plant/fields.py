"""The kinds of value that a plant file holds."""

import math
import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, GetCoreSchemaHandler, SecretStr, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from fluewatch.errors import InputError, suggest
from fluewatch.units import parse_quantity

_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")
_REFERENCE = re.compile(r"\$\{([^}]*)\}")


class Measure:
    """Marks a float that is written as text with a unit, and held in the given base unit."""

    def __init__(self, base: str, low: float = -math.inf, high: float = math.inf) -> None:
        self.base, self.low, self.high = base, low, high

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._parse)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: object) -> dict[str, str]:
        return {"type": "string", "x-unit": self.base}

    def _parse(self, given: object) -> float:
        if not isinstance(given, str):
            number = given if isinstance(given, int | float) else 1
            raise InputError(f'needs a unit. Write it in quotes, such as "{number} {self.base}".')
        value = parse_quantity(given, [self.base]).value
        if value < self.low:
            raise InputError(f"{given} is too low. Give at least {self.low:g} {self.base}.")
        if value > self.high:
            raise InputError(f"{given} is too high. Give at most {self.high:g} {self.base}.")
        return value


def _check_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot be a name. Use up to 64 letters (A to Z), digits, _ and -; "
            "free text goes in label."
        )
    return name


def _check_boiler(name: str, info: ValidationInfo) -> str:
    known = info.context["boilers"] if info.context else [name]
    if name not in known:
        raise InputError(f"no boiler is named {name!r}. {suggest(name, known)}")
    return name


def _beside_plant_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = info.context["folder"] if info.context else Path()
    return folder / os.path.expanduser(path)  # noqa: PTH111 - the method raises for an unknown user


class Secret(SecretStr):
    """Text that never prints. `${NAME}` in it is an environment variable, and `${file:PATH}` a file.

    These are looked up only by `reveal`, so that a machine needs only the secrets that it uses.
    """

    _folder = Path()

    def reveal(self, place: str) -> str:
        """The secret itself. `place` is its key, such as `mqtt.password`, for the error."""
        return _REFERENCE.sub(lambda found: self._look_up(found[1], place), self.get_secret_value())

    def _look_up(self, reference: str, place: str) -> str:
        if reference.startswith("file:"):
            path = self._folder / reference.removeprefix("file:")
            try:
                return path.read_text(encoding="utf-8-sig").strip()
            except (OSError, UnicodeError):
                raise InputError(f"{place}: cannot read {path}. Check its path and permissions.") from None
        if not os.environ.get(reference):
            raise InputError(f"{place}: the environment variable {reference} is not set. Set it.")
        return os.environ[reference]

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def wrap(text: str, info: ValidationInfo) -> "Secret":
            secret = cls(text)
            secret._folder = _beside_plant_file(Path(), info)
            return secret

        return core_schema.with_info_after_validator_function(wrap, core_schema.str_schema(min_length=1))


def _as_list(given: object) -> object:
    return given if isinstance(given, list) else [given]


OneOrMore = BeforeValidator(_as_list)
"""Lets a list of one be written without its brackets."""

Name = Annotated[str, AfterValidator(_check_name)]
BoilerName = Annotated[str, AfterValidator(_check_boiler)]
FilePath = Annotated[Path, AfterValidator(_beside_plant_file)]
Seconds = Annotated[float, Measure("s", low=0)]
Celsius = Annotated[float, Measure("degC", -273.15, 3000)]
Kelvins = Annotated[float, Measure("K", low=0)]
Percent = Annotated[float, Measure("%", 0, 100)]
