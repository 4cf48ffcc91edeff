"""Reads every point once, and keeps what the poller would drop: raw words and reasons."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from fluewatch.plant.devices import Device, by_link
from fluewatch.plant.instruments.instrument import Slot
from fluewatch.plant.instruments.registers import Cell
from fluewatch.signals import Quality
from fluewatch_daq.conversion import converter
from fluewatch_daq.drivers.interface import Failure
from fluewatch_daq.drivers.links import drivers_for
from fluewatch_daq.drivers.ports import PortError


class LiveReading(NamedTuple):
    device: str
    boiler: str
    signal: str
    place: str
    raw: str | None
    """Registers in hex, in the order of the wire; else the number."""
    value: float | None
    unit: str
    quality: str
    why: str


def read_once(devices: Mapping[str, Device]) -> tuple[list[LiveReading], list[str]]:
    """Every point's reading, and a line for each port that could not be used."""
    links = list(by_link(devices).values())
    with ThreadPoolExecutor(32) as pool:
        found = list(pool.map(_read_link, links))
    return [each for readings, _ in found for each in readings], [error for _, error in found if error]


def _read_link(devices: Mapping[str, Device]) -> tuple[list[LiveReading], str]:
    readings, port_error = [], ""
    drivers = drivers_for(devices)
    for name, driver in drivers.items():
        instrument = devices[name].instrument
        try:
            raw = driver.read()
        except PortError as error:
            port_error = str(error)
            raw = dict.fromkeys(instrument.slots(), Failure(Quality.NO_REPLY, "its port cannot be used."))
        for output in instrument.outputs:
            value, quality, why = converter(output)(raw)
            slot, (signal, unit) = output.value.slot, output.channel
            shown = _shown(slot, raw[slot])
            readings.append(
                LiveReading(name, output.boiler, signal, str(slot), shown, value, unit, quality.text, why)
            )
    for driver in drivers.values():
        driver.close()
    return readings, port_error


def _shown(slot: Slot, number: float | Failure) -> str | None:
    if isinstance(number, Failure):
        return None
    if isinstance(slot, Cell) and slot.table in ("input", "holding"):
        return slot.pack(number).hex(" ", 2).upper()
    return f"{number:.10g}"
