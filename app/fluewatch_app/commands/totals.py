"""`fluewatch totals`"""

import json
from dataclasses import asdict
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from fluewatch.plant import Plant, load_plant
from fluewatch_analytics.store import Store
from fluewatch_analytics.totals import By, Total, stored_totals
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir, OneBoiler, PlantFile
from fluewatch_app.commands.period import From, To, no_data, read_period, stored_span


class _Column(NamedTuple):
    name: str
    label: str
    unit: str
    decimals: int
    cells: list[Any]


def _columns(rows: list[Total], currency: str) -> list[_Column]:
    def column(field: str, name: str, label: str, unit: str, decimals: int) -> _Column:
        return _Column(name, label, unit, decimals, [getattr(row, field) for row in rows])

    fuels = list(dict.fromkeys(name for row in rows for name in row.fuels_kg))
    return [
        column("data_pct", "data", "Data", "%", 1),
        column("run_hours", "run", "Run", "h", 1),
        column("starts", "starts", "Starts", "", 0),
        column("fuel_kg", "fuel", "Fuel", "kg", 0),
        *(
            _Column(f"fuel_{name}", name, "kg", 0, [row.fuels_kg.get(name) for row in rows])
            for name in (fuels if len(fuels) > 1 else ())
        ),
        column("fuel_mwh", "fuel_energy", "", "MWh LHV", 1),
        column("steam_t", "steam", "Steam", "t", 1),
        column("heat_mwh", "heat", "Heat", "MWh", 2),
        column("cost", "cost", "Cost", currency, 0),
        column("co2_t", "co2", "CO2", "t", 2),
        column("co2_biogenic_t", "co2_biogenic", "Bio CO2", "t", 2),
        column("steam_per_fuel", "steam_per_fuel", "Steam/fuel", "kg/kg", 2),
        column("cost_per_t", "cost_of_steam", "Cost", f"{currency}/t", 2),
        column("cost_per_mwh", "cost_of_heat", "Cost", f"{currency}/MWh", 2),
        column("gas_below_dew_point_hours", "gas_below_dew_point", "Gas<dew", "h", 1),
        column("metal_below_dew_point_hours", "metal_below_dew_point", "Metal<dew", "h", 1),
        *(column(f"{part}_data_pct", f"{part}_data", "", "%", 1) for part in ("fuel", "output", "cost")),
    ]


def _shortfalls(row: Total) -> str:
    """Those sums that cover less of the period than its Data column says."""
    parts = (
        ("fuel", row.fuel_kg, row.fuel_data_pct),
        ("output", row.output, row.output_data_pct),
        ("cost", row.cost, row.cost_data_pct),
    )
    short = [
        f"{name} {pct:.0f} %" for name, sum_, pct in parts if sum_ is not None and pct < row.data_pct - 1
    ]
    return f"  (only: {', '.join(short)})" if short else ""


def print_totals(rows: list[Total], plant: Plant, title: str) -> None:
    """A table for the terminal, without the columns that are empty."""
    # A steam boiler's heat says the same as its steam, so it is left to the exports.
    hidden = ("heat", "cost_of_heat") if any(row.steam_t is not None for row in rows) else ()
    table = [["Period", "", *(row.period for row in rows)]]
    for name, label, unit, decimals, cells in _columns(rows, plant.site.currency):
        if label and name not in hidden and any(cell is not None for cell in cells):
            table.append([label, unit, *("-" if cell is None else f"{cell:,.{decimals}f}" for cell in cells)])
    widths = [max(map(len, cells)) for cells in table]
    print(f"{title}, in {plant.site.timezone} time{' (simulated)' if plant.site.simulated else ''}\n")
    for line, after in zip(zip(*table, strict=True), ["", "", *map(_shortfalls, rows)], strict=True):
        figures = (cell.rjust(width) for cell, width in zip(line[1:], widths[1:], strict=True))
        print("  ".join([line[0].ljust(widths[0]), *figures]).rstrip() + after)
    print("\nData is the share of each period that had readings. Nothing is added for the rest.")
    if any(row.gas_below_dew_point_hours or row.metal_below_dew_point_hours for row in rows):
        print("<dew is the time that the stack gas, or the coldest metal, spent below the acid dew point.")
    if any(row.output == "inferred" for row in rows):
        print("Output is inferred from the fuel and the boiler efficiency where no meter gave it.")
    for remark in dict.fromkeys(said for row in rows for said in row.remarks.removesuffix(".").split(". ")):
        if remark:
            print(f"{remark}.")


def _write(rows: list[Total], plant: Plant, out: Path) -> None:
    from fluewatch_analytics.tables import instants, open_table

    figures = {
        f"{name} [{unit}]" if unit else name: np.array(cells, float).round(decimals + 3)
        for name, _, unit, decimals, cells in _columns(rows, plant.site.currency)
    }
    with open_table(out, plant.site.zone) as table:
        table.write(
            {
                "period": [row.period for row in rows],
                "start": instants(np.array([row.start for row in rows])),
                "end": instants(np.array([row.end for row in rows])),
                **figures,
                "output": [row.output or "" for row in rows],
                "remarks": [row.remarks for row in rows],
            }
        )


def _as_json(row: Total, zone: tzinfo) -> dict[str, Any]:
    ends = {"start": row.start, "end": row.end}
    return asdict(row) | {
        key: datetime.fromtimestamp(ms / 1000, zone).isoformat() for key, ms in ends.items()
    }


def command(
    plant_file: PlantFile,
    boiler: OneBoiler = None,
    by: Annotated[By, typer.Option("--by", help="The period of each row.")] = "day",
    start: From = None,
    end: To = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="Also write a .csv, .tsv, .xlsx or .parquet file.")
    ] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Show fuel, output, cost, CO2, run hours and starts by shift, day or month, in the site's time zone."""
    plant = load_plant(plant_file)
    boiler, zone = plant.pick_boiler(boiler), plant.site.zone
    with Store(data_dir) as store:
        span = stored_span(store.span(boiler), boiler, data_dir)
        first, last = read_period(start, end, zone, span)
        if first >= span[1] or last <= span[0]:
            raise no_data(span, zone)
        # A --from before the data, or a --to after it, would only add empty rows.
        rows = stored_totals(
            plant,
            boiler,
            store,
            by,
            first if first >= span[0] and start else None,
            last if last <= span[1] and end else None,
        )
    if out:
        _write(rows, plant, out)
    if as_json:
        about = {
            "boiler": boiler,
            "by": by,
            "currency": plant.site.currency,
            "simulated": plant.site.simulated,
        }
        print(json.dumps({**about, "totals": [_as_json(row, zone) for row in rows]}, indent=2))
    else:
        print_totals(rows, plant, boiler)
