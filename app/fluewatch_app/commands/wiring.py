"""What `check`, `probe` and `scan` share: the link that they are given, and how they lay out a table."""

from collections.abc import Sequence
from typing import Annotated

import typer

from fluewatch.errors import InputError
from fluewatch.plant.instruments.links import Link, parse_link
from fluewatch.units import parse_quantity

LinkText = Annotated[
    str,
    typer.Argument(
        metavar="LINK",
        help='As in a plant file, in quotes: "modbus-rtu:///dev/ttyUSB0?baud=9600" or modbus-tcp://HOST:502.',
        show_default=False,
    ),
]
Timeout = Annotated[str, typer.Option(metavar="TIME", help="How long to wait for each reply.")]


def modbus_link(text: str) -> Link:
    try:
        link = parse_link(text)
    except InputError as error:
        raise InputError(f"LINK: {error}") from None
    if not link.is_modbus:
        raise InputError("LINK: this command speaks Modbus only. For a text protocol, use check --live.")
    return link


def timeout_seconds(text: str) -> float:
    try:
        seconds = parse_quantity(text, ["s"]).value
    except InputError as error:
        raise InputError(f"--timeout: {error}") from None
    if not 0.01 <= seconds <= 60:
        raise InputError(f'--timeout: {text} is not between 10 ms and 60 s. Give such as "500 ms".')
    return seconds


def print_columns(rows: Sequence[Sequence[str]], indent: int = 0) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print_line(" " * indent + "  ".join(cells).rstrip())


def print_line(text: str) -> None:
    """Files and instruments supply some of the text, so none of it may reach the terminal as a control."""
    print("".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text))
