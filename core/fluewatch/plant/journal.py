"""The `[journal]` table."""

from typing import Annotated

from fluewatch.documents import Section
from fluewatch.plant.fields import Measure


class Journal(Section):
    """The collector's disk journal, which holds each poll until a worker has stored it."""

    max_size: Annotated[float, Measure("B", low=100_000)] = 2e9
    """Beyond this the oldest polls are dropped, with an alarm. 2 GB holds 30 days of one boiler at 1 Hz."""
