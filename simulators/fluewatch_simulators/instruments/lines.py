"""The only places where a simulated instrument can be reached: a loopback port, or a pseudo-terminal."""

import os
import select
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol

LOOPBACK = "127.0.0.1"
_SILENCE_S = 0.1
_LONGEST_REQUEST = 1024


class Reply(NamedTuple):
    data: bytes
    delay_s: float = 0.0


class Bus(Protocol):
    """The devices that share a link."""

    def answer(self, received: bytearray) -> Iterator[Reply]:
        """Take the whole requests from the front of what was received, and reply to them."""

    def stream(self) -> Iterator[Reply]:
        """What the devices send unasked, if it is due."""


def has_ptys() -> bool:
    try:
        for end in os.openpty():
            os.close(end)
    except (AttributeError, OSError):
        return False
    return True


def _converse(
    bus: Bus,
    end: int | socket.socket,
    receive: Callable[[], bytes],
    send: Callable[[bytes], object],
    closing: threading.Event,
    character_s: float,
) -> None:
    received = bytearray()
    quiet_s = 0.0
    while not closing.is_set():
        heard = b""
        if select.select([end], [], [], _SILENCE_S)[0]:
            if not (heard := receive()):
                return
            received += heard
        # Half a request must not spoil the next, though a person at a terminal may type slowly.
        quiet_s = 0.0 if heard else quiet_s + _SILENCE_S
        if quiet_s > 2 or len(received) > _LONGEST_REQUEST:
            received.clear()
        for reply in (*bus.answer(received), *bus.stream()):
            if closing.wait(reply.delay_s + character_s * (len(heard) + len(reply.data))):
                return
            send(reply.data)


class TcpLine:
    """A bus on a free loopback port, for any number of clients."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._closing = threading.Event()
        self._listener = socket.create_server((LOOPBACK, 0))
        self.address = f"{LOOPBACK}:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._accept, name=self.address, daemon=True)
        self._thread.start()

    def _accept(self) -> None:
        with self._listener:
            while not self._closing.is_set():
                if select.select([self._listener], [], [], _SILENCE_S)[0]:
                    with suppress(ConnectionError):
                        client, _ = self._listener.accept()
                        threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, suppress(ConnectionError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            _converse(self._bus, client, lambda: client.recv(512), client.sendall, self._closing, 0.0)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()


class PtyLine:
    """A bus on a pseudo-terminal, which takes as long over its bytes as a wire at this baud rate."""

    def __init__(self, bus: Bus, baud: int) -> None:
        import tty  # not on Windows

        # The far end is held open too: a pseudo-terminal that nobody has open cannot be read.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        # Its own name goes to the next terminal that is opened once we end, and a collector that is still
        # running would then send its requests there. This name for it ends with us.
        own = Path(f"/proc/{os.getpid()}/fd/{self._far}")
        self.address = str(own) if own.exists() else os.ttyname(self._far)
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=_converse,
            args=(bus, self._near, lambda: os.read(self._near, 512), self._send, self._closing, 10 / baud),
            name=self.address,
            daemon=True,
        )
        self._thread.start()

    def _send(self, data: bytes) -> None:
        # As on a wire, what nobody reads is lost.
        with suppress(BlockingIOError):
            os.write(self._near, data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        os.close(self._near)
        os.close(self._far)
