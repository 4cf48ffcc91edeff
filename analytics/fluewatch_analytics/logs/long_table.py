"""Long tables, in which each row holds one reading: a time, a tag and a value."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from fluewatch.errors import InputError
from fluewatch.plant.log import LONG_ROLES
from fluewatch_analytics.frames import Mask
from fluewatch_analytics.logs import limits
from fluewatch_analytics.logs.arrays import Arrow, as_codes
from fluewatch_analytics.logs.formats.grid import Block, number_text
from fluewatch_analytics.logs.headers import Claim, fold, read_header
from fluewatch_analytics.logs.layout import Layout, bare_unit, is_value
from fluewatch_analytics.logs.mapping import LogColumn, Question, UnclearLogError, quoted
from fluewatch_analytics.logs.recognition import Candidate

_SAMPLES = 60
_BAD = re.compile(
    r"bad|uncertain|questionable|invalid|error|fail|fault|stale|stuck|calibrat|no.?reply|no.?data|range|time.?out"
)


def find_long_columns(columns: list[LogColumn], layout: Layout) -> dict[str, int]:
    """Where the tag, the value and any unit and quality are. Empty for a wide table."""
    given = {column.signal: column for column in columns if column.signal in LONG_ROLES}
    free = [column for column in columns if column.origin is None]
    found: dict[str, LogColumn] = {}
    if given or not any(read_header(column.header).claim >= Claim.ORDINARY for column in free):
        for role in LONG_ROLES:
            named = [column for column in free if read_header(column.header).role == role]
            if named:
                found[role] = max(named, key=lambda column: len(set(layout.cells(column.place))))
    if not found and len(free) == 2 and len(columns) > 2 and not any(layout.headers):
        by_kind = {is_value(column.samples[0]): column for column in free if column.samples}
        found = {"tag": by_kind[False], "value": by_kind[True]} if len(by_kind) == 2 else {}
    found |= {role: column for role, column in given.items() if role}
    if missing := [role for role in ("tag", "value") if role not in found]:
        if given:
            text = f"{columns[0].file}: a long table also needs --map {missing[0]}=HEADER."
            raise UnclearLogError(Question(text, "map", missing[0], tuple(column.key for column in free)))
        return {}
    for role, column in found.items():
        column.signal, column.origin = role, column.origin or ("header" if column.header else "contents")
    return {role: column.place for role, column in found.items()}


def find_tags(file: str, places: Mapping[str, int], blocks: Iterable[Block]) -> list[Candidate]:
    """Every tag in the file, since a historian may well write all of one before the next."""
    samples: dict[str, list[str]] = {}
    names: dict[str, str] = {}
    units: dict[str, str] = {}
    for block in blocks:
        codes, tags = as_codes(block.cells[places["tag"]])
        for code, tag in enumerate(map(fold, tags)):
            cells = samples.setdefault(tag, [])
            names.setdefault(tag, tags[code].strip())
            limits.check_columns(file, len(samples), "tags")
            if len(cells) < _SAMPLES:
                found = (
                    block.cells[places["value"]].take(np.flatnonzero(codes == code)[:_SAMPLES]).to_pylist()
                )
                texts = (number_text(cell) if isinstance(cell, float) else str(cell) for cell in found)
                cells += [text.strip() for text, cell in zip(texts, found, strict=True) if cell is not None]
        if "unit" in places:
            unit_codes, spelt = as_codes(block.cells[places["unit"]])
            for pair in np.unique(codes * len(spelt) + unit_codes):
                tag, unit = fold(tags[pair // len(spelt)]), bare_unit(spelt[pair % len(spelt)].strip(" ."))
                if tag and unit and fold(units.setdefault(tag, unit)) != fold(unit):
                    raise InputError(
                        f"{file}: tag {quoted(names[tag])} changes its unit from {quoted(units[tag])} to "
                        f"{quoted(unit)}. Split the file there, and replay both parts together."
                    )
    return [
        Candidate(LogColumn(file, None, names[tag], cells[:5]), units.get(tag, ""), cells)
        for tag, cells in samples.items()
        if tag
    ]


def tag_numbers(cells: Arrow, tags: list[str]) -> NDArray[np.intp]:
    """Each row's place in a list of folded tags; -1 for another tag, and -2 for none."""
    codes, texts = as_codes(cells)
    places = {tag: at for at, tag in enumerate(tags)} | {"": -2}
    return np.array([places.get(fold(text), -1) for text in texts])[codes]  # type: ignore[no-any-return]


def marked_bad(cells: Arrow) -> Mask:
    codes, texts = as_codes(cells)
    return np.array([bool(_BAD.search(text.casefold())) for text in texts])[codes]  # type: ignore[no-any-return]
