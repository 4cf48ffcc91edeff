"""The payloads between collectors and workers. Whatever arrives is untrusted.

Decoders ignore keys that they do not know, so that a later release may add some.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Annotated, Any, NamedTuple, NotRequired, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from pydantic_core import to_json
from typing_extensions import TypedDict

from fluewatch.errors import InputError
from fluewatch.readings import Poll
from fluewatch.signals import Channel, Quality, find_signal, is_aux

MAX_BYTES = 262_144
"""The largest readings message or ack."""
MAX_STATUS_BYTES = 2_097_152
MAX_RANGES = 1000
EARLIEST_TIME = 1_735_689_600_000
"""The start of 2025. A clock that shows an earlier time has not been set."""

_LAST_TIME = 253_402_214_400_000  # the end of the year 9999, less a day for time zones
_QUALITIES = {quality.text: quality for quality in Quality}
_QUALITY_TEXTS = {quality: text for text, quality in _QUALITIES.items()}
_STRICT = ConfigDict(strict=True, allow_inf_nan=False)

_Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
_Number = Annotated[int, Field(ge=1, le=2**53)]
_Count = Annotated[int, Field(ge=0, le=2**53)]
_Time = Annotated[int, Field(ge=0, le=_LAST_TIME)]
_Text = Annotated[str, Field(max_length=1000)]
_Decoded = TypeVar("_Decoded")
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


class Header(NamedTuple):
    """A message's place in its stream."""

    stream: str
    """New with each new journal."""
    number: int
    """Counts from 1, within the stream and the boiler."""
    lowest: int
    """The lowest number that the collector still holds. Nothing below it will come again."""
    sent: int
    """The collector's clock at this sending, in UTC milliseconds."""
    sender: str | None = None
    """New each time that the journal is opened."""


class Readings(NamedTuple):
    """One boiler's polls."""

    header: Header
    polls: list[Poll]


class Ack(NamedTuple):
    """The numbers of one stream and boiler that a worker has stored."""

    stream: str
    ranges: Sequence[tuple[int, int]]
    """Each from its first number to its last, both included."""
    sender: str | None = None
    """The sender that the worker heard last."""
    earlier: int = 0
    """The highest number stored before that sender was heard. It shows a journal to be an old copy."""


@with_config(_STRICT)
@dataclass(frozen=True)
class Status:
    """How a collector is doing. Its will is one of these, with `online` false."""

    instance: _Name
    """New with each start, so that two collectors under one name can be told apart."""
    online: bool
    sent: _Time = 0
    devices: Mapping[_Name, Mapping[_Name, bool | int | float | _Text | None]] = field(default_factory=dict)
    """The poller's health report."""
    backlog: _Count = 0
    """Messages that no worker has acknowledged yet."""
    journal_bytes: _Count = 0
    dropped: _Count = 0
    """Polls lost to the journal's cap."""
    damaged: _Count = 0
    """Times that a damaged journal or message was found."""
    set_aside: _Count = 0
    """Polls kept out of delivery, because they never get through or have no date."""
    bad_acks: _Count = 0
    problems: Annotated[Mapping[_Name, _Text], Field(max_length=20)] = field(default_factory=dict)
    """Words for the operator, under any of `journal` (its cap), `damage`, `set_aside`, `disk`, `clock`."""


class BadMessageError(ValueError):
    """A payload that cannot be used. The text is short and printable."""

    def __init__(self, reason: str, header: Header | None = None) -> None:
        super().__init__(reason[:200].encode("unicode_escape").decode())
        self.header = header
        """Where the message belongs, if that much could be read. Acknowledge it, or it comes again."""


@with_config(_STRICT)
class _Poll(TypedDict):
    device: _Name
    time: Annotated[int, Field(ge=EARLIEST_TIME, le=_LAST_TIME)]
    interval: Annotated[int, Field(ge=0, le=86_400_000)]
    signals: Annotated[tuple[str, ...], Field(min_length=1, max_length=2000, fail_fast=True)]
    units: Annotated[tuple[Annotated[str, Field(max_length=64)], ...], Field(fail_fast=True)]
    values: Annotated[list[float | None], Field(fail_fast=True)]
    qualities: NotRequired[Annotated[list[str], Field(fail_fast=True)]]


@with_config(_STRICT)
class _Header(TypedDict):
    stream: _Name
    number: _Number
    lowest: _Number
    sent: _Time
    sender: NotRequired[_Name | None]


@with_config(_STRICT)
class _Readings(_Header):
    polls: Annotated[list[_Poll], Field(fail_fast=True)]


@with_config(_STRICT)
class _Ack(TypedDict):
    stream: _Name
    ranges: Annotated[list[tuple[_Number, _Number]], Field(max_length=MAX_RANGES, fail_fast=True)]
    sender: NotRequired[_Name | None]
    earlier: NotRequired[_Count]


