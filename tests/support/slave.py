"""Modbus and text instruments written on raw bytes, so that they can misbehave as a library's will not.

Nothing here comes from pymodbus or from Fluewatch.

with Slave("rtu", {1: {"input": {0: 364}}}) as slave:
    slave.link  # for a plant file
    slave.tamper = lambda request, frame: None  # or other bytes, perhaps after a sleep
"""

import os
import select
import socket
import struct
import termios
import threading
import time
import tty
from contextlib import suppress
from typing import NamedTuple

TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


def rtu(unit, pdu):
    return bytes([unit]) + pdu + crc(bytes([unit]) + pdu)


def ascii_frame(unit, pdu):
    body = bytes([unit]) + pdu
    return b":" + (body + bytes([-sum(body) % 256])).hex().upper().encode() + b"\r\n"


def words(start, code, *numbers, low_first=False):
    """Registers from `start` that hold these numbers, packed by a `struct` code."""
    found = []
    for number in numbers:
        data = struct.pack(">" + code, number)
        own = [int.from_bytes(data[n : n + 2]) for n in range(0, len(data), 2)]
        found += own[::-1] if low_first else own
    return dict(enumerate(found, start))


class Request(NamedTuple):
    unit: int
    function: int
    address: int
    count: int
    at: float


class Wire:
    """The instrument's end of a pty, or of TCP connections on loopback. `path` is a name for the pty."""

    def __init__(self, *, tcp=False, path=None):
        self.tcp, self.path = tcp, path
        self.received = b""
        self.port = 0
        self._thread = None

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.pull_out()

    def plug_in(self):
        self._ending = threading.Event()
        self._buffers = {}
        if self.tcp:
            self._listener = socket.create_server(("127.0.0.1", self.port))
            self.port = self._listener.getsockname()[1]
            self.address = f"127.0.0.1:{self.port}"
        else:
            near, self._far = os.openpty()
            tty.setraw(self._far)
            os.set_blocking(near, False)
            self._buffers[near] = b""
            self.address = os.ttyname(self._far)
            if self.path:
                self.path.symlink_to(self.address)
                self.address = str(self.path)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def pull_out(self):
        if self._thread is None:
            return
        self._ending.set()
        self._thread.join()
        self._thread = None
        if self.path:
            self.path.unlink()
        for end in self._buffers:
            os.close(end)
        self._listener.close() if self.tcp else os.close(self._far)

    def is_set_to(self, baud):
        """A pty carries bytes at any rate, but does know which one its user asked for."""
        return termios.tcgetattr(self._far)[5] == getattr(termios, f"B{baud}")

    def write(self, data):
        for end in list(self._buffers):
            with suppress(OSError):
                os.write(end, data)

    def _serve(self):
        while not self._ending.is_set():
            self.idle()
            for end in select.select([*self._buffers, *([self._listener] if self.tcp else [])], [], [], 0.02)[
                0
            ]:
                if not isinstance(end, int):
                    connection = end.accept()[0]
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._buffers[connection.detach()] = b""
                    continue
                data = b""
                with suppress(OSError):
                    data = os.read(end, 4096)
                if data:
                    self.received += data
                    self._buffers[end] = self.take(self._buffers[end] + data)
                elif self.tcp:
                    del self._buffers[end]
                    os.close(end)

    def idle(self):
        """Called about fifty times a second."""

    def take(self, buffer):
        """Answer the whole requests in the buffer, and return the rest."""
        raise NotImplementedError


class Slave(Wire):
    """`units` maps each id to its tables, such as {"input": {address: word}, "status_byte": 3}."""

    def __init__(self, framing, units, **options):
        super().__init__(tcp=framing.endswith("tcp"), **options)
        self.framing, self.units = framing, units
        self.requests = []
        self.tamper = lambda request, frame: frame

    @property
    def link(self):
        return f"modbus-{self.framing}://{self.address}" + ("" if self.tcp else "?parity=N")

    def take(self, buffer):
        while found := self._cut(buffer):
            used, unit, pdu, wrap = found
            buffer = buffer[used:]
            request = Request(
                unit, pdu[0], int.from_bytes(pdu[1:3]), int.from_bytes(pdu[3:5]), time.monotonic()
            )
            self.requests.append(request)
            if unit in self.units and (frame := self.tamper(request, wrap(self._answer(request)))):
                self.write(frame)
        return buffer

    def _cut(self, buffer):
        if self.framing == "tcp":
            size = 6 + int.from_bytes(buffer[4:6])
            if len(buffer) < max(size, 8):
                return None
            head, unit = buffer[:4], buffer[6]
            return size, unit, buffer[7:size], lambda pdu: head + struct.pack(">HB", len(pdu) + 1, unit) + pdu
        if self.framing == "ascii":
            line, ended, _ = buffer.partition(b"\r\n")
            if not ended:
                return None
            body = bytes.fromhex(line[1:].decode())
            assert sum(body) % 256 == 0
            return len(line) + 2, body[0], body[1:-1], lambda pdu: ascii_frame(body[0], pdu)
        size = 4 if buffer[1:2] == b"\x07" else 8
        if len(buffer) < size:
            return None
        assert crc(buffer[: size - 2]) == buffer[size - 2 : size]
        return size, buffer[0], buffer[1 : size - 2], lambda pdu: rtu(buffer[0], pdu)

    def _answer(self, request):
        device, function = self.units[request.unit], request.function
        if "exception" in device:
            return bytes([function | 0x80, device["exception"]])
        if function == 7:
            return bytes([7, device["status_byte"]])
        if function not in TABLES:
            return bytes([function | 0x80, 1])
        if request.count > device.get("most", 2000):
            return bytes([function | 0x80, 3])
        table = device.get(TABLES[function], {})
        found = [table.get(address) for address in range(request.address, request.address + request.count)]
        if None in found:
            return bytes([function | 0x80, 2])
        if function > 2:
            data = struct.pack(f">{len(found)}H", *found)
        else:
            data = sum(bit << n for n, bit in enumerate(found)).to_bytes((len(found) + 7) // 8, "little")
        return bytes([function, len(data)]) + data


class Talker(Wire):
    """`replies` maps a request line to its reply, or to a function that gives it. `stream` comes unasked."""

    def __init__(self, replies=None, stream=b"", **options):
        super().__init__(**options)
        self.replies, self.stream = replies or {}, stream
        self.requests = []

    @property
    def link(self):
        return f"serial-tcp://{self.address}" if self.tcp else f"serial://{self.address}"

    def idle(self):
        if self.stream:
            self.write(self.stream)

    def take(self, buffer):
        *lines, rest = buffer.replace(b"\n", b"\r").split(b"\r")
        for line in filter(None, lines):
            self.requests.append(line)
            reply = self.replies.get(line, b"")
            self.write(reply() if callable(reply) else reply)
        return rest
