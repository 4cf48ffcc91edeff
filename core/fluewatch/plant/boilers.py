"""The `[boilers.NAME]` tables."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from fluewatch.documents import Problem, Section
from fluewatch.plant.alarms import Alarms

if TYPE_CHECKING:
    from fluewatch.plant.model import Plant


class Boiler(Section):
    """A boiler and what it burns."""

    fuel: str
    kind: Literal["steam", "hot_water"] = "steam"
    label: str | None = None
    condensing: bool = False
    alarms: Alarms = Field(default_factory=Alarms)


def boiler_problems(plant: "Plant") -> Iterator[Problem]:
    """Mistakes in boilers and fuels that only the whole plant file shows."""
    yield from ()
