"""The worker as it runs: the loop on a thread, fed by MQTT, with InfluxDB and notifications beside it."""

import shutil
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, Self

from fluewatch import topics
from fluewatch.errors import InputError
from fluewatch.locking import Lock
from fluewatch.messages import MAX_STATUS_BYTES
from fluewatch.mqtt import Link, broker_settings
from fluewatch.plant import Plant
from fluewatch_analytics.alarms import Alarm, Watch
from fluewatch_analytics.store import Store
from fluewatch_analytics.store.backup import refuse_half_restored
from fluewatch_analytics.store.database import FILE_NAME, StoreError
from fluewatch_analytics.store.feed import forget_cursor
from fluewatch_analytics.store.rows import SECOND
from fluewatch_analytics.worker.heap import release_free_memory, share_one_arena
from fluewatch_analytics.worker.intake import Message
from fluewatch_analytics.worker.live import BoilerNow, CollectorNow, Live, Metrics, Progress
from fluewatch_analytics.worker.loop import Loop
from fluewatch_analytics.worker.pacing import Instant

_RELEASE_EVERY_S = 600
_TURN_S = 0.1  # Messages gather for this long, and share one commit and one run of the engine.
_TIDYING_SHARE = 0.25
_MESSAGES_A_TURN = 1000
_MAX_QUEUED, _MAX_QUEUED_BYTES = 20_000, 64_000_000
_LOOP_LIMIT_S = 30.0

_Request = Callable[[Watch, int], list[Alarm]]


class _Service(Protocol):
    def start(self) -> None: ...
    def stop(self) -> None: ...
    def health(self) -> Any: ...
    @property
    def age(self) -> float: ...


