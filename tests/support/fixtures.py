"""Fixtures for running commands and servers."""

from typing import NamedTuple

import pytest

from fluewatch_app.cli import main
from tests.support.processes import Process


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def fluewatch(capsys):
    """Run a `fluewatch` command in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def start(tmp_path):
    """Start a program in the test's folder. It is killed when the test ends, and its output shown."""
    started = []

    def launch(*arguments, **options):
        log = tmp_path / f"process-{len(started)}.log"
        started.append(Process(arguments, log, **{"cwd": tmp_path, **options}))
        return started[-1]

    yield launch
    for process in reversed(started):
        process.end()
        print(f"--- {' '.join(process.args)}\n{process.output[-4000:]}")
