"""Wraps a request for the wire, and finds its reply among the bytes that come back.

This is the collector's only use of pymodbus. Its framers do the framing and checksums; its clients are
not used, because they take a late reply, or one of the wrong length, as the answer.
"""

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

_DECODER = DecodePDU(is_server=False)


class Expected:
    """The only two shapes that an answer to a request can have: its data, or an exception."""

    def __init__(self, unit: int, pdu: bytes, head: bytes, data_size: int) -> None:
        self.unit, self.pdu, self.head = unit, pdu, head
        self.size = len(head) + data_size
        self.refusal = bytes([pdu[0] | 0x80])

    def fits(self, unit: int, pdu: bytes) -> bool:
        if unit != self.unit:
            return False
        return (len(pdu) == self.size and pdu.startswith(self.head)) or (
            len(pdu) == 2 and pdu.startswith(self.refusal)
        )


class RtuFraming:
    _framer = FramerRTU(_DECODER)

    def request(self, expected: Expected) -> bytes:
        return self._framer.encode(expected.pdu, expected.unit, 0)

    def reply(self, received: bytes, expected: Expected) -> bytes | None:
        """The answer's PDU, wherever it lies among echoes, noise and other units' late replies."""
        unit = bytes([expected.unit])
        for head, size in ((expected.head, expected.size), (expected.refusal, 2)):
            start = received.find(unit + head)
            while 0 <= start <= len(received) - size - 3:
                end = start + 1 + size
                if FramerRTU.check_CRC(received[start:end], int.from_bytes(received[end : end + 2])):
                    return received[start + 1 : end]
                start = received.find(unit + head, start + 1)
        return None

    def is_spoilt_reply(self, received: bytes, expected: Expected) -> bool:
        """Whether these bytes, in which no reply was found, are the whole reply with a wrong checksum."""
        received = received.removeprefix(self.request(expected))
        return len(received) == expected.size + 3 and received.startswith(
            bytes([expected.unit]) + expected.head
        )


class AsciiFraming:
    _framer = FramerAscii(_DECODER)

    def request(self, expected: Expected) -> bytes:
        return self._framer.encode(expected.pdu, expected.unit, 0)

    def reply(self, received: bytes, expected: Expected) -> bytes | None:
        received = received.removeprefix(self.request(expected))
        while True:
            used, unit, _, pdu = self._framer.decode(received)
            if not pdu:
                return None
            if expected.fits(unit, pdu):
                return pdu
            received = received[used:]

    def is_spoilt_reply(self, received: bytes, expected: Expected) -> bool:
        received = received.removeprefix(self.request(expected))
        start = f":{expected.unit:02X}{expected.head.hex().upper()}".encode()
        return len(received) == 2 * expected.size + 7 and received.startswith(start)


class TcpFraming:
    """Numbers each request, so that no other reply can pass for its answer."""

    _framer = FramerSocket(_DECODER)

    def __init__(self) -> None:
        self._number = 0

    def request(self, expected: Expected) -> bytes:
        self._number = self._framer.next_transaction_id(self._number)
        return self._framer.encode(expected.pdu, expected.unit, self._number)

    def reply(self, received: bytes, expected: Expected) -> bytes | None:
        while received[2:4] == b"\0\0":
            used, unit, number, pdu = self._framer.decode(received)
            if not used:
                break
            if number == self._number and expected.fits(unit, pdu):
                return pdu
            received = received[used:]
        return None

    def is_spoilt_reply(self, received: bytes, expected: Expected) -> bool:
        return False
