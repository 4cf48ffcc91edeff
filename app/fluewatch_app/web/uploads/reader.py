"""The process that reads an upload, by the same steps as `fluewatch replay`."""

import os
import pickle
import sys
from dataclasses import asdict
from typing import Any

from fluewatch import needs
from fluewatch.errors import InputError
from fluewatch_analytics.logs import Log, Mapping, UnclearLogError, log_options, open_log
from fluewatch_analytics.replay import Subject, choose_subject, replay
from fluewatch_app.web.uploads.job import Job


def _read(job: Job) -> dict[str, Any] | str:
    subject = choose_subject(
        job.plant, job.boiler, [job.fuel] if job.fuel else [], job.assume, job.kind, job.condensing
    )
    options = log_options(job.options, subject.plant, subject.boiler, job.start)
    try:
        with open_log([job.path], options, names=[job.name]) as log:
            if job.report:
                return _report(subject, log)
            fitted = subject.fitted_to(log)
            remarks, warnings = [*log.remarks, *fitted.remarks], [*_lacks(fitted, log), *log.warnings]
            return _described(log.mapping) | {"rows": log.rows, "remarks": remarks, "warnings": warnings}
    except UnclearLogError as error:
        if job.report:
            raise
        return _described(error.mapping) | {"rows": None, "remarks": [], "warnings": []}


def _lacks(subject: Subject, log: Log) -> list[str]:
    """Said before the report is made, while it can still be put right."""
    plant, boiler = subject.plant, subject.boiler
    if "stack_loss_lhv" in needs.given(plant.boilers[boiler], needs.histories(plant, boiler), log.channels):
        return []
    why = needs.why_absent(plant, boiler, log.channels, "stack_loss_lhv")
    return [f"The report will have no stack loss. {why}"]


def _report(subject: Subject, log: Log) -> str:
    from fluewatch_analytics.log_history import LogHistory
    from fluewatch_app.reports import log_report

    fitted = subject.fitted_to(log)
    history = LogHistory(fitted.plant.boilers[fitted.boiler], log)
    return log_report(replay(subject, log, [history]), history)


def _described(mapping: Mapping) -> dict[str, Any]:
    """In plain types, so that the server need not load the log reader to unpack it."""
    columns = [{**asdict(column), "key": column.key} for column in mapping.columns]
    return {"columns": columns, "questions": [asdict(question) for question in mapping.questions]}


def _main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    answer: object
    try:
        answer = _read(pickle.load(sys.stdin.buffer))
    except InputError as error:
        answer = InputError(str(error))
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
