"""Starting real programs, and waiting for them without sleeping in hope."""

import os
import shutil
import socket
import subprocess
import sys
import time

import psutil
import pytest

FLUEWATCH = [sys.executable, "-m", "fluewatch_app"]


def need(program):
    """The path of a program from Debian. Without it the test is skipped, or fails in CI."""
    path = shutil.which(program, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, what="the condition", timeout=40.0):
    """Call `condition` until it gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.02)
    return found


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process(subprocess.Popen):
    """A program whose output goes to a file."""

    def __init__(self, arguments, log, **options):
        self.log = log
        with log.open("ab") as output:
            super().__init__(
                [str(argument) for argument in arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True) if self.poll() is None else []

    def end(self):
        """Kill it and all that it started."""
        descendants = self.descendants()
        self.kill()
        for process in descendants:
            try:
                process.kill()
            except psutil.NoSuchProcess:
                continue
        self.wait()
