"""Alarms on instruments: one for a dead line, a dead device or a faulty one, however many points it has."""

from collections.abc import Collection, Iterator
from functools import reduce
from operator import and_

from fluewatch.plant import Plant
from fluewatch.plant.alarms import Instrument
from fluewatch.readings import Source
from fluewatch.signals import SIGNALS, Quality, describe, is_aux
from fluewatch_analytics.alarms.alarm import Verdict, alarm_key
from fluewatch_analytics.alarms.board import Board
from fluewatch_analytics.alarms.latch import Lane, Latch
from fluewatch_analytics.alarms.rows import Check, Rows
from fluewatch_analytics.engine.notes import explain

_GOOD, _NO_REPLY, _CALIBRATING, _STALE = map(
    int, (Quality.GOOD, Quality.NO_REPLY, Quality.CALIBRATING, Quality.STALE)
)
_GASES = ("o2", "co2", "co", "so2", "nox")
_NO_GAS_S = 1800  # Longer than a calibration, even one that the analyzer does not flag.
_FAULTS = {
    Quality.NO_REPLY: "gets no reply",
    Quality.DEVICE_ERROR: "is refused by the device",
    Quality.SENSOR_FAULT: "has a sensor fault",
    Quality.OUT_OF_RANGE: "is out of range",
    Quality.STUCK: "is stuck",
    Quality.STALE: "is stale",
}


def instrument_checks(plant: Plant, boiler: str, silent: Collection[str]) -> list[Check]:
    """A boiler's checks on its devices. `silent` is kept up with the collectors that have that alarm."""
    settings = plant.boilers[boiler].alarms
    devices: dict[str, list[Source]] = {}
    for source in plant.sources[boiler]:
        devices.setdefault(source.device, []).append(source)
    checks: list[Check] = []
    if settings.instrument_lost.enabled:
        checks += _lost_checks(plant, devices, settings.instrument_lost, silent)
    if settings.instrument_fault.enabled:
        planned = {source.channel.signal for source in plant.sources[boiler]}
        for name, sources in devices.items():
            signals = [source.channel.signal for source in sources]
            checks.append(_Faulty(name, signals, settings.instrument_fault, sources[0].interval))
        rest = [signal for signal in SIGNALS if signal not in planned]
        checks.append(_Faulty("", rest, settings.instrument_fault, interval=None))
    return checks


def _lost_checks(
    plant: Plant, devices: dict[str, list[Source]], settings: Instrument, silent: Collection[str]
) -> Iterator[Check]:
    lines: dict[tuple[str, str], list[str]] = {}
    for name, sources in devices.items():
        link = plant.devices[name].instrument.link
        lines.setdefault((sources[0].collector, link.endpoint if link else name), []).append(name)
    for names in lines.values():
        line = None
        if len(names) > 1:
            yield (line := _Lost([source for name in names for source in devices[name]], settings, silent))
        yield from (_Lost(devices[name], settings, silent, line) for name in names)


def _unheard(rows: Rows, signals: list[str]) -> Lane:
    """Where none of these signals has had an answer."""
    qualities = [rows.qualities[signal] for signal in signals if signal in rows.qualities]
    return reduce(and_, [(q == _NO_REPLY) | (q == _STALE) for q in qualities]) if qualities else False


class _Lost(Check):
    """A device that does not answer, or all the devices on a line."""

    def __init__(
        self,
        sources: list[Source],
        settings: Instrument,
        silent: Collection[str],
        line: "_Lost | None" = None,
    ) -> None:
        self._signals = [source.channel.signal for source in sources]
        self._devices = list(dict.fromkeys(source.device for source in sources))
        self._subject = "+".join(self._devices)
        self._key = alarm_key("instrument_lost", self._subject)
        self._collector, self._silent, self._line = sources[0].collector, silent, line
        # A failed poll stands for a whole interval, and one alone is no alarm.
        self._latch = Latch(settings.delay + max(s.interval for s in sources) / 1000, settings.off_delay)
        self.latches = {self._key: self._latch}

    def test(self, rows: Rows) -> None:
        if not (self._latch.on or rows.doubtful) or self._collector in self._silent:
            return
        unheard = beyond = _unheard(rows, self._signals)
        drop = False
        if self._line:
            beyond, drop = unheard & (_unheard(rows, self._line._signals) ^ True), rows.on(self._line._latch)
        rows.drive(self._latch, beyond, unheard ^ True, drop)

    def report(self, board: Board, rows: Rows, row: int, flipped: list[Latch]) -> None:
        if not self._latch.on:
            covered = self._line and self._line._latch.on
            board.end(
                self._key, rows.moment(row), "another alarm took its place" if covered else "it answers"
            )
            return
        missing = f"Not being measured: {', '.join(self._signals)}."
        if len(self._devices) > 1:
            title = "Instrument line lost"
            message = f"No device on the line of {', '.join(self._devices)} answers. {missing}"
            action = "Check the line's adapter or gateway, its cable and the devices' power."
        else:
            title, message = "Instrument lost", f"Device {self._subject} does not answer. {missing}"
            action = "Check its power, its cable and its address. fluewatch check --live shows the error."
        verdict = Verdict("warning", title, message, action)
        board.show("instrument_lost", self._subject, verdict, rows.moment(row))

    def upholds(self, key: str) -> bool:
        return key == self._key and self._latch.on


