"""`fluewatch daq`: a collector alone."""

from contextlib import ExitStack
from typing import Annotated

import typer

from fluewatch.plant import load_plant
from fluewatch.watchdog import Service
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, DataDir, PlantFile
from fluewatch_app.data_folder import claim_data_folder
from fluewatch_daq.delivery.courier import Courier
from fluewatch_daq.polling import Poller


def command(
    plant_file: PlantFile,
    collector: Annotated[str, typer.Option(help="Poll only the devices that name this collector.")] = "main",
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Poll the instruments, journal each poll, and deliver it to the worker through the [mqtt] broker."""
    plant = load_plant(plant_file)
    with Service("daq") as service, ExitStack() as running:
        courier = Courier(plant, collector)
        poller = Poller(plant, collector, courier.emit)
        claim_data_folder(plant, data_dir)
        courier.start(data_dir, poller.health)
        running.callback(courier.stop)
        poller.start()
        running.callback(poller.stop)
        service.wait(lambda: courier.alive() and poller.alive())
