"""A worked sheet as lines for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence

from fluewatch_app.calc.sheet import Line, Sheet, Step, shown

_WIDTH = 100


def _columns(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, right, strict=True)
        yield "  " + "  ".join(cell.rjust(n) if flush else cell.ljust(n) for cell, n, flush in cells).rstrip()


def _figures(lines: Sequence[Line], how: bool = True) -> Iterator[str]:
    rows = [(line.label, shown(line.value), line.unit, line.how if how else "") for line in lines]
    return _columns(rows, (False, True, False, False))


def _wrapped(text: str, mark: str = "") -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=f"  {mark}", subsequent_indent=" " * (2 + len(mark)))


def _step(step: Step) -> Iterator[str]:
    yield from _figures(step.lines)
    for table in step.tables:
        if step.lines or table is not step.tables[0]:
            yield ""
        rows = [list(table.columns.values()), *([shown(cell) for cell in row] for row in table.rows)]
        yield from _columns(rows, [not isinstance(cell, str) for cell in table.rows[0]])
    if step.plot:
        yield from ("", *(f"  {line}" for line in step.plot))
    for verdict in step.verdicts:
        yield from _wrapped(f"{verdict.label}: {verdict.text}", "pass  " if verdict.passed else "FAIL  ")
    for note in step.notes:
        yield from _wrapped(note, "- ")


def sheet_lines(sheet: Sheet) -> Iterator[str]:
    yield from (sheet.title, "", "Inputs", *_columns(sheet.inputs, (False, False)))
    for number, step in enumerate(sheet.steps, 1):
        yield from ("", f"{number}. {step.title}", *_step(step))
    yield from ("", "Results", *_figures(sheet.results, how=False))
    for conclusion in sheet.conclusions:
        yield from _wrapped(conclusion)
    if sheet.warnings:
        yield from ("", "Warnings")
    for warning in sheet.warnings:
        yield from _wrapped(warning, "! ")