def system_clock() -> Instant:
    return Instant(time.time_ns() // 1_000_000, time.monotonic_ns() // 1_000_000)


class Worker:
    """Serves some boilers, by default all. Making one takes the data folder; `stop` gives it back."""

    def __init__(
        self,
        plant: Plant,
        data_dir: Path,
        boilers: Sequence[str] | None = None,
        clock: Callable[[], Instant] = system_clock,
    ) -> None:
        self.boilers = tuple(plant.boilers if boilers is None else boilers)
        self._data_dir, self._clock = data_dir, clock
        self._inbox: deque[Message] = deque()
        self._bytes_in = self._bytes_out = 0  # each is changed by one thread only
        self._requests: deque[tuple[str, _Request, Future[list[Alarm]]]] = deque()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="worker", daemon=True)
        self._turned = self._linked = clock().steady
        intervals = [source.interval for name in self.boilers for source in plant.sources[name]]
        self._readings_limit = 30 + 3 * min(intervals) / SECOND if intervals else None

        site = plant.site.name
        wanted = [topics.ANY] if len(self.boilers) == len(plant.boilers) else self.boilers
        subscriptions = [topics.readings(site, name, topics.ANY) for name in wanted]
        self._link = Link(
            broker_settings(plant), [*subscriptions, topics.status(site, topics.ANY)], self._receive
        )
        with ExitStack() as opened:
            opened.enter_context(Lock(data_dir / "worker.lock", "worker"))
            refuse_half_restored(data_dir)
            store = opened.enter_context(Store(data_dir, create=True))
            self._services = _services(plant, data_dir, store)
            self._loop = Loop(plant, store, self.boilers, self._link.publish, clock)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        share_one_arena()
        for service in self._services.values():
            service.start()
            self._opened.callback(service.stop)
        self._thread.start()
        self._link.start()

    def stop(self) -> None:
        """Store and acknowledge all that has arrived, then let go of everything."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self._link.stop()
        self._opened.close()

    def _receive(self, topic: str, payload: bytes, retained: bool) -> None:
        if len(self._inbox) >= _MAX_QUEUED or self._bytes_in - self._bytes_out > _MAX_QUEUED_BYTES:
            self._loop.metrics.overflow += 1
            return
        payload = payload[: MAX_STATUS_BYTES + 1]  # enough to be refused for its size
        self._bytes_in += len(payload)
        self._inbox.append(Message(topic, payload, retained, self._clock()))

    def _serve(self) -> None:
        next_release = self._turned
        while not self._stopping.is_set():
            began = time.monotonic()
            next_turn = began + _TURN_S
            try:
                self._turn()
                # Packing gets a share of the time however busy we are, or the tail would grow without end.
                until = max(next_turn, began + (1 + _TIDYING_SHARE) * (time.monotonic() - began))
                while self._loop.tidy(self._clock()) and time.monotonic() < until:
                    pass
                self._turned = self._clock().steady
                if self._turned >= next_release:
                    next_release = self._turned + _RELEASE_EVERY_S * SECOND
                    release_free_memory()
            except Exception:
                self._loop.report_fault("serving")
            if len(self._inbox) < _MESSAGES_A_TURN // 10:
                self._stopping.wait(next_turn - time.monotonic())
        for _ in range(len(self._inbox) // _MESSAGES_A_TURN + 1):
            self._turn()
        self._loop.flush(self._clock())

    def _turn(self) -> None:
        now = self._clock()
        messages = [self._inbox.popleft() for _ in range(min(len(self._inbox), _MESSAGES_A_TURN))]
        self._bytes_out += sum([len(message.payload) for message in messages])
        if messages and self._inbox:
            now = messages[-1].arrived  # what still waits in the queue is not late
        if self._link.connected:
            self._linked = now.steady
        self._loop.link_error = self._link.error
        self._loop.turn(messages, now)
        while self._requests:
            self._answer(*self._requests.popleft())

    def _answer(self, boiler: str, request: _Request, answer: Future[list[Alarm]]) -> None:
        if not answer.set_running_or_notify_cancel():
            return
        station, now = self._loop.stations[boiler], self._clock()
        try:
            changed = request(station.watch, now.wall)
            station.note(changed, watch_changed=True)
            self._loop.write([station], now)
        except Exception as error:
            answer.set_exception(error)
        else:
            answer.set_result(changed)

    @property
    def live(self) -> Live:
        return self

    def alive(self) -> bool:
        """Whether the loop turns. A restart would cure nothing else."""
        return self._clock().steady - self._turned <= _LOOP_LIMIT_S * SECOND

    def boiler(self, name: str) -> BoilerNow:
        return self._loop.stations[name].display.view(self._clock().steady)

    def collectors(self) -> list[CollectorNow]:
        now = self._clock().steady
        return [collector.view(now) for collector in list(self._loop.intake.collectors.values())]

    def progress(self) -> list[Progress]:
        now, loop = self._clock().steady, self._loop

        def age(then: int) -> float:
            return max(now - then, 0) / SECOND

        store_error = loop.store_error
        return [
            Progress("loop", age(self._turned), _LOOP_LIMIT_S, True),
            Progress("broker", age(self._linked), 30, True, self._link.error or ""),
            Progress("store", age(loop.store_worked_at) if store_error else 0, 10, True, store_error or ""),
            Progress("results", 0 if loop.failing_since is None else age(loop.failing_since), 10, True),
            Progress(
                "readings",
                age(loop.stored_at) if self._readings_limit else 0,
                self._readings_limit or 30,
                True,
            ),
            *(Progress(name, service.age, 120, False) for name, service in self._services.items()),
        ]

    def metrics(self) -> Metrics:
        lags = sorted(self._loop.lags.copy()) or [0]
        size = 0
        for ending in ("", "-wal"):
            with suppress(FileNotFoundError):
                size += (self._data_dir / (FILE_NAME + ending)).stat().st_size
        return replace(
            self._loop.metrics,
            queued=len(self._inbox),
            windows_waiting=sum(station.schedule.late for station in self._loop.stations.values()),
            lag_p50=lags[len(lags) // 2] / SECOND,
            lag_p99=lags[len(lags) * 99 // 100] / SECOND,
            store_bytes=size,
            disk_free_bytes=shutil.disk_usage(self._data_dir).free,
            services={name: service.health() for name, service in self._services.items()},
        )

    def acknowledge(self, boiler: str, alarm_id: str, by: str) -> list[Alarm]:
        return self._ask(boiler, lambda watch, now: watch.acknowledge(alarm_id, by, now))

    def shelve(self, boiler: str, key: str, by: str, reason: str, until: int) -> list[Alarm]:
        return self._ask(boiler, lambda watch, now: watch.shelve(key, by, reason, until, now))

    def unshelve(self, boiler: str, key: str) -> list[Alarm]:
        return self._ask(boiler, lambda watch, now: watch.unshelve(key, now))

    def _ask(self, boiler: str, request: _Request) -> list[Alarm]:
        """Have the loop's thread do something to a boiler's alarms."""
        if boiler not in self._loop.stations:
            raise KeyError(boiler)
        answer: Future[list[Alarm]] = Future()
        self._requests.append((boiler, request, answer))
        try:
            return answer.result(_LOOP_LIMIT_S)
        except TimeoutError:
            answer.cancel()
            raise InputError("The worker is not answering. Try again, and check its log.") from None


def _services(plant: Plant, data_dir: Path, store: Store) -> dict[str, _Service]:
    """Those that the plant file asks for. Their libraries are slow to load, so the others stay unloaded."""
    services: dict[str, _Service] = {}
    if plant.influxdb:
        from fluewatch_analytics.influx import Feed

        services["influxdb"] = Feed(plant, data_dir)
    else:
        with suppress(StoreError):  # or retention would wait for it for ever
            forget_cursor(store.database, "influxdb")
            store.documents.delete("influxdb", "")
    if plant.notify:
        from fluewatch_analytics.notifications import Notifier

        services["notifications"] = Notifier(plant, data_dir)
    return services
