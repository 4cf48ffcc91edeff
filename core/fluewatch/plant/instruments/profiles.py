"""Profiles: a kind of instrument, described once in a data file."""

from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from fluewatch.documents import Section, read_toml, validate
from fluewatch.errors import InputError, suggest
from fluewatch.plant.fields import Measure, Name
from fluewatch.plant.instruments.points import Address, Conversion, Query, Status
from fluewatch.plant.instruments.registers import Order

_SHIPPED = Path(__file__).parents[2] / "profiles"


class Settings(Section):
    """How to talk to a device. A profile gives these, and a device's own table replaces them."""

    unit_id: Annotated[int, Field(ge=0, le=255, strict=True)] = 1
    """The device's address on its link."""
    timeout: Annotated[float, Measure("s", 0.01, 60)] = 0.5
    """How long to wait for a reply, beyond the time that it takes on the wire."""
    gap: Annotated[float, Measure("s", 0, 60)] = 0
    """How long the line must have been quiet before this device is asked."""
    order: Order | None = None
    """The byte order of every 32 and 64-bit point that states none."""
    max_registers: Annotated[int, Field(ge=1, le=125)] = 125
    """The most registers that the device gives in one reply."""
    read_across: Annotated[int, Field(ge=0, le=123)] = 0
    """The most addresses in a row, declared by no point or channel, that a request may read across."""
    holes: list[Address] = Field(default_factory=list)
    """Addresses that no request may read across."""
    line_end: Literal["\r", "\n", "\r\n"] = "\r"
    """What ends a text request. A reply may end in CR, LF or both."""
    checksum: bool = False
    """Whether text lines end in the sum of their characters, as ADAM and DCON modules can be set to."""
    queries: dict[Name, Query] = Field(default_factory=dict)
    """The lines of a text protocol."""
    status: dict[Name, Status] = Field(default_factory=dict)
    """Status words. One with the name of the profile's changes only the keys that it gives."""


class ProfileChannel(Conversion):
    """A value that this kind of instrument has. With `signal`, a device that lists no points reads it."""

    description: str = ""
    """What it is."""


class SerialDefaults(Section):
    """The settings of a serial link that leaves them out."""

    baud: Annotated[int, Field(ge=50)] = 9600
    """The baud rate."""
    parity: Literal["N", "E", "O"] = "N"
    """None, even or odd."""
    data_bits: Literal[7, 8] = 8
    """Data bits."""
    stop_bits: Literal[1, 2] = 1
    """Stop bits."""


class Profile(Settings):
    """A profile file."""

    title: str
    """The maker, the model and what it measures."""
    source: str = ""
    """The documents that the addresses come from."""
    unverified: list[str] = Field(default_factory=list)
    """What no source showed."""
    notes: list[str] = Field(default_factory=list)
    """What to know when setting the instrument up."""
    example: str = ""
    """Lines for a device's `points` table."""
    serial: SerialDefaults | None = None
    """The instrument's serial settings as it leaves the factory."""
    channels: dict[Name, ProfileChannel]
    """The values that it has."""


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def load_profile(name: str, folder: Path = Path()) -> Profile:
    """A shipped profile by its name, or a user's by its path from `folder`, which ends in `.toml`."""
    if name.lower().endswith(".toml"):
        return _read(folder / name)
    return _shipped(name)


@cache
def _shipped(name: str) -> Profile:
    if name not in (names := shipped_profiles()):
        named = [other for other in names if name and name.lower() in other]
        advice = f"Did you mean {named[0]}?" if len(named) == 1 else suggest(name, names)
        raise InputError(f"no profile is named {name!r}. {advice} A file of your own ends in .toml.")
    return _read(_SHIPPED / f"{name}.toml")


def _read(path: Path) -> Profile:
    return validate(Profile, read_toml(path), str(path))
