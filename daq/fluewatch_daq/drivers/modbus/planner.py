"""Merges the cells that a device must give into as few requests as it allows."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

from fluewatch.plant.instruments.instrument import Instrument
from fluewatch.plant.instruments.links import Link
from fluewatch.plant.instruments.registers import FUNCTIONS, Cell

_MOST_BITS = 2000
# On a serial line a request of its own costs 20 characters and the device's time to answer.
_WORTH_BRIDGING = 16  # registers


class Request(NamedTuple):
    """One read. It starts at a cell, ends with one, and splits none."""

    table: str
    address: int
    size: int
    cells: tuple[Cell, ...]

    @classmethod
    def covering(cls, cells: Iterable[Cell]) -> "Request":
        ordered = tuple(sorted(cells))
        first = ordered[0]
        return cls(first.table, first.address, max(cell.end for cell in ordered) - first.address, ordered)

    @property
    def function(self) -> int:
        return FUNCTIONS[self.table]

    @property
    def pdu(self) -> bytes:
        if self.table == "status_byte":
            return bytes([self.function])
        return struct.pack(">BHH", self.function, self.address, self.size)

    @property
    def data_size(self) -> int:
        """The bytes of data in the reply."""
        return 2 * self.size if self.table in ("input", "holding") else (self.size + 7) // 8

    @property
    def reply_head(self) -> bytes:
        """What comes before the data in the reply."""
        return self.pdu if self.table == "status_byte" else bytes([self.function, self.data_size])

    def wire_time(self, link: Link) -> float:
        """Seconds that the request, its reply and their silences take on a serial line."""
        content = len(self.pdu) + len(self.reply_head) + self.data_size + 2
        characters = 2 * content + 10 if link.scheme == "modbus-ascii" else content + 4
        return characters * link.character_time + 2 * link.silence

    def halves(self) -> list["Request"]:
        """Two smaller requests, or none if this one cannot be made smaller."""
        cells = self.cells
        cuts = [n for n in range(1, len(cells)) if max(c.end for c in cells[:n]) <= cells[n].address]
        if not cuts:
            return []
        # An address that nothing asked for is the likeliest to be missing.
        cut = min(cuts, key=lambda n: (cells[n - 1].end >= cells[n].address, abs(2 * n - len(cells))))
        return [Request.covering(cells[:cut]), Request.covering(cells[cut:])]

    def __str__(self) -> str:
        if self.table == "status_byte":
            return "the status byte"
        return f"{self.table} {self.address}" + (f"-{self.address + self.size - 1}" if self.size > 1 else "")


def plan(instrument: Instrument) -> list[Request]:
    """The requests of one poll."""
    groups: list[list[Cell]] = []
    for cell in sorted(slot for slot in instrument.slots() if isinstance(slot, Cell)):
        if groups and _joins(Request.covering(groups[-1]), cell, instrument):
            groups[-1].append(cell)
        else:
            groups.append([cell])
    return [Request.covering(group) for group in groups]


def _joins(request: Request, cell: Cell, instrument: Instrument) -> bool:
    settings = instrument.settings
    limit = settings.max_registers if cell.table in ("input", "holding") else _MOST_BITS
    if cell.table != request.table or cell.end - request.address > limit:
        return False
    between = set(range(request.address + request.size, cell.address))
    if between.intersection(settings.holes):
        return False
    if len(between) <= settings.read_across:
        return True
    known = {a for c in instrument.declared if c.table == cell.table for a in range(c.address, c.end)}
    return len(between) <= _WORTH_BRIDGING and len(between - known) <= settings.read_across
