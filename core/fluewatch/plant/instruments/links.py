"""The `link` of a device: which port it is on, and what is spoken there."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from fluewatch.errors import InputError, suggest

_EXAMPLES = {
    "modbus-tcp": "modbus-tcp://192.168.1.20:502",
    "modbus-rtu-tcp": "modbus-rtu-tcp://192.168.1.20:4001",
    "modbus-rtu": "modbus-rtu:///dev/ttyUSB0?baud=9600&parity=N",
    "modbus-ascii": "modbus-ascii:///dev/ttyUSB0?baud=9600&parity=N",
    "serial": "serial:///dev/ttyUSB0?baud=9600",
    "serial-tcp": "serial-tcp://192.168.1.20:4001",
}
_CHOICES = {"parity": ("N", "E", "O"), "data_bits": ("7", "8"), "stop_bits": ("1", "2")}
_HOST = re.compile(r"(?:\[([0-9A-Fa-f:.%\w]+)\]|([\w-]{1,63}(?:\.[\w-]{1,63})*\.?))(?::(\d{1,5}))?/?", re.A)


class Link(NamedTuple):
    """A serial port and its settings, or a TCP address."""

    scheme: str
    target: str
    """The host, or the serial port's path."""
    port: int = 0
    baud: int = 9600
    parity: str = "N"
    data_bits: int = 8
    stop_bits: int = 1

    @property
    def is_serial(self) -> bool:
        return not self.scheme.endswith("tcp")

    @property
    def is_modbus(self) -> bool:
        return self.scheme.startswith("modbus")

    @property
    def endpoint(self) -> str:
        """What is opened. Devices with the same endpoint share it."""
        if self.is_serial:
            return self.target
        return f"[{self.target}]:{self.port}" if ":" in self.target else f"{self.target}:{self.port}"

    @property
    def character_time(self) -> float:
        """Seconds that one character takes on the wire; 0 where the line's speed is not known."""
        bits = 1 + self.data_bits + (self.parity != "N") + self.stop_bits
        return bits / self.baud if self.is_serial else 0.0

    @property
    def silence(self) -> float:
        """Seconds of quiet between RTU frames: 3.5 characters, but a fixed time above 19200 baud."""
        if self.scheme != "modbus-rtu":
            return 0.0
        return 0.00175 if self.baud > 19200 else 3.5 * self.character_time

    def __str__(self) -> str:
        text = f"{self.scheme}://{self.endpoint}"
        if self.is_serial:
            text += f"?baud={self.baud}&parity={self.parity}"
            text += "&data_bits=7" * (self.data_bits == 7) + "&stop_bits=2" * (self.stop_bits == 2)
        return text


def parse_link(text: str, defaults: Mapping[str, Any] | None = None) -> Link:
    """Read a link. `defaults` are a profile's serial settings, for those that the text leaves out."""
    scheme, separator, rest = text.strip().partition("://")
    scheme = scheme.lower()
    if not separator:
        raise InputError(
            f"{text!r} is not a link. Write it like {_EXAMPLES['modbus-tcp']} or {_EXAMPLES['modbus-rtu']}."
        )
    if scheme not in _EXAMPLES:
        raise InputError(f"no kind of link is named {scheme!r}. {suggest(scheme, _EXAMPLES)}")
    if scheme.endswith("tcp"):
        found = _HOST.fullmatch(rest)
        port = int(found[3] or (502 if scheme == "modbus-tcp" else 0)) if found else 0
        if not found or not 0 < port < 65536:
            raise InputError(f"{rest!r} is not a host and a port. Write it like {_EXAMPLES[scheme]}.")
        return Link(scheme, (found[1] or found[2]).lower(), port)
    path, _, query = rest.partition("?")
    if windows := re.fullmatch(r"/?(COM\d+)", path, re.IGNORECASE):
        path = windows[1].upper()
    elif not path.startswith("/") or not path.isprintable():
        raise InputError(
            f"{path!r} is not a serial port. Write it like {_EXAMPLES[scheme]}, with three slashes, "
            f"or {scheme}://COM3 on Windows."
        )
    settings: dict[str, Any] = dict(defaults or {})
    settings.update(_setting(pair) for pair in query.split("&") if pair)
    link = Link(scheme, path, **settings)
    if scheme == "modbus-rtu" and link.data_bits == 7:
        raise InputError("Modbus RTU has 8 data bits. Leave data_bits out, or use modbus-ascii://.")
    return link


def _setting(pair: str) -> tuple[str, int | str]:
    key, _, value = (part.strip() for part in pair.partition("="))
    if key == "baud":
        if not re.fullmatch(r"[0-9]{2,7}", value) or int(value) < 50:
            raise InputError(f"baud cannot be {value!r}. Give a rate such as 9600 or 19200.")
        return key, int(value)
    if key not in _CHOICES:
        raise InputError(f"a link has no setting {key!r}. {suggest(key, ['baud', *_CHOICES])}")
    choice = {"NONE": "N", "EVEN": "E", "ODD": "O"}.get(value.upper(), value.upper())
    if choice not in _CHOICES[key]:
        raise InputError(f"{key} cannot be {value!r}. Use one of: {', '.join(_CHOICES[key])}.")
    return key, int(choice) if choice.isdigit() else choice
