"""The `fluewatch` command.

Only the module of the command that was asked for is imported. That keeps start-up quick, and lets a
gateway run the collector's commands without the worker's libraries.
"""

import atexit
import gc
import io
import os
import sys
from importlib import import_module

import typer

from fluewatch.errors import InputError, suggest

# Each is the function `command` in the module of its name under `commands`.
COMMANDS = {
    "demo": "Run a simulated plant with all services.",
    "init": "Write a commented plant file to start from.",
    "check": "Validate a plant file, and show what it will read and compute.",
    "probe": "Show registers in every type and byte order.",
    "scan": "Find unit ids and baud rates on a link.",
    "schema": "Print the plant file's JSON Schema, for editors.",
    "run": "Run the collector, the worker and the page together.",
    "daq": "Run a collector alone.",
    "worker": "Run a worker and its page alone.",
    "simulate": "Serve a plant file's instruments from a boiler model or a log.",
    "replay": "Compute results and alarms from a logged test.",
    "compare": "Work out the saving between two logged tests.",
    "export": "Write stored results or readings to a file.",
    "totals": "Show fuel, output, cost and CO2 by shift, day or month.",
    "report": "Write a report on a stored period.",
    "baseline": "Set the baseline that savings are measured against.",
    "recompute": "Redo a stored period with the plant file as it is now.",
    "backup": "Copy the store, even while it is in use.",
    "notify-test": "Send a test message to each notification target.",
    "calc": "Run a design calculation.",
}


def _typer() -> typer.Typer:
    return typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _overview() -> typer.Typer:
    """The help page that lists the commands, built without importing any of them."""
    app = _typer()

    @app.callback(no_args_is_help=True, invoke_without_command=True)
    def fluewatch(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
        """Fluewatch watches a boiler's stack loss, efficiency, fuel savings and acid dew point."""
        if version:
            from importlib.metadata import version as installed

            print(f"fluewatch {installed('fluewatch')}")

    for name, summary in COMMANDS.items():
        app.command(name, short_help=summary)(lambda: None)
    return app


def load_command(name: str) -> typer.Typer:
    """The named command, ready to be called."""
    if name not in COMMANDS:
        raise InputError(f"fluewatch has no command {name!r}. {suggest(name, COMMANDS)}")
    app = _typer()
    app.command(name)(import_module(f"fluewatch_app.commands.{name.replace('-', '_')}").command)
    return app


def _run(arguments: list[str]) -> None:
    if not arguments or arguments[0].startswith("-"):
        _overview()(arguments, prog_name="fluewatch")
        return
    name = arguments[0]
    try:
        load_command(name)(arguments[1:], prog_name=f"fluewatch {name}")
    except ModuleNotFoundError as error:
        if not error.name or error.name.startswith("fluewatch"):
            raise
        raise InputError(
            f"fluewatch {name} needs {error.name}, which a collector-only installation leaves out. "
            "Install requirements/run.txt with pip, or run this command on the worker's machine."
        ) from None


def _start_quickly() -> None:
    # Our arrays are never large matrices, and idle BLAS threads cost time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for plugins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Imports make many objects and no garbage, and at exit there is no need to look for any.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends it with one message and status 2."""
    if arguments is None:
        _start_quickly()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may have no ° or Thai
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    except OSError as error:
        if error.filename is None:
            raise
        print(f"{error.filename}: {error.strerror}. Check the path and its permissions.", file=sys.stderr)
        raise SystemExit(2) from None
