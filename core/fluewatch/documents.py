"""Reads a user's TOML file into a model, and names every mistake in it at once."""

import codecs
import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from fluewatch.errors import InputError, suggest

Place = tuple[str | int, ...]
Problem = tuple[Place, str]

_MAX_BYTES = 16_000_000
_WORDING = {
    "missing": "is missing. Add it.",
    "model_type": "must be a table, such as { key = value }.",
    "dict_type": "must be a table, such as { key = value }.",
    "list_type": "must be a list, such as [1, 2].",
    "tuple_type": "must be a list, such as [1, 2].",
    "string_type": "must be text in quotes.",
    "bool_type": "must be true or false.",
    "bool_parsing": "must be true or false.",
    "int_parsing": "must be a whole number.",
    "int_from_float": "must be a whole number.",
    "float_parsing": "must be a plain number.",
}


class ProblemsError(ValueError):
    """Raised by a validator that has found mistakes at places below the thing it checks."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__("; ".join(message for _, message in problems))
        self.problems = problems


class Section(BaseModel):
    """A table in a user's file. A field's docstring is its text in the schema and the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            if unknown := [key for key in table if key not in keys]:
                raise ProblemsError([((key,), f"no such key. {suggest(key, keys)}") for key in unknown])
        return table


_Model = TypeVar("_Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: over {_MAX_BYTES // 10**6} MB, too large to be a settings file.")
    text = re.sub(r"\r+\n?", "\n", _decode(raw, path)).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. {_syntax_advice(text, str(error))}") from None


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} is not UTF-8 or UTF-16 text. Save the file again with the encoding UTF-8."
        ) from None


def _syntax_advice(text: str, error: str) -> str:
    found = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    if re.search("[“”‘’]", line):
        return 'Replace the curly quotes with plain ones (").'
    if "\xa0" in line:
        return "Replace the no-break spaces on that line with plain ones."
    if "\\" in line:
        return "Put text that holds a backslash in single quotes."
    if "Cannot" in error:
        return "Give each key and each [table] once."
    return 'Write key = value, with text and quantities in quotes: interval = "1 s".'


def validate(
    model: type[_Model], document: Mapping[str, Any], source: str, context: Mapping[str, Any] | None = None
) -> _Model:
    """Check a parsed document, or raise one InputError with a line for each mistake.

    Pydantic skips the checks across a table's keys while any one key is wrong. So each wrong key is
    taken out and the rest is checked again, until nothing new turns up.
    """
    remaining = copy.deepcopy(dict(document))
    found: list[Problem] = []
    removed: set[Place] = set()
    while True:
        try:
            checked = model.model_validate(remaining, context=context)
        except ValidationError as error:
            problems = [problem for details in error.errors() for problem in _problems(details)]
        else:
            if not found:
                return checked
            break
        found += [p for p in problems if p not in found and not _follows(p, found, removed)]
        taken = {_key_holding(remaining, place) for place, _ in problems} - {()}
        if not taken:
            break
        for place in sorted(taken, key=len, reverse=True):
            _remove(remaining, place)
        removed |= taken
    raise InputError("\n".join(f"{source}: {_dotted(place)}{message}" for place, message in found))


def _problems(details: ErrorDetails) -> Iterator[Problem]:
    place = tuple(part for part in details["loc"] if part != "[key]")
    context = details.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, ProblemsError):
        yield from ((place + below, message) for below, message in cause.problems)
    elif isinstance(cause, ValueError):
        yield place, str(cause)
    elif details["type"] == "literal_error":
        choices = re.findall(r"[^\s',]+", context["expected"].replace(" or ", " "))
        yield place, f"cannot be {details['input']!r}. {suggest(str(details['input']), choices)}"
    else:
        yield place, _WORDING.get(details["type"], details["msg"].replace("Input should", "must") + ".")


def _follows(problem: Problem, found: list[Problem], removed: set[Place]) -> bool:
    """Whether a problem may be no more than an effect of taking out a key that was wrong."""
    place, _ = problem
    if any(gone[: len(place)] == place or place[: len(gone)] == gone for gone in removed):
        return True
    return any(
        other[:-1] == place[:-1] and said.endswith(f"Did you mean {place[-1]}?") for other, said in found
    )


def _key_holding(node: Any, place: Place) -> Place:
    """The deepest key on the way to a place. A list's item is none: removing it would renumber the rest."""
    key: Place = ()
    for depth, part in enumerate(place, 1):
        if isinstance(node, dict) and part in node:
            key = place[:depth]
        elif not (isinstance(node, list) and isinstance(part, int) and part < len(node)):
            break
        node = node[part]
    return key


def _remove(node: Any, key: Place) -> None:
    for part in key[:-1]:
        node = node[part]
    del node[key[-1]]


def _dotted(place: Place) -> str:
    text = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return f"{text.removeprefix('.')}: " if text else ""
