"""Writes a replay's rows to a table."""

import numpy as np

from fluewatch import needs
from fluewatch.signals import RESULTS
from fluewatch_analytics.engine import explain
from fluewatch_analytics.engine.notes import FIRST_REASON
from fluewatch_analytics.frames import Frames, Notes, Results
from fluewatch_analytics.logs import Log
from fluewatch_analytics.replay.running import judged_by
from fluewatch_analytics.replay.subject import Subject
from fluewatch_analytics.replay.summary import HEADLINES
from fluewatch_analytics.tables import Cells, Labels, Table, result_columns


class RowsOut:
    """A hook that writes each row: its signals, its results, and why it has none or what they rest on."""

    def __init__(self, table: Table, subject: Subject, log: Log) -> None:
        self._table, self._dated = table, log.dated
        self._lack = needs.why_absent(subject.plant, subject.boiler, log.channels, "stack_loss_lhv")

    def __call__(self, frames: Frames, results: Results) -> None:
        names = [name for name in results.values if name not in RESULTS]
        names += [name for name in RESULTS if name in results.values or name in HEADLINES]
        columns: dict[str, Cells] = {}
        if results.time is None:
            columns["row"] = self._table.rows + 1 + np.arange(results.rows)
        elif not self._dated:
            columns["time [s]"] = results.time / 1000
        columns |= result_columns(results, names)
        if not self._dated:
            columns.pop("time", None)
        remarks = np.zeros(results.rows, np.uint16)
        for notes in results.notes.values():
            remarks |= notes * (notes < FIRST_REASON)
        if (judged := results.notes.get(judged_by(results))) is None:
            columns["reason"] = Labels(np.zeros(results.rows, np.uint8), [self._lack])
        else:
            columns["reason"] = _explained(judged * (judged >= FIRST_REASON))
        self._table.write(columns | {"remarks": _explained(remarks)})


def _explained(notes: Notes) -> Labels:
    codes, places = np.unique(notes, return_inverse=True)
    return Labels(places, [explain(code) for code in codes])
