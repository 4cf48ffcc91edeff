"""Publishes results and alarms on MQTT, for other systems."""

from collections.abc import Callable, Sequence

from pydantic_core import to_json

from fluewatch import topics
from fluewatch.plant.site import Site
from fluewatch_analytics.store.rows import SECOND
from fluewatch_analytics.worker.live import BoilerNow
from fluewatch_analytics.worker.station import Station

Publish = Callable[[str, bytes, bool], bool]
"""Takes a topic, a payload and whether to retain it, and says whether it went."""

_EVERY = 5 * SECOND
_MAX_UNANNOUNCED = 100


def encode_results(now: BoilerNow, simulated: bool) -> bytes:
    alarms = [
        {"id": alarm.id, "name": alarm.name, "severity": alarm.severity, "acknowledged": alarm.acknowledged}
        for alarm in now.alarms
    ]
    head = {"time": now.time, "state": now.state.text, "fuel": now.fuel, "stale": now.stale}
    body = {"values": now.values, "reasons": now.reasons, "remarks": now.remarks, "alarms": alarms}
    return to_json({**head, "simulated": simulated, **body})


class Announcer:
    """Sends `results` every 5 s and on a change of state, and each change of an alarm."""

    def __init__(self, site: Site, stations: Sequence[Station], publish: Publish) -> None:
        self._site, self._publish = site, publish
        # Each boiler has its own moment in the five seconds, so that a fleet's do not all come at once.
        self._phases = {station: _EVERY * place // len(stations) for place, station in enumerate(stations)}
        self._sent: dict[Station, tuple[int, int | None]] = {}

    def announce(self, station: Station, now: int) -> None:
        moment = (now + self._phases[station]) // _EVERY, station.display.state(now)
        if moment != self._sent.get(station):
            payload = encode_results(station.display.view(now), self._site.simulated)
            self._sent[station] = moment
            self._publish(topics.results(self._site.name, station.name), payload, True)
        waiting = station.unannounced
        while waiting:
            alarm = next(iter(waiting.values()))
            sent = self._publish(
                topics.alarms(self._site.name, station.name), to_json(alarm.to_json()), False
            )
            if not sent and len(waiting) <= _MAX_UNANNOUNCED:
                break
            del waiting[alarm.id]
