"""The `[devices.NAME]` tables."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fluewatch.documents import Problem, Section
from fluewatch.readings import Source

if TYPE_CHECKING:
    from fluewatch.plant.model import Plant


class Device(Section):
    """An instrument."""

    def sources(self, name: str) -> list[Source]:
        """The signals that this device gives, where `name` is its own name."""
        return []


def device_problems(plant: "Plant") -> Iterator[Problem]:
    """Mistakes in devices that only the whole plant file shows."""
    for boiler, sources in plant.sources.items():
        first: dict[str, Source] = {}
        for source in sources:
            signal = source.channel.signal
            if first.setdefault(signal, source) is not source:
                yield (
                    ("devices", source.device, "points", signal),
                    f"{boiler} already has {signal} from {first[signal].device}. "
                    f"Keep one, and name the other aux_{signal}.",
                )
