"""Polls a collector's devices on schedule, with one thread for each link."""

import logging
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant
from fluewatch.plant.devices import Device, by_link
from fluewatch.readings import Poll
from fluewatch.signals import Quality
from fluewatch_daq.conversion import poll_converter
from fluewatch_daq.drivers.interface import Driver, Failure, Raw
from fluewatch_daq.drivers.links import drivers_for
from fluewatch_daq.drivers.ports import PortError
from fluewatch_daq.schedule import Turn, next_turn

Emit = Callable[[str, Poll, float], None]
"""Takes the boiler, its poll, and the monotonic clock at the poll's time stamp."""

Health = dict[str, bool | int | float | str | None]

_log = logging.getLogger(__name__)

_REOPEN_AFTER = 0.5  # s
_HUNG_AFTER = 120.0  # s beyond the longest that a poll can wait
_MANY_LINKS = 10
_PASSING = (Quality.GOOD, Quality.NO_REPLY, Quality.CALIBRATING)


class _Polled:
    """One device: its driver, its turn, and how it has fared."""

    def __init__(self, name: str, device: Device, driver: Driver) -> None:
        self.name, self.device, self.driver = name, device, driver
        self.turn = Turn(device.interval)
        self.slots = list(device.instrument.slots())
        self.polls = self.errors = 0
        self.poll_time: float | None = None
        self.good_at: float | None = None
        self.last_error: str | None = None
        self.down = False
        self._interval, self._stamp = device.interval_ms, 0
        self._told: set[tuple[str, Quality]] = set()
        outputs = device.instrument.outputs
        self._boilers = [
            (boiler, tuple(output.channel for output in own), poll_converter(own))
            for boiler in dict.fromkeys(output.boiler for output in outputs)
            for own in [[output for output in outputs if output.boiler == boiler]]
        ]

    def silence(self, why: str) -> Raw:
        return dict.fromkeys(self.slots, Failure(Quality.NO_REPLY, why))

    def send(self, raw: Raw, emit: Emit) -> None:
        now, stamp = time.monotonic(), time.time_ns() // 1_000_000
        # A late poll and the next may end within one millisecond, and the time is a poll's identity.
        self._stamp = stamp = stamp + (stamp == self._stamp)
        for boiler, channels, convert in self._boilers:
            values, qualities, whys = convert(raw)
            if any(qualities):
                for channel, quality, why in zip(channels, qualities, whys, strict=True):
                    self._tell_once(channel.signal, quality, why)
            emit(boiler, Poll(self.name, stamp, self._interval, channels, values, qualities), now)

    def _tell_once(self, signal: str, quality: Quality, why: str) -> None:
        if quality not in _PASSING:
            self.last_error = f"{signal}: {why}"
            if (signal, quality) not in self._told:
                self._told.add((signal, quality))
                _log.warning("%s: %s is %s: %s", self.name, signal, quality.text, why)

    def health(self) -> Health:
        age = None if self.good_at is None else time.monotonic() - self.good_at
        allowed = 3 * max(self.device.interval, self.poll_time or 0)
        return {
            "up": age is not None and age <= allowed and not self.down,
            "polls": self.polls,
            "errors": self.errors,
            "skips": self.turn.skips,
            "poll_seconds": None if self.poll_time is None else round(self.poll_time, 4),
            "good_age_seconds": None if age is None else round(age, 1),
            "last_error": self.last_error and self.last_error[:500],
        }


