"""Modbus slaves on TCP, RTU and ASCII framing.

They are written on raw bytes, because a library's server cannot answer late or wrongly, and would share
any misreading of the protocol with the collector's client.
"""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from fluewatch.plant.instruments.registers import FUNCTIONS, Cell
from fluewatch_simulators.instruments.encoding import encode
from fluewatch_simulators.instruments.lines import Reply
from fluewatch_simulators.instruments.stand_in import StandIn

_TABLES = {function: table for table, function in FUNCTIONS.items()}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3
_UNREADABLE = -1
_MOST_BITS = 2000


class _Request(NamedTuple):
    unit_id: int
    pdu: bytes
    transaction: bytes = b""


class _Framing(Protocol):
    def requests(self, received: bytearray) -> Iterator[_Request]: ...
    def frame(self, request: _Request, pdu: bytes) -> bytes: ...
    def damage(self, frame: bytes) -> bytes: ...


class _Tcp:
    def requests(self, received: bytearray) -> Iterator[_Request]:
        while len(received) >= 8:
            protocol, length = struct.unpack_from(">HH", received, 2)
            if protocol or not 2 <= length <= 254:
                received.clear()
            if len(received) < 6 + length:
                return
            frame = bytes(received[: 6 + length])
            del received[: 6 + length]
            yield _Request(frame[6], frame[7:], frame[:2])

    def frame(self, request: _Request, pdu: bytes) -> bytes:
        return request.transaction + struct.pack(">HHB", 0, len(pdu) + 1, request.unit_id) + pdu

    def damage(self, frame: bytes) -> bytes:
        """TCP delivers no flipped bits, but a faulty gateway passes on a short reply."""
        return frame[:4] + struct.pack(">H", len(frame) - 7) + frame[6:-1]


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc.to_bytes(2, "little")


class _Rtu:
    def requests(self, received: bytearray) -> Iterator[_Request]:
        while len(received) >= 4:
            size = 4 if received[1] in (7, 11, 12, 17) else 8
            if len(received) < size:
                return
            # Longer requests are all writes, which are known by their checksum at the very end.
            frames = (bytes(received[:size]), bytes(received))
            frame = next((frame for frame in frames if _crc(frame[:-2]) == frame[-2:]), None)
            del received[: len(frame) if frame else 1]
            if frame:
                yield _Request(frame[0], frame[1:-2])

    def frame(self, request: _Request, pdu: bytes) -> bytes:
        body = bytes([request.unit_id]) + pdu
        return body + _crc(body)

    def damage(self, frame: bytes) -> bytes:
        return frame[:-3] + bytes([frame[-3] ^ 0x40]) + frame[-2:]


class _Ascii:
    def requests(self, received: bytearray) -> Iterator[_Request]:
        while end := received.find(b"\n") + 1:
            found = re.search(rb":((?:[0-9A-Fa-f]{2}){3,})\r\n", bytes(received[:end]))
            del received[:end]
            if found and not sum(body := bytes.fromhex(found[1].decode())) % 256:
                yield _Request(body[0], body[1:-1])

    def frame(self, request: _Request, pdu: bytes) -> bytes:
        body = bytes([request.unit_id]) + pdu
        return f":{body.hex().upper()}{-sum(body) % 256:02X}\r\n".encode()

    def damage(self, frame: bytes) -> bytes:
        return frame[:-5] + (b"1" if frame[-5:-4] == b"0" else b"0") + frame[-4:]


_FRAMINGS: dict[str, _Framing] = {
    "modbus-tcp": _Tcp(),
    "modbus-rtu-tcp": _Rtu(),
    "modbus-rtu": _Rtu(),
    "modbus-ascii": _Ascii(),
}


def _words(devices: Sequence[StandIn], table: str) -> dict[int, int]:
    """A table's contents by address. Cells that are declared and not wanted hold 0."""
    declared = (cell for device in devices for cell in device.instrument.declared if cell.table == table)
    words = {address: 0 for cell in declared for address in range(cell.address, cell.end)}
    outputs = [output for device in devices for output in device.instrument.outputs]
    for slot, number in encode(outputs, devices[0].process.readings()).items():
        if isinstance(slot, Cell) and slot.table == table:
            unreadable = math.isnan(number) and "int" in slot.type
            held = (
                [_UNREADABLE] * slot.size
                if unreadable
                else struct.unpack(f">{slot.size}H", slot.pack(number))
            )
            words.update(enumerate(held, slot.address))
    return words


def _read(devices: Sequence[StandIn], pdu: bytes) -> bytes | int:
    """The data that a request asks for, or an exception code. `devices` all describe one unit."""
    if (table := _TABLES.get(pdu[0])) is None:
        return _ILLEGAL_FUNCTION
    words = _words(devices, table)
    if table == "status_byte":
        return bytes([words[0] & 0xFF]) if words else _ILLEGAL_FUNCTION
    settings = [device.instrument.settings for device in devices]
    bits = table in ("coil", "discrete")
    first, count = struct.unpack(">HH", pdu[1:]) if len(pdu) == 5 else (0, 0)
    if not 0 < count <= (_MOST_BITS if bits else max(each.max_registers for each in settings)):
        return _ILLEGAL_VALUE
    addresses = range(first, first + count)
    for address in set(addresses) - words.keys():
        between = bool(words) and min(words) < address < max(words)
        if not (between and any(each.read_across and address not in each.holes for each in settings)):
            return _ILLEGAL_ADDRESS
    found = [words.get(address, 0) for address in addresses]
    if _UNREADABLE in found:
        return _ILLEGAL_ADDRESS
    if bits:
        data = sum(bool(word) << place for place, word in enumerate(found)).to_bytes(
            (count + 7) // 8, "little"
        )
    else:
        data = struct.pack(f">{count}H", *found)
    return bytes([len(data)]) + data


class ModbusBus:
    """The units on one link. They refuse every write, and any address that the plant file does not give."""

    def __init__(self, scheme: str, devices: Sequence[StandIn]) -> None:
        self._framing = _FRAMINGS[scheme]
        self._units: dict[int, list[StandIn]] = {}
        for device in devices:
            self._units.setdefault(device.instrument.settings.unit_id, []).append(device)

    def answer(self, received: bytearray) -> Iterator[Reply]:
        for request in self._framing.requests(received):
            if devices := self._units.get(request.unit_id):
                devices[0].process.start()
                function, found = request.pdu[0], _read(devices, request.pdu)
                pdu = bytes([function | 0x80, found]) if isinstance(found, int) else bytes([function]) + found
                troubled = next((each for each in devices if each.process.trouble(each.name)), devices[0])
                yield from troubled.send(self._framing.frame(request, pdu), self._framing.damage)

    def stream(self) -> Iterator[Reply]:
        yield from ()