def encode_poll(poll: Poll) -> bytes:
    """One poll as a JSON object. Qualities are left out when all are good."""
    qualities = b""
    if any(poll.qualities):
        qualities = b',"qualities":' + to_json([_QUALITY_TEXTS[quality] for quality in poll.qualities])
    return b'{"time":%d,%b,"values":%b%b}' % (
        poll.time,
        _unchanging_part(poll.device, poll.interval, poll.channels),
        to_json(poll.values, inf_nan_mode="null"),
        qualities,
    )


@lru_cache(maxsize=4096)
def _unchanging_part(device: str, interval: int, channels: tuple[Channel, ...]) -> bytes:
    signals, units = zip(*channels, strict=True)
    return to_json({"device": device, "interval": interval, "signals": signals, "units": units})[1:-1]


def wrap_polls(header: Header, polls: bytes) -> bytes:
    """A readings message around polls that are encoded already, and joined with commas."""
    return b'%b,"polls":[%b]}' % (to_json(header._asdict())[:-1], polls)


def encode_readings(header: Header, polls: Iterable[Poll]) -> bytes:
    return wrap_polls(header, b",".join(map(encode_poll, polls)))


def decode_readings(payload: bytes) -> Readings:
    """A readings message in which every signal, unit, value and quality is sound."""
    try:
        fields = _decode(_Readings, payload, MAX_BYTES)
        polls = [_checked_poll(poll) for poll in fields["polls"]]
    except BadMessageError as error:
        error.header = _header_alone(payload)
        raise
    return Readings(_checked_header(fields), polls)


def _header_alone(payload: bytes) -> Header | None:
    try:
        return _checked_header(_decode(_Header, payload, MAX_BYTES))
    except BadMessageError:
        return None


def _checked_header(fields: _Header) -> Header:
    if fields["lowest"] > fields["number"]:
        raise BadMessageError("lowest: is above the message's own number")
    return Header(fields["stream"], fields["number"], fields["lowest"], fields["sent"], fields.get("sender"))


def _checked_poll(fields: _Poll) -> Poll:
    channels, all_good = _layout(fields["signals"], fields["units"])
    device, values = fields["device"], fields["values"]
    qualities: Sequence[Quality] = all_good
    if "qualities" in fields:
        try:
            qualities = [_QUALITIES[text] for text in fields["qualities"]]
        except KeyError as error:
            raise BadMessageError(f"{device}: no quality is named {error}") from None
    if not len(channels) == len(values) == len(qualities):
        raise BadMessageError(f"{device}: signals, values and qualities differ in length")
    if None in values and (None, Quality.GOOD) in zip(values, qualities, strict=True):
        raise BadMessageError(f"{device}: a good reading has no value")
    return Poll(device, fields["time"], fields["interval"], channels, values, qualities)


@lru_cache(maxsize=2048)
def _layout(
    signals: tuple[str, ...], units: tuple[str, ...]
) -> tuple[tuple[Channel, ...], tuple[Quality, ...]]:
    """The channels of a poll, and its qualities if all are good."""
    if len(signals) != len(units) or len(set(signals)) != len(signals):
        raise BadMessageError("each signal must be given once, with one unit")
    for signal, unit in zip(signals, units, strict=True):
        try:
            forms = find_signal(signal[:200]).forms
        except InputError:
            raise BadMessageError(f"no signal is named {signal!r}") from None
        if not (unit.isprintable() if is_aux(signal) else unit in forms):
            raise BadMessageError(f"{signal} cannot be in {unit!r}")
    return tuple(map(Channel, signals, units)), (Quality.GOOD,) * len(signals)


def encode_ack(ack: Ack) -> bytes:
    """Of too many ranges, the oldest and the newest go: the backlog and live messages both move on."""
    ranges = list(ack.ranges)
    del ranges[MAX_RANGES // 2 : -MAX_RANGES // 2]
    return to_json(ack._asdict() | {"ranges": ranges})


def decode_ack(payload: bytes) -> Ack:
    fields = _decode(_Ack, payload, MAX_BYTES)
    if any(first > last for first, last in fields["ranges"]):
        raise BadMessageError("ranges: one ends before it starts")
    return Ack(fields["stream"], fields["ranges"], fields.get("sender"), fields.get("earlier", 0))


def encode_status(status: Status) -> bytes:
    return to_json(status, inf_nan_mode="null")


def decode_status(payload: bytes) -> Status:
    return _decode(Status, payload, MAX_STATUS_BYTES)


def _decode(kind: type[_Decoded], payload: bytes, limit: int) -> _Decoded:
    if len(payload) > limit:
        raise BadMessageError(f"{len(payload)} bytes is over the limit of {limit}")
    try:
        decoded: _Decoded = _adapter(kind).validator.validate_json(payload)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        raise BadMessageError(f"{'.'.join(map(str, first['loc'])) or 'payload'}: {first['msg']}") from None
    return decoded
