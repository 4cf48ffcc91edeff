"""`fluewatch demo`: a simulated plant with all services."""

from typing import Annotated

import typer

from fluewatch.locking import Lock
from fluewatch.plant import load_plant
from fluewatch.watchdog import Service
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, DataDir
from fluewatch_app.data_folder import claim_data_folder
from fluewatch_app.shipped import shipped
from fluewatch_app.supervision.children import Child, python_module, supervise
from fluewatch_app.supervision.services import part, services


def command(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The page's port. 0 is any free one.")] = 8470,
    data_dir: DataDir = DEFAULT_DATA_DIR / "demo",
) -> None:
    """Run a simulated boiler house with its instruments, a broker, the collector, the worker and the page."""
    original, copy = shipped("demo.toml"), data_dir / "demo.simulated.toml"
    plant = load_plant(original)
    simulator = Child(
        "simulator",
        part("simulate", original, "--scenario", "demo", "--out", copy),
        prepare=lambda: copy.unlink(missing_ok=True),
        is_ready=copy.exists,
        quiet=True,
    )
    children, variables = services(plant, copy, data_dir, port, simulator=simulator)
    history = python_module("fluewatch_app.demo_history", data_dir)
    # Even its imports would hold up the live figures on a small machine, so it waits for the worker.
    children.append(Child("history", history, after=children.copy(), once=True))
    claim_data_folder(plant, data_dir)
    with Service("demo") as service, Lock(data_dir / "run.lock", "Fluewatch"):
        print(f"Starting a simulated plant, with its data in {data_dir}. Ctrl-C stops it.", flush=True)
        raise typer.Exit(supervise(children, variables, service))
