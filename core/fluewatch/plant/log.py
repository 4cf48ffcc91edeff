"""The `[log]` table."""

from fluewatch.documents import Section


class Log(Section):
    """How to read logged tests."""