class _LinkThread(threading.Thread):
    def __init__(self, devices: Mapping[str, Device], emit: Emit, stopping: threading.Event) -> None:
        super().__init__(name=f"poll {next(iter(devices))}", daemon=True)
        self.devices = [_Polled(name, devices[name], driver) for name, driver in drivers_for(devices).items()]
        self.epoch = self.turned_at = time.monotonic()
        self.longest_turn = max(
            5 * (each.device.interval + len(each.slots) * each.device.instrument.settings.timeout)
            for each in self.devices
        )
        self._turns = [each.turn for each in self.devices]
        self._emit, self._stopping = emit, stopping
        self._port_error: str | None = None
        self._reopen_at = 0.0
        self._crashes: set[tuple[str, type]] = set()

    def run(self) -> None:
        while not self._stopping.is_set():
            device = self.devices[next_turn(self._turns) if len(self._turns) > 1 else 0]
            wait = self.epoch + device.turn.due - time.monotonic()
            if wait > 0 and self._stopping.wait(wait):
                break
            self.turned_at = time.monotonic()
            try:
                self._take_turn(device)
            except BaseException as error:  # even a driver's sys.exit must not end the polling
                self._start_afresh(device, error)
        for device in self.devices:
            device.driver.close()

    def _take_turn(self, device: _Polled) -> None:
        now = self.turned_at
        device.turn.start(now - self.epoch)
        if now < max(device.driver.ready_at(), self._reopen_at) or not device.turn.may_ask(now - self.epoch):
            # Still said at every turn, so that its readings are `no_reply` and not merely stale.
            device.send(device.silence(""), self._emit)
            return
        device.polls += 1
        try:
            raw = device.driver.read()
        except PortError as error:
            raw = device.silence(str(error))
            self._lost_port(device, str(error))
        else:
            if self._port_error:
                _log.info("%s is open again.", device.device.link)
                self._port_error = None
            self._took(device, raw)
        device.send(raw, self._emit)

    def _lost_port(self, device: _Polled, error: str) -> None:
        if self._port_error is None:
            _log.warning("%s Polling will resume by itself.", error)
        self._port_error, self._reopen_at = error, time.monotonic() + _REOPEN_AFTER
        for each in self.devices:  # one try speaks for all that share the port
            each.polls += each is not device
            each.errors += 1
            each.last_error = error

    def _took(self, device: _Polled, raw: Raw) -> None:
        now = time.monotonic()
        device.poll_time = now - self.turned_at
        failures = [number for number in raw.values() if isinstance(number, Failure)]
        if failures:
            device.errors += 1
            device.last_error = failures[0].why
        if len(failures) < len(raw):
            device.good_at = now
        silent = sum(failure.quality == Quality.NO_REPLY for failure in failures) == len(raw)
        if silent:
            device.turn.unanswered(now - self.epoch, self._turns)
        else:
            device.turn.answered()
        if silent and not device.down:
            _log.warning("%s: %s", device.name, device.last_error)
        elif device.down and not silent:
            _log.info("%s answers again.", device.name)
        device.down = silent

    def _start_afresh(self, device: _Polled, error: BaseException) -> None:
        device.errors += 1
        device.last_error = f"polling failed with {error!r}, and was restarted."
        if (device.name, type(error)) not in self._crashes:
            self._crashes.add((device.name, type(error)))
            _log.error("%s: %s", device.name, device.last_error, exc_info=error)
        device.driver.close()


def _share_one_core(threads: Sequence[threading.Thread]) -> None:
    """Python runs one thread at a time, and passing the turn between cores costs as much as the polling.

    The process id picks the core, to spread the collectors of one machine. It needs Linux.
    """
    with suppress(AttributeError, OSError):
        cores = sorted(os.sched_getaffinity(0))
        for thread in threads:
            os.sched_setaffinity(thread.native_id or 0, {cores[os.getpid() % len(cores)]})


class Poller:
    """Calls `emit` from its threads with every poll, whether or not the device answered.

    A port that is missing is no reason to stop: it is told of once, and opened when it appears.
    """

    def __init__(self, plant: Plant, collector: str, emit: Emit) -> None:
        links = [devices for (owner, _), devices in by_link(plant.devices).items() if owner == collector]
        if not plant.devices:
            raise InputError("The plant file has no devices to poll. Add one, such as [devices.analyzer].")
        if not links:
            advice = suggest(collector, {device.collector: None for device in plant.devices.values()})
            raise InputError(f"--collector: no device belongs to {collector!r}. {advice}")
        self._stopping = threading.Event()
        self._threads = [_LinkThread(devices, emit, self._stopping) for devices in links]

    def start(self) -> None:
        # One epoch for all, so that polls of equal interval start together and share a message.
        epoch = time.monotonic()
        for thread in self._threads:
            thread.epoch = thread.turned_at = epoch
            thread.start()
        if len(self._threads) >= _MANY_LINKS:
            _share_one_core(self._threads)

    def stop(self, patience: float = 3.0) -> None:
        """Finish the polls under way, unless one takes longer than `patience`, and close the ports."""
        self._stopping.set()
        deadline = time.monotonic() + patience
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, deadline - time.monotonic()))

    def alive(self) -> bool:
        """Whether every link is still taking its turns, answered or not."""
        now = time.monotonic()
        return all(t.is_alive() and now - t.turned_at < t.longest_turn + _HUNG_AFTER for t in self._threads)

    def health(self) -> dict[str, Health]:
        return {device.name: device.health() for thread in self._threads for device in thread.devices}
