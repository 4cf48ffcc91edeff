"""`fluewatch backup`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.plant import load_plant
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir, PlantFile


def command(
    plant_file: PlantFile,
    out: Annotated[Path, typer.Option(help="The file to write. An earlier backup of that name is replaced.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Copy the store into one file, even while the worker runs.

    To restore it, stop the worker and put the file into an empty data folder as store.sqlite.
    """
    from fluewatch_analytics.store import Store
    from fluewatch_analytics.store.backup import back_up
    from fluewatch_analytics.zones import local_time

    plant = load_plant(plant_file)
    with Store(data_dir) as store:
        ends = {name: span[1] for name in plant.boilers if (span := store.span(name))}
        size = back_up(store.database, out)
    if as_json:
        print(json.dumps({"file": str(out), "bytes": size, "results_until": ends}))
        return
    newest = f", with results up to {local_time(max(ends.values()), plant.site.zone)}" if ends else ""
    print(f"Wrote {out} ({size / 1e6:,.1f} MB){newest}.")
