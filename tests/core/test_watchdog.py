import signal
import socket

from fluewatch.watchdog import Service


def test_the_watchdog_is_fed_only_while_alive_and_sigterm_ends_the_wait(tmp_path_factory, monkeypatch):
    path = str(tmp_path_factory.mktemp("sd") / "notify")
    monkeypatch.setenv("NOTIFY_SOCKET", path)
    answers = [False, True]

    def alive():
        if len(answers) == 1:
            signal.raise_signal(signal.SIGTERM)
        return answers.pop()

    before = signal.getsignal(signal.SIGTERM)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path)
        with Service("test") as service:
            service.wait(alive)
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]
    assert signal.getsignal(signal.SIGTERM) is before
