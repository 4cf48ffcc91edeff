"""Oil boilers with a preheater, each with 3 devices and 12 noisy signals at 1 Hz."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fluewatch.plant import Plant
from fluewatch.readings import Poll
from fluewatch.signals import Quality
from fluewatch_analytics.store import Readings
from fluewatch_simulators.history import generate
from fluewatch_simulators.scenario import parse_scenario

SITE = "fleet"
DEVICES = {
    "analyzer": {"o2": "%", "co2": "%", "co": "ppm", "draft": "Pa"},
    "temperatures": dict.fromkeys(
        ["stack_temp", "air_temp", "boiler_exit_temp", "preheated_air_temp"], "degC"
    ),
    "meters": {"fuel_flow": "L/h", "steam_flow": "kg/h", "steam_pressure": "barg", "feedwater_temp": "degC"},
}


def plant_document(boilers: int, **tables: Any) -> dict[str, Any]:
    names = [f"b{number}" for number in range(1, boilers + 1)]
    films = {"air_film": "90 W/(m2 K)", "gas_film": "320 W/(m2 K)"}
    boiler = {"fuel": "oil", "shell_loss": "40 kW", "blowdown": "3 %", "preheater": films}
    devices = {
        f"{name}_{device}": {
            "boiler": name,
            "link": f"modbus-tcp://127.0.0.1:{1 + number}",
            "unit_id": unit,
            "order": "ABCD",
            "points": {
                signal: {"input": 2 * place, "type": "float32", "unit": symbol}
                for place, (signal, symbol) in enumerate(points.items())
            },
        }
        for number, name in enumerate(names)
        for unit, (device, points) in enumerate(DEVICES.items(), 1)
    }
    return {
        "site": {"name": SITE, "simulated": True},
        "fuels": {"oil": {"like": "heavy_fuel_oil", "density": "0.98 kg/L", "price": "7.2 /L"}},
        "boilers": dict.fromkeys(names, boiler),
        "devices": devices,
        **tables,
    }


def readings(plant: Plant, start: int, end: int, origin: int) -> list[Readings]:
    """Those of b1: float32 with all its digits noisy, read a few milliseconds into each second."""
    history = generate(plant, "b1", parse_scenario({"seed": 1}, plant), start, end, 1000, origin_ms=origin)
    chance, series = np.random.default_rng(start), []
    for device in DEVICES:
        channels = tuple(source.channel for source in plant.sources["b1"] if source.device == f"b1_{device}")
        values, quality = (np.array(part) for part in zip(*map(history.readings.get, channels), strict=True))
        values = (values * chance.normal(1, 1e-4, values.shape)).astype(np.float32).astype(np.float64)
        time = history.time + chance.integers(2, 20, len(history.time))
        interval = np.full(len(time), 1000)
        series.append(Readings(f"b1_{device}", channels, time, interval, values, quality.astype(np.uint8)))
    return series


def by_second(series: list[Readings]) -> Iterator[tuple[Poll, ...]]:
    """Each second's three polls."""
    qualities = list(Quality)

    def polls(one: Readings) -> Iterator[Poll]:
        for time, values, codes in zip(
            one.time.tolist(), one.values.T.tolist(), one.quality.T.tolist(), strict=True
        ):
            numbers = [value if value == value else None for value in values]
            yield Poll(one.device, time, 1000, one.channels, numbers, [qualities[code] for code in codes])

    return zip(*map(polls, series), strict=True)
