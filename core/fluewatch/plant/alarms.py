"""A boiler's `alarms` table."""

from fluewatch.documents import Section


class Alarms(Section):
    """When a boiler's alarms are raised."""
