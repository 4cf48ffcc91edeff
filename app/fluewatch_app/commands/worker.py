"""`fluewatch worker`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from fluewatch.plant import load_plant
from fluewatch.watchdog import Service
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, DataDir, PlantFile
from fluewatch_app.data_folder import claim_data_folder


def command(
    plant_file: PlantFile,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    boiler: Annotated[
        list[str] | None, typer.Option("--boiler", help="Serve only this boiler. Repeat it for more.")
    ] = None,
    shard: Annotated[
        str | None,
        typer.Option(metavar="I/N", help="Serve the I-th of N shares of the boilers, such as 1/2 or 2/2."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="The page's port, in place of that in [web]. 0 takes any free one.")
    ] = None,
) -> None:
    """Store readings from the broker, compute results and alarms, and serve the page."""
    with Service("worker") as service, ExitStack() as running:
        from fluewatch_analytics.worker.service import Worker
        from fluewatch_analytics.worker.shards import choose_boilers
        from fluewatch_app.web.server import Server

        plant = load_plant(plant_file)
        boilers = choose_boilers(plant, boiler or [], shard)
        claim_data_folder(plant, data_dir)
        worker = Worker(plant, data_dir, boilers)
        running.callback(worker.stop)
        server = Server(plant, port)
        running.callback(server.stop)
        worker.start()
        server.start(worker.live, data_dir)
        print(f"The page is at {server.url}", flush=True)
        service.wait(alive=worker.alive)
