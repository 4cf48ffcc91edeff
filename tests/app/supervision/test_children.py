"""The supervisor, on shell scripts. Real parts are in test_demo.py and test_run.py."""

import sys
import time

import pytest

from fluewatch_app.supervision import children
from fluewatch_app.supervision.children import Child, supervise


class Until:
    """Stands where the signal handlers would."""

    def __init__(self, condition):
        self._condition, self._deadline = condition, time.monotonic() + 40

    @property
    def stopping(self):
        assert time.monotonic() < self._deadline
        return self._condition()


@pytest.fixture
def events(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "events").touch()
    return lambda: (tmp_path / "events").read_text().split()


def script(name, then="while :; do sleep 0.02; done", **options):
    text = f"trap 'echo -{name} >>events; exit' TERM; echo +{name} >>events; {then}"
    return Child(name, ["sh", "-c", text], **options)


def test_children_start_when_others_are_ready_and_stop_in_reverse(events):
    first = script("a", is_ready=lambda: "+a" in events())
    assert supervise([first, script("b", after=[first])], {}, Until(lambda: "+b" in events())) == 0
    assert events() == ["+a", "+b", "-b", "-a"]


def test_bad_input_in_one_child_ends_all_with_status_2(events):
    first = script("a", is_ready=lambda: "+a" in events())
    assert supervise([first, script("b", "exit 2", after=[first])], {}, Until(bool)) == 2
    assert events() == ["+a", "+b", "-a"]


def test_status_2_from_the_broker_is_a_crash_and_pauses_grow(events, tmp_path, caplog):
    broker = script("a", "echo panic; exit 2", log=tmp_path / "log")
    assert supervise([broker], {}, Until(lambda: "0.5 s" in caplog.text)) == 0
    assert "The a ended with status 2 (panic). It starts again in 0.25 s." in caplog.text


def test_a_job_is_run_once_however_it_ends(events):
    job = script("job", "exit 2", once=True, is_ready=lambda: True)
    later = script("b", "exit 1", after=[job])
    assert supervise([job, later], {}, Until(lambda: events().count("+b") == 2)) == 0
    assert events().count("+job") == 1


def test_a_child_that_ignores_sigterm_is_killed(events, monkeypatch, caplog):
    monkeypatch.setattr(children, "_GRACE_S", 0.1)
    deaf = Child("deaf", ["sh", "-c", "trap '' TERM; echo up >>events; exec sleep 60"])
    assert supervise([deaf], {}, Until(events)) == 0
    assert "did not stop" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's abstract sockets")
def test_a_child_that_stops_feeding_the_watchdog_is_replaced(events, monkeypatch, caplog):
    monkeypatch.setattr(children, "_HUNG_S", 0.1)
    feed_once = "import time, fluewatch.watchdog as w; w.notify('WATCHDOG=1'); time.sleep(60)"
    hanging = script("a", f'exec {sys.executable} -c "{feed_once}"')
    supervise([hanging], {}, Until(lambda: len(events()) == 2))
    assert "The a has made no progress" in caplog.text
