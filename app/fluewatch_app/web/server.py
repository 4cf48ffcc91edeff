"""Listens, and serves the application on a thread of the worker's process."""

import errno
import socket
import ssl
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import uvicorn

from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch.plant.web import Web

if TYPE_CHECKING:
    from fluewatch_analytics.worker.live import Live

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Server:
    """Takes its port at once, so that every mistake in `[web]` shows before anything else has started."""

    def __init__(self, plant: Plant, port: int | None = None) -> None:
        web = plant.web
        self._plant = plant
        self._password = _password(web)
        _check_certificate(web)
        host, planned = web.address
        self._socket = _listen(host, planned if port is None else port, by_option=port is not None)
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None
        host = _EVERY_ADDRESS.get(host, host)
        self.port: int = self._socket.getsockname()[1]
        self.url = f"{'https' if web.cert else 'http'}://{f'[{host}]' if ':' in host else host}:{self.port}"

    def start(self, live: "Live", data_dir: Path) -> None:
        from fluewatch_app.web.application import create_application

        web = self._plant.web
        config = uvicorn.Config(
            create_application(self._plant, live, data_dir, self._password),
            ssl_certfile=web.cert,
            ssl_keyfile=web.key,
            ws="none",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=500,
            timeout_graceful_shutdown=1,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([self._socket],), name="web", daemon=True)
        self._running = server, thread
        thread.start()

    def stop(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit = True
            thread.join(5)
            self._running = None
        self._socket.close()


def _password(web: Web) -> str | None:
    password = web.password.reveal("web.password") if web.password else None
    if password == "":
        raise InputError("web.password: its file is empty. Put the password in it.")
    return password


def _check_certificate(web: Web) -> None:
    if web.cert is None:
        return
    try:
        # Without a passphrase of its own, OpenSSL would stop and ask for one on the terminal.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(web.cert, web.key, password="")
    except OSError:
        raise InputError(
            f"web.cert: cannot use {web.cert} with the key in {web.key or 'it'}. "
            "Give a readable certificate and its unencrypted key, both in PEM form."
        ) from None


def _listen(host: str, port: int, by_option: bool) -> socket.socket:
    place = "--port" if by_option else "web.listen"
    if not 0 <= port <= 65535:
        raise InputError(f"{place}: {port} is not a port. Choose one from 1024 to 65535.")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        problem = {
            errno.EADDRINUSE: f"port {port} is in use. Stop the program that has it, or choose another.",
            errno.EACCES: f"this user may not use port {port}. Choose one from 1024 up.",
        }.get(error.errno or 0, f"{host} is not an address of this machine. Use one that is, or 0.0.0.0.")
        raise InputError(f"{place}: {problem}") from None
    # asyncio sets this only on sockets of its own. Without it, each answer waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
