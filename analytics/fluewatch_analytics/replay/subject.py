"""The boiler that a log is of: one from a plant file, or one made up from `--fuel` and the columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from fluewatch import needs
from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant, parse_plant
from fluewatch.plant.boilers import parse_assumption
from fluewatch.signals import own_meter
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch_analytics.logs import Log, Question, UnclearLogError

_STEAM = {"steam_pressure", "steam_temp", "steam_flow", "feedwater_temp", "feedwater_flow"}
_HOT_WATER = {"supply_temp", "return_temp", "water_flow"}


@dataclass(frozen=True, slots=True)
class Subject:
    plant: Plant
    """With the options applied. Its `document` has them too."""
    boiler: str
    made_up: bool = False
    """Whether there is no plant file."""
    remarks: tuple[str, ...] = ()

    def fitted_to(self, log: Log) -> "Subject":
        """Take what the log says of the boiler, and refuse a log that could give no true result."""
        subject, boiler = self, self.plant.boilers[self.boiler]
        signals = {channel.signal for channel in log.channels} | boiler.assume.keys()
        hot_water = len(signals & _HOT_WATER) > 1 or bool(signals & {"supply_temp", "return_temp"})
        if hot_water and not signals & _STEAM and boiler.kind == "steam":
            if self.made_up and "kind" not in boiler.model_fields_set:
                said = "The columns are those of a hot-water boiler. If it makes steam, give --kind steam."
                subject = subject._with({"kind": "hot_water"})
            else:
                said = 'The columns look like those of a hot-water boiler. If so, set kind = "hot_water".'
            subject = replace(subject, remarks=(*subject.remarks, said))
        if "timezone" not in self.plant.site.model_fields_set and (zone := _zone_name(log.zone)):
            subject = subject._with({}, site={"timezone": zone})
        subject._refuse_other_fuels(log)
        subject._refuse_no_result(log)
        return subject

    def _with(self, boiler: Mapping[str, Any], site: Mapping[str, Any] | None = None) -> "Subject":
        """Change settings that need no check, or have had it."""
        plant, name = self.plant, self.boiler
        checked = dict(boiler)
        if assumed := boiler.get("assume"):
            checked["assume"] = plant.boilers[name].assume | {
                signal: parse_assumption(signal, text) for signal, text in assumed.items()
            }
        boilers = {**plant.boilers, name: plant.boilers[name].model_copy(update=checked)}
        changed = plant.model_copy(update={"boilers": boilers, "site": plant.site.model_copy(update=site)})
        changed._document = _merged(plant.document, {"boilers": {name: boiler}, "site": site or {}})
        return replace(self, plant=changed)

    def _refuse_other_fuels(self, log: Log) -> None:
        fuels = self.plant.boilers[self.boiler].fuel_names
        both = "--fuel 0=natural_gas --fuel 1=diesel, or fuels in the plant file"
        if len(fuels) == 1 and log.changes_fuel:
            raise InputError(
                f"{log.name}: fuel_in_use changes, but the boiler has one fuel. Name each, as in {both}."
            )
        for signal, _ in log.channels:
            if (meter := own_meter(signal)) and meter[1] not in fuels:
                raise InputError(
                    f"{log.name}: {signal} is the meter of {meter[1]}, which this boiler does not burn. "
                    f"Name each fuel, as in {both}; or --map {meter[0]} to that column, or --ignore it."
                )

    def _refuse_no_result(self, log: Log) -> None:
        boiler = self.plant.boilers[self.boiler]
        if needs.given(boiler, needs.histories(self.plant, self.boiler), log.channels):
            return
        lacks = needs.why_absent(self.plant, self.boiler, log.channels, "stack_loss_lhv")
        offers = [column.map_option(column.suggestion) for column in log.mapping.columns if column.suggestion]
        example = f", such as {offers[0]}" if offers else ""
        text = (
            f"{log.name}: its {log.rows:,} rows give no result. Stack loss: {lacks} "
            f"If a column holds one, name it with --map SIGNAL=HEADER{example}."
        )
        raise UnclearLogError(Question(" ".join([text, *self.remarks]), "map"), columns=log.mapping.columns)


def choose_subject(
    plant: Plant | None,
    boiler: str | None = None,
    fuels: Sequence[str] = (),
    assume: Mapping[str, str] | None = None,
    kind: str | None = None,
    condensing: bool = False,
) -> Subject:
    """Give a plant, or `fuels`: one built-in fuel's name, or several as `NUMBER=NAME`."""
    if (plant is None) == (not fuels):
        raise InputError(
            "Give either --plant FILE, or --fuel with one of these: " + ", ".join(BUILT_IN) + "."
        )
    if kind not in (None, "steam", "hot_water"):
        raise InputError(f"--kind cannot be {kind!r}. {suggest(kind, ['steam', 'hot_water'])}")
    for signal, text in (assume or {}).items():
        try:
            parse_assumption(signal, text)
        except InputError as error:
            raise InputError(f"--assume {signal}: {error}") from None
    if plant is None:
        document = {"site": {"name": "site"}, "boilers": {boiler or "b1": _fuel_keys(fuels)}}
        subject = Subject(parse_plant(document, "--boiler"), boiler or "b1", made_up=True)
    else:
        subject = Subject(plant, plant.pick_boiler(boiler))
    settings = {"assume": assume, "kind": kind, "condensing": condensing}
    return subject._with({key: value for key, value in settings.items() if value})


def _fuel_keys(fuels: Sequence[str]) -> dict[str, Any]:
    by_number = {}
    for given in fuels:
        number, _, name = given.rpartition("=")
        known = name.strip().lower().replace("-", "_").replace(" ", "_")
        if known not in BUILT_IN:
            raise InputError(
                f"--fuel: no built-in fuel is named {name!r}. {suggest(name, BUILT_IN)} "
                "A fuel of your own goes in a plant file."
            )
        if not number and len(fuels) == 1:
            return {"fuel": known}
        if not number.strip().isdecimal() or str(int(number)) in by_number:
            raise InputError(
                "--fuel: give each its value of fuel_in_use: --fuel 0=natural_gas --fuel 1=diesel."
            )
        by_number[str(int(number))] = known
    return {"fuels": by_number}


def _zone_name(zone: tzinfo | None) -> str | None:
    """A zone's name in `[site]`. Fixed offsets have one only for whole hours, with the sign turned."""
    if zone is None or isinstance(zone, ZoneInfo):
        return zone.key if zone else None
    hours = (zone.utcoffset(None) or timedelta()) / timedelta(hours=1)
    if hours % 1 or hours < -12:
        return None
    return f"Etc/GMT{-hours:+.0f}" if hours else "UTC"


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return dict(base) | {
        key: _merged(base.get(key, {}), value) if isinstance(value, Mapping) else value
        for key, value in changes.items()
    }
