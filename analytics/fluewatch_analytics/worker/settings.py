"""The settings that each stretch of a boiler's history was computed with.

Late readings are mended under the settings of their own time. So a changed plant file changes the past
only through `recompute`.
"""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from fluewatch.plant import Plant, parse_plant
from fluewatch.signals import Channel
from fluewatch_analytics.store.documents import Documents

_KIND = "worker.settings"
_NO_BEARING_ON_RESULTS = ("label", "alarms", "advice")


class Stretch(NamedTuple):
    start: int
    end: int
    plant: Plant
    channels: tuple[Channel, ...]


def planned_channels(plant: Plant, boiler: str) -> tuple[Channel, ...]:
    return tuple(source.channel for source in plant.sources[boiler])


def _excerpt(plant: Plant, boiler: str) -> Any:
    """All that a boiler's results depend on, as it was written. It holds no address and no secret."""
    document = plant.document
    own = document["boilers"][boiler]
    tables = {
        "site": {key: document["site"][key] for key in ("timezone", "altitude") if key in document["site"]},
        "fuels": {n: document["fuels"][n] for n in plant.boilers[boiler].fuel_names if n in plant.fuels},
        "boiler": {key: value for key, value in own.items() if key not in _NO_BEARING_ON_RESULTS},
        "channels": planned_channels(plant, boiler),
    }
    return json.loads(json.dumps(tables, default=str))


@lru_cache(maxsize=64)
def _revive(boiler: str, text: str) -> Plant:
    excerpt = json.loads(text)
    site = {"name": "stored", **excerpt["site"]}
    document = {"site": site, "fuels": excerpt["fuels"], "boilers": {boiler: excerpt["boiler"]}}
    return parse_plant(document, f"The stored settings of {boiler}")


class SettingsHistory:
    """One boiler's settings by time, beside those of today's plant file. Change them in a transaction."""

    def __init__(self, documents: Documents, plant: Plant, boiler: str) -> None:
        self._documents, self._plant, self.boiler = documents, plant, boiler
        self._current = _excerpt(plant, boiler)

    def _timeline(self) -> list[tuple[int, Any]]:
        return [(start, excerpt) for start, excerpt in self._documents.get(_KIND, self.boiler) or []]

    def adopt(self, start: int) -> bool:
        """Put today's settings in force from a time on, and say whether others were."""
        old = self._timeline()
        earlier = [entry for entry in old if entry[0] < start]
        return self._keep([*earlier, (start if old else 0, self._current)], old) and bool(old)

    def correct(self, start: int, end: int) -> None:
        """Apply today's settings to a past period. Which instruments it had is not theirs to change."""
        old = self._timeline() or [(0, self._current)]
        new = []
        for since in sorted({max(start, 0), max(end, 0), *(since for since, _ in old)}):
            then = [excerpt for began, excerpt in old if began <= since][-1]
            new.append(
                (since, self._current | {"channels": then["channels"]} if start <= since < end else then)
            )
        self._keep(new, self._timeline())

    def _keep(self, timeline: list[tuple[int, Any]], old: list[tuple[int, Any]]) -> bool:
        new = [
            entry for place, entry in enumerate(timeline) if not place or entry[1] != timeline[place - 1][1]
        ]
        if new != old:
            self._documents.put(_KIND, self.boiler, "", new)
        return new != old

    def without_devices(self) -> Plant:
        """Today's settings, for data that did not come from today's instruments."""
        return _revive(self.boiler, json.dumps(self._current))

    def stretches(self, start: int, end: int) -> Iterator[Stretch]:
        """A period, cut where the settings changed."""
        timeline = self._timeline() or [(0, self._current)]
        ends = [since for since, _ in timeline[1:]] + [end]
        for (since, excerpt), until in zip(timeline, ends, strict=True):
            if max(since, start) < min(until, end):
                same = excerpt == self._current
                plant = self._plant if same else _revive(self.boiler, json.dumps(excerpt))
                channels = tuple(Channel(*pair) for pair in excerpt["channels"])
                yield Stretch(max(since, start), min(until, end), plant, channels)
