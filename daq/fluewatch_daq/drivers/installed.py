"""Drivers that other packages install under the entry point group `fluewatch.drivers`.

An entry point names a callable that takes the device's `link` and `options` and returns an object with
`read()` and `close()`. `read` gives a mapping from field names to a number, or to a quality such as
"calibrating". docs/instruments.md has an example.
"""

from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any

from fluewatch.errors import InputError, suggest
from fluewatch.plant.devices import Device
from fluewatch.signals import Quality
from fluewatch_daq.drivers.interface import Failure, Raw

_GROUP = "fluewatch.drivers"
_BAD = {quality.text: quality for quality in Quality if quality != Quality.GOOD}


def find_driver(device: str, name: str) -> Callable[[str, dict[str, Any]], Any]:
    from importlib.metadata import entry_points

    place = f"devices.{device}.driver"
    installed = entry_points(group=_GROUP)
    if name not in installed.names:
        advice = suggest(name, installed.names) if installed else "Install its package with pip."
        raise InputError(f"{place}: no driver named {name!r} is installed. {advice}")
    try:
        factory: Callable[[str, dict[str, Any]], Any] = installed[name].load()
    except Exception as error:
        raise InputError(f"{place}: {name} cannot be loaded ({error!r}). Install it again.") from None
    return factory


class InstalledDriver:
    """Holds a user's driver at arm's length: after any exception it is closed, and made anew."""

    def __init__(self, name: str, device: Device) -> None:
        self._factory = find_driver(name, device.driver or "")
        self._device = device
        self._fields = [str(slot) for slot in device.instrument.slots()]
        self._driver: Any = None

    def read(self) -> Raw:
        try:
            if self._driver is None:
                self._driver = self._factory(self._device.link, dict(self._device.options))
            given = dict(self._driver.read())
        except Exception as error:
            self.close()
            quality = Quality.NO_REPLY if isinstance(error, OSError) else Quality.DEVICE_ERROR
            return dict.fromkeys(self._fields, Failure(quality, f"its driver raised {error!r}."))
        return {field: _checked(field, given.get(field)) for field in self._fields}

    def ready_at(self) -> float:
        return 0.0

    def close(self) -> None:
        driver, self._driver = self._driver, None
        if driver is not None:
            with suppress(Exception):
                driver.close()


def _checked(field: str, given: object) -> float | Failure:
    if isinstance(given, Real):
        return float(given)
    if isinstance(given, str) and given in _BAD:
        return Failure(_BAD[given], f"its driver says {given}.")
    return Failure(Quality.DEVICE_ERROR, f"its driver gave no number for {field!r}.")
