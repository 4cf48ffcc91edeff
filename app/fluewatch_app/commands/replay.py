"""`fluewatch replay`: results and alarms from a logged test."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fluewatch.errors import InputError
from fluewatch_app.commands.log_options import Described, Reading, progress_bar, with_log_options
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir

if TYPE_CHECKING:
    from fluewatch_analytics.frames import Frames
    from fluewatch_analytics.logs import Log
    from fluewatch_analytics.replay import Hook, Subject
    from fluewatch_analytics.store import Store


@with_log_options
def command(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="CSV, Excel or Parquet files, which are read as one log."),
    ],
    described: Described,
    reading: Reading,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every row to a .csv, .xlsx or .parquet file.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write an HTML report.")] = None,
    by: Annotated[
        Literal["shift", "day", "month"] | None,
        typer.Option(help="The period of the totals. By default day, or month for over two weeks."),
    ] = None,
    keep_mapping: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Add the mapping to this plant file, or with --fuel write a new one."
        ),
    ] = None,
    store: Annotated[bool, typer.Option("--store", help="Put the log into the stored history.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Compute results, totals and alarms from a logged test."""
    from fluewatch_analytics.replay import replay

    _check(logs, described, out, keep_mapping)
    if report:
        from fluewatch_analytics.log_history import LogHistory
        from fluewatch_app.reports import log_report
        from fluewatch_app.reports.rendering import check_report_path

        check_report_path(report)
    subject = described.subject()
    with ExitStack() as stack:
        log = stack.enter_context(reading.open(logs, subject.plant, subject.boiler))
        fitted = subject.fitted_to(log)
        if keep_mapping:
            from fluewatch_analytics.replay import keeping

            keeping.keep_mapping(keep_mapping, fitted, log, reading.options(subject.plant, subject.boiler))
        hooks = [_rows_out(stack, out, fitted, log)] if out else []
        if report:
            hooks.append(gathered := LogHistory(fitted.plant.boilers[fitted.boiler], log))
        history = stack.enter_context(_open_store(fitted, log, data_dir)) if store else None
        summary = replay(subject, log, [*hooks, _progress(stack, log)], history, by)
    if report:
        report.write_text(log_report(summary, gathered), encoding="utf-8")
    if as_json:
        print(json.dumps(summary.to_json(), indent=2, allow_nan=False))
        return
    from fluewatch_app.commands.replay_text import print_summary

    print_summary(summary)
    for what, path in (("rows", out), ("report", report), ("mapping", keep_mapping)):
        if path:
            print(f"Wrote the {what} to {path}.")


def _check(logs: list[Path], described: Described, out: Path | None, keep: Path | None) -> None:
    if out and out.exists() and any(log.exists() and out.samefile(log) for log in logs):
        raise InputError(f"--out: {out} is the log itself. Give another name.")
    if keep and described.plant and keep.resolve() != described.plant.resolve():
        raise InputError(f"--keep-mapping: give the same file as --plant, {described.plant}.")


def _rows_out(stack: ExitStack, path: Path, subject: "Subject", log: "Log") -> "Hook":
    from fluewatch_analytics.replay.rows_out import RowsOut
    from fluewatch_analytics.tables import open_table

    return RowsOut(stack.enter_context(open_table(path, log.zone or subject.plant.site.zone)), subject, log)


def _open_store(subject: "Subject", log: "Log", data_dir: Path) -> "Store":
    from fluewatch_analytics.replay.running import refuse_to_store_undated
    from fluewatch_analytics.store import Store
    from fluewatch_app.data_folder import claim_data_folder

    refuse_to_store_undated(log)
    claim_data_folder(subject.plant, data_dir)
    return Store(data_dir, create=True)


def _progress(stack: ExitStack, log: "Log") -> "Hook":
    show, rows = stack.enter_context(progress_bar("Computing")), [0]

    def advance(frames: "Frames", _: object) -> None:
        rows[0] += frames.rows
        show(rows[0] / log.rows)

    return advance
