"""`fluewatch report`: a report on a stored period."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.plant import load_plant
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir, OneBoiler, PlantFile
from fluewatch_app.commands.period import From, To, no_data, read_period, stored_span
from fluewatch_app.commands.wiring import print_line


def command(
    plant_file: PlantFile,
    boiler: OneBoiler = None,
    start: From = None,
    end: To = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The HTML file. By default it is named after the period."),
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Write a report on a stored period, as one HTML file that prints on A4."""
    from fluewatch_analytics.store import Store
    from fluewatch_analytics.zones import local_time
    from fluewatch_app.reports import stored_report
    from fluewatch_app.reports.rendering import check_report_path

    plant = load_plant(plant_file)
    name, zone = plant.pick_boiler(boiler), plant.site.zone
    if out:
        check_report_path(out, "--out")
    with Store(data_dir) as store:
        span = stored_span(store.span(name), name, data_dir)
        first, last = read_period(start, end, zone, span)
        if last <= span[0] or first >= span[1]:
            raise no_data(span, zone)
        text = stored_report(plant, name, store, first, last)
    out = out or Path(f"{name}-{local_time(first, zone)[:10]}-{local_time(last - 1, zone)[:10]}.html")
    out.write_text(text, encoding="utf-8")
    if as_json:
        print(json.dumps({"file": str(out), "boiler": name, "start": first, "end": last}))
    else:
        print_line(f"Wrote the report to {out}.")
