"""Real brokers that can be killed and started again, a relay that swallows packets, and a listener.

with Mosquitto(tmp_path) as broker:
    settings = broker.settings()  # or broker.table(), for a plant file's [mqtt]
    broker.kill()
    broker.start()
"""

import getpass
import os
import select
import socket
import threading
from contextlib import suppress

from fluewatch.mqtt import EMBEDDED_PASSWORD, EMBEDDED_USER, Link
from fluewatch.plant.mqtt import Mqtt
from fluewatch_app.supervision.broker import EmbeddedBroker
from tests.support.processes import Process, free_port, listening, need, wait_for


class _Endpoint:
    """Something that an MQTT client can connect to, from `with` until the block ends."""

    port: int

    def table(self, **keys):
        return {"url": f"mqtt://127.0.0.1:{self.port}", **keys}

    def settings(self, **keys):
        return Mqtt.model_validate(self.table(**keys))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class _Broker(_Endpoint):
    process = None

    def _launch(self, command, log, **options):
        self.process = Process(command, log, **options)
        wait_for(lambda: listening(self.port) or self.process.poll() is not None, "the broker")
        assert self.process.poll() is None, self.process.output

    def kill(self):
        """SIGKILL. `start` brings it back on the same port, remembering nothing."""
        self.process.end()


class Mosquitto(_Broker):
    """With no persistence. `lines` follow its listener; `configuration` replaces the whole file."""

    def __init__(self, folder, lines=("allow_anonymous true",), *, port=None, configuration=None):
        self.port = port or free_port()
        self._file = folder / f"mosquitto-{self.port}.conf"
        configuration = configuration or "\n".join([f"listener {self.port} 127.0.0.1", *lines])
        # Started by root, it would become a user who cannot read the test's folder.
        self._file.write_text(f"user {getpass.getuser()}\n{configuration}\n")

    def start(self):
        self._launch([need("mosquitto"), "-c", self._file], self._file.with_suffix(".log"))


class Embedded(_Broker):
    """The broker that `run` starts. It needs nothing from Debian."""

    def __init__(self, folder):
        self._broker = EmbeddedBroker(folder / "broker")
        self._log = folder / "broker.log"
        self.port = self._broker.port

    def table(self, **keys):
        password = self._broker.environment[EMBEDDED_PASSWORD]
        return super().table(**{"username": EMBEDDED_USER, "password": password, **keys})

    def start(self):
        self._broker.prepare()
        self._launch(self._broker.command, self._log, env=os.environ | self._broker.environment)


class Relay(_Endpoint):
    """Passes TCP to a broker. Between `swallow` and `mend` it takes bytes, passes none and closes nothing.

    A connection that has lost bytes stays dead, as it does when a router has forgotten it.
    """

    def __init__(self, broker):
        self._broker = broker
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._peers = {}
        self._swallowing = self._ending = False
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def table(self, **keys):
        return self._broker.table(**super().table(**keys))

    def start(self):
        self._thread.start()

    def kill(self):
        self._ending = True
        self._thread.join()
        for end in [self._listener, *self._peers]:
            end.close()

    def swallow(self):
        self._swallowing = True

    def mend(self):
        self._swallowing = False

    def _serve(self):
        while not self._ending:
            for end in select.select([self._listener, *self._peers], [], [], 0.1)[0]:
                if end is self._listener:
                    self._accept()
                elif end in self._peers:
                    self._pass_on(end)

    def _accept(self):
        near = self._listener.accept()[0]
        try:
            far = socket.create_connection(("127.0.0.1", self._broker.port))
        except OSError:
            near.close()
            return
        self._peers |= {near: far, far: near}
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _pass_on(self, end):
        peer = self._peers[end]
        if self._swallowing and peer:
            self._peers[end] = self._peers[peer] = peer = None
        with suppress(OSError):
            if data := end.recv(65536):
                if peer:
                    peer.sendall(data)
                return
        for closing in filter(None, (end, peer)):
            del self._peers[closing]
            closing.close()


class Listener(Link):
    """A client that keeps what it receives in `received`, as (topic, payload), and can publish."""

    def __init__(self, settings, *subscriptions):
        self.received = []
        super().__init__(settings, subscriptions, lambda *message: self.received.append(message[:2]))

    def payloads(self, topic):
        return [payload for on, payload in list(self.received) if on == topic]

    def __enter__(self):
        self.start()
        wait_for(lambda: self.connected, "the listener to connect")
        return self

    def __exit__(self, *_):
        self.stop()
