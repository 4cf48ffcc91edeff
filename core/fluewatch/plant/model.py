"""The plant file as a whole, and the checks that cross its tables."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, model_validator

from fluewatch.documents import ProblemsError, Section, read_toml, validate
from fluewatch.errors import InputError, suggest
from fluewatch.plant.boilers import Boiler, boiler_problems
from fluewatch.plant.devices import Device, device_problems
from fluewatch.plant.fields import Name
from fluewatch.plant.fuels import FuelSettings
from fluewatch.plant.influxdb import InfluxDb
from fluewatch.plant.journal import Journal
from fluewatch.plant.log import Log
from fluewatch.plant.mqtt import Mqtt
from fluewatch.plant.notify import Target
from fluewatch.plant.site import Site
from fluewatch.plant.storage import Storage
from fluewatch.plant.web import Web
from fluewatch.readings import Source


class Plant(Section):
    """A site's boilers, fuels and instruments."""

    site: Site
    """The place."""
    mqtt: Mqtt | None = None
    """The broker. Leave it out for the embedded one."""
    influxdb: InfluxDb | None = None
    """A copy of the history, for Grafana."""
    web: Web = Field(default_factory=Web)
    """The page and the API."""
    store: Storage = Field(default_factory=Storage)
    """The worker's record."""
    journal: Journal = Field(default_factory=Journal)
    """The collector's disk journal."""
    log: Log = Field(default_factory=Log)
    """How to read this plant's logs."""
    notify: dict[Name, Target] = Field(default_factory=dict)
    """Where alarms are sent."""
    fuels: dict[Name, FuelSettings] = Field(default_factory=dict)
    """The site's own fuels and prices."""
    boilers: dict[Name, Boiler]
    """At least one."""
    devices: dict[Name, Device] = Field(default_factory=dict)
    """The instruments."""
    _document: Mapping[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def document(self) -> Mapping[str, Any]:
        """The file as it was parsed. It may hold secrets, so it is never shown."""
        return self._document

    @cached_property
    def sources(self) -> dict[str, list[Source]]:
        """For each boiler, the signals that devices give it."""
        by_boiler: dict[str, list[Source]] = {name: [] for name in self.boilers}
        for name, device in self.devices.items():
            for source in device.sources(name):
                by_boiler.setdefault(source.boiler, []).append(source)
        return by_boiler

    def pick_boiler(self, name: str | None) -> str:
        """The boiler that `--boiler` names, or the only one."""
        if name is None and len(self.boilers) > 1:
            raise InputError(f"Choose a boiler with --boiler: {', '.join(self.boilers)}.")
        if name is not None and name not in self.boilers:
            raise InputError(f"--boiler: no boiler is named {name!r}. {suggest(name, self.boilers)}")
        return name or next(iter(self.boilers))

    @model_validator(mode="after")
    def _check_across_tables(self) -> Self:
        if problems := [*boiler_problems(self), *device_problems(self)]:
            raise ProblemsError(problems)
        if not self.boilers:
            raise ProblemsError([(("boilers",), "is empty. Add a boiler, such as [boilers.b1].")])
        return self


def parse_plant(document: Mapping[str, Any], source: str = "plant", folder: Path = Path()) -> Plant:
    """Check a parsed plant file. `source` names it in errors, and its paths start from `folder`.

    Validators find the names of the boilers and fuels in their context, so that a reference to one
    is checked even while the table that it names has a mistake of its own.
    """
    names = {
        key: list(table) if isinstance(table := document.get(key), dict) else []
        for key in ("boilers", "fuels")
    }
    plant = validate(Plant, document, source, {"folder": folder, **names})
    plant._document = document
    return plant


def load_plant(path: str | Path) -> Plant:
    """Read a plant file, or raise an InputError that names every mistake in it."""
    path = Path(path)
    return parse_plant(read_toml(path), str(path), path.absolute().parent)
