"""The `[web]` table."""

from fluewatch.documents import Section


class Web(Section):
    """The page and the API."""

    listen: str = "127.0.0.1:8470"
    """The address and port to serve on."""
