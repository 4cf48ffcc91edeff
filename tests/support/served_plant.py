"""A real worker with its page, on the embedded broker, and a stand-in collector that sends set readings."""

import itertools
import threading
import time
from contextlib import ExitStack

import httpx

from fluewatch import topics
from fluewatch.messages import Header, Status, encode_readings, encode_status
from fluewatch.plant import parse_plant
from fluewatch.readings import Poll
from fluewatch.signals import Quality
from fluewatch_analytics.store import Store
from fluewatch_analytics.worker.service import Worker
from fluewatch_app.web.server import Server
from tests.support.brokers import Embedded, Listener
from tests.support.processes import wait_for

# The first step of the LOOS test, as `loss_no_preheater_01` has it.
STEAM = {
    "co2": (14.0, "%"),
    "co": (20.0, "ppm"),
    "stack_temp": (200.0, "degC"),
    "air_temp": (32.0, "degC"),
    "fuel_flow": (217.56, "kg/h"),
    "steam_pressure": (11.4, "barg"),
    "feedwater_temp": (94.0, "degC"),
    "burner_on": (1.0, ""),
}
_HOT_WATER = {
    "o2": (3.0, "%"),
    "stack_temp": (45.0, "degC"),
    "fuel_flow": (75.0, "kg/h"),
    "water_flow": (43000.0, "kg/h"),
    "supply_temp": (80.0, "degC"),
    "return_temp": (60.0, "degC"),
}
BUNKER_C = {
    "mass_percent": {"C": 85.3, "H": 10.9, "S": 2.5, "O": 0.4, "N": 0.4, "water": 0.4, "ash": 0.1},
    "lhv": "9700 kcal/kg",
    "price": "7 /kg",
}


def boiler(readings=STEAM, **settings):
    """A boiler's table, whose alarms come at once. `readings` are what its one device gives."""
    alarms = {"acid_dew_point": {"delay": "0 s", "off_delay": "0 s"}, "dew_point_trend": {"enabled": False}}
    fuel = {} if "fuels" in settings else {"fuel": "bunker_c"}
    return {**fuel, "alarms": alarms, "readings": readings, **settings}


def condensing_boiler():
    """Heats 43 t/h of water from 60 to 80 °C, which is 1,000 kW."""
    settings = {"kind": "hot_water", "condensing": True, "assume": {"air_temp": "25 degC"}}
    return boiler(_HOT_WATER, fuel="natural_gas", **settings)


def _device(name, readings, port):
    points = {
        signal: {"input": 2 * place, "type": "float32", "order": "ABCD", "unit": unit}
        for place, (signal, (_, unit)) in enumerate(readings.items())
    }
    return {"boiler": name, "link": f"modbus-tcp://127.0.0.1:{port}", "points": points}  # never opened


class ServedPlant:
    """`readings[boiler]` holds each signal's value, or its bad `Quality`. `silent` boilers send nothing."""

    def __init__(self, folder, document):
        self.data_dir, self._broker = folder / "data", Embedded(folder)
        tables = {name: dict(table) for name, table in document["boilers"].items()}
        given = {name: table.pop("readings") for name, table in tables.items()}
        devices = {f"{name}_panel": _device(name, given[name], port) for port, name in enumerate(given, 1)}
        self.plant = parse_plant(
            {
                "site": {"name": "works", "timezone": "Asia/Kolkata", "currency": "INR"},
                "fuels": {"bunker_c": BUNKER_C},
                "mqtt": self._broker.table(),
                **document,
                "boilers": tables,
                "devices": devices,
            }
        )
        self.readings = {
            name: {signal: value for signal, (value, _) in given[name].items()} for name in given
        }
        self.silent = {name for name, table in tables.items() if table.get("label") == "Silent"}
        self._stopping = threading.Event()

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self._broker)
            self.data_dir.mkdir()
            self.worker = stack.enter_context(Worker(self.plant, self.data_dir))
            self.server = self.serve(0)
            stack.callback(lambda: self.server.stop())
            self.url = self.server.url
            self.http = stack.enter_context(httpx.Client(base_url=self.url, timeout=60, trust_env=False))
            link = stack.enter_context(Listener(self._broker.settings()))
            collector = threading.Thread(target=self._collect, args=(link,))
            collector.start()
            stack.callback(collector.join)
            stack.callback(self._stopping.set)
            heard = self.readings.keys() - self.silent
            wait_for(lambda: not any(self.worker.boiler(name).stale for name in heard), "the first results")
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def serve(self, port):
        server = Server(self.plant, port)
        server.start(self.worker.live, self.data_dir)
        return server

    def store(self):
        return Store(self.data_dir)

    def get(self, path, **query):
        """A good answer's JSON."""
        answer = self.http.get(f"/api/v1/{path}", params=query)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def firing(self, name):
        """A boiler's document. A loaded machine may let it go stale for a moment, which is waited out."""
        return wait_for(lambda: (found := self.get(f"boilers/{name}"))["state"] == "firing" and found, name)

    def raise_alarm(self, name):
        """Cool a boiler's stack to below its dew point, and give the alarm."""
        self.readings[name]["stack_temp"] = 120.0
        return wait_for(lambda: self.get(f"boilers/{name}")["alarms"], "the alarm")[0]

    def _collect(self, link):
        site = self.plant.site.name
        for number in itertools.count(1):
            now = time.time_ns() // 1_000_000
            health = {
                "polls": number,
                "errors": 2,
                "skips": 3,
                "poll_seconds": 0.025,
                "last_error": "<b>late</b>",
            }
            status = Status("one", True, now, dict.fromkeys(self.plant.devices, health), backlog=7)
            link.publish(topics.status(site, "main"), encode_status(status))
            for name in self.readings.keys() - self.silent:
                payload = encode_readings(Header("tests", number, 1, now), [self._poll(name, now)])
                link.publish(topics.readings(site, name, "main"), payload)
            if self._stopping.wait(0.5):
                return

    def _poll(self, name, now):
        sources = self.plant.sources[name]
        found = [self.readings[name][source.channel.signal] for source in sources]
        values = [None if isinstance(each, Quality) else each for each in found]
        qualities = [each if isinstance(each, Quality) else Quality.GOOD for each in found]
        return Poll(
            sources[0].device, now, 1000, tuple(source.channel for source in sources), values, qualities
        )
