"""`fluewatch scan`: the unit ids and baud rates that answer on one link."""

import json
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from fluewatch.errors import InputError
from fluewatch.plant.instruments.links import Link
from fluewatch_app.commands.options import AsJson
from fluewatch_app.commands.wiring import LinkText, Timeout, modbus_link, print_columns, timeout_seconds
from fluewatch_daq.commissioning.scanning import BAUD_RATES, Found, parse_units, scan
from fluewatch_daq.drivers.modbus.planner import Request
from fluewatch_daq.drivers.ports import PortError


def command(
    link_text: LinkText,
    units: Annotated[str, typer.Option(help="The unit ids to try, such as 1-10,240.")] = "1-247",
    baud: Annotated[
        list[int] | None,
        typer.Option(
            min=50, max=9_999_999, help="A baud rate to try. May be repeated. Default: the usual ones."
        ),
    ] = None,
    input_: Annotated[
        int | None, typer.Option("--input", min=0, max=65535, help="Ask for this input register.")
    ] = None,
    holding: Annotated[int, typer.Option(min=0, max=65535, help="Ask for this holding register.")] = 0,
    exhaustive: Annotated[
        bool, typer.Option("--all", help="Go on to the other baud rates after one has answered.")
    ] = False,
    timeout: Timeout = "200 ms",
    as_json: AsJson = False,
) -> None:
    """Find the unit ids, baud rate and parity that answer on one link. It only reads.

    Parities N and E are tried unless the link gives one. Ctrl-C stops early and shows what was found.
    """
    link, wanted, seconds = modbus_link(link_text), parse_units(units), timeout_seconds(timeout)
    if baud and not link.is_serial:
        raise InputError("--baud: a TCP link has no baud rate. Set it in the gateway, and leave it out here.")
    request = Request("holding", holding, 1, ()) if input_ is None else Request("input", input_, 1, ())
    found: list[Found] = []
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("")

        def progress(at: Link, unit: int, made: int, total: int) -> None:
            setting = f" at {at.baud} {at.parity}" * at.is_serial
            bar.update(
                task, description=f"{len(found)} found; unit {unit}{setting}", completed=made, total=total
            )

        settings = _settings(link, baud, parity_given="parity" in link_text)
        try:
            for each in scan(settings, wanted, request, seconds, exhaustive=exhaustive, progress=progress):
                found += [each]
        except PortError as error:
            raise InputError(str(error)) from None
        except KeyboardInterrupt:
            console.print("Stopped early.")
    _show(sorted(found), as_json)
    raise typer.Exit(0 if found else 1)


def _settings(link: Link, rates: list[int] | None, *, parity_given: bool) -> list[Link]:
    if not link.is_serial:
        return [link]
    return [
        link._replace(baud=rate, parity=parity)
        for rate in dict.fromkeys(rates or [link.baud, *BAUD_RATES])
        for parity in (link.parity if parity_given else "NE")
    ]


def _show(found: list[Found], as_json: bool) -> None:
    if as_json:
        print(json.dumps([each._asdict() | {"link": str(each.link)} for each in found], indent=2))
    elif found:
        rows = [[str(each.unit_id), str(each.link), each.answer] for each in found]
        print_columns([["unit_id", "link", "answered with"], *rows])
        if any(each.answer.startswith("exception") for each in found):
            print("An exception is an answer too: the unit is there, but refused the register asked for.")
    else:
        print(
            "Nothing answered. Check the power, swap wires A and B, try modbus-ascii:// or parity=O, "
            "give a longer --timeout, or name a register that the device has with --input or --holding."
        )
