"""A device with its profile merged in and every name looked up: all that it takes to read or to fake it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fluewatch.plant.instruments.links import Link
from fluewatch.plant.instruments.points import Conversion, Query, Status
from fluewatch.plant.instruments.profiles import Profile, Settings
from fluewatch.plant.instruments.registers import Cell
from fluewatch.signals import Channel
from fluewatch.units import Unit

Slot = Cell | str
"""Where a raw number comes from: Modbus addresses, or the name of a field."""


class StatusWord(NamedTuple):
    name: str
    slot: Slot
    rules: Status


@dataclass(frozen=True, slots=True)
class Value:
    """A raw number and the way to its value."""

    name: str
    slot: Slot
    steps: Conversion
    unit: Unit
    """Takes the value to the channel's unit; a cold junction's to degC."""
    statuses: tuple[StatusWord, ...] = ()
    plus: "Value | None" = None
    times: "Value | None" = None
    cold_junction: "Value | float | None" = None

    def slots(self) -> Iterator[tuple[Slot, str]]:
        """Every raw number that this value rests on, and its name."""
        yield self.slot, self.name
        yield from ((word.slot, f"status {word.name}") for word in self.statuses)
        for other in (self.plus, self.times, self.cold_junction):
            if isinstance(other, Value):
                yield from other.slots()


class Output(NamedTuple):
    """A point: a value that is sent on as a boiler's signal."""

    boiler: str
    channel: Channel
    value: Value


@dataclass(frozen=True, slots=True)
class Instrument:
    link: Link | None
    """None for a Python driver, which opens its own."""
    settings: Settings
    profile: Profile | None
    outputs: tuple[Output, ...]
    declared: frozenset[Cell]
    """The cells known to exist, whether or not they are wanted."""

    def slots(self) -> dict[Slot, list[str]]:
        """Every raw number that a poll must fetch, and the names of what it is."""
        names: dict[Slot, dict[str, None]] = {}
        for output in self.outputs:
            for slot, name in output.value.slots():
                names.setdefault(slot, {})[name] = None
        return {slot: list(found) for slot, found in names.items()}

    def queries(self) -> list[Query]:
        """The lines of a text protocol that a poll needs. No other is sent."""
        wanted = self.slots()
        return [
            query
            for query in self.settings.queries.values()
            if any(name in wanted for name in query.template(self.settings.unit_id).names)
        ]
