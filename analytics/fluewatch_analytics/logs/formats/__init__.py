"""Opens a file as a grid of cells. Its first bytes say what it is, since endings often lie."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from fluewatch.errors import InputError
from fluewatch.plant.log import LogSettings
from fluewatch_analytics.logs import limits
from fluewatch_analytics.logs.formats.grid import Grid
from fluewatch_analytics.logs.formats.text import TextGrid

_GZIP, _PARQUET = b"\x1f\x8b", b"PAR1"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_grid(path: Path, name: str, settings: LogSettings) -> Grid:
    if not path.is_file():
        what = "is not a plain file" if path.exists() else "no such file"
        raise InputError(f"{name}: {what}. Give the path of a CSV, Excel or Parquet file.")
    start = next(_pieces(path, name), (b"", 1))[0][:4]
    if start != _PARQUET and start not in _WORKBOOKS:
        return TextGrid(name, lambda: _pieces(path, name), settings)
    source: Path | io.BytesIO = path
    with path.open("rb") as file:
        if file.read(2) == _GZIP:
            source = io.BytesIO(b"".join(piece for piece, _ in _pieces(path, name, limits.WHOLE_BYTES)))
    if start == _PARQUET:
        from fluewatch_analytics.logs.formats.parquet import ParquetGrid

        return ParquetGrid(name, source)
    from fluewatch_analytics.logs.formats.workbook import SheetGrid

    return SheetGrid(name, source, settings)


def _pieces(path: Path, name: str, most: int = 2**62) -> Iterator[tuple[bytes, float]]:
    """The file's bytes, unpacked, each piece with the share of the file that has been read."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.peek(2)[:2] != _GZIP:
            while piece := file.read(limits.LINE_BYTES):
                yield piece, file.tell() / max(size, file.tell())
            return
        most = min(most, limits.unpacked_limit(size))
        try:
            with gzip.open(file) as unpacked:
                while piece := unpacked.read(limits.LINE_BYTES):
                    # Going by the bytes used so far refuses at once what would pass the limit later.
                    limits.check_unpacked(
                        name, unpacked.tell(), min(most, limits.unpacked_limit(file.tell()))
                    )
                    yield piece, file.tell() / size
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{name}: this gzip file is cut short or damaged. Copy it again.") from None
