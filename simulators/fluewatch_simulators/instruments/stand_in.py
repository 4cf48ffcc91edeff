"""One simulated device, whatever it speaks."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, Protocol

from fluewatch.plant.instruments.instrument import Instrument
from fluewatch_simulators.instruments.encoding import Readings
from fluewatch_simulators.instruments.lines import Reply

Trouble = Literal["none", "late", "corrupt"]


class Process(Protocol):
    """What the instruments measure: the boiler model, or a log."""

    def start(self) -> None:
        """Let its time run, if it does not already."""

    def readings(self) -> Readings:
        """As they are now."""

    def trouble(self, device: str) -> Trouble | None:
        """What is becoming of a device's replies now."""


class StandIn(NamedTuple):
    name: str
    instrument: Instrument
    process: Process

    def send(self, data: bytes, damage: Callable[[bytes], bytes]) -> Iterator[Reply]:
        """A reply, as the scenario has it arrive. `damage` is what noise does to it on this kind of link."""
        trouble = self.process.trouble(self.name)
        if trouble != "none":
            late_s = 1.2 * self.instrument.settings.timeout + 0.05
            yield Reply(damage(data) if trouble == "corrupt" else data, late_s * (trouble == "late"))
