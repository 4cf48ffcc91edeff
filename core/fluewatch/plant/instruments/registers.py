"""How numbers lie in a Modbus device."""

import struct
from typing import Literal, NamedTuple

NumberType = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4, "status_byte": 7}
"""The Modbus function that reads each table. Nothing else is ever sent."""

STRUCT_CODES = {
    "int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q",
    "float32": "f", "float64": "d",
}  # fmt: skip

LAYOUTS = {"ABCD": (">", False), "CDAB": ("<", True), "BADC": (">", True), "DCBA": ("<", False)}
"""For each order: its byte order for `struct`, and whether each word's two bytes are swapped first."""


def swap_bytes(data: bytes) -> bytes:
    """Exchange the two bytes of each word."""
    swapped = bytearray(data)
    swapped[::2], swapped[1::2] = data[1::2], data[::2]
    return bytes(swapped)


def from_manual(number: int) -> tuple[str, int] | None:
    """The table and wire address that a manual's 3xxxx or 4xxxx most often stands for."""
    table = {3: "input", 4: "holding"}.get((number - 1) // 10000)
    return (table, (number - 1) % 10000) if table else None


class Cell(NamedTuple):
    """Where one number lies. A coil, a discrete input and the status byte each count as one `uint16`."""

    table: str
    address: int
    type: str = "uint16"
    order: str = "ABCD"

    @property
    def size(self) -> int:
        """How many addresses it takes."""
        return int(self.type[-2:]) // 16

    @property
    def end(self) -> int:
        return self.address + self.size

    def unpack(self, data: bytes) -> float:
        """The number in these bytes, which are in the order of the wire."""
        endian, swapped = LAYOUTS[self.order]
        data = swap_bytes(data) if swapped else data
        number: float = struct.unpack(endian + STRUCT_CODES[self.type], data)[0]
        return number

    def pack(self, number: float) -> bytes:
        """The inverse of `unpack`. A whole number may be given signed or unsigned, and wraps."""
        endian, swapped = LAYOUTS[self.order]
        code = STRUCT_CODES[self.type]
        if "int" in self.type:
            code, number = code.upper(), round(number) % (1 << 16 * self.size)
        data = struct.pack(endian + code, number)
        return swap_bytes(data) if swapped else data

    def __str__(self) -> str:
        if self.table == "status_byte":
            return "the status byte"
        return f"{self.table} {self.address}" + (f"-{self.end - 1}" if self.size > 1 else "")
