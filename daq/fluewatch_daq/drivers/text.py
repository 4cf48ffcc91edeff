"""Reads instruments that speak in lines of text, on request or unasked."""

import re
import time
from functools import partial

from fluewatch.plant.instruments.instrument import Instrument
from fluewatch.plant.instruments.points import Query
from fluewatch.plant.instruments.profiles import Settings
from fluewatch.plant.instruments.templates import Template, addressed, with_checksum
from fluewatch.signals import Quality
from fluewatch_daq.drivers.interface import Failure, Raw
from fluewatch_daq.drivers.line import Line, NoReplyError

LONGEST_LINE = 1000
_OVERFLOW = 2000  # bytes. With more unread than this, the system may have dropped some.
_DOUBT = 10  # timeouts, for which any unit's missed reply may still turn up
# RS-485 adapters make such bytes as they turn round. Before a number, one could be a damaged digit.
_GLITCH = re.compile(r"\A[\x00\xff]+(?=[>!?$#*A-Za-z])")


def request_line(query: Query, settings: Settings) -> str:
    """Exactly what is sent for a query."""
    text = addressed(query.send or "", settings.unit_id)
    return (with_checksum(text) if settings.checksum else text) + settings.line_end


class Lines:
    """Cuts a stream into lines. One that is too long, or whose start was missed, is dropped whole."""

    def __init__(self, *, at_start: bool) -> None:
        self._partial: bytes | None = b"" if at_start else None

    @property
    def in_step(self) -> bool:
        """Whether the line that is coming now will be kept."""
        return self._partial is not None

    def feed(self, data: bytes) -> list[str]:
        first, *others = re.split(rb"[\r\n]", data)
        *whole, rest = [None if self._partial is None else self._partial + first, *others]
        self._partial = rest if rest is not None and len(rest) <= LONGEST_LINE else None
        return [line.decode("latin-1") for line in whole if line and len(line) <= LONGEST_LINE]


def parse(line: str, template: Template, *, checksum: bool) -> Raw | None:
    """The fields of a line, or None if it is not this template's or its checksum is wrong."""
    line = _GLITCH.sub("", line)
    if checksum and with_checksum(line[:-2]) != line:
        return None
    line = line[:-2] if checksum else line
    fields = template.read(line)
    if fields is None:
        return None
    return {
        name: Failure(Quality.SENSOR_FAULT, f"no number in {line[:80]!a}.") if number is None else number
        for name, number in fields.items()
    }


class TextDriver:
    def __init__(self, instrument: Instrument, interval: float, line: Line) -> None:
        self._settings = settings = instrument.settings
        self._line, self._port = line, line.port
        queries = [(query, query.template(settings.unit_id)) for query in instrument.queries()]
        self._asked = [(request_line(q, settings).encode(), t) for q, t in queries if q.send is not None]
        self._heard = [template for query, template in queries if query.send is None]
        self._patience = max(settings.timeout, 2 * interval)
        self._lines, self._breaks = Lines(at_start=False), 0
        self._answer_time = settings.timeout

    def read(self) -> Raw:
        raw: Raw = {}
        unit, timeout = self._settings.unit_id, self._settings.timeout
        try:
            for request, template in list(self._asked):
                # Each goes to the back as it is asked, so one that is ignored does not starve the rest.
                self._asked.append(self._asked.pop(0))
                raw.update(self._line.ask(unit, timeout, partial(self._exchange, request, template)))
            if self._heard:
                self._line.connected(timeout, partial(self._listen, raw))
        except NoReplyError as error:
            templates = [template for _, template in self._asked] + self._heard
            missing = [name for template in templates for name in template.names if name not in raw]
            raw.update(dict.fromkeys(missing, Failure(Quality.NO_REPLY, str(error))))
        return raw

    def _catch_up(self) -> Lines:
        """Pass over all that came before now, so that no reading is older than its time stamp."""
        if not self._heard:
            self._port.settle(self._settings.gap, self._settings.timeout)
            return Lines(at_start=True)
        unread = self._port.drain()
        if len(unread) > _OVERFLOW or self._breaks != self._port.breaks:
            self._lines, self._breaks = Lines(at_start=False), self._port.breaks
        if len(unread) <= _OVERFLOW:
            self._lines.feed(unread)
        deadline = time.monotonic() + self._patience
        while not self._lines.in_step:
            self._lines.feed(self._await(deadline, None))
        return self._lines

    def _await(self, deadline: float, last: str | None) -> bytes:
        """More of a stream. `last` is the latest line that did not fit."""
        if (wait := deadline - time.monotonic()) > 0:
            return self._port.read(wait)
        if last is None and not self._port.link.is_serial:
            self._port.close()  # Nothing need be sent, so a dead connection would never show.
        raise NoReplyError(self._silence(last, self._patience))

    def _exchange(self, request: bytes, template: Template) -> Raw:
        timeout = self._settings.timeout
        lines = self._catch_up()
        self._port.write(request)
        sent = time.monotonic()
        deadline = sent + timeout + (len(request) + template.length) * self._port.link.character_time
        # A reply need not name its sender, so another unit's late one could come just before ours.
        doubtful = sent < self._line.missed_at + _DOUBT * timeout and not self._heard
        answers: list[Raw] = []
        last = None
        while (wait := deadline - time.monotonic()) > 0:
            for last in lines.feed(self._port.read(wait)):
                if (fields := self._answer(last, request, template)) is not None:
                    answers.append(fields)
            if answers and not doubtful:
                self._answer_time = time.monotonic() - sent
                return answers[-1]
            if answers:
                deadline = min(deadline, self._port.heard_at + 3 * self._answer_time + 0.03)
        if len(answers) == 1:
            return answers[0]
        if answers:
            raise NoReplyError("two replies came to one request. Raise the slowest unit's timeout.")
        raise NoReplyError(self._silence(last, timeout))

    def _answer(self, line: str, request: bytes, template: Template) -> Raw | None:
        if line == request.decode().rstrip("\r\n"):
            return None  # the adapter's echo
        if line.strip().startswith("?") and len(line) < 8:
            refusal = Failure(Quality.DEVICE_ERROR, f"the device does not know {request.decode()!r}.")
            return dict.fromkeys(template.names, refusal)
        return parse(line, template, checksum=self._settings.checksum)

    def _listen(self, raw: Raw) -> None:
        lines = self._catch_up()
        awaited = list(self._heard)
        deadline = time.monotonic() + self._patience
        last = None
        while awaited:
            data = self._await(deadline, last)
            for last in lines.feed(data):
                for template in list(awaited):
                    if (fields := parse(last, template, checksum=self._settings.checksum)) is not None:
                        raw.update(fields)
                        awaited.remove(template)

    def _silence(self, last: str | None, waited: float) -> str:
        if last is None:
            return (
                f"no whole line came in {waited:g} s. Check power, wiring, unit_id, baud rate and checksum."
            )
        return f"no line fits; the last was {last[:80]!a}. Check the baud rate, checksum and reply pattern."

    def ready_at(self) -> float:
        return self._line.ready_at(self._settings.unit_id)

    def close(self) -> None:
        self._port.close()
