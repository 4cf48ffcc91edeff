import os
import sys

import pytest

from fluewatch.errors import InputError
from fluewatch.locking import Lock
from tests.support.processes import wait_for


def test_a_second_holder_is_refused_and_told_who_has_it(tmp_path):
    with (
        Lock(tmp_path / "a.lock", "worker"),
        pytest.raises(InputError, match=rf"worker \(process {os.getpid()}\)"),
    ):
        Lock(tmp_path / "a.lock", "worker")


def test_a_killed_process_leaves_no_lock_behind(tmp_path, start):
    holder = start(
        sys.executable,
        "-uc",
        "import pathlib, time, fluewatch.locking as l; held = l.Lock(pathlib.Path('a.lock'), 'x')\n"
        "print('held'); time.sleep(99)",
    )
    wait_for(lambda: "held" in holder.output)
    with pytest.raises(InputError):
        Lock(tmp_path / "a.lock", "x")
    holder.end()
    Lock(tmp_path / "a.lock", "x").release()
