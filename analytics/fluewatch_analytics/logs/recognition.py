"""Decides which column is which signal, and in what unit. What is open becomes a question, never a guess."""

import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from fluewatch.errors import InputError
from fluewatch.signals import Channel, find_signal, is_aux
from fluewatch.units import Unit, find_unit, match_unit, symbols
from fluewatch_analytics.logs.headers import Claim, Header, fold, read_header, split_words
from fluewatch_analytics.logs.mapping import LogColumn, Question, UnclearLogError, which_column
from fluewatch_analytics.logs.numbers import units_typed
from fluewatch_analytics.logs.options import LogOptions
from fluewatch_analytics.logs.vocabulary import SWITCH_WORDS


class Candidate(NamedTuple):
    """A column or tag that may hold a signal."""

    column: LogColumn
    unit: str
    """From a row or column of units, or empty."""
    cells: Sequence[str]


class Binding(NamedTuple):
    """A column or tag that does."""

    column: LogColumn
    channel: Channel
    unit: Unit
    cells: Sequence[str]


def matching(columns: Sequence[LogColumn], key: str | int) -> list[LogColumn]:
    """The columns that a user means by a header, a header without its unit, or a number."""
    wanted = fold(str(key))
    by_header = [column for column in columns if fold(column.header) == wanted and isinstance(key, str)]
    return (
        by_header
        or [column for column in columns if str(column.number) == wanted]
        or [column for column in columns if wanted and fold(read_header(column.header).name) == wanted]
    )


def apply_choices(columns: Sequence[LogColumn], options: LogOptions, names: Collection[str]) -> None:
    """Mark the columns that the options, and then the plant file, ignore or map to one of `names`."""
    layers: tuple[
        tuple[Literal["option", "plant file"], Mapping[str, str | int], Sequence[str | int]], ...
    ] = (
        ("option", options.settings.map, options.settings.ignore),
        ("plant file", options.kept.map, options.kept.ignore),
    )
    for origin, mapped, ignored in layers:
        for column in [column for key in ignored for column in matching(columns, key)]:
            if column.origin is None:
                column.origin, column.note = origin, "ignored"
        for signal, key in mapped.items():
            if signal not in names or (origin == "plant file" and signal in options.settings.map):
                continue
            found = [c for c in matching(columns, key) if origin == "option" or c.origin != "option"]
            if len(found) > 1:
                raise UnclearLogError(which_column(signal, found))
            for column in found:
                if column.origin == origin:
                    use = f"mapped to {column.signal}" if column.signal else "ignored"
                    text = f"{column.file}: {column.title} cannot be {signal}: it is also {use}. Choose one."
                    raise UnclearLogError(Question(text, "map", signal))
                column.signal, column.origin, column.note = signal, origin, ""


def bind(candidates: Sequence[Candidate], options: LogOptions) -> tuple[list[Binding], list[Question]]:
    """Recognise the headers that the user left alone, and settle the unit of every signal."""
    site_words = _site_words([candidate.column.header for candidate in candidates])
    headers = {id(c.column): read_header(c.column.header, site_words) for c in candidates}
    questions = list(_recognise(candidates, headers, options))
    bindings = []
    for candidate in candidates:
        column = candidate.column
        if column.signal:
            try:
                unit = _settle_unit(column.signal, candidate, headers[id(column)], options)
            except UnclearLogError as error:
                questions += error.mapping.questions
                continue
            column.unit = unit.symbol
            bindings.append(Binding(column, Channel(column.signal, unit.base), unit, candidate.cells))
    return bindings, questions


def _site_words(headers: Sequence[str]) -> frozenset[str]:
    starts = Counter(word for header in headers for word in set(split_words(header)[:2]))
    return frozenset(word for word, count in starts.items() if count > 2 and 4 * count >= 3 * len(headers))


