"""The `[influxdb]` table."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from fluewatch.documents import Section
from fluewatch.errors import InputError
from fluewatch.plant.fields import FilePath, Secret


class InfluxDb(Section):
    """A copy of the history, for Grafana. Give `database`, or `org`, `bucket` and `token`."""

    url: str
    """Such as "http://127.0.0.1:8086"."""
    database: str | None = None
    """Writes through /write, which InfluxDB 1, 2 and 3 all have."""
    username: str | None = None
    """With `database`, for InfluxDB 1."""
    password: Secret | None = None
    """With `username`."""
    org: str | None = None
    """With `bucket`."""
    bucket: str | None = None
    """Writes through InfluxDB 2's own API."""
    token: Secret | None = None
    """Such as "${INFLUX_TOKEN}"."""
    ca: FilePath | None = None
    """The certificate of a private authority, for https."""

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable or parts.query:
            raise InputError("is not an address such as http://127.0.0.1:8086.")
        if "@" in parts.netloc:
            raise InputError("holds a user name or password. Move them to username and password.")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _one_way_to_write(self) -> Self:
        native = self.org and self.bucket and self.token and not (self.database or self.username)
        if not (native or (self.database and not (self.org or self.bucket))):
            raise InputError("give either database, or all of org, bucket and token.")
        if (self.username is None) != (self.password is None) or (self.username and self.token):
            raise InputError("give username together with password, or a token in their place.")
        return self
