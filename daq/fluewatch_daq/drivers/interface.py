"""What every driver gives the poller."""

from typing import NamedTuple, Protocol

from fluewatch.plant.instruments.instrument import Slot
from fluewatch.signals import Quality


class Failure(NamedTuple):
    """Stands where a raw number could not be had."""

    quality: Quality
    why: str


Raw = dict[Slot, float | Failure]


class Driver(Protocol):
    def read(self) -> Raw:
        """A number or a failure for each of the instrument's slots. Raises PortError if the port is down."""

    def ready_at(self) -> float:
        """The monotonic time before which `read` would have to wait."""

    def close(self) -> None:
        """Let go of the port. A later `read` opens it again."""