def _recognise(
    candidates: Sequence[Candidate], headers: Mapping[int, Header], options: LogOptions
) -> Iterator[Question]:
    taken = {candidate.column.signal: candidate.column for candidate in candidates}
    claims: dict[str, list[tuple[Claim, LogColumn]]] = {}
    for candidate in candidates:
        header = headers[id(candidate.column)]
        if candidate.column.origin is None and header.signal:
            claim = _weigh(header.signal, header, candidate, options)
            claims.setdefault(header.signal, []).append((claim, candidate.column))
    for signal, claimed in claims.items():
        best = max(claim for claim, _ in claimed)
        winners = [column for claim, column in claimed if claim == best and best > Claim.HINT]
        if signal not in taken and len(winners) == 1:
            winners[0].signal, winners[0].origin = signal, "header"
        elif signal not in taken and winners:
            yield which_column(signal, winners)
        for claim, column in claimed:
            if column.signal is None and claim > Claim.NONE:
                column.suggestion = signal


def _weigh(signal: str, header: Header, candidate: Candidate, options: LogOptions) -> Claim:
    """A header's claim, once its unit and cells have had their say."""
    if header.claim == Claim.OWN_NAME or signal in options.settings.unit:
        return header.claim
    said = _unit_said(candidate, header)
    forms = find_signal(signal).forms
    if said and not match_unit(said, forms):
        other_quantity = any(match_unit(said, [base]) for base in ("kg/h", "kg", "L", "kW", "kJ", "s", "Pa"))
        if other_quantity or header.claim < Claim.ORDINARY:
            return Claim.NONE
    if signal in ("o2", "co2") and fold(said or "") in ("ppm", "ppb"):
        return Claim.HINT  # in the water or the room
    if signal == "burner_on" and not all(fold(c) in ("0", "1", *SWITCH_WORDS) for c in candidate.cells[:50]):
        return Claim.HINT if header.claim == Claim.STAND_IN else header.claim
    if header.claim == Claim.STAND_IN and not said and forms[0] not in ("degC", ""):
        return Claim.HINT
    return header.claim


def _unit_said(candidate: Candidate, header: Header) -> str | None:
    return header.unit or candidate.unit or next(iter(units_typed(candidate.cells[:50])), None)


def _settle_unit(signal: str, candidate: Candidate, header: Header, options: LogOptions) -> Unit:
    column, forms = candidate.column, find_signal(signal).forms
    said = _unit_said(candidate, header)
    given = options.settings.unit.get(signal)
    if given is None and (column.origin == "plant file" or not said or signal not in options.kept.map):
        given = options.kept.unit.get(signal)
    if is_aux(signal):
        symbol = (given or said or "")[:24]
        return Unit(symbol, symbol, 1)
    if given is not None:
        try:
            unit = find_unit(given, forms)
        except InputError as error:
            raise UnclearLogError(Question(f"--unit {signal}: {error}", "unit", signal, forms)) from None
        if said and match_unit(said, forms) not in (None, unit):
            column.note = f"the file says {said}"
        return unit
    if forms == ("",):
        return Unit("", "", 1)
    if not said and forms[0] == "%":
        said, column.note = "%", "no unit given"
    # "O2 wet [%]" and "Pressure abs [bar]" keep part of the unit in the name.
    if said and (plain := match_unit(said, forms)):
        qualified = (match_unit(f"{plain.symbol} {word}", forms) for word in sorted(header.qualifiers))
        return next(filter(None, qualified), plain)
    raise UnclearLogError(_what_unit(signal, column, said, forms))


def _what_unit(signal: str, column: LogColumn, said: str | None, forms: Sequence[str]) -> Question:
    usual = ("barg", "bara", "psig") if "barg" in forms else symbols(forms[0]) if len(forms) == 1 else forms
    trouble = (
        f"has the unit {said!r}, which does not fit {signal}" if said else f"is {signal}, but has no unit"
    )
    text = (
        f"{column.file}: {column.title} {trouble}. Give --unit {signal}=UNIT, such as "
        f"{', '.join(usual[:4])}, or leave it out with --ignore {shlex.quote(repr(column.key)[1:-1])}."
    )
    return Question(text, "unit", signal, tuple(symbol for form in forms for symbol in symbols(form)))
