"""Gives each device its driver, so that devices on one link share its port."""

from collections.abc import Mapping

from fluewatch.plant.devices import Device
from fluewatch_daq.drivers.installed import InstalledDriver
from fluewatch_daq.drivers.interface import Driver
from fluewatch_daq.drivers.line import Line
from fluewatch_daq.drivers.modbus.driver import ModbusDriver
from fluewatch_daq.drivers.modbus.master import Master
from fluewatch_daq.drivers.ports import port_for
from fluewatch_daq.drivers.text import TextDriver


def drivers_for(devices: Mapping[str, Device]) -> dict[str, Driver]:
    """The drivers of devices that are all on the same link. Nothing is opened until one is read."""
    link = next(iter(devices.values())).instrument.link
    if link is None:
        return {name: InstalledDriver(name, device) for name, device in devices.items()}
    if link.is_modbus:
        master = Master(link)
        return {name: ModbusDriver(device.instrument, master) for name, device in devices.items()}
    line = Line(port_for(link))
    return {name: TextDriver(device.instrument, device.interval, line) for name, device in devices.items()}
