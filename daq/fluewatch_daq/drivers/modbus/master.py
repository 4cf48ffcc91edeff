"""Puts one request at a time on a Modbus link, and waits for its answer."""

import time

from fluewatch.plant.instruments.links import Link
from fluewatch.signals import Quality
from fluewatch_daq.drivers.interface import Failure
from fluewatch_daq.drivers.line import Line, NoReplyError
from fluewatch_daq.drivers.modbus.framing import AsciiFraming, Expected, RtuFraming, TcpFraming
from fluewatch_daq.drivers.modbus.planner import Request
from fluewatch_daq.drivers.ports import port_for

_MOST_KEPT = 1100  # bytes: two of the longest ASCII frames
_LULL = 0.03  # s. USB adapters hand bytes over in bursts, up to 16 ms apart.

_EXCEPTIONS = {
    1: "the device does not have this function. Try holding in place of input, or the reverse",
    2: "the device has no such address. Addresses here count from 0; try probe",
    3: "the device refused the request's length. Lower max_registers",
    4: "the device has failed",
    5: "the device is busy",
    6: "the device is busy",
    10: "the gateway has no path to this unit. Check its settings",
    11: "the unit behind the gateway does not answer. Check its power, wiring and unit_id",
}


class RefusedError(Exception):
    """The answer was a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(f"exception {code}: {_EXCEPTIONS.get(code, 'see the manual of the device')}.")
        self.code = code

    @property
    def failure(self) -> Failure:
        return Failure(Quality.NO_REPLY if self.code in (10, 11) else Quality.DEVICE_ERROR, str(self))


class _SpoiltError(NoReplyError):
    """The reply came, with a wrong checksum. So none is owed, and asking again at once is safe."""


class Question:
    """A request to one unit, with all that can be worked out ahead."""

    def __init__(self, link: Link, unit: int, request: Request, timeout: float, gap: float = 0) -> None:
        self.request, self.timeout = request, timeout
        self.expected = Expected(unit, request.pdu, request.reply_head, request.data_size)
        self.quiet = max(gap, link.silence)
        self.patience = timeout + request.wire_time(link)


class Master:
    """The one master of a link, which its devices share."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.line = Line(port_for(link))
        self._numbered = link.scheme == "modbus-tcp"
        self._framing = (
            TcpFraming() if self._numbered else AsciiFraming() if "ascii" in link.scheme else RtuFraming()
        )

    def ask(self, question: Question) -> bytes:
        """The data that answers a question. Raises RefusedError, NoReplyError or PortError."""
        if self._numbered:
            try:
                pdu = self.line.connected(question.timeout, lambda: self._exchange(question))
            except NoReplyError:
                # The connection may be half open, or out of step in the middle of a frame.
                self.line.port.close()
                raise
        else:
            pdu = self.line.ask(question.expected.unit, question.timeout, lambda: self._insist(question))
        if pdu[0] & 0x80:
            raise RefusedError(pdu[1])
        return pdu[len(question.expected.head) :]

    def _insist(self, question: Question) -> bytes:
        try:
            return self._exchange(question)
        except _SpoiltError:
            return self._exchange(question)

    def _exchange(self, question: Question) -> bytes:
        port, framing, expected = self.line.port, self._framing, question.expected
        if question.quiet or not self._numbered:
            port.settle(question.quiet, question.timeout)
        port.write(framing.request(expected))
        wait = question.patience
        deadline = time.monotonic() + wait
        received = b""
        while True:
            data = port.read(wait)
            received = received[-_MOST_KEPT:] + data
            if data and (pdu := framing.reply(received, expected)):
                return pdu
            wait = deadline - time.monotonic()
            if framing.is_spoilt_reply(received, expected):
                if not data:
                    raise _SpoiltError("the reply's checksum is wrong. Check the wiring and termination.")
                wait = min(wait, _LULL)
            if wait <= 0:
                raise NoReplyError(self._silence(question, received))

    def _silence(self, question: Question, received: bytes) -> str:
        if received and self._numbered:
            return "what came back was not the answer. If this is a serial server, try modbus-rtu-tcp://."
        if received:
            return "what came back was not the answer. Check the baud rate, parity, wiring and timeout."
        remedy = "power, wiring, unit_id and baud rate; try scan" if self.link.is_serial else "unit_id"
        return f"no reply from unit {question.expected.unit} in {question.timeout:g} s. Check its {remedy}."
