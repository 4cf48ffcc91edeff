"""A log, played out against a clock in place of the boiler model."""

import copy
import math
import threading
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.devices import Device
from fluewatch.plant.instruments.instrument import Value
from fluewatch.signals import Channel, Quality
from fluewatch_simulators.instruments.encoding import Reading, Readings
from fluewatch_simulators.instruments.stand_in import Trouble
from fluewatch_simulators.model.chance import Array
from fluewatch_simulators.model.sensors import meter_of
from fluewatch_simulators.stopwatch import Stopwatch


class Rows(NamedTuple):
    """A batch of a log's rows. Each holds from its start to its end, in seconds from the log's first."""

    start_s: Array
    end_s: Array
    values: Mapping[Channel, Array]
    """NaN where the log has no usable reading."""


class Playback:
    """The devices fall silent in the log's gaps, and after its end."""

    def __init__(self, boiler: str, batches: Iterator[Rows], stopwatch: Stopwatch) -> None:
        self._boiler, self._batches, self._stopwatch = boiler, batches, stopwatch
        self._lock = threading.Lock()
        self._batch = next(batches)

    def start(self) -> None:
        self._stopwatch.start()

    def _place(self) -> tuple[Rows, int, float]:
        """The batch and the row that began last, and the time."""
        with self._lock:
            now = self._stopwatch.seconds()
            while now >= self._batch.end_s[-1] and (following := next(self._batches, None)):
                self._batch = following
            return self._batch, max(int(np.searchsorted(self._batch.start_s, now, "right")) - 1, 0), now

    @property
    def finished(self) -> bool:
        batch, _, now = self._place()
        return bool(now >= batch.end_s[-1])

    def trouble(self, device: str) -> Trouble | None:
        batch, row, now = self._place()
        return None if batch.start_s[row] <= now < batch.end_s[row] else "none"

    def readings(self) -> Readings:
        batch, row, now = self._place()
        readings = {}
        for channel, values in batch.values.items():
            value = float(values[row])
            if meter_of(channel.signal)[0] == "fuel_total":
                # The collector sees real seconds, and the count must rise in them at the log's own rate.
                if row + 1 < len(values) and values[row + 1] > value:
                    value = float(np.interp(now, batch.start_s[row : row + 2], values[row : row + 2]))
                value /= self._stopwatch.speed
            quality = Quality.GOOD if math.isfinite(value) else Quality.DEVICE_ERROR
            readings[self._boiler, channel] = Reading(value, quality)
        return readings


def fitted_to_log(plant: Plant, boiler: str, channels: Collection[Channel], speed: float) -> dict[str, Any]:
    """The plant file, with points for just the channels that a log has.

    A device keeps the points that the log can feed. The log's other channels go on a device of their own.
    """
    document = copy.deepcopy(dict(plant.document))
    left = dict.fromkeys(channels)
    devices = {}
    for name, device in plant.devices.items():
        outputs = [] if device.driver else device.instrument.outputs
        if fed := {o.value.name: o.channel for o in outputs if o.boiler == boiler and o.channel in left}:
            devices[name] = _trimmed(document["devices"][name], device, fed.keys())
            left = {channel: None for channel in left if channel not in fed.values()}
    if left:
        name = next(name for name in ("log" + "_" * n for n in range(60)) if name not in devices)
        devices[name] = _logger(boiler, left)
    document["devices"] = devices
    settings = document["boilers"][boiler]
    settings["starting"] = f"{plant.boilers[boiler].starting / speed} s"
    # A row may well be held for longer than a live reading may stay the same.
    settings["stuck"] = {"signals": []}
    return document


def _trimmed(table: dict[str, Any], device: Device, fed: Collection[str]) -> dict[str, Any]:
    instrument = device.instrument
    usual = instrument.profile.channels if instrument.profile else {}
    points = table.get("points") or {each.signal: name for name, each in usual.items() if each.signal}
    values = [output.value for output in instrument.outputs if output.value.name in fed]
    needed = {
        part.name for v in values for part in (v.plus, v.times, v.cold_junction) if isinstance(part, Value)
    }
    table["points"] = {}
    for name, point in points.items():
        if name in fed:
            table["points"][name] = point
        elif name in needed:
            spelt_out = {"channel": point} if isinstance(point, str) else point
            table["points"][name] = spelt_out | {"signal": f"aux_{name.removeprefix('aux_')}"[:64]}
    for status in table.get("status", {}).values():
        if targets := status.get("applies_to"):
            targets = [targets] if isinstance(targets, str) else targets
            status["applies_to"] = [name for name in targets if name in table["points"] or name in usual]
    return table


def _logger(boiler: str, channels: Collection[Channel]) -> dict[str, Any]:
    points = {}
    for place, (signal, unit) in enumerate(channels):
        point = {"input": 4 * place, "type": "float64", "unit": unit}
        points[signal] = point | {"unit": "%", "basis": "wet"} if unit == "% wet" else point
    # The link is replaced, and need only differ from every other device's.
    return {"boiler": boiler, "link": "modbus-tcp://log.invalid", "order": "ABCD", "points": points}
