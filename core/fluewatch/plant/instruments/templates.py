"""The patterns that describe the lines of a text protocol, such as `>{value:+7}`.

A pattern can be both read and filled in, which a regular expression could not, so the same profile
serves the collector and the simulators.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fluewatch.errors import InputError

_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)(?::(\+?)([1-9]\d?)([dx]?))?\}", re.ASCII)
_NUMBER = re.compile(r"([-+]?) *((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)", re.ASCII)
_SKIP = "_"


class _Field(NamedTuple):
    name: str
    signed: bool
    width: int
    kind: str


def with_checksum(line: str) -> str:
    """The line, followed by the sum of its characters in two hex digits, as ADAM and DCON have it."""
    return f"{line}{sum(line.encode('latin-1')) % 256:02X}"


def addressed(pattern: str, unit_id: int) -> str:
    """The pattern with the device's address put in."""
    return pattern.replace("{unit_hex}", f"{unit_id:02X}").replace("{unit_id}", str(unit_id))


class Template:
    """A line's fixed text and its fields."""

    def __init__(self, pattern: str, *, anywhere: bool = False, decimal: str = ".") -> None:
        self._decimal = decimal
        self._texts = _PLACEHOLDER.split(pattern)[::5]
        self._fields = [
            _Field(name, bool(sign), int(width or 0), kind)
            for name, sign, width, kind in _PLACEHOLDER.findall(pattern)
        ]
        if any(brace in text for text in self._texts for brace in "{}"):
            raise InputError("has a field that cannot be read. Write {name}, {name:5d}, {name:+7} or {_}.")
        self.names = [field.name for field in self._fields if field.name != _SKIP]
        self.length = len("".join(self._texts)) + sum(field.width or 8 for field in self._fields) + 2
        """About how many characters the line has, with its ending."""
        texts = list(self._texts)
        texts[0] = texts[0].lstrip()
        texts[-1] = texts[-1].rstrip()
        expression = _literal(texts[0])
        for number, (field, after) in enumerate(zip(self._fields, texts[1:], strict=True), 1):
            if not (field.width or after or number == len(self._fields)):
                raise InputError(f"nothing shows where {{{field.name}}} ends. Give it a width: {{name:7}}.")
            # A last field stops at the separator before it, so that two lines run together do not fit.
            stop = after[:1] or texts[number - 1][-1:] * (field.name != _SKIP)
            expression += f"({_expression(field, stop)}){_literal(after)}"
        self._expression = re.compile(rf"(?<!\S){expression}(?!\S)" if anywhere else rf"\A{expression}\Z")

    def read(self, line: str) -> dict[str, float | None] | None:
        """Each field's number, or None where it holds none. None for a line that does not fit."""
        found = self._expression.search(line.strip())
        if not found:
            return None
        pairs = zip(self._fields, found.groups(), strict=True)
        return {field.name: self._number(field, text) for field, text in pairs if field.name != _SKIP}

    def _number(self, field: _Field, text: str) -> float | None:
        if field.kind:
            return int(text, 16 if field.kind == "x" else 10)
        if self._decimal == ",":
            text = text.translate({ord(","): ".", ord("."): ","})
        found = _NUMBER.fullmatch(text.strip())
        return float(found[1] + found[2]) if found else None

    def fill(self, numbers: Mapping[str, float | None]) -> str:
        """The line that an instrument would send. A field that is not given is 0, and None is dashes."""
        pairs = zip(self._fields, self._texts[1:], strict=True)
        return self._texts[0] + "".join(
            _written(field, numbers.get(field.name, 0)).replace(".", self._decimal) + after
            for field, after in pairs
        )


def _literal(text: str) -> str:
    return r"\s++".join(re.escape(word) for word in re.split(r"\s+", text))


def _expression(field: _Field, stop: str) -> str:
    if field.width:
        characters = {"d": "[0-9]", "x": "[0-9A-Fa-f]", "": "."}[field.kind]
        return f"{'[-+]' * field.signed}{characters}{{{field.width - field.signed}}}"
    # Possessive, so that no line of noise can make the search slow.
    if stop.isspace():
        return r"\s*+\S*+"
    return f"[^{re.escape(stop)}]*+" if stop else ".*+"


def _written(field: _Field, number: float | None) -> str:
    if number is None:
        return "-" * (field.width or 3)
    if not field.width:
        return f"{number:.10g}"
    padded = f"{'+' * field.signed}0{field.width}"
    if field.kind:
        return format(round(number), padded + field.kind.replace("x", "X"))
    choices = (f"{number:{padded}.{decimals}f}" for decimals in (3, 2, 1))
    return next((text for text in choices if len(text) == field.width), f"{number:{padded}.0f}")
