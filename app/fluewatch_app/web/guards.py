"""Decides who may ask: the Host and Origin checks, the password, and the size of a request."""

import base64
import hmac
import re
import socket
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fluewatch.plant.web import Web, is_loopback

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]{1,5})?")
_MAX_BODY = 64_000
_UPLOADS = "/api/v1/logs"
_HEADERS = {
    # Plotly writes its styles inline. Scripts come only from our own files.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def _host_of(authority: str) -> str:
    found = _AUTHORITY.fullmatch(authority.lower())
    return (found[1] or found[2]) if found else ""


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


class Guards:
    """ASGI middleware that every request passes before it reaches a route."""

    def __init__(self, app: ASGIApp, web: Web, password: str | None) -> None:
        self._app = app
        self._web = web
        self._password = password
        self._on_network = not is_loopback(web.address[0])
        own_names = [web.address[0].lower(), socket.gethostname().lower()] if self._on_network else []
        self._names = {*web.hosts, *own_names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                outgoing = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    outgoing.setdefault(name, value)
            await send(message)

        headers = Headers(scope=scope)
        limit = int(self._web.max_upload) if scope["path"] == _UPLOADS else _MAX_BODY
        try:
            self._check_host(headers)
            self._check_origin(headers, scope["method"])
            scope["trusted"] = self._knows_password(headers)
            # A supervisor may ask whether we are well. It learns nothing more without the password.
            if not scope["trusted"] and scope["path"] != "/healthz":
                challenge = {"WWW-Authenticate": 'Basic realm="Fluewatch", charset="UTF-8"'}
                raise HTTPException(401, "Give the password of [web], with any user name.", challenge)
            _check_size(int(headers.get("content-length", 0)), limit)
        except HTTPException as refusal:
            answer = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            await answer(scope, receive, send_with_headers)
        else:
            await self._app(scope, _bounded(receive, limit), send_with_headers)

    def _check_host(self, headers: Headers) -> None:
        """Another site can point its own name at this machine, but cannot make a browser send ours."""
        host = _host_of(headers.get("host", ""))
        if not (is_loopback(host) or host in self._names or (self._on_network and _is_address(host))):
            raise HTTPException(400, "The page is not served under this name. Add it to hosts in [web].")

    def _check_origin(self, headers: Headers, method: str) -> None:
        """Browsers say which site a request comes from. Other programs say nothing, and are let in."""
        if (origin := headers.get("origin")) is not None:
            authority = origin.lower().partition("://")[2]
            ours = authority == headers["host"].lower() or _host_of(authority) in self._web.hosts
        else:
            followed_link = method == "GET" and headers.get("sec-fetch-mode") == "navigate"
            ours = followed_link or headers.get("sec-fetch-site", "none") in ("same-origin", "none")
        if not ours:
            raise HTTPException(403, "Requests from another site's pages are refused.")

    def _knows_password(self, headers: Headers) -> bool:
        if self._password is None:
            return True
        scheme, _, encoded = headers.get("authorization", "").partition(" ")
        try:
            given = base64.b64decode(encoded).partition(b":")[2]
        except ValueError:
            return False
        return scheme.lower() == "basic" and hmac.compare_digest(given, self._password.encode())


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        remedy = "" if limit == _MAX_BODY else " Use fluewatch replay, or raise max_upload in [web]."
        raise HTTPException(413, f"This is over the limit of {limit / 1e6:g} MB.{remedy}")


def _bounded(receive: Receive, limit: int) -> Receive:
    """Counts a body as it comes, since a chunked one does not state its length."""
    size = 0

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        _check_size(size, limit)
        return message

    return counted
