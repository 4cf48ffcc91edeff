"""The `[mqtt]` table."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from fluewatch.documents import ProblemsError, Section
from fluewatch.errors import InputError
from fluewatch.plant.fields import FilePath, Measure, Secret

_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Mqtt(Section):
    """The broker between collectors and workers. Leave it out for the embedded one."""

    url: str
    """mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS. The ports default to 1883 and 8883."""
    username: Secret | None = None
    """Such as "${MQTT_USERNAME}", which lets each machine log in as itself from one plant file."""
    password: Secret | None = None
    """Such as "${MQTT_PASSWORD}" or "${file:mqtt-password}"."""
    ca: FilePath | None = None
    """The certificate of the authority that signed the broker's. Without it, the system's are trusted."""
    cert: FilePath | None = None
    """This machine's own certificate, for a broker that asks for one."""
    key: FilePath | None = None
    """The private key of `cert`, with no passphrase, unless that file holds it too."""
    timeout: Annotated[float, Measure("s", 0.5, 300)] = 4.0
    """How long the broker may leave us unanswered before we connect anew. Raise it for a satellite link."""

    @field_validator("url")
    @classmethod
    def _broker_address(cls, url: str) -> str:
        if "@" in url:
            raise InputError("holds a user name or password. Move them to username and password.")
        try:
            parts = urlsplit(url)
            host = (parts.hostname or "").encode("idna")
            usable = parts.scheme in _PORTS and host and b" " not in host and parts.port != 0
        except ValueError:
            usable = False
        if not usable or parts.path.strip("/") or parts.query or parts.fragment:
            raise InputError("is not an address such as mqtt://127.0.0.1:1883 or mqtts://broker.example.")
        return url

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        problems = {
            key: "has no effect on a plain connection. Start the url with mqtts://."
            for key in ("ca", "cert", "key")
            if getattr(self, key) and not self.tls
        }
        if self.key and not self.cert:
            problems["key"] = "needs cert too. Add it."
        if self.password and not self.username:
            problems["password"] = "needs username too. Add it."
        if problems:
            raise ProblemsError([((key,), message) for key, message in problems.items()])
        return self

    @property
    def tls(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or _PORTS[parts.scheme]
