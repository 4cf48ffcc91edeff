"""The `[devices.NAME]` tables."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationInfo, model_validator

from fluewatch.documents import Problem, ProblemsError
from fluewatch.errors import InputError
from fluewatch.plant.fields import BoilerName, Measure, Name
from fluewatch.plant.instruments.instrument import Instrument
from fluewatch.plant.instruments.links import parse_link
from fluewatch.plant.instruments.points import PointOrChannel
from fluewatch.plant.instruments.profiles import Settings, load_profile
from fluewatch.plant.instruments.resolving import Resolver, merge_settings
from fluewatch.readings import Source

if TYPE_CHECKING:
    from fluewatch.plant.model import Plant


class Device(Settings):
    """An instrument."""

    boiler: BoilerName | None = None
    """The boiler that it measures. It may be left out where there is only one."""
    label: str | None = None
    """Free text."""
    collector: Name = "main"
    """The collector that polls it."""
    link: str
    """Where it is: `modbus-tcp://HOST:PORT`, `modbus-rtu-tcp://HOST:PORT`,
    `modbus-rtu:///dev/ttyUSB0?baud=9600&parity=N` or `modbus-ascii://…`; for text protocols `serial://…`
    or `serial-tcp://HOST:PORT`."""
    interval: Annotated[float, Measure("s", 0.01, 3600)] = 1
    """The time from one poll to the next."""
    profile: str | None = None
    """A shipped profile, or the path of a `.toml` file of your own, from the plant file's folder."""
    driver: str | None = None
    """An installed Python driver, for an instrument that no profile can describe."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Settings that are handed to the Python driver."""
    points: dict[Name, PointOrChannel] = Field(default_factory=dict)
    """The values to read, by signal. Without any, a profile's usual channels are read."""

    _instrument: Instrument

    @property
    def instrument(self) -> Instrument:
        """The device with its profile merged in. Read the settings from this, not from the table."""
        return self._instrument

    @property
    def interval_ms(self) -> int:
        return round(self.interval * 1000)

    def sources(self, name: str) -> list[Source]:
        """The signals that this device gives, where `name` is its own name."""
        return [
            Source(output.boiler, output.channel, name, self.collector, self.interval_ms)
            for output in self.instrument.outputs
        ]

    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        problems: list[Problem] = []
        profile = link = None
        try:
            if self.profile is not None:
                profile = load_profile(self.profile, context.get("folder", Path()))
        except InputError as error:
            raise ProblemsError([(("profile",), line) for line in str(error).splitlines()]) from None
        try:
            if not self.driver:
                link = parse_link(self.link, dict(profile.serial) if profile and profile.serial else None)
        except InputError as error:
            problems.append((("link",), str(error)))
        boilers = context.get("boilers") or [""]
        placed = self.boiler or (self.points and all(point.boiler for point in self.points.values()))
        if len(boilers) > 1 and not placed:
            problems.append((("boiler",), f"is missing. Name one of: {', '.join(boilers)}."))
        if self.options and not self.driver:
            problems.append((("driver",), "is missing, and only a driver takes options. Add it."))
        resolver = Resolver(merge_settings(profile, self), profile, self.points)
        self._instrument = resolver.resolve(link, self.boiler or boilers[0], has_driver=bool(self.driver))
        if problems := problems + resolver.problems:
            raise ProblemsError(problems)
        return self


def device_problems(plant: "Plant") -> Iterator[Problem]:
    """Mistakes in devices that only the whole plant file shows."""
    given: dict[tuple[str, str], str] = {}
    for name, device in plant.devices.items():
        for boiler, (signal, _), value in device.instrument.outputs:
            where = f"{name}.points.{value.name}"
            if (first := given.setdefault((boiler, signal), where)) != where:
                yield (
                    ("devices", name, "points", value.name),
                    f"{boiler} already has {signal} from {first}. Keep one, and name the other aux_{signal}.",
                )
    yield from _shared_link_problems(plant)


def by_link(devices: Mapping[str, Device]) -> dict[tuple[str, str], dict[str, Device]]:
    """The devices that take turns on each port, by collector and port."""
    links: dict[tuple[str, str], dict[str, Device]] = {}
    for name, device in devices.items():
        link = device.instrument.link
        port = link.endpoint if link else f"{device.driver} {device.link}"
        links.setdefault((device.collector, port), {})[name] = device
    return links


def _shared_link_problems(plant: "Plant") -> Iterator[Problem]:
    for devices in by_link(plant.devices).values():
        (first_name, first), *others = ((name, device.instrument) for name, device in devices.items())
        for name, other in others:
            if other.link != first.link:
                yield (
                    ("devices", name, "link"),
                    f"is {other.link}, but {first_name} uses that port as {first.link}. "
                    "Set the instruments alike, and write the same settings in both links.",
                )
            elif any(query.send is None for query in first.queries() + other.queries()):
                yield (
                    ("devices", name, "link"),
                    f"is shared with {first_name}, but an instrument that prints unasked needs its own port.",
                )
