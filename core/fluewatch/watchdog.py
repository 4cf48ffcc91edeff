"""The life of a long-running command: its log, its signals, and systemd's watchdog."""

import logging
import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def notify(state: str) -> None:
    """Tell systemd of a state such as `READY=1`. Without systemd it does nothing."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


class Service:
    """Inside this context, Ctrl-C and SIGTERM only set `stopping`, so that no write is cut short.

    Enter it on the main thread, before starting anything that must be stopped in good order.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._earlier: dict[int, Any] = {}
        self.stopping = False

    def __enter__(self) -> "Service":
        logging.basicConfig(format=f"%(asctime)s {self._name}: %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
        for package in ("fluewatch", "fluewatch_analytics", "fluewatch_app", "fluewatch_daq"):
            logging.getLogger(package).setLevel(logging.INFO)
        for number in _SIGNALS:
            under_nohup = number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN
            if not under_nohup:
                self._earlier[number] = signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def _on_signal(self, *_: object) -> None:
        self.stopping = True

    def wait(self, alive: Callable[[], bool]) -> None:
        """Report being ready, then block until told to stop, feeding the watchdog while `alive()`.

        `alive` should say whether our own loops turn. A restart cures no broker or instrument.
        """
        notify("READY=1")
        while not self.stopping:
            if alive():
                notify("WATCHDOG=1")
            time.sleep(0.25)
        notify("STOPPING=1")
