"""`fluewatch simulate`: a plant file's instruments, served from the boiler model or from a log."""

import shlex
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.errors import InputError, suggest
from fluewatch.plant import Plant, load_plant, parse_plant
from fluewatch.watchdog import Service
from fluewatch_app.commands.log_options import Described, Reading, with_log_options
from fluewatch_app.commands.wiring import print_line
from fluewatch_app.shipped import shipped
from fluewatch_simulators.instruments.rig import serve
from fluewatch_simulators.instruments.stand_in import Process
from fluewatch_simulators.live import LivePlant
from fluewatch_simulators.playback import Playback, fitted_to_log
from fluewatch_simulators.rehearsal import clear_way, rehearsal_copy, write_copy
from fluewatch_simulators.scenario import Scenario, load_scenario
from fluewatch_simulators.stopwatch import Stopwatch

_FASTEST = 100_000


@with_log_options
def command(
    *,
    plant_file: Annotated[
        Path | None, typer.Argument(metavar="PLANT", help="The plant file. With --log, --fuel will do.")
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="What happens: a shipped scenario, or a .toml file of yours."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The copy of the plant file. By default NAME.simulated.toml, here."
        ),
    ] = None,
    log: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Play this log, not the model. The options below go with it."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="N", help="Seconds of the log in each real second. 1 by default.")
    ] = None,
    described: Described,
    reading: Reading,
) -> None:
    """Serve a plant file's instruments from a model or a log, and write a copy of the file that reads them.

    No real port is opened. The copy leaves out the plant's broker, InfluxDB and notifications.
    """
    if plant_file and described.plant:
        raise InputError("The plant file is given twice. Leave --plant out.")
    plant_file = plant_file or described.plant
    if not (source := plant_file or (log[0] if log else None)):
        raise InputError(
            "Name a plant file, as in: fluewatch simulate plant.toml. `fluewatch init` writes one."
        )
    out = out or Path(f"{source.stem}.simulated.toml")
    if out.resolve() == source.resolve():
        raise InputError(f"--out: {out} is the file that is being read. Give another name.")
    if log and scenario:
        raise InputError("--scenario drives the model, which --log replaces. Keep one of the two.")
    if log:
        _play(log, 1.0 if speed is None else speed, replace(described, plant=plant_file), reading, out)
    elif speed is not None or reading != Reading() or replace(described, plant=None) != Described():
        raise InputError(
            "Only --scenario and --out apply to the model. The other options go with --log FILE."
        )
    else:
        _model(source, scenario, out)


def _model(plant_file: Path, scenario_name: str | None, out: Path) -> None:
    plant = load_plant(plant_file)
    if all(device.driver for device in plant.devices.values()):
        raise InputError(f"{plant_file}: has no devices to simulate. Add one; `fluewatch init` shows how.")
    scenario = _scenario(scenario_name, plant_file, plant)
    process = LivePlant(plant, scenario, round(time.time()) * 1000, Stopwatch())
    _serve(plant, plant_file.absolute().parent, process, out, scenario.description)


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


def _play(paths: list[Path], speed: float, described: Described, reading: Reading, out: Path) -> None:
    from fluewatch_app.commands.replay_text import print_mapping
    from fluewatch_app.simulated import STEP_TEST_ROW_S, as_rows

    if not 1 / _FASTEST <= speed <= _FASTEST:
        raise InputError(f"--speed: cannot be {speed:g}. Give a number such as 60, up to {_FASTEST}.")
    subject = described.subject()
    folder = described.plant.absolute().parent if described.plant else Path.cwd()
    with reading.open(paths, subject.plant, subject.boiler) as log:
        subject = subject.fitted_to(log)
        document = fitted_to_log(subject.plant, subject.boiler, log.channels, speed)
        plant = parse_plant(document, log.name, folder)
        print_mapping(log)
        for remark in (*subject.remarks, *log.remarks, *log.warnings):
            print_line(remark)
        row_s = (log.step / 1000 if log.timed else STEP_TEST_ROW_S) / speed
        said = f"Playing {log.rows:,} rows, one every {row_s:.3g} s."
        said += " Some will pass between two polls." * (row_s < 1)
        playback = Playback(subject.boiler, as_rows(log.batches()), Stopwatch(speed))
        _serve(plant, folder, playback, out, said, lambda: playback.finished)


def _serve(
    plant: Plant, folder: Path, process: Process, out: Path, story: str, ended: Callable[[], bool] = bool
) -> None:
    told = False

    def watch() -> bool:
        nonlocal told
        if not told and (told := ended()):
            print("The log has ended, and the instruments are silent. Ctrl-C stops this.", flush=True)
        return True

    clear_way(out)
    with Service("simulate") as service, serve(plant, process) as links:
        write_copy(rehearsal_copy(plant, folder, links), out)
        width = max(map(len, plant.devices))
        print("Simulating these devices. Time starts at the first request.")
        for name in plant.devices:
            print(f"  {name:{width}}  {links.get(name, 'left out: it has a Python driver')}")
        if story:
            print_line(story)
        run = ["fluewatch", "run", str(out), "--data-dir", str(out.with_name(f"{out.stem}-data"))]
        print(f"To watch them, run this in another terminal:\n  {shlex.join(run)}", flush=True)
        service.wait(watch)
