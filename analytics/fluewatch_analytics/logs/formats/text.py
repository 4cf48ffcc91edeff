"""CSV and its relatives, read a megabyte at a time.

Arrow parses each piece. One that it cannot take, for a ragged row or a stray quote, goes through
Python's slower and more forgiving reader.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from fluewatch.errors import InputError
from fluewatch.plant.log import LogSettings
from fluewatch_analytics.logs import limits
from fluewatch_analytics.logs.arrays import Arrow
from fluewatch_analytics.logs.formats.ahead import map_ahead
from fluewatch_analytics.logs.formats.encodings import guess_code_page, marked_encoding
from fluewatch_analytics.logs.formats.grid import HEAD_ROWS, Block, Grid, Rows, Wanted, by_column
from fluewatch_analytics.logs.layout import is_value

Pieces = Iterator[tuple[bytes, float]]

# The rarer marks come first: a file that splits well at semicolons has its commas inside numbers.
_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_LINE_END = re.compile(rb"\r\n|\r|\n")
_CELL_LINES = 20


class TextGrid(Grid):
    def __init__(self, name: str, pieces: Callable[[], Pieces], settings: LogSettings) -> None:
        self.name, self._pieces = name, pieces
        start = next(pieces(), (b"", 1))[0]
        encoding = settings.encoding or marked_encoding(start)
        if encoding is None:
            encoding = guess_code_page(start, map(str, [*settings.map.values(), *settings.ignore]))
            self.remarks = [f"The text was read as {encoding}. If its letters look wrong, give --encoding."]
        self._encoding = codecs.lookup(encoding).name
        text = b"".join(chunk for chunk, _ in islice(self._chunks(), 2)).decode(errors="replace")
        self._refuse_what_is_no_table(text)
        if _rows_are_quoted_whole(text):
            raise InputError(
                f"{name}: each row is one cell in quotes, as when Excel saves a CSV that it did not split. "
                "Use the logger's own file, or split the column with Data, Text to Columns."
            )
        self._separator = _SEPARATORS[settings.separator] if settings.separator else _find_separator(text)
        self.usual_mark = "." if self._separator == "," else None
        self.head, self._lines_before = [], [0]
        for row, lines in islice(self._parse(text, 0), HEAD_ROWS):
            limits.check_columns(name, len(row))
            self.head.append([cell.strip() for cell in row])
            self._lines_before.append(lines)

    def blocks(self, wanted: Wanted) -> Iterator[Block]:
        start, plain = wanted.start, True

        def parse(piece: tuple[bytes, float]) -> tuple[bytes, float, dict[int, Arrow] | None]:
            return *piece, self._by_arrow(piece[0], wanted) if plain else None

        for chunk, done, cells in map_ahead(parse, self._chunks_below(self._lines_before[start])):
            # A logger that writes `Bad` once will do so again, so we do not parse every piece twice.
            plain = plain and cells is not None
            if not plain:
                cells = self._by_arrow(chunk, wanted._replace(numeric=()))
            if cells:
                block = Block(start, len(cells[wanted.columns[0]]), cells, done)
            else:
                block = self._by_python(chunk, wanted._replace(start=start), done)
            start += block.rows
            yield block

    def _chunks_below(self, lines: int) -> Pieces:
        for chunk, done in self._chunks():
            if lines:
                ends = [found.end() for found in islice(_LINE_END.finditer(chunk), lines)]
                chunk, lines = chunk[ends[-1] :] if len(ends) == lines else b"", lines - len(ends)
            if chunk:
                yield chunk, done

    def _chunks(self) -> Pieces:
        """The file as UTF-8, in pieces that end where a row does."""
        decoder = codecs.getincrementaldecoder(self._encoding)("replace")
        rest, first = b"", True
        for piece, done in self._pieces():
            if self._encoding != "utf-8":
                try:
                    piece = decoder.decode(piece).encode(errors="replace")
                except UnicodeError:
                    raise InputError(f"{self.name}: is not {self._encoding}. Change --encoding.") from None
            if first:
                piece, first = piece.removeprefix(codecs.BOM_UTF8), False
            # A power cut leaves runs of zero bytes, and DOS ends a file with Ctrl-Z.
            data = rest + (piece.translate(None, b"\0\x1a") if b"\0" in piece or b"\x1a" in piece else piece)
            if len(data) > limits.LINE_BYTES and not _LINE_END.search(data, 0, limits.LINE_BYTES + 1):
                raise InputError(
                    f"{self.name}: has a line of over {limits.LINE_BYTES:,} bytes, the limit. "
                    "Export it as a table with one row to a line."
                )
            cut = _last_row_end(data)
            rest = data[cut:]
            if cut:
                yield data[:cut], done
        if rest:
            yield rest, 1.0

    def _refuse_what_is_no_table(self, text: str) -> None:
        start = text[:4000].lstrip()
        if not start:
            raise InputError(f"{self.name}: the file is empty. Export the log again.")
        binary = len(re.findall(r"[\x01-\x08\x0e-\x1f]", start)) > max(len(start) // 40, 4)
        if binary or re.match(r'%PDF|<(!doctype|html|\?xml|table)|\[?\s*\{\s*"', start, re.IGNORECASE):
            raise InputError(f"{self.name}: this is not a table. Save it as CSV, Excel (xlsx) or Parquet.")

    def _by_arrow(self, chunk: bytes, wanted: Wanted) -> dict[int, Arrow] | None:
        if self._separator == " " or max(wanted.columns) >= wanted.width:
            return None
        kinds = {str(at): pa.float64() if at in wanted.numeric else pa.string() for at in wanted.columns}
        names = [str(at) for at in range(wanted.width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(chunk),
                pyarrow.csv.ReadOptions(use_threads=False, block_size=len(chunk) + 1, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self._separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=kinds,
                    include_columns=list(kinds),
                    null_values=[""],
                    strings_can_be_null=True,
                    decimal_point=wanted.mark,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if b'"' in chunk and (
            self._separator.encode() + b' "' in chunk or table.num_rows != len(chunk.splitlines())
        ):
            return None
        columns = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table]
        return dict(zip(wanted.columns, columns, strict=True))

    def _by_python(self, chunk: bytes, wanted: Wanted, done: float) -> Block:
        rows = [row for row, _ in self._parse(chunk.decode(errors="replace"), wanted.start)]
        broken = {
            at: "more cells than the table has columns"
            for at, row in enumerate(rows)
            if len(row) > wanted.width and any(cell.strip() for cell in row[wanted.width :])
        }
        if not chunk.endswith((b"\n", b"\r")) and 1 < len(rows[-1]) <= max(wanted.columns):
            broken[len(rows) - 1] = "cut short"
        return Block(wanted.start, len(rows), by_column(rows, wanted.columns), done, broken)

    def _parse(self, text: str, start: int) -> Iterator[tuple[list[str], int]]:
        """Each row, and the lines used so far."""
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=self._separator, skipinitialspace=True)
        lines = 0
        try:
            for row in reader:
                if reader.line_num - lines > 1 and _swallows_rows(row, self._separator):
                    raise csv.Error
                lines, start = reader.line_num, start + 1
                yield row, lines
        except csv.Error:
            raise InputError(
                f'{self.name}: row {start + 1} has a quote (") that is never closed, or a cell of over '
                f"{csv.field_size_limit():,} characters. Mend that row."
            ) from None


def _rows_are_quoted_whole(text: str) -> bool:
    rows = [re.fullmatch(r'"((?:[^"]|"")*)"', line) for line in text[:20_000].splitlines()[:3]]
    return len(rows) > 1 and all(row and len(re.findall("[,;\t]", row[1])) > 1 for row in rows)


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds rows of the table, and not a remark."""
    lines = [line for cell in row for line in cell.splitlines()[1:]]
    return any(sum(map(is_value, line.split(separator))) >= 2 for line in lines)


