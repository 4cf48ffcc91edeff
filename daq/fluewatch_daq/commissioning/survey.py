"""What a plant file will put on each link, worked out without opening any."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch.plant.devices import Device, by_link
from fluewatch.plant.instruments.links import Link
from fluewatch.plant.instruments.registers import from_manual
from fluewatch_daq.drivers.installed import find_driver
from fluewatch_daq.drivers.modbus.planner import plan
from fluewatch_daq.drivers.text import request_line

_BUSY = 0.7
"""The load above which devices' own answering times, which no file tells, are likely to fill the line."""


class Exchange(NamedTuple):
    sends: str | None
    """Text as it is sent, or a Modbus request in hex without its framing. None where nothing is."""
    reads: str
    gives: list[str]
    seconds: float
    """On a serial line."""


class DevicePlan(NamedTuple):
    name: str
    unit_id: int
    interval: float
    profile: str | None
    exchanges: list[Exchange]


class LinkPlan(NamedTuple):
    link: str
    collector: str
    load: float | None
    """The share of a serial line's time that the requests, replies, silences and gaps take."""
    devices: list[DevicePlan]


def survey(plant: Plant) -> list[LinkPlan]:
    plans = []
    for (collector, _), devices in by_link(plant.devices).items():
        first = next(iter(devices.values()))
        link = first.instrument.link
        each = [
            DevicePlan(name, d.instrument.settings.unit_id, d.interval, d.profile, list(_exchanges(d)))
            for name, d in devices.items()
        ]
        load = sum(exchange.seconds / device.interval for device in each for exchange in device.exchanges)
        plans.append(
            LinkPlan(str(link or first.link), collector, load if link and link.is_serial else None, each)
        )
    return plans


def _exchanges(device: Device) -> Iterator[Exchange]:
    instrument = device.instrument
    link, settings, names = instrument.link, instrument.settings, instrument.slots()
    if link is None:
        gives = [name for found in names.values() for name in found]
        yield Exchange(None, f"whatever the driver {device.driver} asks for", gives, 0)
    elif link.is_modbus:
        for request in plan(instrument):
            yield Exchange(
                (bytes([settings.unit_id]) + request.pdu).hex(" ").upper(),
                f"function {request.function}, {request}",
                [name for cell in request.cells for name in names[cell]],
                request.wire_time(link) + max(0, settings.gap - link.silence),
            )
    else:
        for query in instrument.queries():
            template = query.template(settings.unit_id)
            sends = None if query.send is None else request_line(query, settings)
            yield Exchange(
                sends,
                "a line that comes unasked" if sends is None else "a line in reply",
                [name for field in template.names for name in names.get(field, ())],
                (len(sends or "") + template.length) * link.character_time + settings.gap * bool(sends),
            )


def remarks(plant: Plant, plans: list[LinkPlan]) -> Iterator[str]:
    """What is allowed, but which the user should know."""
    for name, device in plant.devices.items():
        for output in device.instrument.outputs:
            if (unit := output.value.unit).gauge_implied:
                yield (
                    f"{name}: {output.value.name} in {unit.symbol} is taken as gauge pressure. "
                    f"Write {unit.symbol}a if it is absolute."
                )
        if profile := device.instrument.profile:
            yield from (f"{name}: unverified in {device.profile}: {doubt}" for doubt in profile.unverified)
        if device.driver:
            yield from _driver_remarks(name, device.driver)
        yield from _numbering_remarks(name, device)
    for each in plans:
        yield from _link_remarks(each)
    for link in {device.instrument.link: None for device in plant.devices.values()}:
        if link and _is_missing(link):
            yield f"{link.target}: no such serial device on this computer. Plug it in, or correct the link."


def _numbering_remarks(name: str, device: Device) -> Iterator[str]:
    for key, point in device.points.items():
        for table, address in (("input", point.input), ("holding", point.holding)):
            if address is not None and (meant := from_manual(address)) and meant[0] == table:
                yield (
                    f"{name}: {key} asks for {table} {address} on the wire. "
                    f"A manual's {address} more often means {table} = {meant[1]}."
                )


def _link_remarks(link: LinkPlan) -> Iterator[str]:
    if link.load is not None and link.load > _BUSY:
        yield (
            f"{link.link}: at a load of {link.load:.0%}, polls {'will' if link.load >= 1 else 'may'} "
            "be skipped. Lengthen an interval, or raise the baud rate."
        )
    first: dict[int, str] = {}
    for device in link.devices:
        if link.load is not None and first.setdefault(device.unit_id, device.name) != device.name:
            yield (
                f"{first[device.unit_id]} and {device.name} are both unit {device.unit_id} on one line. "
                "Unless they are one instrument, give each its own unit_id."
            )


def _is_missing(link: Link) -> bool:
    # Unlike Path.exists, this does not raise for a folder that may not be read.
    return link.is_serial and link.target.startswith("/") and not os.path.exists(link.target)  # noqa: PTH110


def _driver_remarks(name: str, driver: str) -> Iterator[str]:
    try:
        find_driver(name, driver)
    except InputError as error:
        yield str(error)
