"""The tables that say where a device keeps a value, and what its status words mean."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fluewatch.documents import ProblemsError, Section
from fluewatch.errors import InputError
from fluewatch.plant.fields import BoilerName, OneOrMore
from fluewatch.plant.instruments.registers import NumberType, Order
from fluewatch.plant.instruments.templates import Template, addressed
from fluewatch.signals import Quality

Address = Annotated[int, Field(ge=0, le=65535, strict=True)]
Bit = Annotated[int, Field(ge=0, le=63, strict=True)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


def _refuse_bare_float(given: Any) -> Any:
    # The nearest spelling is float64, which is seldom what a manual means.
    if isinstance(given, str) and given.lower() in ("float", "real"):
        raise ValueError(f"cannot be {given!r}. Write float32 for the usual two registers, float64 for four.")
    return given


class Location(Section):
    """Where a number is read. Give one of the four tables, `status_byte` or `field`."""

    input: Address | None = None
    """The address of an input register (function 4), as sent on the wire: the first is 0."""
    holding: Address | None = None
    """The address of a holding register (function 3), as sent on the wire."""
    coil: Address | None = None
    """The address of a coil (function 1), as sent on the wire."""
    discrete: Address | None = None
    """The address of a discrete input (function 2), as sent on the wire."""
    status_byte: bool = False
    """Read the device's exception status (function 7)."""
    field: str | None = None
    """A field in the reply to one of the device's `queries`, or a name that its Python driver gives."""
    type: Annotated[NumberType | None, BeforeValidator(_refuse_bare_float)] = None
    """How the registers hold the number."""
    order: Order | None = None
    """The byte order, which must be stated for 32 and 64 bits: `ABCD` is high word first, `CDAB` low
    word first; `BADC` and `DCBA` are those with the bytes of each word swapped."""
    bit: Bit | None = None
    """Take only this bit, where 0 is the lowest."""
    mask: Annotated[int, Field(gt=0, lt=1 << 64)] | None = None
    """Take only these bits, shifted down: 0xFF00 gives the high byte."""

    @property
    def bits(self) -> int:
        """The bits that are taken, or 0 for the whole number."""
        return self.mask or (0 if self.bit is None else 1 << self.bit)


class Conversion(Location):
    """The steps from a raw number to a value, in the order in which they apply."""

    invalid: Annotated[list[int | float], OneOrMore] = Field(default_factory=list)
    """Raw numbers that mean a sensor fault, such as 32767 or 0x8000. NaN and 1e38 always do."""
    codes: dict[int, float] | None = None
    """The number that each raw code stands for, such as { 12 = 0, 60 = 1 }. Others are out of range."""
    plus: str | None = None
    """Another point or channel of this device, whose value is added."""
    times: str | None = None
    """Another point or channel of this device, whose value multiplies this one."""
    scale: float = 1
    """Multiplies the number."""
    offset: float = 0
    """Is added after the scale."""
    span: Pair | None = None
    """The scaled number is a loop current in mA, and these are the values at 4 and at 20 mA."""
    thermocouple: Literal["K", "J", "T", "N"] | None = None
    """The scaled number is the millivolts of a thermocouple of this type."""
    cold_junction: str | None = None
    """The temperature of a thermocouple's terminals: another point or channel, or such as "25 degC"."""
    unit: str | None = None
    """The unit of the value, as the instrument is set."""
    range: Pair | None = None
    """The lowest and highest value that the instrument can measure, in `unit`."""
    basis: Literal["dry", "wet"] = "dry"
    """`wet` for O2 or CO2 measured in the stack, with the water vapour still in the gas."""
    signal: str | None = None
    """The signal that this gives. A point needs it only where its own key is not the signal's name."""


class Point(Conversion):
    """One value that a device gives. Text alone, such as "ch0", is short for { channel = "ch0" }."""

    channel: str | None = None
    """A channel of the device's profile. The point's other keys replace the channel's."""
    boiler: BoilerName | None = None
    """The boiler that this point belongs to, where it is not the device's."""


def _as_point(given: Any) -> Any:
    return {"channel": given} if isinstance(given, str) else given


PointOrChannel = Annotated[Point, BeforeValidator(_as_point, json_schema_input_type=Point | str)]


class Status(Location):
    """A status word, which decides whether the device's values can be trusted."""

    fault_bits: list[Bit] = Field(default_factory=list)
    """Any of these bits means a fault."""
    calibrating_bits: list[Bit] = Field(default_factory=list)
    """Any of these bits means warming up, purging or calibrating."""
    calibrating: Annotated[list[int], OneOrMore] = Field(default_factory=list)
    """Each of these numbers means warming up, purging or calibrating."""
    good_bits: list[Bit] = Field(default_factory=list)
    """It is a fault unless all of these bits are set."""
    good: Annotated[list[int], OneOrMore] = Field(default_factory=list)
    """It is a fault unless the word is one of these numbers."""
    fault: Literal["sensor_fault", "device_error", "out_of_range"] = "sensor_fault"
    """The quality that a fault gives."""
    applies_to: Annotated[list[str], OneOrMore] | None = None
    """The points or channels that it speaks for: all, unless given. An empty list turns it off."""
    advice: str = ""
    """What to tell the user when it is not good."""

    def judge(self, word: int) -> Quality:
        """The quality that a word gives, after `bit` or `mask` has been applied to it."""
        if not any(word >> bit & 1 for bit in self.fault_bits):
            if word in self.calibrating or any(word >> bit & 1 for bit in self.calibrating_bits):
                return Quality.CALIBRATING
            if all(word >> bit & 1 for bit in self.good_bits) and (not self.good or word in self.good):
                return Quality.GOOD
        return Quality[self.fault.upper()]


class Query(Section):
    """A line of a text protocol: what to send, if anything, and what comes back."""

    send: str | None = None
    """The request. `{unit_hex}` is the unit id in two hex digits, and `{unit_id}` in decimal. Leave it
    out for an instrument that prints lines unasked."""
    reply: str
    """The line that comes back, with `{name}` for each number and `{_}` for text to pass over."""
    anywhere: bool = False
    """Whether `reply` may be only a part of the line."""
    decimal: Literal[".", ","] = "."
    """The decimal mark."""

    def template(self, unit_id: int) -> Template:
        return Template(addressed(self.reply, unit_id), anywhere=self.anywhere, decimal=self.decimal)

    @model_validator(mode="after")
    def _check_patterns(self) -> Self:
        if self.send is not None:
            request = addressed(self.send, 1)
            if not request or not request.isascii() or set(request) & set("{}\r\n"):
                advice = "must be one line of ASCII, with no field but {unit_hex} or {unit_id}."
                raise ProblemsError([(("send",), advice)])
        try:
            names = self.template(1).names
        except InputError as error:
            raise ProblemsError([(("reply",), str(error))]) from None
        if not names or len(set(names)) < len(names):
            raise ProblemsError([(("reply",), "needs a field such as {o2}, and each name only once.")])
        return self
