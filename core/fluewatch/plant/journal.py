"""The `[journal]` table."""

from fluewatch.documents import Section


class Journal(Section):
    """The collector's disk journal."""
