"""Writes to an InfluxDB and deletes from it, through either of its two interfaces."""

import json
import re
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta

from influxdb_client import InfluxDBClient
from influxdb_client.client.exceptions import InfluxDBError
from influxdb_client.client.write_api import SYNCHRONOUS
from urllib3.exceptions import HTTPError

from fluewatch.errors import InputError
from fluewatch.plant.influxdb import InfluxDb

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BAD_POINTS = (400, 413, 422)
_NO_DELETING = (400, 401, 403, 404, 405, 422, 501)
_PARTIAL = re.compile(r"partial write.*dropped=([1-9]\d*)", re.DOTALL)


class UnavailableError(Exception):
    """The server takes nothing for now, whatever is sent."""


class _RefusedError(Exception):
    def __init__(self, status: int, said: str) -> None:
        super().__init__(f"{status} {said}".strip())
        self.status = status


class Server:
    """`set_aside(count, why)` hears of the points that the server will never take."""

    def __init__(self, settings: InfluxDb, probe: str, set_aside: Callable[[int, str], None]) -> None:
        self._settings, self._probe, self._set_aside = settings, probe, set_aside
        if settings.ca and not settings.ca.is_file():
            raise InputError(f"influxdb.ca: there is no file {settings.ca}. Check the path.")
        if settings.password:
            token = f"{settings.username}:{settings.password.reveal('influxdb.password')}"
        else:
            token = settings.token.reveal("influxdb.token") if settings.token else ""
        if not token.isprintable():
            raise InputError("influxdb: the token or password holds a line break or the like. Remove it.")
        self._client = InfluxDBClient(
            settings.url,
            token=token or None,
            org=settings.org or "-",
            auth_basic=bool(settings.password),
            ssl_ca_cert=settings.ca and str(settings.ca),
            timeout=30_000,
        )
        self.databases_made = 0
        # The default, batching writer only logs a failure.
        self._native = self._client.write_api(SYNCHRONOUS)

    def close(self) -> None:
        self._client.close()

    def write(self, lines: Sequence[str]) -> None:
        """Write all that the server will take. Writing the same lines again is harmless."""
        try:
            self._post(lines)
        except _RefusedError as refusal:
            # A server, or a proxy, that refuses a sound point too is no judge of the others.
            self._make_sure_it_writes()
            if refusal.status == 404:
                self._sift(lines)
            else:
                self._blame(lines, refusal)

    def _make_sure_it_writes(self) -> None:
        sound = [f"{self._probe} {time.time_ns() // 1_000_000}"]
        try:
            try:
                self._post(sound)
            except _RefusedError as refusal:
                if refusal.status != 404 or not self._settings.database:
                    raise
                name = self._settings.database.replace("\\", "\\\\").replace('"', '\\"')
                self._statement(f'CREATE DATABASE "{name}"')
                self.databases_made += 1
                self._post(sound)
        except _RefusedError as refusal:
            raise UnavailableError(f"it answers {refusal}") from None

    def _sift(self, lines: Sequence[str]) -> None:
        try:
            self._post(lines)
        except _RefusedError as refusal:
            self._blame(lines, refusal)

    def _blame(self, lines: Sequence[str], refusal: _RefusedError) -> None:
        if refusal.status not in _BAD_POINTS:
            raise UnavailableError(f"it answers {refusal}")
        if partial := _PARTIAL.search(str(refusal)):
            self._set_aside(int(partial[1]), str(refusal))  # the rest are written
        elif len(lines) == 1:
            self._set_aside(1, str(refusal))
        else:
            self._sift(lines[: len(lines) // 2])
            self._sift(lines[len(lines) // 2 :])

    def delete(self, measurement: str, tags: dict[str, str], start: int, end: int) -> str | None:
        """Remove a period's points, the end left out. Returns why not, where the server never will.

        The tags' values are names from the plant file, which need no escaping.
        """
        try:
            if self._settings.database:
                which = "".join(f" AND \"{key}\" = '{value}'" for key, value in tags.items())
                self._statement(
                    f"DELETE FROM {measurement} WHERE time >= {start}ms AND time < {end}ms{which}"
                )
            else:
                which = "".join(f' AND {key}="{value}"' for key, value in tags.items())
                first, last = (_EPOCH + timedelta(milliseconds=edge) for edge in (start, end - 1))
                delete, predicate = self._client.delete_api().delete, f'_measurement="{measurement}"{which}'
                self._call(delete, first, last, predicate, self._settings.bucket)
        except _RefusedError as refusal:
            if refusal.status not in _NO_DELETING:
                raise UnavailableError(f"it answers {refusal}") from None
            self._make_sure_it_writes()
            return str(refusal)
        return None

    def _post(self, lines: Sequence[str]) -> None:
        body = "\n".join(lines).encode(errors="replace")
        if self._settings.database:
            self._request("/write", [("precision", "ms")], body)
        else:
            self._call(self._native.write, self._settings.bucket, record=body, write_precision="ms")

    def _statement(self, statement: str) -> None:
        answer = self._request("/query", [("q", statement)], b"")
        try:
            errors = [result.get("error") for result in json.loads(answer)["results"]]
        except (ValueError, LookupError, TypeError, AttributeError):
            raise _RefusedError(400, "with something that is no InfluxQL result") from None
        # These come with status 200. Only some of them will come again.
        for error in filter(None, errors):
            lasting = re.search("not (found|implemented|supported)|authoriz|permission", error)
            raise _RefusedError(400 if lasting else 500, error)

    def _request(self, path: str, query: list[tuple[str, str]], body: bytes) -> bytes:
        reply = self._call(
            self._client.api_client.call_api, path, "POST",
            query_params=[("db", self._settings.database), *query],
            header_params={"Content-Type": "text/plain; charset=utf-8"},
            body=body, _return_http_data_only=True, _preload_content=False,
        )  # fmt: skip
        return bytes(getattr(reply, "data", b""))

    def _call(self, function: Callable[..., object], *arguments: object, **options: object) -> object:
        try:
            return function(*arguments, **options)
        except InfluxDBError as error:
            body = getattr(error, "body", None) or getattr(error, "reason", None) or ""
            said = " ".join((body.decode(errors="replace") if isinstance(body, bytes) else body).split())
            if not (status := getattr(error, "status", 0)):
                raise UnavailableError(said) from None
            raise _RefusedError(
                status, said if len(said) < 600 else f"{said[:400]} … {said[-100:]}"
            ) from None
        except (HTTPError, OSError) as error:
            raise UnavailableError(f"it cannot be reached ({_cause(error)})") from None


def _cause(error: BaseException) -> str:
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
