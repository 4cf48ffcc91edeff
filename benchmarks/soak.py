"""A simulated week through the journal, Mosquitto, the worker, InfluxDB, notifications and the page.

All of them run in one process, on a clock that moves on whenever what was polled is stored: by five
seconds for the first five minutes of each hour, which are live, and then by five minutes, which come late.
Only the instruments' side is left out: the polls come from the boiler model, not through Modbus.
The broker is killed for an hour each day, and raw data expires after two days.
"""

import logging
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from benchmarks import Figure
from benchmarks._worker import fleet
from fluewatch.plant import Plant, parse_plant
from fluewatch_analytics.store import DAY, HOUR, Store
from fluewatch_analytics.worker import service
from fluewatch_analytics.worker.pacing import Instant
from fluewatch_app.web.server import Server
from fluewatch_daq.delivery import courier
from fluewatch_daq.delivery.clock import Clock
from tests.support.brokers import Mosquitto
from tests.support.influxdb import InfluxServer
from tests.support.processes import wait_for

DAYS = 7
_STEPS_S = [5] * 60 + [300] * 11
_PAGES = (
    "healthz",
    "metrics",
    "api/v1/boilers",
    "api/v1/boilers/b1",
    "api/v1/alarms/history",
    "api/v1/boilers/b1/totals",
)


class Sample(NamedTuple):
    megabytes: float
    after_requests: float
    threads: int
    handles: int


class Webhook(BaseHTTPRequestHandler):
    received = 0

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        Webhook.received += 1
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


class Site:
    """The running parts, and the clock that they share."""

    def __init__(self, stack: ExitStack, start: int) -> None:
        self.folder = folder = Path(stack.enter_context(TemporaryDirectory()))
        self.start = self.now = start
        self.broker = stack.enter_context(Mosquitto(folder, ["allow_anonymous true", "set_tcp_nodelay true"]))
        hook = stack.enter_context(HTTPServer(("127.0.0.1", 0), Webhook))
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        document = fleet.plant_document(
            1,
            mqtt=self.broker.table(),
            influxdb=stack.enter_context(InfluxServer(folder)).settings,
            notify={"hook": {"url": f"json://127.0.0.1:{hook.server_port}"}},
            store={"keep_raw": "2 d"},
        )
        self.plant: Plant = parse_plant(document)
        self.worker = service.Worker(self.plant, folder, clock=lambda: Instant(self.now, self.now - start))
        stack.enter_context(self.worker)
        self.page = Server(self.plant, 0)
        self.page.start(self.worker.live, folder)
        stack.callback(self.page.stop)
        clock = Clock(lambda: self.now / 1000, lambda: (self.now - start) / 1000)
        self.courier = courier.Courier(self.plant, "main", clock)
        self.courier.start(folder)
        stack.callback(self.courier.stop)
        self.wait_for_links()

    def wait_for_links(self) -> None:
        wait_for(lambda: self.worker._link.connected and self.courier._link.connected, "the links")

    def hour(self, hour: int, cut: bool) -> None:
        if cut:
            self.broker.kill()
        seconds = fleet.by_second(fleet.readings(self.plant, hour, hour + HOUR, self.start))
        for length in _STEPS_S:
            step = list(islice(seconds, length))
            self.now = step[-1][0].time // 1000 * 1000 + 200
            for poll in (poll for polls in step for poll in polls):
                self.courier.emit("b1", poll, (poll.time - self.start) / 1000)
            deadline = time.monotonic() + 1
            while self._behind(cut) and time.monotonic() < deadline:
                time.sleep(0.002)
        if cut:
            self.broker.start()
            self.wait_for_links()

    def _behind(self, cut: bool) -> bool:
        return bool(self.courier._polls) if cut else self.worker._loop.stored_at < self.now - self.start

    def settle(self) -> None:
        """Let the last messages arrive and be mended in."""
        for _ in range(30):
            self.now += 2000
            time.sleep(0.1)
        wait_for(lambda: not self.worker.metrics().windows_waiting, "the last mending")

    def browse(self) -> None:
        # Just after the clock has leapt, /healthz rightly finds that the loop has not turned for minutes.
        wait_for(lambda: all(each.ok for each in self.worker.progress() if each.vital), "good health")
        trend = f"api/v1/boilers/b1/trend?names=o2&from={self.now - DAY}&to={self.now}"
        for page in (*_PAGES, trend):
            urllib.request.urlopen(f"{self.page.url}/{page}").close()


def soak(days: int) -> tuple[list[Sample], int, int]:
    """A sample at the end of each day, the seconds of results stored, and the notifications received."""
    # These pauses are in real time, and would make the week take hours.
    service._TURN_S, courier._GATHER_S = 0.004, 0
    logging.getLogger("fluewatch.mqtt").setLevel(logging.ERROR)
    start, process, samples = (time.time_ns() // 1_000_000 // DAY - days - 1) * DAY, psutil.Process(), []
    with ExitStack() as stack:
        site = Site(stack, start)
        for hour in range(24 * days):
            site.hour(start + hour * HOUR, cut=hour % 24 == 10)
            at_rest = process.memory_info().rss / 1e6
            if hour % 24 != 10:
                site.browse()
            if hour % 24 == 23:
                # The least of several looks, since a request or a notification may be under way.
                looks = [time.sleep(0.2) or (process.num_threads(), process.num_fds()) for _ in range(5)]
                samples.append(
                    Sample(at_rest, process.memory_info().rss / 1e6, *map(min, zip(*looks, strict=True)))
                )
        site.settle()
        with Store(site.folder) as store:
            seconds = int(store.rollups("b1", [], start, start + days * DAY).seconds.sum())
    return samples, seconds, Webhook.received


def run() -> Iterator[Figure]:
    samples, seconds, notified = soak(DAYS)
    # The first days fill caches, and on the third retention begins.
    early, last = samples[2], samples[-1]
    for field, work, slack in (
        ("megabytes", "MB before the page's requests", 1.05),
        ("after_requests", "MB just after them", 1.05),
        ("threads", "threads", 1),
        ("handles", "file handles", 1),
    ):
        days = ", ".join(f"{getattr(sample, field):.0f}" for sample in samples)
        ratio = getattr(last, field) / getattr(early, field)
        target = "flat" + (", within 5 %" if slack > 1 else "")
        yield Figure(
            f"Soak of a simulated week: {work}, by day", days, "day 3", ratio, target, ratio <= slack
        )
    yield Figure(
        f"Soak: seconds with a result, through {DAYS} broker outages and {notified} notifications",
        f"{seconds:,}",
        f"{DAYS * 86400:,} polled",
        seconds / (DAYS * 86400),
        "all",
        seconds == DAYS * 86400,
    )
