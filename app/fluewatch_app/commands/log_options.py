"""The options of every command that reads a log, and the way from them to an open log."""

import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fluewatch.errors import InputError
from fluewatch.plant import Plant, load_plant
from fluewatch.plant.log import LogSettings
from fluewatch_app.commands.options import OneBoiler

if TYPE_CHECKING:
    from fluewatch_analytics.logs import Log, LogOptions
    from fluewatch_analytics.replay import Subject

_Many = list[str] | None


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Assume = Annotated[
    _Many, _option("SIGNAL=QUANTITY", 'For a signal with no column: air_temp="25 degC". Repeatable.')
]


@dataclass(frozen=True)
class Reading:
    """How to read a log. All but `start` are also keys of the plant file's `[log]`."""

    map: Annotated[_Many, _option("SIGNAL=HEADER", "A signal's column, by header or number. Repeatable.")] = (
        None
    )
    unit: Annotated[_Many, _option("SIGNAL=UNIT", "The unit of a signal's column. Repeatable.")] = None
    ignore: Annotated[_Many, _option("HEADER", "A column to leave out. Repeatable.")] = None
    missing: Annotated[_Many, _option("NUMBER", "A number that means no reading. Repeatable.")] = None
    timezone: Annotated[str | None, _option("ZONE", "The logger's zone: Europe/Berlin, or UTC-08:00.")] = None
    start: Annotated[str | None, _option("TIME", 'When a log without dates began: "2025-03-04 10:30".')] = (
        None
    )
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "The order of day, month and year.")] = None
    repeats: Annotated[str | None, _option("last|spread", "What to do with rows that share a time.")] = None
    decimal: Annotated[str | None, _option("point|comma", "The decimal mark.")] = None
    separator: Annotated[str | None, _option("NAME", "comma, semicolon, tab, bar or space.")] = None
    encoding: Annotated[str | None, _option("NAME", "A text file's encoding, such as cp874.")] = None
    sheet: Annotated[str | None, _option("NAME", "A workbook's sheet, by name or number.")] = None
    header_row: Annotated[int | None, _option("N", "The row that holds the headers, or 0 for none.")] = None

    def options(self, plant: Plant, boiler: str) -> "LogOptions":
        from fluewatch_analytics.logs import log_options

        given = {key: getattr(self, key) for key in LogSettings.model_fields}
        given |= {"map": _pairs("map", self.map, "HEADER"), "unit": _pairs("unit", self.unit, "UNIT")}
        for key in ("decimal", "separator"):
            given[key] = _MARK_NAMES.get(given[key], given[key])
        return log_options(given, plant, boiler, self.start)

    def open(self, paths: Sequence[Path], plant: Plant, boiler: str) -> "Log":
        from fluewatch_analytics.logs import open_log

        with progress_bar("Reading") as progress:
            return open_log(paths, self.options(plant, boiler), progress)


_MARK_NAMES = {".": "point", ",": "comma", ";": "semicolon", "\t": "tab", "\\t": "tab", "|": "bar"}


@dataclass(frozen=True)
class Described:
    """What boiler a log is of."""

    plant: Annotated[Path | None, _option("FILE", "The plant file.")] = None
    fuel: Annotated[
        _Many,
        _option("NAME", "A built-in fuel, in place of a plant file. For two: --fuel 0=NAME --fuel 1=NAME."),
    ] = None
    boiler: OneBoiler = None
    kind: Annotated[str | None, _option("steam|hot_water", "With --fuel, the columns decide by default.")] = (
        None
    )
    condensing: Annotated[bool, typer.Option("--condensing", help="Turn the dew-point alarms off.")] = False
    assume: Assume = None

    def subject(self) -> "Subject":
        from fluewatch_analytics.replay import choose_subject

        plant = load_plant(self.plant) if self.plant else None
        assume = _pairs("assume", self.assume, "QUANTITY")
        return choose_subject(plant, self.boiler, self.fuel or (), assume, self.kind, self.condensing)


def with_log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turns a command's parameter of type `Reading` or `Described` into the options of its fields."""
    groups, parameters = {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        if parameter.annotation in (Reading, Described):
            groups[name] = parameter.annotation
            parameters += [
                parameter.replace(name=field.name, annotation=field.type, default=field.default)
                for field in fields(parameter.annotation)
            ]
        else:
            parameters.append(parameter)

    @wraps(command)
    def spread(**given: Any) -> None:
        grouped = {
            name: group(**{field.name: given.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**given, **grouped)

    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Takes the share that is done. It shows only on a terminal, and leaves nothing behind."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)


def _pairs(option: str, given: _Many, what: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given or ():
        signal, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or not signal or not (value or option == "unit"):
            raise InputError(
                f"--{option}: {pair!r} is not SIGNAL={what}. Put quotes round it if it has spaces."
            )
        signal = signal if signal.startswith(("aux_", "fuel_")) else signal.lower()
        if pairs.setdefault(signal, value) != value:
            raise InputError(f"--{option}: {signal} is given twice. Keep one.")
    return pairs
