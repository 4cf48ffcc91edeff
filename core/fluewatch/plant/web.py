"""The `[web]` table."""

import re
from ipaddress import ip_address
from typing import Annotated, Self

from pydantic import AfterValidator, field_validator, model_validator

from fluewatch.documents import ProblemsError, Section
from fluewatch.errors import InputError
from fluewatch.plant.fields import FilePath, Measure, OneOrMore, Secret

_HOST_NAME = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9_.-]{0,251}[A-Za-z0-9])?")
_LISTEN = re.compile(
    rf"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>{_HOST_NAME.pattern})):(?P<port>[0-9]{{1,5}})"
)


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the address. No name is looked up."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _split(listen: str) -> tuple[str, int]:
    found = _LISTEN.fullmatch(listen.strip())
    if not found or int(found["port"]) > 65535:
        raise InputError(f'{listen!r} is not an address and a port. Write it like "127.0.0.1:8470".')
    return found["ipv6"] or found["host"], int(found["port"])


def _check_host_name(name: str) -> str:
    if not _HOST_NAME.fullmatch(name):
        raise InputError(f'{name!r} is not a host name. Give the name alone, such as "boilers.example.com".')
    return name.lower()


class Web(Section):
    """The page and the API."""

    listen: str = "127.0.0.1:8470"
    """The address and port to serve on. Any but a loopback address needs `password`."""
    password: Secret | None = None
    """Such as "${FLUEWATCH_WEB_PASSWORD}". The browser asks for it, with any user name."""
    hosts: Annotated[list[Annotated[str, AfterValidator(_check_host_name)]], OneOrMore] = []  # noqa: RUF012
    """Names by which the page is reached, such as a proxy's. Addresses and `localhost` need no entry."""
    cert: FilePath | None = None
    """A certificate in PEM form, to serve HTTPS."""
    key: FilePath | None = None
    """The certificate's private key, where `cert` does not hold it."""
    max_upload: Annotated[float, Measure("B", low=0)] = 200e6
    """The largest log that may be uploaded on the page."""

    @field_validator("listen")
    @classmethod
    def _address_and_port(cls, listen: str) -> str:
        _split(listen)
        return listen

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        host = self.address[0]
        if self.password is None and not is_loopback(host):
            remedy = 'Add password = "${FLUEWATCH_WEB_PASSWORD}" to [web], or listen on 127.0.0.1.'
            raise ProblemsError([(("listen",), f"{host} opens the page to the network. {remedy}")])
        if self.key and not self.cert:
            raise ProblemsError([(("cert",), "is missing. Give the certificate that goes with key.")])
        return self

    @property
    def address(self) -> tuple[str, int]:
        return _split(self.listen)
