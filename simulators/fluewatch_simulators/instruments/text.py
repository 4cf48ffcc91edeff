"""Instruments that answer in lines of text, or print them unasked."""

import math
import re
import time
from collections.abc import Iterator, Sequence

from fluewatch.plant.instruments.points import Query
from fluewatch.plant.instruments.templates import addressed, with_checksum
from fluewatch_simulators.instruments.encoding import encode
from fluewatch_simulators.instruments.lines import Reply
from fluewatch_simulators.instruments.stand_in import StandIn

_STREAM_S = 0.2


def _checked(device: StandIn, line: str) -> str:
    return with_checksum(line) if device.instrument.settings.checksum else line


def _damage(line: bytes) -> bytes:
    """A framing error in the last character, which shows even where there is no checksum."""
    text = line.rstrip(b"\r\n")
    return text[:-1] + b"\xff" + line[len(text) :]


def _reply(device: StandIn, query: Query) -> Iterator[Reply]:
    settings = device.instrument.settings
    held = encode(device.instrument.outputs, device.process.readings())
    numbers = {str(slot): None if math.isnan(raw) else raw for slot, raw in held.items()}
    line = _checked(device, query.template(settings.unit_id).fill(numbers)) + settings.line_end
    return device.send(line.encode("latin-1", "replace"), _damage)


class TextBus:
    """The devices on one link. A line that is none of their queries gets no reply."""

    def __init__(self, devices: Sequence[StandIn]) -> None:
        self._asked: dict[str, tuple[StandIn, Query]] = {}
        self._unasked: list[tuple[StandIn, Query]] = []
        self._streamed = 0.0
        for device in devices:
            settings, needed = device.instrument.settings, device.instrument.queries()
            for query in settings.queries.values():
                if query.send is None:
                    self._unasked += [(device, query)] * (query in needed)
                    continue
                request = _checked(device, addressed(query.send, settings.unit_id)).strip()
                if query in needed or request not in self._asked:
                    self._asked[request] = device, query

    def answer(self, received: bytearray) -> Iterator[Reply]:
        *lines, rest = re.split(rb"[\r\n]", bytes(received))
        received[:] = rest
        for line in lines:
            if asked := self._asked.get(line.decode("latin-1").strip()):
                asked[0].process.start()
                yield from _reply(*asked)

    def stream(self) -> Iterator[Reply]:
        if time.monotonic() >= self._streamed + _STREAM_S:
            self._streamed = time.monotonic()
            for device, query in self._unasked:
                yield from _reply(device, query)
