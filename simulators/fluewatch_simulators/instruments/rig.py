"""A plant's devices, each link on a line of its own."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from fluewatch.plant import Plant
from fluewatch.plant.devices import by_link
from fluewatch.plant.instruments.instrument import Instrument
from fluewatch_simulators.instruments.lines import Bus, PtyLine, TcpLine, has_ptys
from fluewatch_simulators.instruments.modbus import ModbusBus
from fluewatch_simulators.instruments.stand_in import Process, StandIn
from fluewatch_simulators.instruments.text import TextBus

_OVER_TCP = {"modbus-rtu": "modbus-rtu-tcp", "modbus-ascii": "modbus-rtu-tcp", "serial": "serial-tcp"}


@contextmanager
def serve(plant: Plant, process: Process, *, ptys: bool = True) -> Iterator[dict[str, str]]:
    """Serve every device but those of Python drivers, and give each one's new link.

    Of a link in the plant file only the protocol and the baud rate are used, never the host or the port.
    """
    served = {name: device for name, device in plant.devices.items() if not device.driver}
    links: dict[str, str] = {}
    with ExitStack() as lines:
        for sharing in by_link(served).values():
            devices = [StandIn(name, device.instrument, process) for name, device in sharing.items()]
            link = devices[0].instrument.link
            assert link is not None
            on_pty = link.is_serial and ptys and has_ptys()
            scheme = link.scheme if on_pty else _OVER_TCP.get(link.scheme, link.scheme)
            bus: Bus = ModbusBus(scheme, devices) if link.is_modbus else TextBus(devices)
            line = PtyLine(bus, link.baud) if on_pty else TcpLine(bus)
            lines.enter_context(closing(line))
            # A pseudo-terminal takes only 8N1, which must be spelt out to replace a profile's settings.
            settings = f"?baud={link.baud}&parity=N&data_bits=8&stop_bits=1" * on_pty
            links |= {device.name: f"{scheme}://{line.address}{settings}" for device in devices}
        # Time waits for the first request, unless no device is ever asked.
        if not any(_is_asked(device.instrument) for device in served.values()):
            process.start()
        yield links


def _is_asked(instrument: Instrument) -> bool:
    return bool(instrument.link and instrument.link.is_modbus) or any(q.send for q in instrument.queries())
