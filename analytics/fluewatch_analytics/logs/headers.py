"""Reads one header: the signal or role that it names, and its unit."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from fluewatch.signals import SIGNALS, is_aux, own_meter
from fluewatch.units import is_unit
from fluewatch_analytics.logs import vocabulary as words

_BRACKETS = re.compile(r"[\[({]([^\[\]{}]*?(?:\([ag]\))?)[\])}]")
_SERIAL_NUMBER = re.compile(r"\([^()]*\bS/N\b[^()]*\)")
_UNIT_FIRST = re.compile(r"(%|[°º][CF] |ppm )(.*)")
_JOINTS = re.compile(r"\s+in\s+|[\s,_/:]+|(?=[%°º℃℉])")
_FOREIGN = re.compile("|".join(sorted(words.FOREIGN_WORDS, key=len, reverse=True)))
_IDLE = re.compile(words.IDLE_WORDS)
_QUALIFIERS = {"wet", "dry", "abs", "absolute", "gauge"}


class Claim(IntEnum):
    """How surely a header names its signal."""

    NONE = 0
    HINT = 1
    STAND_IN = 2
    ORDINARY = 3
    OWN_NAME = 4


class Header(NamedTuple):
    name: str
    """Without the unit."""
    unit: str | None
    signal: str | None = None
    claim: Claim = Claim.NONE
    role: str | None = None
    qualifiers: frozenset[str] = frozenset()


def fold(text: str) -> str:
    """A header as it is compared: in any letter case, spacing or width."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\ufeff", "").casefold().split())


def split_words(text: str) -> list[str]:
    text = _FOREIGN.sub(lambda found: f" {words.FOREIGN_WORDS[found[0]]} ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return [words.SAME_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", bare.casefold())]


@lru_cache(maxsize=8192)
def read_header(text: str, site_words: frozenset[str] = frozenset()) -> Header:
    """`site_words` start most of this file's headers, so they name the plant and not the signal."""
    text = " ".join(_SERIAL_NUMBER.sub("", text[:200]).split())
    name, unit = _split_unit(text)
    said = split_words(name)
    header = Header(name, unit, qualifiers=frozenset(_QUALIFIERS.intersection(said)))
    if own := _own_name(name):
        return header._replace(signal=own, claim=Claim.OWN_NAME if "_" in own else Claim.ORDINARY)
    if role := _match(words.ROLE_PATTERNS, said):
        return header._replace(role=role)
    said = ["temp" if word == "t" else word for word in said]
    telling = [word for word in said if not _IDLE.fullmatch(word)]
    readings = [said, [word for word in said if word == "boiler" or word in telling], telling]
    readings.append([word for word in telling if word not in site_words])
    for claim, patterns in ((Claim.ORDINARY, words.SIGNAL_PATTERNS), (Claim.STAND_IN, words.STAND_INS)):
        if signal := next(filter(None, (_match(patterns, reading) for reading in readings)), None):
            return header._replace(signal=signal, claim=claim)
    if not any(re.fullmatch(words.NEVER_WORDS, word) for word in said) and (hint := _hint(telling[:8])):
        return header._replace(signal=hint, claim=Claim.HINT)
    return header


def _own_name(name: str) -> str | None:
    lowered = name.lower()
    if lowered in SIGNALS:
        return lowered
    if is_aux(lowered):
        return lowered[:4] + name[4:]
    meter = own_meter(lowered)
    return meter[0] + name[len(meter[0]) :] if meter and meter[1] != "rate" else None


def _match(patterns: dict[str, str], said: list[str]) -> str | None:
    phrase = "".join(f"{word} " for word in said)
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, phrase)), None)


def _hint(said: list[str]) -> str | None:
    """The signal that the longest run of a header's words names."""
    for length in range(len(said) - 1, 0, -1):
        for start in range(len(said) - length + 1):
            if signal := _match(words.SIGNAL_PATTERNS, said[start : start + length]):
                return signal
    return _match(words.HINTS, said)


def _split_unit(text: str) -> tuple[str, str | None]:
    text = text.translate(str.maketrans("（）【】［］％", "()[][]%"))
    brackets = list(_BRACKETS.finditer(text))
    for found in reversed(brackets):
        if is_unit(found[1]) and not re.fullmatch(r"\d|[ag]", found[1]):
            return f"{text[: found.start()]} {text[found.end() :]}".strip(" ,_"), found[1].strip() or None
    for joint in _JOINTS.finditer(text, 1):
        name, rest = text[: joint.start()], text[joint.end() :]
        spelt = [rest, rest.replace("_per_", "/"), rest.replace("_", "/"), re.sub(r"_?h$", "/h", rest)]
        # One letter is a unit only for a temperature: "O2 C" is the third probe.
        lone = len(rest) == 1 and rest != "%" and not re.search(r"(?i)temp|time|elapsed|^t[ _]|stack", name)
        if (
            (unit := next(filter(is_unit, spelt), None))
            and not lone
            and rest.lower() not in ("1", "in", "of")
        ):
            return name.strip(" ,_"), unit
    if first := _UNIT_FIRST.fullmatch(text):
        return first[2].strip(), first[1].strip()
    if brackets and (last := brackets[-1]).end() == len(text) and _may_be_unit(last[0]):
        return text[: last.start()].strip(), last[1].strip()
    return text, None


def _may_be_unit(bracketed: str) -> bool:
    """Whether brackets hold a unit, format or zone that we do not know, and not a word such as (wet)."""
    inner = bracketed[1:-1].strip()
    if fold(inner) in _QUALIFIERS or inner.isdigit():
        return False
    return bracketed[0] == "[" or bool(re.search(r"[/°%:+³?\ufffd]|\d|^(UTC|GMT|local)|(?i:yy)", inner))
