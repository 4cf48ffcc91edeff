"""`fluewatch init`: a commented plant file to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.errors import InputError, suggest
from fluewatch_app.starter import built_in_fuels, starter_plant

_KINDS = ("steam", "hot_water")


def command(
    path: Annotated[Path, typer.Argument(metavar="PLANT", help="The file to write.")] = Path("plant.toml"),
    fuel: Annotated[
        list[str] | None,
        typer.Option(help="gas (the default), oil, solid, or a built-in fuel. Give it twice for two fuels."),
    ] = None,
    kind: Annotated[str, typer.Option(help="What the boiler makes: steam or hot_water.")] = "steam",
    condensing: Annotated[bool, typer.Option("--condensing", help="Its gas is meant to condense.")] = False,
    economizer: Annotated[bool, typer.Option("--economizer", help="It has an economizer.")] = False,
    preheater: Annotated[bool, typer.Option("--preheater", help="It has an air preheater.")] = False,
) -> None:
    """Write a commented plant file for one boiler. A file that is already there is never replaced."""
    fuels = built_in_fuels(fuel or ["gas"])
    if (kind := kind.lower().replace("-", "_").replace(" ", "_")) not in _KINDS:
        raise InputError(f"--kind: cannot be {kind!r}. {suggest(kind, _KINDS)}")
    if not str(path).isprintable():
        raise InputError(f"{str(path)!r} cannot be a file's name. Give one such as plant.toml.")
    typed = shlex.quote(str(path))
    text = starter_plant(
        typed,
        fuels,
        hot_water=kind == "hot_water",
        condensing=condensing,
        economizer=economizer,
        preheater=preheater,
    )
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} is already there. Give another name: fluewatch init other.toml") from None
    print(f"Wrote {path}, for a {kind.replace('_', '-')} boiler on {' and '.join(fuels)}.")
    if fuels != fuel:
        print("For another fuel, such as diesel or bituminous_coal, name it with --fuel.")
    print(
        "Open it in a text editor and see to the lines marked CHANGE. Then:",
        f"  fluewatch check {typed}      finds mistakes",
        f"  fluewatch simulate {typed}   tries it without instruments",
        sep="\n",
    )
