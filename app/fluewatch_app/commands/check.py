"""`fluewatch check`: what a plant file will read and compute, and with `--live` what it reads now."""

import json
import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fluewatch.errors import InputError, suggest
from fluewatch.needs import Needs, assess
from fluewatch.plant import Plant, load_plant
from fluewatch_app.commands.options import AsJson, PlantFile
from fluewatch_app.commands.wiring import print_columns, print_line
from fluewatch_daq.commissioning.survey import LinkPlan, remarks, survey

if TYPE_CHECKING:
    from fluewatch_daq.commissioning.live import LiveReading


def command(
    plant_file: PlantFile,
    live: Annotated[
        bool, typer.Option("--live", help="Also read every point once. Exits with 1 unless all are good.")
    ] = False,
    collector: Annotated[
        str | None, typer.Option(help="With --live, read only this collector's devices.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Validate a plant file, and show every request that it sends and the results that it gives."""
    plant = load_plant(plant_file)
    plans = survey(plant)
    needs = {name: assess(plant, name) for name in plant.boilers}
    notes = list(remarks(plant, plans))
    readings, port_errors = _read(plant, collector) if live else ([], [])
    if as_json:
        report = {
            "links": _plain(plans),
            "boilers": {name: vars(each) for name, each in needs.items()},
            "remarks": notes,
        }
        print(json.dumps(report | ({"readings": _plain(readings)} if live else {}), indent=2))
    else:
        print_line(f"{plant_file} is valid.")
        for plan in plans:
            _print_link(plan)
        for name, each in needs.items():
            _print_boiler(plant, name, each)
        _print_list("Remarks", notes)
        _print_readings(readings)
    if port_errors:
        raise InputError("\n".join(port_errors))
    raise typer.Exit(any(reading.quality != "good" for reading in readings))


def _read(plant: Plant, collector: str | None) -> "tuple[list[LiveReading], list[str]]":
    from fluewatch_daq.commissioning.live import read_once

    devices = {name: each for name, each in plant.devices.items() if collector in (None, each.collector)}
    if not plant.devices:
        raise InputError(
            "--live: the plant file has no devices to read. Add one, such as [devices.analyzer]."
        )
    if not devices:
        advice = suggest(str(collector), {each.collector: None for each in plant.devices.values()})
        raise InputError(f"--collector: no device belongs to {collector!r}. {advice}")
    return read_once(devices)


def _plain(item: Any) -> Any:
    if isinstance(item, list):
        return [_plain(each) for each in item]
    return {key: _plain(value) for key, value in item._asdict().items()} if hasattr(item, "_asdict") else item


def _print_link(plan: LinkPlan) -> None:
    print()
    collector = f", collector {plan.collector}" * (plan.collector != "main")
    load = "" if plan.load is None else f": load {plan.load:.1%}, before the devices' time to answer"
    print_line(f"Link {plan.link}{collector}{load}")
    for device in plan.devices:
        profile = f", profile {device.profile}" * bool(device.profile)
        print_line(f"  {device.name}: unit {device.unit_id}{profile}, every {device.interval:g} s")
        rows = [
            [
                "" if each.sends is None else f"sends {json.dumps(each.sends)}",
                each.reads,
                ", ".join(each.gives),
            ]
            for each in device.exchanges
        ]
        print_columns(rows, indent=4)


def _print_boiler(plant: Plant, name: str, needs: Needs) -> None:
    print()
    label = plant.boilers[name].label
    print_line(f"Boiler {name}" + f" ({label})" * bool(label))
    signals = [f"{signal} [{unit}]" if unit else signal for _, (signal, unit), *_ in plant.sources[name]]
    _print_wrapped(f"Measures: {', '.join(signals) or 'nothing'}")
    _print_wrapped(f"Gives: {', '.join(needs.gives) or 'nothing'}")
    if reason := needs.lacks.get("stack_loss_lhv"):
        _print_wrapped(f"No stack loss or combustion efficiency. {reason}")
    if needs.adds:
        print("  One more instrument would add:")
    for signal, results in sorted(needs.adds.items(), key=lambda pair: -len(pair[1])):
        _print_wrapped(f"{signal}: {', '.join(results)}", indent=4)
    for remark in needs.remarks:
        _print_wrapped(remark)


def _print_readings(readings: "list[LiveReading]") -> None:
    if not readings:
        return
    rows = [
        [r.device, r.boiler, r.signal, r.place, r.raw or "-", _value(r.value, r.unit), r.quality]
        for r in readings
    ]
    print("\nRead now")
    print_columns([["device", "boiler", "signal", "at", "raw", "value", "quality"], *rows], indent=2)
    signals: dict[tuple[str, str], list[str]] = {}
    for reading in readings:
        if reading.why:
            signals.setdefault((reading.device, reading.why), []).append(reading.signal)
    _print_list("Not good", [f"{name} ({', '.join(own)}): {why}" for (name, why), own in signals.items()])


def _value(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{value:.9g} {unit}"


def _print_list(title: str, items: list[str]) -> None:
    if items:
        print(f"\n{title}")
    for item in items:
        _print_wrapped(item)


def _print_wrapped(text: str, indent: int = 2) -> None:
    first, others = " " * indent, " " * (indent + 4)
    wrapper = textwrap.TextWrapper(110, first, others, break_long_words=False, break_on_hyphens=False)
    for line in wrapper.wrap(text):
        print_line(line)