class _Faulty(Check):
    """A device that answers, but with readings that cannot be used.

    With no `interval` it stands for a log's columns, where an empty cell is no fault.
    """

    def __init__(self, device: str, signals: list[str], settings: Instrument, interval: int | None) -> None:
        self._device, self._signals, self._polled = device, signals, interval is not None
        self._key = alarm_key("instrument_fault", device)
        delay = settings.delay + (interval or 0) / 1000
        self._points = {signal: Latch(delay, settings.off_delay) for signal in signals if not is_aux(signal)}
        self._gases = [gas for gas in ("o2", "co2") if gas in signals]
        self._no_gas = Latch(_NO_GAS_S, settings.off_delay)
        self.latches = {f"{self._key} {signal}": latch for signal, latch in self._points.items()}
        self.latches[f"{self._key} no gas"] = self._no_gas

    def test(self, rows: Rows) -> None:
        heard = None
        for signal, quality in rows.qualities.items():
            if (latch := self._points.get(signal)) and (latch.on or signal in rows.doubtful):
                bad = (quality != _GOOD) & (quality != _CALIBRATING)
                if self._polled:
                    heard = _unheard(rows, self._signals) ^ True if heard is None else heard
                    bad = bad & heard
                else:
                    bad = bad & (quality != _NO_REPLY) & (quality != _STALE)
                # Many analyzers sleep with the burner, and then say nothing either way.
                awake = rows.resting ^ True if signal in _GASES else True
                rows.drive(latch, bad & awake, (quality == _GOOD) & awake)
        if self._gases and rows.time is not None:
            self._test_gas(rows)

    def _test_gas(self, rows: Rows) -> None:
        """A probe that is out of the flue, or left calibrating, flags no fault and yet gives no result."""
        excess_air = rows.value("excess_air")
        useless = rows.firing & (excess_air != excess_air)
        if self._no_gas.on or rows.any(useless):
            qualities = [rows.qualities[gas] for gas in self._gases if gas in rows.qualities]
            unflagged = [(q == _GOOD) | (q == _CALIBRATING) for q in qualities]
            beyond = useless & (reduce(and_, unflagged) if unflagged else False)
            rows.drive(self._no_gas, beyond, excess_air == excess_air)

    def report(self, board: Board, rows: Rows, row: int, flipped: list[Latch]) -> None:
        faults = [
            f"{describe(signal).label} {self._fault(rows, signal, row)}."
            for signal, latch in self._points.items()
            if latch.on
        ]
        if self._no_gas.on:
            why = explain(rows.at(rows.note("excess_air"), row))
            faults.append(f"The gas reading has given no result for {_NO_GAS_S // 60} min. {why}".strip())
        if not faults:
            board.end(self._key, rows.moment(row), "its readings are good again")
            return
        place = f"Device {self._device}" if self._polled else "In the log"
        action = "Check the sensor, its wiring and its place in the flue or pipe. "
        action += "Results that need it are withheld until it is mended."
        verdict = Verdict("warning", "Instrument faulty", f"{place}: {' '.join(faults)}", action)
        news = any(latch.on for latch in flipped)
        board.show("instrument_fault", self._device, verdict, rows.moment(row), news=news)

    @staticmethod
    def _fault(rows: Rows, signal: str, row: int) -> str:
        return _FAULTS.get(rows.at(rows.qualities.get(signal, _GOOD), row), "is faulty")

    def upholds(self, key: str) -> bool:
        return key == self._key and any(latch.on for latch in self.latches.values())
