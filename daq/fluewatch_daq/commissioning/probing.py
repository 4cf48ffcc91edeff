"""Reads the registers around an address, and interprets them in every type and order."""

import math
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.plant.instruments.registers import LAYOUTS, STRUCT_CODES, Cell, from_manual
from fluewatch.signals import Quality
from fluewatch_daq.drivers.line import NoReplyError
from fluewatch_daq.drivers.modbus.master import Master, Question, RefusedError
from fluewatch_daq.drivers.modbus.planner import Request

_NEAR = 0.02
_SCALES = (1, 0.1, 0.01, 0.001, 10, 100)
_LARGEST = {1: 20_000, 2: 10**7, 4: 10**7}  # whole numbers that look measured, by registers taken


class Guess(NamedTuple):
    """One way to read the registers at an address."""

    cell: Cell
    number: float
    plausible: bool
    scale: float
    """What makes it the number on the display, where that was given."""


def window(address: int, count: int) -> range:
    """The addresses asked about, and one either side, for manuals that count from 1."""
    return range(max(0, address - 1), min(65536, address + count + 1))


def fetch(
    master: Master, unit: int, table: str, address: int, count: int, timeout: float
) -> dict[int, bytes]:
    """The word at each address that the device will give, as far as a 64-bit value could reach."""
    around = window(address, count)
    registers = table in ("input", "holding")
    wanted = range(around.start, min(65536, around.stop + 3 * registers))
    words: dict[int, bytes] = {}
    errors: list[Exception] = []

    def read(start: int, size: int) -> bool:
        request = Request(table, start, size, ())
        try:
            data = master.ask(Question(master.link, unit, request, timeout))
        except (NoReplyError, RefusedError) as error:
            errors.append(error)
            return False
        for n in range(size):
            bit = int.from_bytes(data, "little") >> n & 1
            words.setdefault(start + n, data[2 * n : 2 * n + 2] if registers else bit.to_bytes(2))
        return True

    if not read(wanted.start, len(wanted)):
        # Some of it does not exist. Pairs come first, as many devices refuse half of a float.
        for start in [*range(address, wanted.stop), *range(wanted.start, address)]:
            if start not in words and not (start < 65535 and read(start, 2)):
                read(start, 1)
            if not words and all(map(_is_silence, errors)):
                break
    if not any(start in words for start in around):
        raise InputError(f"{master.link.endpoint}: {table} {address}: {errors[-1]}{_numbering(address)}")
    return words


def _is_silence(error: Exception) -> bool:
    return not isinstance(error, RefusedError) or error.failure.quality == Quality.NO_REPLY


def _numbering(address: int) -> str:
    meant = from_manual(address)
    return f" A manual's {address} often means --{meant[0]} {meant[1]}." if meant else ""


def guesses(table: str, address: int, words: dict[int, bytes], near: float | None = None) -> list[Guess]:
    """Each type and order for which the words are there. `near` is the number on the display."""
    found = []
    for kind in STRUCT_CODES:
        for order in LAYOUTS:
            cell = Cell(table, address, kind, order)
            taken = range(address, cell.end)
            # One register has no word order.
            if all(n in words for n in taken) and (cell.size > 1 or order in ("ABCD", "BADC")):
                number = cell.unpack(b"".join(words[n] for n in taken))
                if near is None:
                    found.append(Guess(cell, number, _looks_measured(cell, number), 1))
                else:
                    scales = _SCALES if "int" in kind else (1,)
                    fits = [scale for scale in scales if math.isclose(number * scale, near, rel_tol=_NEAR)]
                    found.append(Guess(cell, number, bool(fits), fits[0] if fits else 1))
    return found


def _looks_measured(cell: Cell, number: float) -> bool:
    if "float" in cell.type:
        return 1e-3 <= abs(number) <= 1e8
    return 0 < abs(number) <= _LARGEST[cell.size]
