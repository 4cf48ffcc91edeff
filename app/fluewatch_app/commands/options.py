"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA_DIR = Path("fluewatch-data")

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.", show_default=False)]
DataDir = Annotated[
    Path, typer.Option("--data-dir", envvar="FLUEWATCH_DATA_DIR", help="The folder that holds the data.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
OneBoiler = Annotated[
    str | None, typer.Option("--boiler", help="The boiler, where the plant file has more than one.")
]
