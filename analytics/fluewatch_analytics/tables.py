"""Writes tables as CSV, Excel or Parquet, a block at a time. Text stays text and is never a formula."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fluewatch.errors import InputError
from fluewatch.signals import State, describe
from fluewatch_analytics.frames import Results, Times
from fluewatch_analytics.zones import utc_offsets

_SHEET_ROWS = 1_048_576
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Labels(NamedTuple):
    """A column of text with few different values: each row holds an index into `texts`."""

    codes: NDArray[np.integer[Any]]
    texts: Sequence[str]


Cells = NDArray[Any] | Labels | Sequence[str] | Sequence[float]
"""Numbers (NaN is an empty cell), text, or times from `instants`."""


def instants(time: Times) -> NDArray[np.datetime64]:
    """UTC milliseconds as a column of times."""
    return time.astype("datetime64[ms]")


def result_columns(results: Results, names: Sequence[str] | None = None) -> dict[str, Cells]:
    """Time, state and the named values (by default all), headed `name [unit]`. Absent ones are empty."""
    columns: dict[str, Cells] = {} if results.time is None else {"time": instants(results.time)}
    columns["state"] = Labels(results.state, [state.text for state in State])
    empty = np.full(results.rows, np.nan)
    for name in results.values if names is None else names:
        columns[describe(name).header] = results.values.get(name, empty)
    return columns


class _Format(Protocol):
    def write(self, block: Any) -> None: ...
    def close(self) -> None: ...


class Table:
    """A table that is being written. Every block has the same headers, in the same order."""

    def __init__(self, file: _Format) -> None:
        self._file = file
        self.rows = 0

    def write(self, columns: Mapping[str, Cells]) -> None:
        """Add rows. A first block with no rows still writes the headers."""
        block = pa.record_batch([_as_arrow(cells) for cells in columns.values()], names=list(columns))
        self._file.write(block)
        self.rows += block.num_rows


@contextmanager
def open_table(path: Path, zone: tzinfo = UTC) -> Iterator[Table]:
    """Write the kind of table that the file's ending names, with times in `zone`.

    The file appears only once it is whole, so a failure leaves an older one as it was.
    """
    kinds: dict[str, Callable[[Path, tzinfo], _Format]]
    kinds = {".csv": _Text, ".tsv": _Text, ".xlsx": _Workbook, ".parquet": _Parquet}
    if path.suffix.lower() not in kinds:
        raise InputError(f"{path}: cannot tell what to write. End the name in .csv, .tsv, .xlsx or .parquet.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Make it, or choose another.")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write in {path.parent}. Choose another folder.")
    with TemporaryDirectory(dir=path.parent, prefix=".fluewatch-") as folder:
        partial = Path(folder) / path.name
        file = kinds[path.suffix.lower()](partial, zone)
        try:
            yield Table(file)
        except BaseException:
            with suppress(Exception):
                file.close()
            raise
        file.close()
        try:
            partial.replace(path)
        except PermissionError:
            raise InputError(
                f"{path}: cannot replace it. Close it in the program that has it open."
            ) from None


def _as_arrow(cells: Cells) -> Any:
    if isinstance(cells, Labels):
        return pa.DictionaryArray.from_arrays(
            pa.array(cells.codes.astype(np.int32)), pa.array(cells.texts, pa.string())
        )
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        return pa.array(cells, pa.float64(), mask=~np.isfinite(cells))
    array = pa.array(cells, from_pandas=True)  # reads NaN and NaT as empty
    return array.dictionary_encode() if pa.types.is_string(array.type) else array


def _local(column: Any, zone: tzinfo) -> tuple[Any, Times]:
    """Times as the clock on the wall showed them, and their offsets in milliseconds."""
    numbers = column.cast(pa.timestamp("ms")).cast(pa.int64())
    offsets = utc_offsets(numbers.fill_null(pc.min(numbers).as_py() or 0).to_numpy(), zone)
    return pc.add(numbers, pa.array(offsets)), offsets


class _Text:
    def __init__(self, path: Path, zone: tzinfo) -> None:
        self._file, self._zone = path.open("wb"), zone
        self._separator = "\t" if path.suffix.lower() == ".tsv" else ","

    def write(self, block: Any) -> None:
        if self._file.tell() == 0:
            self._file.write((self._separator.join(map(self._quote, block.schema.names)) + "\n").encode())
        if block.num_rows:
            fields = [self._as_text(column).fill_null("") for column in block.columns]
            fields[-1] = pc.binary_join_element_wise(fields[-1], "\n", "")
            lines = pc.binary_join_element_wise(*fields, self._separator)
            self._file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])

    def close(self) -> None:
        self._file.close()

    def _quote(self, text: str) -> str:
        if text.startswith(_FORMULA_STARTS):
            text = f"'{text}"  # or a spreadsheet would run it
        if any(mark in text for mark in (self._separator, ";", '"', "\n", "\r")):
            return '"' + text.replace('"', '""') + '"'
        return text

    def _as_text(self, column: Any) -> Any:
        if pa.types.is_dictionary(column.type):
            texts = pa.array(map(self._quote, column.dictionary.to_pylist()), pa.string())
            return texts.take(column.indices)
        if pa.types.is_timestamp(column.type):
            local, offsets = _local(column, self._zone)
            clock = pc.binary_replace_slice(local.cast(pa.timestamp("ms")).cast(pa.string()), 10, 11, "T")
            minutes, codes = np.unique(offsets // 60_000, return_inverse=True)
            ends = [
                f"{'+-'[m < 0]}{abs(m) // 60:02}:{abs(m) % 60:02}" if m else "Z" for m in minutes.tolist()
            ]
            return pc.binary_join_element_wise(clock, pa.array(ends).take(codes), "")
        return column.cast(pa.string())


class _Workbook:
    """Excel has no time zones, so times are local. Rows beyond one sheet go on in the next."""

    def __init__(self, path: Path, zone: tzinfo) -> None:
        import xlsxwriter

        self._book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": str(path.parent)})
        self._zone = zone
        self._time_format = self._book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self._bold = self._book.add_format({"bold": True})
        self._sheet: Any = None
        self._row = 0

    def write(self, block: Any) -> None:
        if self._sheet is None:
            self._start_sheet(block.schema)
        styles = [self._time_format if pa.types.is_timestamp(kind) else None for kind in block.schema.types]
        for row in zip(*(self._as_cells(column) for column in block.columns), strict=True):
            if self._row == _SHEET_ROWS:
                self._start_sheet(block.schema)
            for place, cell in enumerate(row):
                if isinstance(cell, str):
                    self._sheet.write_string(self._row, place, cell)
                elif cell is not None:
                    self._sheet.write_number(self._row, place, cell, styles[place])
            self._row += 1

    def close(self) -> None:
        self._book.close()

    def _start_sheet(self, schema: Any) -> None:
        self._sheet, self._row = self._book.add_worksheet(), 1
        self._sheet.freeze_panes(1, 0)
        for place, field in enumerate(schema):
            header = f"{field.name} [{self._zone}]" if pa.types.is_timestamp(field.type) else field.name
            self._sheet.set_column(place, place, max(len(header) + 2, 20))
            self._sheet.write_string(0, place, header, self._bold)

    def _as_cells(self, column: Any) -> list[Any]:
        if pa.types.is_timestamp(column.type):
            local, _ = _local(column, self._zone)
            column = pc.add(pc.divide(local.cast(pa.float64()), 86_400_000), 25569)  # days since 1899-12-30
        return list(column.to_pylist())


class _Parquet:
    def __init__(self, path: Path, zone: tzinfo) -> None:
        self._path, self._zone = path, zone
        self._writer: Any = None

    def write(self, block: Any) -> None:
        table = pa.table([self._plain(column) for column in block.columns], names=block.schema.names)
        self._open(table.schema).write_table(table.cast(self._writer.schema))

    def close(self) -> None:
        self._open(pa.schema([])).close()

    def _open(self, schema: Any) -> Any:
        import pyarrow.parquet

        if self._writer is None:
            self._writer = pyarrow.parquet.ParquetWriter(self._path, schema, compression="zstd")
        return self._writer

    def _plain(self, column: Any) -> Any:
        if pa.types.is_timestamp(column.type):
            return column.cast(pa.timestamp("ms", str(self._zone)))
        if pa.types.is_dictionary(column.type) or pa.types.is_null(column.type):
            return column.cast(pa.string())
        return column
