"""The `[notify.NAME]` table."""

from fluewatch.documents import Section


class Target(Section):
    """Where notifications go."""
