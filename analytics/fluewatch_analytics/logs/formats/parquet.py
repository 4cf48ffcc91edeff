"""Parquet files, whose cells already have types."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from fluewatch.errors import InputError
from fluewatch_analytics.logs import limits
from fluewatch_analytics.logs.arrays import Arrow
from fluewatch_analytics.logs.formats.grid import BLOCK_ROWS, HEAD_ROWS, Block, Grid, Wanted, number_text


class ParquetGrid(Grid):
    header_row = 1

    def __init__(self, name: str, source: Path | io.BytesIO) -> None:
        self.name, self._source = name, source
        with self._open() as file:
            names = file.schema_arrow.names
            limits.check_columns(name, len(names))
            for group in map(file.metadata.row_group, range(file.num_row_groups)):
                limits.check_unpacked(name, group.total_byte_size, limits.WHOLE_BYTES)
            first = next(file.iter_batches(HEAD_ROWS), None)
            columns = [_texts(_plain(column)) for column in first.columns] if first else []
        self.head = [[name.strip() for name in names], *map(list, zip(*columns, strict=True))]

    def blocks(self, wanted: Wanted) -> Iterator[Block]:
        start = 1
        with self._open() as file:
            for batch in file.iter_batches(BLOCK_ROWS):
                cells = {at: _plain(batch.column(at)) for at in wanted.columns}
                yield Block(start, len(batch), cells, (start - 1 + len(batch)) / file.metadata.num_rows)
                start += len(batch)

    @contextmanager
    def _open(self) -> Iterator[pyarrow.parquet.ParquetFile]:
        try:
            with pyarrow.parquet.ParquetFile(self._source) as file:
                yield file
        except (pa.ArrowException, OSError, UnicodeError):
            raise InputError(
                f"{self.name}: this Parquet file is cut short or damaged. Copy it again."
            ) from None


def _plain(column: Arrow) -> Arrow:
    """A column as numbers, timestamps or text."""
    kind = column.type
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("ms", "UTC" if kind.tz else None), safe=False)
    if pa.types.is_float32(kind):
        column = column.cast(pa.string())  # by its shortest digits, so that 3276.6 stays 3276.6
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64())
    if pa.types.is_duration(kind):
        return column.cast(pa.duration("ms"), safe=False)
    if pa.types.is_integer(kind):
        return column
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.nulls(len(column), pa.string())


def _texts(column: Arrow) -> list[str]:
    if pa.types.is_duration(column.type):
        seconds = [(cell or 0) // 1000 for cell in column.cast(pa.int64()).to_pylist()]
        return [f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
    if pa.types.is_floating(column.type):
        return ["" if cell is None else number_text(cell) for cell in column.to_pylist()]
    return [(cell or "").strip() for cell in column.cast(pa.string()).to_pylist()]
