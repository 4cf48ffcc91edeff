"""`fluewatch probe`: registers in every type and byte order."""

import json
import math
from typing import Annotated, Any

import typer

from fluewatch.errors import InputError
from fluewatch.plant.instruments.registers import LAYOUTS, STRUCT_CODES
from fluewatch_app.commands.options import AsJson
from fluewatch_app.commands.wiring import LinkText, Timeout, modbus_link, print_columns, timeout_seconds
from fluewatch_daq.commissioning.probing import Guess, fetch, guesses, window
from fluewatch_daq.drivers.modbus.master import Master
from fluewatch_daq.drivers.ports import PortError


def _addresses(flag: str, what: str) -> Any:
    text = f"The address of {what}, as on the wire. May be repeated."
    return typer.Option(flag, min=0, max=65535, metavar="ADDRESS", help=text)


def command(
    link_text: LinkText,
    unit_id: Annotated[int, typer.Option(min=0, max=255, help="The device's address on the link.")] = 1,
    inputs: Annotated[list[int] | None, _addresses("--input", "an input register")] = None,
    holding: Annotated[list[int] | None, _addresses("--holding", "a holding register")] = None,
    coil: Annotated[list[int] | None, _addresses("--coil", "a coil")] = None,
    discrete: Annotated[list[int] | None, _addresses("--discrete", "a discrete input")] = None,
    count: Annotated[int, typer.Option(min=1, max=100, help="How many addresses to show from each.")] = 1,
    near: Annotated[
        float | None, typer.Option(help="The number on the instrument's display. Marks only what gives it.")
    ] = None,
    timeout: Timeout = "500 ms",
    as_json: AsJson = False,
) -> None:
    """Show registers, and one address either side, in every type and byte order. It only reads."""
    master, seconds = Master(modbus_link(link_text)), timeout_seconds(timeout)
    tables = {"input": inputs, "holding": holding, "coil": coil, "discrete": discrete}
    asked = [(table, address) for table, addresses in tables.items() for address in addresses or ()]
    if not asked:
        raise InputError("Say what to read, such as --input 0 or --holding 10.")
    found: dict[tuple[str, int], tuple[bytes | None, list[Guess]]] = {}
    try:
        for table, first in asked:
            words = fetch(master, unit_id, table, first, count, seconds)
            for address in window(first, count):
                each = guesses(table, address, words, near) if table in ("input", "holding") else []
                found[table, address] = words.get(address), each
    except PortError as error:
        raise InputError(str(error)) from None
    finally:
        master.line.port.close()
    if as_json:
        print(json.dumps([_described(*place, *seen) for place, seen in found.items()], indent=2))
        return
    for (table, address), (word, each) in found.items():
        _print_address(table, address, word, each)
    _print_verdict([guess for _, each in found.values() for guess in each], near)


def _described(table: str, address: int, word: bytes | None, each: list[Guess]) -> dict[str, Any]:
    readings = [
        {
            "type": guess.cell.type,
            "order": guess.cell.order,
            "value": guess.number if math.isfinite(guess.number) else None,
            "plausible": guess.plausible,
            "scale": guess.scale,
        }
        for guess in each
    ]
    return {"table": table, "address": address, "word": word and int.from_bytes(word), "readings": readings}


def _print_address(table: str, address: int, word: bytes | None, each: list[Guess]) -> None:
    if word is None:
        print(f"{table} {address}: the device does not give it\n")
    elif not each:
        print(f"{table} {address}: {word[1]}")
    else:
        shown = {(g.cell.type, g.cell.order): _figure(g.number) + " *" * g.plausible for g in each}
        rows = [[kind, *(shown.get((kind, order), "") for order in LAYOUTS)] for kind in STRUCT_CODES]
        print(f"{table} {address}: 0x{word.hex().upper()}")
        print_columns([["", *LAYOUTS], *(row for row in rows if any(row[1:]))], indent=2)
        print()


def _figure(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{number:.7g}"


def _print_verdict(each: list[Guess], near: float | None) -> None:
    if each and near is None:
        print("* looks like a measurement. To narrow it down, give the display's number with --near.")
    elif matches := [guess for guess in each if guess.plausible]:
        print(f"* gives about {near:g}. As a point, to which you add the unit:")
        for cell, _, _, scale in matches:
            order = f', order = "{cell.order}"' * (cell.size > 1 or cell.order != "ABCD")
            scaled = f", scale = {scale:g}" * (scale != 1)
            print(f'  {{ {cell.table} = {cell.address}, type = "{cell.type}"{order}{scaled} }}')
        if len({guess.cell.address for guess in matches}) > 1:
            print(
                "Only one address is right: the others take in part of a neighbouring value. Take the one "
                "whose type and order the manual gives, or probe again when the display has changed."
            )
    elif each:
        print(f"Nothing here gives {near:g}. Try the other kind of register, or more of them with --count.")
