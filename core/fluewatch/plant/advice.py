"""A boiler's `advice` table."""

from typing import Annotated

from pydantic import Field

from fluewatch.documents import Section
from fluewatch.plant.fields import Measure


class Advice(Section):
    """What the advice measures a boiler against."""

    target_excess_air: Annotated[float, Measure("%", 0, 500)] | None = None
    """What the burner should reach at high load. By default 15 % for gas, 20 % for oil, 60 % for solids."""
    fouling: Annotated[float, Measure("K", 1, 200)] = 8.0
    """The rise in gas temperature over the clean baseline that is reported."""
    starts_per_hour: Annotated[float, Field(gt=0, strict=True)] = 4.0
    """More burner starts than this in an hour are short cycling."""
