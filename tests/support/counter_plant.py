"""A whole plant of real processes whose instruments count, so that every lost or doubled poll shows."""

import json
import random
import sys
import time
from contextlib import ExitStack

from fluewatch.errors import InputError
from fluewatch_analytics.store import Store
from tests.support.brokers import Mosquitto, Relay
from tests.support.influxdb import InfluxServer
from tests.support.processes import FLUEWATCH, Process, wait_for
from tests.support.slave import Slave, words

FAULTS = ("broker", "worker", "influxdb", "collector's link", "worker's link")


class Counters(Slave):
    """Unit N belongs to boiler bN. Each reply holds the next number, and `served` says when it went."""

    def __init__(self, boilers):
        super().__init__("tcp", {unit: {"input": words(0, "I", 0)} for unit in range(1, boilers + 1)})
        self.served = {f"b{unit}": [] for unit in self.units}
        self.tamper = self._count

    def _count(self, request, frame):
        served = self.served[f"b{request.unit}"]
        served.append(time.monotonic())
        self.units[request.unit]["input"] = words(0, "I", len(served))
        return frame

    def plant_file(self, path, interval="50 ms", **tables):
        text = '[site]\nname = "works"\n'
        for name, table in tables.items():
            text += f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for unit in self.units:
            text += (
                f'[boilers.b{unit}]\nfuel = "diesel"\n'
                f'[devices.counter{unit}]\nboiler = "b{unit}"\nlink = "{self.link}"\nunit_id = {unit}\n'
                f'interval = "{interval}"\ntimeout = "10 s"\n'
                'points.aux_count = { input = 0, type = "uint32", order = "ABCD", unit = "" }\n'
            )
        path.write_text(text)
        return path


def stored_counts(data_dir, boiler):
    """Each stored value, as often as it is stored."""
    try:
        with Store(data_dir) as store:
            return sorted(
                int(x) for batch in store.readings(boiler) for one in batch for x in one.values[0] if x == x
            )
    except InputError:
        return []


def slowly(condition):
    return lambda: condition() or time.sleep(0.2)


class CounterPlant(ExitStack):
    """Mosquitto with no persistence, InfluxDB, a collector, and a worker for each of `workers`' options.

    `resend_s` shortens the collector's wait for an ack, for runs that must be quick.
    """

    def __init__(self, folder, boilers=1, workers=((),), resend_s=None, timeout="4 s"):
        super().__init__()
        self.folder, self._options, self._timeout = folder, workers, timeout
        self.counters = Counters(boilers)
        self.processes = {}
        self._daq = FLUEWATCH
        if resend_s:
            hurry = f"from fluewatch_daq.delivery import flights; flights.RESEND_S = {resend_s}"
            self._daq = [sys.executable, "-c", f"{hurry}; from fluewatch_app.cli import main; main()"]

    def __enter__(self):
        with ExitStack() as started:
            started.enter_context(self.counters)
            self.influx = started.enter_context(InfluxServer(self.folder))
            self.broker = started.enter_context(Mosquitto(self.folder))
            self.links = {side: started.enter_context(Relay(self.broker)) for side in ("collector", "worker")}
            for side, link in self.links.items():
                tables = {"mqtt": link.table(timeout=self._timeout), "influxdb": self.influx.settings}
                self.counters.plant_file(self.folder / f"{side}.toml", **tables)
            started.callback(lambda: [process.end() for process in self.processes.values()])
            self.start_collector()
            for number in range(len(self._options)):
                self.start_worker(number)
            wait_for(slowly(lambda: all(map(self.stored, self.counters.served))), "the first readings")
            self.push(started.pop_all())
        return self

    def _start(self, name, command):
        self.processes[name] = Process(
            [*command, "--data-dir", name], self.folder / f"{name}.log", cwd=self.folder
        )

    def start_collector(self):
        self._start("collector", [*self._daq, "daq", "collector.toml"])

    def start_worker(self, number=0):
        self._start(
            f"worker{number}", [*FLUEWATCH, "worker", "worker.toml", "--port", 0, *self._options[number]]
        )

    def stored(self, boiler):
        """From all workers' stores together."""
        return sorted(
            n
            for worker in range(len(self._options))
            for n in stored_counts(self.folder / f"worker{worker}", boiler)
        )

    def in_influxdb(self, boiler):
        rows = self.influx.query(f"SELECT value FROM readings WHERE boiler = '{boiler}'")
        return sorted(int(row["value"]) for row in rows)

    def _switches(self, fault):
        """What brings a fault on, and what ends it."""
        if fault.endswith("link"):
            link = self.links[fault.split("'")[0]]
            return link.swallow, link.mend
        if fault == "worker":
            return self.processes["worker0"].end, self.start_worker
        server = self.broker if fault == "broker" else self.influx
        return server.kill, server.start

    def suffer(self, faults, seed, pause_s):
        """Bring on faults in rounds that hold each kind once. They overlap, and last some `pause_s` each."""
        chance, standing, coming = random.Random(seed), {}, []
        for _ in range(faults):
            coming = coming or chance.sample(FAULTS, len(FAULTS))
            fault = coming.pop()
            if fault in standing:
                standing.pop(fault)()
            begin, standing[fault] = self._switches(fault)
            begin()
            time.sleep(chance.uniform(0, pause_s))
            for ending in [each for each in standing if chance.random() < 0.7]:
                standing.pop(ending)()
            time.sleep(chance.uniform(0, pause_s))
        for end in standing.values():
            end()

    def stop_polling(self):
        """SIGTERM the collector, and start it again with nothing to read, to deliver what it holds."""
        collector = self.processes["collector"]
        collector.terminate()
        assert collector.wait(30) == 0, collector.output
        self.counters.tamper = lambda request, frame: frame
        for unit in self.counters.units.values():
            unit["exception"] = 6  # busy
        self.start_collector()

    def settled(self, boiler, may_lack=(), timeout=60):
        """The values in SQLite and in InfluxDB, once both are complete or the time is up."""
        wanted = set(range(len(self.counters.served[boiler]))) - set(may_lack)
        deadline = time.monotonic() + timeout
        while True:
            stored, fed = self.stored(boiler), self.in_influxdb(boiler)
            if (wanted <= set(stored) and stored == fed) or time.monotonic() > deadline:
                return stored, fed
            time.sleep(0.3)
