"""Excel workbooks. Only the stored values are read, so no macro or formula ever runs."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError

from fluewatch.errors import InputError, suggest
from fluewatch.plant.log import LogSettings
from fluewatch_analytics.logs import limits
from fluewatch_analytics.logs.formats.grid import (
    BLOCK_ROWS,
    HEAD_ROWS,
    Block,
    Grid,
    Rows,
    Wanted,
    by_column,
    number_text,
)
from fluewatch_analytics.logs.headers import read_header
from fluewatch_analytics.logs.layout import is_value
from fluewatch_analytics.logs.mapping import Question, UnclearLogError, quoted

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')


class SheetGrid(Grid):
    def __init__(self, name: str, source: Path | io.BytesIO, settings: LogSettings) -> None:
        self.name = name
        with _refusing_damage(name), source.open("rb") if isinstance(source, Path) else source as file:
            if zipfile.is_zipfile(file) and file.seek(0) == 0 and file.read(2) == b"PK":
                with zipfile.ZipFile(file) as archive:
                    _check_size(name, archive)
            file.seek(0)
            with CalamineWorkbook.from_filelike(file) as book:
                title = self._choose(book, settings.sheet)
                self._sheet = book.get_sheet_by_name(title)
                if len(book.sheet_names) > 1:
                    self.remarks = [f"Sheet {quoted(title)} was read. Choose another with --sheet."]
            limits.check_columns(name, self._sheet.width)
            self.head = list(islice(_rows(self._sheet), HEAD_ROWS))

    def blocks(self, wanted: Wanted) -> Iterator[Block]:
        remaining, start = islice(_rows(self._sheet), wanted.start, None), wanted.start
        while rows := list(islice(remaining, BLOCK_ROWS)):
            done = min((start + len(rows)) / self._sheet.height, 1)
            yield Block(start, len(rows), by_column(rows, wanted.columns), done)
            start += len(rows)

    def _choose(self, book: CalamineWorkbook, asked: str | int | None) -> str:
        titles = book.sheet_names
        if asked is not None:
            wanted = str(asked).strip().casefold()
            by_key = {str(at): title for at, title in enumerate(titles, 1)}
            by_key |= {title.strip().casefold(): title for title in titles}
            if wanted in by_key:
                return by_key[wanted]
            text = f"{self.name}: --sheet: no sheet is named {asked!r}. {suggest(wanted, titles)}"
            raise UnclearLogError(Question(text, "sheet", choices=tuple(titles)))
        if len(titles) == 1:
            return titles[0]
        heads = {title: list(islice(_rows(book.get_sheet_by_name(title)), 60)) for title in titles}
        tables = [title for title, head in heads.items() if any(sum(map(is_value, r)) > 1 for r in head)]
        logs = [title for title in tables if _names_signals(heads[title])] or tables or titles[:1]
        if len(logs) > 1:
            text = (
                f"{self.name}: several sheets hold a table: {', '.join(map(quoted, logs))}. "
                "Choose one with --sheet NAME."
            )
            raise UnclearLogError(Question(text, "sheet", choices=tuple(logs)))
        return logs[0]


def _names_signals(head: Rows) -> bool:
    return any(sum(bool(read_header(cell).signal) for cell in row if not is_value(cell)) > 1 for row in head)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InputError(f"{name}: the workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic in the reader's Rust code is no `Exception`, and cannot be imported.
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError)
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name}: this is not a workbook that can be read. If it is a zip archive, unpack it; "
            "otherwise open it in Excel and save it again as xlsx or CSV."
        ) from None


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell in a far corner would fill the memory."""
    parts = archive.infolist()
    most = min(limits.WHOLE_BYTES, limits.unpacked_limit(sum(part.compress_size for part in parts)))
    limits.check_unpacked(name, sum(part.file_size for part in parts), most)
    for part in parts:
        if not re.search(r"worksheets/[^/]+\.xml$", part.filename):
            continue
        width, height, last = 0, 0, b""
        with archive.open(part) as sheet:
            while piece := sheet.read(limits.LINE_BYTES):
                cells = _FILLED_CELL.findall(last + piece)
                last = piece[-200:]
                width = max([width, *map(_column_number, {letters for letters, _ in cells})])
                height = max(height, int(cells[-1][1]) if cells else 0)
                limits.check_columns(name, width)
                if width * height > limits.SHEET_CELLS:
                    raise InputError(
                        f"{name}: a sheet spans over {limits.SHEET_CELLS:,} cells, the limit. "
                        "Delete stray cells far from the table, or save it as CSV."
                    )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    """Rows from A1, so that their numbers are those that Excel shows."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for row in sheet.iter_rows():
        yield margin + [_text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, date):  # which is also how midnight comes
        return f"{cell.isoformat()}T00:00:00"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell).strip()
