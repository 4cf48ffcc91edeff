"""The boiler model, played out against a clock."""

import threading

import numpy as np

from fluewatch.plant import Plant
from fluewatch.signals import Quality
from fluewatch_simulators.history import History, generate
from fluewatch_simulators.instruments.encoding import Reading, Readings
from fluewatch_simulators.instruments.stand_in import Trouble
from fluewatch_simulators.model.timeline import progress
from fluewatch_simulators.scenario import Scenario
from fluewatch_simulators.stopwatch import Stopwatch

_STEP_MS = 1000
_ROWS_AHEAD = 600


class LivePlant:
    """A scenario whose start is dated `origin_ms`."""

    def __init__(self, plant: Plant, scenario: Scenario, origin_ms: int, stopwatch: Stopwatch) -> None:
        self._plant, self._scenario, self._origin_ms, self._stopwatch = plant, scenario, origin_ms, stopwatch
        self._last_device = next((n for n, d in reversed(plant.devices.items()) if not d.driver), None)
        self._lock = threading.Lock()
        self._ahead: dict[str, History] = {}
        self._first_row = -_ROWS_AHEAD
        self._row = -1
        self._readings: Readings = {}
        self.readings()

    def start(self) -> None:
        self._stopwatch.start()

    def readings(self) -> Readings:
        with self._lock:
            row = int(self._stopwatch.seconds() * 1000 / _STEP_MS)
            while row >= self._first_row + _ROWS_AHEAD:
                self._advance()
            if row > self._row:
                self._row, place = row, row - self._first_row
                self._readings = {
                    (boiler, channel): Reading(float(values[place]), Quality(quality[place]))
                    for boiler, history in self._ahead.items()
                    for channel, (values, quality) in history.readings.items()
                }
            return self._readings

    def _advance(self) -> None:
        self._first_row += _ROWS_AHEAD
        start = self._origin_ms + self._first_row * _STEP_MS
        for boiler in self._plant.boilers:
            self._ahead[boiler] = generate(
                self._plant,
                boiler,
                self._scenario,
                start,
                start + _ROWS_AHEAD * _STEP_MS,
                _STEP_MS,
                origin_ms=self._origin_ms,
                counters=self._ahead[boiler].counters if boiler in self._ahead else None,
            )

    def trouble(self, device: str) -> Trouble | None:
        now = np.array([self._stopwatch.seconds()])
        for event in reversed(self._scenario.events):
            if event.replies and device == (event.device or self._last_device) and progress(event, now)[0]:
                return event.replies
        return None
