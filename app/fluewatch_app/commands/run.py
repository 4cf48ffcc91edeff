"""`fluewatch run`: the collectors, the worker and the page together."""

from typing import Annotated

import typer

from fluewatch.locking import Lock
from fluewatch.plant import load_plant
from fluewatch.watchdog import Service
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, DataDir, PlantFile
from fluewatch_app.data_folder import claim_data_folder
from fluewatch_app.supervision.children import supervise
from fluewatch_app.supervision.services import services


def command(
    plant_file: PlantFile,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The page's port, in place of web.listen's. 0 is any."),
    ] = None,
    collector: Annotated[
        list[str] | None, typer.Option(help="Run only this collector here, rather than all. Repeatable.")
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Run the collector, the worker and the page, and a broker too if the plant file has no [mqtt]."""
    plant = load_plant(plant_file)
    children, variables = services(plant, plant_file, data_dir, port, collector or ())
    claim_data_folder(plant, data_dir)
    with Service("run") as service, Lock(data_dir / "run.lock", "Fluewatch"):
        raise typer.Exit(supervise(children, variables, service))
