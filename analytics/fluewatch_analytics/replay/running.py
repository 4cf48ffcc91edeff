"""One pass of a log through the engine, the alarms, the means and the totals."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fluewatch import needs
from fluewatch.errors import InputError
from fluewatch.plant.site import Site
from fluewatch.signals import RESULTS, State
from fluewatch_analytics.alarms import Alarm, Watch
from fluewatch_analytics.engine import Engine, explain
from fluewatch_analytics.engine.notes import FIRST_REASON, STARTING, SUSPECT
from fluewatch_analytics.frames import Frames, Results
from fluewatch_analytics.logs import Log
from fluewatch_analytics.replay.means import Means, count_reasons
from fluewatch_analytics.replay.subject import Subject
from fluewatch_analytics.replay.summary import HEADLINES, Summary
from fluewatch_analytics.store import Store
from fluewatch_analytics.totals import By, Total, Totals
from fluewatch_analytics.zones import DAY

Hook = Callable[[Frames, Results], object]

_DEVICE = "log"


def replay(
    subject: Subject, log: Log, hooks: Sequence[Hook] = (), store: Store | None = None, by: By | None = None
) -> Summary:
    """Each hook is given every batch. `by` is the period of the totals; by default it suits the log."""
    run = _Run(subject.fitted_to(log), log, by)
    plant, boiler = run.subject.plant, run.subject.boiler
    if store is None:
        deque(run.batches(hooks), maxlen=0)
        return run.summary()
    from fluewatch_analytics.savings import add_savings, load_baseline

    refuse_to_store_undated(log)
    baseline = load_baseline(store, boiler)
    batches = ((frames, add_savings(found, plant, boiler, baseline)) for frames, found in run.batches(hooks))
    stored = store.import_log(plant, boiler, _DEVICE, batches)
    summary = run.summary()
    summary.stored = stored
    if stored.start is not None and stored.end is not None:
        within = range(stored.start, stored.end)
        store.put_alarms([alarm for alarm in summary.alarms if (alarm.start or 0) in within], fresh=False)
    return summary


def refuse_to_store_undated(log: Log) -> None:
    if not log.dated:
        remedy = 'Give --start "2025-03-04 10:30"' if log.timed else "Leave out --store"
        lack = "its times have no date" if log.timed else "a step test has no times"
        raise InputError(f"{log.name}: {lack}, so it has no place in history. {remedy}.")


def judged_by(results: Results) -> str:
    """The result that says whether a row has one: the stack loss, unless there are only meters."""
    metered = "direct_efficiency_lhv" in results.values and "stack_loss_lhv" not in results.values
    return "direct_efficiency_lhv" if metered else "stack_loss_lhv"


class _Run:
    def __init__(self, subject: Subject, log: Log, by: By | None) -> None:
        self.subject, self._log = subject, log
        self._summary = Summary(subject, log, "stack_loss_lhv")
        self._means, self._alarms = Means(), dict[str, Alarm]()
        self._states, self._reasons = np.zeros(len(State), np.int64), Counter[int]()
        self._stuck = Counter[str]()
        plant = subject.plant
        if not log.dated:
            plant, by = plant.model_copy(update={"site": Site(name=plant.site.name)}), "month"
        self._totals = Totals(plant, subject.boiler, by or ("day" if log.span <= 14 * DAY else "month"))

    def batches(self, hooks: Sequence[Hook]) -> Iterator[tuple[Frames, Results]]:
        plant, boiler = self.subject.plant, self.subject.boiler
        engine, watch = Engine(plant, boiler, log=True), Watch(plant, boiler)
        for frames in self._log.batches():
            results = engine.run(frames)
            self._alarms |= {alarm.id: alarm for alarm in watch.run(frames, results)}
            self._count(results)
            self._totals.add(results)
            for hook in hooks:
                hook(frames, results)
            yield frames, results
        self._alarms |= {alarm.id: alarm for alarm in watch.finish()}

    def _count(self, results: Results) -> None:
        summary = self._summary
        summary.rows += results.rows
        summary.judged_by = judged_by(results)
        self._states += np.bincount(results.state, minlength=len(State))
        values = results.values.get(summary.judged_by)
        self._means.add(results, None if values is None else values == values)
        if values is not None:
            self._reasons.update(count_reasons(results.notes[summary.judged_by]))
            for signal, _ in self._log.channels:
                if self._means.remarks.get(signal, 0) & SUSPECT:
                    notes = results.notes[signal][values == values]
                    self._stuck[signal] += int(np.count_nonzero(notes[notes < FIRST_REASON] & SUSPECT))
        if results.time is not None:
            ends = results.time + results.duration
            summary.gaps += int(np.count_nonzero(results.time[1:] > ends[:-1]))
            summary.gaps += int(summary.end is not None and results.time[0] > summary.end)
            summary.start = int(results.time[0]) if summary.start is None else summary.start
            summary.end = int(ends[-1])
            summary.covered += int(results.duration.sum())

    def _total_rows(self) -> list[Total]:
        if self._log.dated:
            return self._totals.rows()
        rows = self._totals.rows(self._summary.start, self._summary.end)
        return [
            replace(row, period="the log" if len(rows) == 1 else f"part {n}") for n, row in enumerate(rows, 1)
        ]

    def summary(self) -> Summary:
        summary, means, log = self._summary, self._means, self._log
        assessed = needs.assess(self.subject.plant, self.subject.boiler, log.channels)
        found = means.result()
        summary.states = {state.text: int(self._states[state]) for state in State if self._states[state]}
        summary.mean = dict.fromkeys(HEADLINES) | {name: found[name] for name in RESULTS if name in found}
        summary.mean |= found
        summary.weighting = means.weighting
        # These are true of single rows, and would wrongly brand a mean of thousands.
        summary.notes = {name: flags & ~(SUSPECT | STARTING) for name, flags in means.remarks.items()}
        summary.reasons = assessed.lacks | {
            name: explain(counts.most_common(1)[0][0]) for name, counts in means.reasons.items() if counts
        }
        summary.without_result = {explain(code): rows for code, rows in self._reasons.most_common()}
        if summary.judged_by in assessed.lacks:
            summary.without_result = {assessed.lacks[summary.judged_by]: summary.rows}
        summary.alarms = sorted(self._alarms.values(), key=lambda alarm: alarm.start or alarm.first_row or 0)
        summary.totals = self._total_rows()
        summary.remarks = [*log.remarks, *self.subject.remarks, *assessed.remarks]
        summary.warnings = [*log.warnings, *self._warnings()]
        return summary

    def _warnings(self) -> Iterator[str]:
        if stuck := [f"{signal} in {rows:,}" for signal, rows in self._stuck.items() if rows]:
            yield (
                "Some readings long stayed the same while the burner fired, and may have been stuck. They "
                f"were used: {', '.join(stuck)} of the rows with a result."
            )
        if (rows := self._means.unweighted_rows) and self._means.weighting == "fuel energy":
            yield f"Rows with a result but no fuel flow carry no weight in the means: {rows:,}."
        fuels = needs.histories(self.subject.plant, self.subject.boiler)
        if not self._log.dated and any(len(periods) > 1 for periods in fuels.values()):
            yield "The log has no dates, so the fuel's dated changes cannot be matched to it."
