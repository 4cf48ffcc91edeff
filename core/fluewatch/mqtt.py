"""A connection to the broker that mends itself. All use of paho is here.

Nothing is queued across connections, here or in the broker: the journal and the worker's acks are what
make delivery certain.
"""

import logging
import os
import secrets
import socket
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch.plant.mqtt import Mqtt

EMBEDDED_URL = "FLUEWATCH_EMBEDDED_URL"
EMBEDDED_PASSWORD = "FLUEWATCH_EMBEDDED_PASSWORD"
EMBEDDED_USER = "fluewatch"

_KEEPALIVE_S = 10
_RESUBSCRIBE_S = 15.0
_LONGEST_PAUSE_S = 1.0
_MAX_UNCONFIRMED = 5000

_log = logging.getLogger(__name__)

Receiver = Callable[[str, bytes, bool], None]
"""Takes a message's topic, its payload, and whether the broker had retained it from earlier."""


def broker_settings(plant: Plant) -> Mqtt:
    """The plant's own broker, or the embedded one that `run` has started for its children."""
    if plant.mqtt is not None:
        return plant.mqtt
    if EMBEDDED_URL not in os.environ:
        raise InputError(
            'The plant file has no [mqtt] table. Add one, with url = "mqtt://HOST:1883", '
            "or use `fluewatch run`, which starts a broker of its own."
        )
    return Mqtt.model_validate(
        {"url": os.environ[EMBEDDED_URL], "username": EMBEDDED_USER, "password": f"${{{EMBEDDED_PASSWORD}}}"}
    )


def _tls_context(settings: Mqtt) -> ssl.SSLContext:
    """Checks the broker's certificate and host name. There is no way to turn that off."""

    def refuse_passphrase() -> str:
        raise InputError("mqtt.key: has a passphrase, which a service cannot type. Save it without one.")

    for key in ("ca", "cert", "key"):
        if (path := getattr(settings, key)) and not os.access(path, os.R_OK):
            raise InputError(f"mqtt.{key}: cannot read {path}. Check its path and permissions.")
    try:
        context = ssl.create_default_context(cafile=settings.ca)
    except OSError:
        raise InputError(f"mqtt.ca: {settings.ca} holds no certificate. Give one in PEM format.") from None
    if settings.cert:
        try:
            context.load_cert_chain(settings.cert, settings.key, refuse_passphrase)
        except OSError:
            raise InputError(
                f"mqtt.cert: {settings.cert} and its key cannot be used. Give a matching pair in PEM format."
            ) from None
    return context


def _explain(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({error.verify_message}). Check mqtt.ca, the host and the clock"
        )
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason}). Check that this port speaks TLS, and mqtt.cert"
    return error.strerror or str(error)


