"""`fluewatch simulate`: a plant file's instruments, served from the boiler model."""

import shlex
import time
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant, load_plant
from fluewatch.watchdog import Service
from fluewatch_app.commands.options import PlantFile
from fluewatch_app.shipped import shipped
from fluewatch_simulators.instruments.rig import serve
from fluewatch_simulators.live import LivePlant
from fluewatch_simulators.rehearsal import clear_way, rehearsal_copy, write_copy
from fluewatch_simulators.scenario import Scenario, load_scenario
from fluewatch_simulators.stopwatch import Stopwatch


def command(
    plant_file: PlantFile,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="What happens: a shipped scenario, or a .toml file of yours."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Where to write the copy of the plant file. By default NAME.simulated.toml, here."),
    ] = None,
) -> None:
    """Serve a plant file's instruments from a boiler model, and write a copy of the file that reads them.

    No real port is opened. The copy leaves out the plant's broker, InfluxDB and notifications.
    """
    plant = load_plant(plant_file)
    if all(device.driver for device in plant.devices.values()):
        raise InputError(f"{plant_file}: has no devices to simulate. Add one; `fluewatch init` shows how.")
    events = _scenario(scenario, plant_file, plant)
    out = out or Path(f"{plant_file.stem}.simulated.toml")
    if out.resolve() == plant_file.resolve():
        raise InputError(f"--out: {out} is the plant file itself. Give another name.")
    clear_way(out)
    process = LivePlant(plant, events, round(time.time()) * 1000, Stopwatch())
    with Service("simulate") as service, serve(plant, process) as links:
        write_copy(rehearsal_copy(plant, plant_file.absolute().parent, links), out)
        _announce(plant, links, events.description, out)
        service.wait(lambda: True)


def _scenario(name: str | None, plant_file: Path, plant: Plant) -> Scenario:
    if name is None:
        own = plant_file.parent / "scenarios" / plant_file.name
        return load_scenario(own, plant) if own.is_file() else Scenario()
    if name.lower().endswith(".toml"):
        return load_scenario(Path(name), plant)
    files = {path.stem: path for path in sorted(shipped("scenarios").glob("*.toml"))}
    if name not in files:
        raise InputError(
            f"--scenario: none is named {name!r}. {suggest(name, files)} Your own ends in .toml."
        )
    return load_scenario(files[name], plant)


def _announce(plant: Plant, links: dict[str, str], description: str, out: Path) -> None:
    width = max(map(len, plant.devices))
    lines = [
        f"  {name:{width}}  {links.get(name, 'left out: it has a Python driver')}" for name in plant.devices
    ]
    if description:
        lines.append("".join(filter(str.isprintable, description)))
    run = shlex.join(["fluewatch", "run", str(out), "--data-dir", str(out.with_name(f"{out.stem}-data"))])
    print("Simulating:", *lines, f"To watch it, run this in another terminal:\n  {run}", sep="\n", flush=True)
