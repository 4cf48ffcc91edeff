"""The `[fuels.NAME]` tables."""

from fluewatch.documents import Section


class FuelSettings(Section):
    """A fuel of the site's own."""
