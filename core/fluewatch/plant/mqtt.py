"""The `[mqtt]` table."""

from fluewatch.documents import Section
from fluewatch.plant.fields import FilePath, Secret


class Mqtt(Section):
    """The broker between collectors and workers. Leave it out for the embedded one."""

    url: str
    """mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS."""
    username: str | None = None
    password: Secret | None = None
    ca: FilePath | None = None
    cert: FilePath | None = None
    key: FilePath | None = None