class _Connection:
    """One attempt at being connected. A new paho client each time leaves no stale state behind."""

    def __init__(self, client: Client, subscriptions: Sequence[str], receive: Receiver) -> None:
        self.client = client
        self._subscriptions = [(topic, 1) for topic in subscriptions]
        self._receive = receive
        self._publishing = threading.Lock()
        self._published = self._confirmed = 0
        self._waiting_since = self._last_message = time.monotonic()
        self.ready = False
        self.refusal: str | None = None
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        client.on_socket_open = self._on_socket_open
        # With this set, paho leaves all writing to the thread in its loop, as TLS requires.
        client.on_socket_register_write = lambda *_: None

    @property
    def unconfirmed(self) -> int:
        return self._published - self._confirmed

    def publish(self, topic: str, payload: bytes, retain: bool) -> bool:
        with self._publishing:
            if self.unconfirmed >= _MAX_UNCONFIRMED:
                return False
            if not self.unconfirmed:
                self._waiting_since = time.monotonic()
            self._published += 1
            return not self.client.publish(topic, payload, qos=1, retain=retain).rc

    def turn(self, timeout: float) -> None:
        """Do a little network work. Raises ConnectionError once the connection is of no more use."""
        # Taken before reading, so that a stall of our own is not blamed on the broker.
        now = time.monotonic()
        failed = self.client.loop(0.25) != MQTTErrorCode.MQTT_ERR_SUCCESS
        if self.refusal:
            raise ConnectionError(self.refusal)
        if failed:
            advice = "" if self.ready else " at once. Check mqtt:// against mqtts://, and mqtt.cert"
            raise ConnectionError(f"it closed the connection{advice}")
        if (self.unconfirmed or not self.ready) and now - self._waiting_since > timeout:
            raise ConnectionError(f"no answer for {timeout:g} s")
        if self.ready and now - self._last_message > _RESUBSCRIBE_S:
            self._subscribe()

    def _subscribe(self) -> None:
        """Also repeated during silence, since a broker can lose a subscription without a word."""
        self._last_message = time.monotonic()
        if self._subscriptions:
            self.client.subscribe(self._subscriptions)
        else:
            self.ready = True

    def _on_socket_open(self, client: Client, userdata: Any, opened: Any) -> None:
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._waiting_since = time.monotonic()

    def _on_connect(self, client: Client, userdata: Any, flags: Any, reason: ReasonCode, _: Any) -> None:
        self._waiting_since = time.monotonic()
        if reason.is_failure:
            self.refusal = f"it refused us ({reason}). Check mqtt.username and mqtt.password"
        else:
            self._subscribe()

    def _on_subscribe(
        self, client: Client, userdata: Any, mid: int, reasons: list[ReasonCode], _: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self.refusal = "it refused a subscription. Check its access list"
        else:
            self.ready = True

    def _on_publish(self, *_: Any) -> None:
        self._waiting_since = time.monotonic()
        self._confirmed += 1

    def _on_message(self, client: Client, userdata: Any, message: MQTTMessage) -> None:
        self._waiting_since = self._last_message = time.monotonic()
        self._receive(message.topic, bytes(message.payload), bool(message.retain))


class Link:
    """Stays connected and subscribed, on a thread of its own, whatever the broker and the network do.

    `receive` is called on that thread, so it must be quick. The other methods suit any thread.
    A missing secret or certificate raises InputError here; all later trouble is logged and retried.
    """

    def __init__(
        self,
        settings: Mqtt,
        subscriptions: Sequence[str],
        receive: Receiver,
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self._settings = settings
        self._subscriptions = subscriptions
        self._receive = receive
        self._will = will
        self._tls = _tls_context(settings) if settings.tls else None
        self._username = settings.username.reveal("mqtt.username") if settings.username else None
        self._password = settings.password.reveal("mqtt.password") if settings.password else None
        # Random, so that two processes never throw each other off the broker.
        self._client_id = f"fluewatch{secrets.token_hex(7)}"
        self._connection: _Connection | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt", daemon=True)
        self._logged: set[str] = set()
        self.connections = 0
        """How many times it has connected."""
        self.error: str | None = None
        """Why it is not connected."""

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Give what was published a moment to leave, then disconnect without setting off the will."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(2 if self.connected else 0.3)

    @property
    def connected(self) -> bool:
        """Whether it is connected and subscribed."""
        connection = self._connection
        return connection is not None and connection.ready

    @property
    def unconfirmed(self) -> int:
        """How many published messages the broker has yet to confirm."""
        connection = self._connection
        return connection.unconfirmed if connection else 0

    def publish(self, topic: str, payload: bytes, retain: bool = False) -> bool:
        """Send at QoS 1, without waiting. False, with nothing kept, if the link is down or choked."""
        connection = self._connection
        return connection is not None and connection.ready and connection.publish(topic, payload, retain)

    def _keep_connected(self) -> None:
        pause = 0.05
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                self._serve()
            except OSError as error:
                self._report(_explain(error))
            except Exception as error:
                self._report(f"unexpected {type(error).__name__}", trace=True)
            pause = 0.05 if time.monotonic() - began > _LONGEST_PAUSE_S else min(2 * pause, _LONGEST_PAUSE_S)
            self._stopping.wait(pause)

    def _serve(self) -> None:
        client = self._new_client()
        connection = _Connection(client, self._subscriptions, self._receive)
        timeout = self._settings.timeout
        try:
            client.connect(*self._settings.address, keepalive=max(_KEEPALIVE_S, round(timeout)))
            while not (connection.ready or self._stopping.is_set()):
                connection.turn(timeout)
            if connection.ready:
                self._adopt(connection)
            while not self._stopping.is_set():
                connection.turn(timeout)
            deadline = time.monotonic() + 1
            while connection.unconfirmed and time.monotonic() < deadline:
                connection.turn(timeout)
            client.disconnect()
            client.loop_write()
        finally:
            self._connection = None
            if opened := client.socket():
                with suppress(OSError):
                    opened.close()
            # Breaks the cycle through the callbacks, so that paho's own sockets are closed now.
            client.on_connect = client.on_subscribe = client.on_publish = None
            client.on_message = client.on_socket_open = None

    def _new_client(self) -> Client:
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        client.connect_timeout = self._settings.timeout
        client.max_inflight_messages = 0
        if self._tls:
            client.tls_set_context(self._tls)
        if self._username:
            client.username_pw_set(self._username, self._password)
        if self._will:
            client.will_set(*self._will, qos=1, retain=True)
        return client

    def _adopt(self, connection: _Connection) -> None:
        self.error = None
        self._connection = connection
        self.connections += 1
        if self._logged:
            _log.info("Connected to the broker at %s.", self._settings.url)
        self._logged.clear()

    def _report(self, reason: str, trace: bool = False) -> None:
        """Log each reason once in an outage."""
        self.error = reason
        if reason not in self._logged and not self._stopping.is_set():
            self._logged.add(reason)
            _log.warning("No link to the broker at %s: %s.", self._settings.url, reason, exc_info=trace)
