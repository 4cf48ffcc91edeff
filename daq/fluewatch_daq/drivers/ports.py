"""Serial ports and TCP connections, as streams of bytes that open again after a fault."""

import errno
import os
import socket
import time
from abc import ABC, abstractmethod

from fluewatch.plant.instruments.links import Link

_SLICE = 0.01  # s. A serial read waits in these steps, as pyserial resets the port for each new timeout.
_MOST_DRAINED = 1 << 22


class PortError(Exception):
    """The port cannot be used. The message is one line, with the remedy."""


class Port(ABC):
    """Opens when first used. Any fault closes it and raises PortError."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.is_open = False
        self.breaks = 0
        """How often the stream has been broken: by opening the port, or by discarding input."""
        self.heard_at = 0.0
        """When the last byte came, on the monotonic clock."""

    @abstractmethod
    def _open(self, timeout: float) -> None: ...
    @abstractmethod
    def _write(self, data: bytes) -> None: ...
    @abstractmethod
    def _read(self, timeout: float) -> bytes: ...
    @abstractmethod
    def _close(self) -> None: ...
    @abstractmethod
    def _explain(self, error: Exception) -> str: ...

    def open(self, timeout: float) -> None:
        if not self.is_open:
            try:
                self._open(timeout)
            except Exception as error:  # pyserial also lets ValueError and termios.error through
                raise self._failed(error) from None
            self.is_open = True
            self.breaks += 1

    def write(self, data: bytes) -> None:
        try:
            self._write(data)
        except OSError as error:
            raise self._failed(error) from None

    def read(self, timeout: float) -> bytes:
        """Whatever comes first within the timeout, which may be nothing."""
        try:
            data = self._read(timeout)
        except OSError as error:
            raise self._failed(error) from None
        if data:
            self.heard_at = time.monotonic()
        return data

    def drain(self) -> bytes:
        """All that has come and not been read."""
        drained = bytearray()
        while len(drained) < _MOST_DRAINED and (data := self.read(0)):
            drained += data
        return bytes(drained)

    def settle(self, quiet: float, patience: float) -> None:
        """Discard input until there has been none for `quiet`. A babbling line gets `patience` more."""
        self.breaks += 1
        give_up = time.monotonic() + quiet + patience
        self.drain()
        while (wait := min(self.heard_at + quiet, give_up) - time.monotonic()) > 0:
            time.sleep(min(wait, _SLICE))
            self.drain()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            try:
                self._close()
            except OSError:
                return  # An adapter that was pulled out cannot be closed, and need not be.

    def _failed(self, error: Exception) -> PortError:
        message = f"{self.link.endpoint}: {self._explain(error)}"
        self.close()
        return PortError(message)


class _TcpPort(Port):
    def _open(self, timeout: float) -> None:
        self._timeout = max(timeout, 2.0)
        self._socket = socket.create_connection((self.link.target, self.link.port), self._timeout)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def _read(self, timeout: float) -> bytes:
        # Setting the timeout is a system call, which most polls can do without.
        if abs(timeout - self._timeout) > 0.005 or not (timeout and self._timeout):
            self._socket.settimeout(timeout)
            self._timeout = timeout
        try:
            data = self._socket.recv(4096)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionResetError
        return data

    def _close(self) -> None:
        self._socket.close()

    def _explain(self, error: Exception) -> str:
        if isinstance(error, ConnectionRefusedError):
            return "nothing listens there. Check the port number, and that the device is on."
        if isinstance(error, socket.gaierror):
            return "no such host. Check its name, or give its IP address."
        if isinstance(error, ConnectionError):
            return "the device closed the connection. It may allow only one client at a time."
        return (
            f"cannot be reached ({getattr(error, 'strerror', None) or error}). Check the address and cable."
        )


class _SerialPort(Port):
    def _open(self, timeout: float) -> None:
        import serial

        link = self.link
        self._serial = serial.Serial(
            link.target,
            link.baud,
            link.data_bits,
            link.parity,
            link.stop_bits,
            timeout=_SLICE,
            write_timeout=2,
            exclusive=True,
        )

    def _write(self, data: bytes) -> None:
        self._serial.write(data)

    def _read(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        data = self._serial.read(self._serial.in_waiting)
        while not data and time.monotonic() < deadline:
            data = self._serial.read(1)
        return data

    def _close(self) -> None:
        self._serial.close()

    def _explain(self, error: Exception) -> str:
        if self.is_open:
            return "the serial device has gone. Plug the adapter back in."
        number = getattr(error, "errno", None)
        if number in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFound" in str(error):
            return f"no such serial device. Plug the adapter in, or correct the link. {_present()}"
        if number == errno.EACCES:
            return "permission denied. Add this user to the group that owns it, usually dialout."
        if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
            return "another program is using it. Stop that program, which may be a running collector."
        reason = os.strerror(number) if number else error
        return (
            f"cannot be opened as {self.link} ({reason}). Check that it is a serial port, and its settings."
        )


def _present() -> str:
    from serial.tools.list_ports import comports

    names = sorted(port.device for port in comports())
    return f"This computer has {', '.join(names)}." if names else "This computer shows none."


def port_for(link: Link) -> Port:
    return _SerialPort(link) if link.is_serial else _TcpPort(link)
