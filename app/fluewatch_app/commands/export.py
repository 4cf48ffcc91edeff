"""`fluewatch export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.errors import InputError
from fluewatch.plant import load_plant
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir, OneBoiler, PlantFile
from fluewatch_app.commands.period import From, To, no_data, read_period, stored_span


def command(
    plant_file: PlantFile,
    out: Annotated[Path, typer.Option(help="The file to write: .csv, .tsv, .xlsx or .parquet.")],
    boiler: OneBoiler = None,
    start: From = None,
    end: To = None,
    readings: Annotated[
        bool, typer.Option("--readings", help="Write what was measured, a row for each reading.")
    ] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Write a boiler's stored results to a file, even while the worker runs.

    There is a row for each second, or for each minute where the seconds have expired.
    """
    from fluewatch_analytics.store import Store
    from fluewatch_analytics.store.exports import reading_blocks, result_blocks
    from fluewatch_analytics.tables import open_table

    plant = load_plant(plant_file)
    name, zone = plant.pick_boiler(boiler), plant.site.zone
    with Store(data_dir) as store, open_table(out, zone) as table:
        span = stored_span(store.span(name, or_readings=readings), name, data_dir)
        period = read_period(start, end, zone, span)
        if readings:
            blocks = reading_blocks(store, name, *period)
        else:
            blocks = result_blocks(store, name, *period, plant.site.simulated)
        for block in blocks:
            table.write(block)
        if not table.rows and readings and any(store.results(name, *period, names=())):
            raise InputError(
                "That period's readings have expired. Leave out --readings for its minute means."
            )
        if not table.rows:
            raise no_data(span, zone)
    if as_json:
        print(json.dumps({"file": str(out), "boiler": name, "rows": table.rows}))
    else:
        kind = f"{'simulated ' if plant.site.simulated else ''}{'readings' if readings else 'results'}"
        print(f"Wrote {table.rows:,} rows of {name}'s {kind} to {out}.")
