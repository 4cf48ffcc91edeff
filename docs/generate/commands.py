"""Writes docs/commands.md from the commands' own help: `python docs/generate/commands.py`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from fluewatch_app.cli import COMMANDS, load_command

PAGE = Path(__file__).parents[1] / "commands.md"

_BAR = "\\|"
_INTRODUCTION = """\
# Commands

<!-- Written by docs/generate/commands.py from the commands' own help. -->

`fluewatch COMMAND --help` says the same. Bad input ends a command with status 2 and one message that names
the file, the place and the remedy.
The environment variable `FLUEWATCH_DATA_DIR` stands in for `--data-dir`.
"""


def _row(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        shown = parameter.metavar or parameter.name.upper()
    else:
        value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
        shown = parameter.opts[0] + value
    said = parameter.help or ""
    if parameter.default not in (None, False, "") and not parameter.required:
        said += f" By default `{parameter.default}`."
    return f"| {' | '.join(cell.replace('|', _BAR) for cell in (f'`{shown}`', said))} |"


def _sections() -> Iterator[str]:
    first_seen: dict[str, str] = {}
    for name in COMMANDS:
        command = get_command(load_command(name))
        rows, shared = [], dict[str, list[str]]()
        for parameter in (one for one in command.params if not getattr(one, "hidden", False)):
            row = _row(parameter)
            if (first := first_seen.setdefault(row, name)) == name or parameter.param_type_name == "argument":
                rows.append(row)
            else:
                shared.setdefault(first, []).append(f"`{parameter.opts[0]}`")
        lines = [f"## {name}", "", inspect.cleandoc(command.help or ""), ""]
        lines += ["| | |", "|---|---|", *rows, ""] if rows else []
        also = [f"{', '.join(options)} as for [{first}](#{first})" for first, options in shared.items()]
        yield "\n".join([*lines, *([f"It takes {'; '.join(also)}.", ""] if also else [])])


def page() -> str:
    return "\n".join([_INTRODUCTION, *_sections()])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
