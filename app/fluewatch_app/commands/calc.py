"""`fluewatch calc`: a design calculation, as a worked sheet."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fluewatch.errors import InputError
from fluewatch_app import calc
from fluewatch_app.commands.log_options import Reading, with_log_options
from fluewatch_app.commands.options import AsJson
from fluewatch_app.commands.wiring import print_columns, print_line


@with_log_options
def command(
    kind: Annotated[str | None, typer.Argument(metavar="KIND", help="Leave it out for the list.")] = None,
    case: Annotated[Path | None, typer.Argument(metavar="CASE", help="The case file, in TOML.")] = None,
    *,
    example: Annotated[bool, typer.Option("--example", help="Print a commented case to start from.")] = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write an HTML report.")] = None,
    as_json: AsJson = False,
    optimize: Annotated[
        bool, typer.Option("--optimize", help="For a preheater: find the tubes that pay back soonest.")
    ] = False,
    from_log: Annotated[
        list[Path] | None,
        typer.Option(metavar="LOG", help="For a preheater: rate it at a log's loads. Repeatable."),
    ] = None,
    reading: Reading,
) -> None:
    """Run a design calculation. The options after --from-log say how to read that log."""
    if kind is None:
        _list_kinds(as_json)
        return
    calc.check_kind(kind)
    if example:
        if case or report or as_json or optimize or from_log:
            raise InputError(
                f"--example only prints a case. Save it with: fluewatch calc {kind} --example > case.toml"
            )
        print(calc.example(kind), end="")
        return
    if case is None:
        raise InputError(f"give a case file. To start one: fluewatch calc {kind} --example > case.toml")
    _run(kind, case, _preheater_options(kind, optimize, from_log, reading), report, as_json)


def _list_kinds(as_json: bool) -> None:
    if as_json:
        print(json.dumps(calc.KINDS, indent=2))
        return
    print_columns(list(calc.KINDS.items()))
    print("\nfluewatch calc KIND --example > case.toml\nfluewatch calc KIND case.toml")


def _preheater_options(
    kind: str, optimize: bool, logs: list[Path] | None, reading: Reading
) -> dict[str, object]:
    if (optimize or logs) and kind != "preheater":
        raise InputError("--optimize and --from-log are for calc preheater. Leave them out.")
    if not logs:
        if reading != Reading():
            raise InputError("the options for reading a log need --from-log. Add it, or leave them out.")
        return {"optimize": True} if optimize else {}
    from fluewatch_app.calc.kinds.preheater.load_profile import LogSource

    return {"optimize": optimize, "log": LogSource(logs, reading)}


def _run(kind: str, case: Path, options: dict[str, object], report: Path | None, as_json: bool) -> None:
    from fluewatch_app.calc.sheet import shown
    from fluewatch_app.calc.text import sheet_lines
    from fluewatch_app.reports.rendering import check_report_path, render

    if report:
        check_report_path(report)
    sheet = calc.calculate(kind, case, **options)
    if report:
        report.write_text(render("calc.html", sheet=sheet, source=case.name, shown=shown), encoding="utf-8")
    if as_json:
        print(json.dumps(sheet.to_json(), indent=2, allow_nan=False))
        return
    for line in sheet_lines(sheet):
        print_line(line)
