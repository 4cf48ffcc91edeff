"""Sizes far above real use, beyond which a file is refused before it fills the memory or the disk."""

from fluewatch.errors import InputError

LINE_BYTES = 1_000_000
COLUMNS = 5_000
WHOLE_BYTES = 2 * 10**9
"""Unpacked, for what must be in memory at once: a workbook, or a row group of Parquet."""
SHEET_CELLS = 50_000_000


def unpacked_limit(packed: int) -> int:
    """The most that a compressed file may unpack to. Real logs shrink 3 to 30 times."""
    return min(max(200 * packed, 50 * 10**6), 50 * 10**9)


def check_unpacked(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name}: unpacks to over {limit // 10**6:,} MB, the limit for this file. "
            "If it really is a log, give it as plain CSV."
        )


def check_columns(name: str, count: int, what: str = "columns") -> None:
    if count > COLUMNS:
        raise InputError(f"{name}: has over {COLUMNS:,} {what}, the limit. Export only the boiler's.")