def _last_row_end(data: bytes) -> int:
    """Where the last whole line ends, outside quotes where that can be told."""

    def before(end: int) -> int:
        newline = data.rfind(b"\n", 0, end)
        return max(newline, data.rfind(b"\r", newline + 1, max(end - 1, 0))) + 1

    last = cut = before(len(data))
    quotes = data.count(b'"', 0, cut) if b'"' in data else 0
    for _ in range(_CELL_LINES):
        if quotes % 2 == 0:
            return cut or last
        cut, later = before(max(cut - 1, 0)), cut
        quotes -= data.count(b'"', cut, later)
    return last


def _find_separator(text: str) -> str:
    if declared := re.match(r'"?sep=([,;|\t])', text, re.IGNORECASE):
        return declared[1]
    lines = text[:200_000].splitlines()[:150]

    def table_rows(separator: str) -> int:
        try:
            rows: Rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0
        return sum(len(row) > 1 and any(is_value(cell.strip()) for cell in row[:30]) for row in rows)

    counts = {mark: table_rows(mark) for mark in _SEPARATORS.values() if mark != " "}
    if most := max(counts.values()):
        return next(mark for mark, count in counts.items() if 2 * count > most)
    commonest = max(counts, key=text.count)
    return " " if table_rows(" ") else commonest if commonest in text else ","
