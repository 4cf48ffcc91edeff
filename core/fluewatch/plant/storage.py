"""The `[store]` table."""

from typing import Annotated

from fluewatch.documents import Section
from fluewatch.plant.fields import Measure


class Storage(Section):
    """The worker's own record."""

    keep_raw: Annotated[float, Measure("s", low=3600)] = 30 * 86400.0
    """How long readings and each second's results are kept, from when they were stored."""
