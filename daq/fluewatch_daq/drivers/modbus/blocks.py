"""Takes a reply's data apart into the numbers of its cells."""

import struct
from collections.abc import Callable, Iterable

from fluewatch.plant.instruments.registers import LAYOUTS, STRUCT_CODES, Cell, swap_bytes
from fluewatch_daq.drivers.modbus.planner import Request

Unpacker = Callable[[bytes], Iterable[tuple[Cell, float]]]


def unpacker(request: Request) -> Unpacker:
    """A function from the data of a request's reply to each cell and its number."""
    cells, start = request.cells, request.address
    if request.table == "status_byte":
        return lambda data: [(cell, data[0]) for cell in cells]
    if request.table in ("coil", "discrete"):
        return lambda data: [(c, int.from_bytes(data, "little") >> (c.address - start) & 1) for c in cells]

    # Cells of one byte order that do not overlap come out in a single call.
    runs: list[list[Cell]] = []
    for cell in cells:
        run = next((r for r in runs if r[-1].order == cell.order and r[-1].end <= cell.address), None)
        if run is None:
            runs.append([cell])
        else:
            run.append(cell)
    layouts = [(run, _layout(run, start), LAYOUTS[run[0].order][1]) for run in runs]

    def unpack(data: bytes) -> list[tuple[Cell, float]]:
        pairs: list[tuple[Cell, float]] = []
        for run, layout, swapped in layouts:
            pairs += zip(run, layout.unpack_from(swap_bytes(data) if swapped else data), strict=True)
        return pairs

    return unpack


def _layout(run: list[Cell], start: int) -> struct.Struct:
    ends = [start, *(cell.end for cell in run)]
    codes = (
        f"{2 * (cell.address - end)}x{STRUCT_CODES[cell.type]}" for cell, end in zip(run, ends, strict=False)
    )
    return struct.Struct(LAYOUTS[run[0].order][0] + "".join(codes))
