"""Starts child processes in order, restarts those that crash or hang, and leaves none behind."""

import ctypes
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

from fluewatch.watchdog import Service, notify

_BAD_INPUT = 2
_PR_SET_PDEATHSIG = 1
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 30.0
_GRACE_S = 15.0
_HUNG_S = 120.0

_log = logging.getLogger(__name__)


def python_module(module: str, *arguments: object) -> list[str]:
    """The command that runs one of our modules. -P keeps the user's folder off the import path."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def _ending_with_parent() -> Callable[[], None] | None:
    """What a child must do to get SIGTERM even if we are killed outright. Only Linux offers it."""
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def arrange() -> None:
        prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != parent:
            os._exit(1)

    return arrange


class _Watchdog:
    """Listens to a child as systemd would. One that never feeds it is never taken for hung."""

    def __init__(self) -> None:
        self._fed_at: float | None = None
        self._socket = None
        self.address = ""
        if sys.platform == "linux":
            self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
            self._socket.bind("")  # the kernel picks a name, which needs no file
            self.address = f"@{self._socket.getsockname()[1:].decode()}"

    def starved(self) -> bool:
        with suppress(BlockingIOError):
            while self._socket and self._socket.recv(64):
                self._fed_at = time.monotonic()
        return self._fed_at is not None and time.monotonic() - self._fed_at > _HUNG_S

    def heard(self) -> bool:
        return self._socket is None or self._fed_at is not None

    def forget(self) -> None:
        self.starved()
        self._fed_at = None


@dataclass(eq=False)
class Child:
    """A program to keep running."""

    name: str
    command: Sequence[str]
    prepare: Callable[[], object] = lambda: None
    """Called before each start."""
    is_ready: Callable[[], bool] | None = None
    """By default it is ready once it has fed the watchdog, where there is one."""
    after: Sequence["Child"] = ()
    """It starts only while these are ready."""
    restarts_with: "Child | None" = None
    once: bool = False
    """A job whose end, good or bad, is of no concern to the others."""
    quiet: bool = False
    """Hides what it prints, but for its errors."""
    log: Path | None = None
    """For a program that is not ours: its output goes here, and its status 2 is a crash like any other."""
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started_at: float = field(default=0.0, init=False)
    _start_at: float = field(default=0.0, init=False)
    _pause: float = field(default=0.0, init=False)
    _watchdog: _Watchdog = field(default_factory=_Watchdog, init=False)

    def start_if_due(self, environment: Mapping[str, str]) -> None:
        if self.process or time.monotonic() < self._start_at:
            return
        if not all(other._ready() for other in self.after):
            return
        self.prepare()
        self._watchdog.forget()
        self._started_at = time.monotonic()
        with self.log.open("wb") if self.log else nullcontext() as output:
            # In a session of its own it misses the terminal's Ctrl-C, so we choose the order of stopping.
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL if self.quiet else output,
                stderr=output,
                env={**environment, "NOTIFY_SOCKET": self._watchdog.address},
                start_new_session=True,
                preexec_fn=_ending_with_parent(),
            )

    def _ready(self) -> bool:
        return self.process is not None and (self.is_ready or self._watchdog.heard)()

    def status(self) -> int | None:
        """How it has ended, if it has. One that hangs is ended here."""
        if self.process and self._watchdog.starved():
            _log.warning("The %s has made no progress for %g s.", self.name, _HUNG_S)
            self._watchdog.forget()
            self.process.kill()
        return self.process.poll() if self.process else None

    def restart_later(self, how: str) -> None:
        now = time.monotonic()
        lasted = now - self._started_at > _LONGEST_PAUSE_S
        self._pause = _FIRST_PAUSE_S if lasted else min(2 * self._pause or _FIRST_PAUSE_S, _LONGEST_PAUSE_S)
        self.process, self._start_at = None, now + self._pause
        _log.warning("The %s %s. It starts again in %g s.", self.name, how, self._pause)

    def last_words(self) -> str:
        lines = self.log.read_text(errors="replace").splitlines() if self.log and self.log.exists() else []
        return f" ({lines[-1]})" if lines else ""

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            try:
                self.process.wait(_GRACE_S)
            except subprocess.TimeoutExpired:
                _log.warning("The %s did not stop in %g s, and was killed.", self.name, _GRACE_S)
                self.process.kill()
                self.process.wait()
            self.process = None


def _tend(child: Child, children: Sequence[Child], environment: Mapping[str, str]) -> bool:
    """False if the child has refused its input, and said why."""
    try:
        child.start_if_due(environment)
    except OSError as error:
        child.restart_later(f"could not start: {error}")
    status = child.status()
    if status is None or child.once:
        return True
    if status == _BAD_INPUT and not child.log:
        return False
    how = (
        f"was killed by signal {-status}" if status < 0 else f"ended with status {status}{child.last_words()}"
    )
    child.restart_later(how)
    for other in children:
        if other.restarts_with is child:
            other.stop()
    return True


def supervise(children: Sequence[Child], variables: Mapping[str, str], service: Service) -> int:
    """Run until told to stop, or until a child meets bad input. Returns the exit status.

    The last child is stopped first.
    """
    environment = {**os.environ, "PYTHONUNBUFFERED": "1", **variables}
    notify("READY=1")
    try:
        while not service.stopping:
            if not all(_tend(child, children, environment) for child in children):
                return _BAD_INPUT
            notify("WATCHDOG=1")
            time.sleep(0.2 if all(child.process for child in children) else 0.03)
        return 0
    finally:
        for child in reversed(children):
            child.stop()
