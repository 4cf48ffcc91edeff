"""Gathers a report from a stored period, or from a replayed log."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from fluewatch.errors import InputError
from fluewatch.plant import Plant
from fluewatch.signals import State, describe
from fluewatch_analytics.advice import findings, findings_in
from fluewatch_analytics.engine import explain
from fluewatch_analytics.engine.notes import FIRST_REASON, OFF_BY_GAS
from fluewatch_analytics.log_history import LogHistory
from fluewatch_analytics.replay import Summary
from fluewatch_analytics.replay.summary import WEIGHTINGS
from fluewatch_analytics.savings import summary as savings_summary
from fluewatch_analytics.savings.standing import hourly, without_baseline
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Rollups, Store
from fluewatch_analytics.totals import stored_totals
from fluewatch_analytics.zones import local_time
from fluewatch_app.reports.rendering import file_name, number, render
from fluewatch_app.reports.study import Study, fuels_burnt
from fluewatch_app.reports.study_charts import savings_chart, study_charts

_OF_A_FLAME = ("stack_loss_lhv", "excess_air", "direct_efficiency_lhv")
"""Results that have a value only while the burner fires and its instruments work."""


def _render(study: Study) -> str:
    return render(
        "study.html",
        study=study,
        site=study.plant.site,
        boiler=study.plant.boilers[study.boiler],
        charts=study_charts(study),
        savings_chart=savings_chart(study),
        fuels=list(fuels_burnt(study.plant, study.boiler, study.periods, study.timed)),
        when=lambda time: local_time(time, study.zone)[:16],
    )


def log_report(summary: Summary, history: LogHistory) -> str:
    """The report on a log that was replayed with `history` among its hooks."""
    plant, boiler, log, periods = (
        summary.subject.plant,
        summary.subject.boiler,
        summary.log,
        history.rollups(),
    )
    zone, source = log.zone or plant.site.zone, f"{file_name(log.name)}, a test of {summary.rows:,} steps"
    if summary.start is not None and summary.end is not None:
        source = f"{file_name(log.name)}, {(summary.end - summary.start) / HOUR:,.1f} hours"
        if log.dated:
            edges = (local_time(edge, zone)[:16] for edge in (summary.start, summary.end))
            source = f"{file_name(log.name)}, {' to '.join(edges)}"
    columns = [
        (c.header or f"Column {c.number}", c.signal, c.unit or "") for c in log.mapping.columns if c.signal
    ]
    study = Study(
        plant, boiler, source, periods, history.period, zone, log.timed, log.dated,
        summary.mean, summary.weighting_in_words, summary.notes, summary.reasons, summary.alarms,
        findings_in(plant, boiler, periods) if log.timed else [],
        without_baseline(periods), summary.totals, list(summary.row_counts()),
        summary.remarks, summary.warnings, list(dict.fromkeys(columns)),
    )  # fmt: skip
    return _render(study)


def stored_report(plant: Plant, boiler: str, store: Store, start: int, end: int) -> str:
    """The report on a period in UTC milliseconds, the end left out."""
    start -= start % MINUTE  # history seldom begins on the minute, and its first one counts too
    period = MINUTE if end - start <= 2 * DAY else HOUR
    periods = (
        store.rollups(boiler, None, start, end, MINUTE)
        if period == MINUTE
        else hourly(store, boiler, None, start, end)
    )
    if not len(periods):
        raise InputError(f"Nothing is stored for {boiler} in that period. Choose another.")
    zone, whole = plant.site.zone, periods.regroup([periods.time[0], periods.time[-1] + period])
    names = [name for name in whole.names if ":" not in name]
    means = {name: _mean(periods, whole, name) for name in names}
    weighting = WEIGHTINGS["fuel energy" if "heat_input" in whole else "time"]
    study = Study(
        plant, boiler, f"{local_time(start, zone)[:16]} to {local_time(end, zone)[:16]} ({zone})",
        periods, period, zone, True, True, means, weighting,
        {name: int(np.bitwise_or.reduce(periods[name].note.astype(np.uint16))) for name in names},
        {name: explain(int(whole[name].reason[0])) for name in names if means[name] is None},
        store.alarms([boiler], start, end), findings(plant, boiler, store, end),
        savings_summary(plant, boiler, store, end, start),
        stored_totals(plant, boiler, store, "day" if end - start <= 32 * DAY else "month", start, end),
        list(_stored_quality(periods, end - start)),
    )  # fmt: skip
    return _render(study)


def _mean(periods: Rollups, whole: Rollups, name: str) -> float | None:
    """Flows go by time. The rest go by fuel energy, so that a cold, idle boiler does not dilute them."""
    if name not in whole:
        return None
    stats = periods[name]
    if whole[name].energy[0] > 0:
        return float(whole[name].weighted[0])
    if describe(name).unit.endswith(("/h", "kW")):
        return float(whole[name].mean[0])
    burning = periods[next((one for one in _OF_A_FLAME if one in periods), _OF_A_FLAME[0])]
    steady = burning.seconds >= 0.9 * periods.seconds
    for weights in (burning.energy * steady, burning.seconds * steady, stats.seconds):
        if (used := (weights > 0) & (stats.seconds > 0)).any():
            return float(np.average(stats.mean[used], weights=weights[used]))
    return None


def _stored_quality(periods: Rollups, length: int) -> Iterator[tuple[str, str]]:
    def hours(seconds: float) -> str:
        return f"{number(seconds / 3600, 1)} h"

    covered = float(periods.seconds.sum())
    yield hours(covered), f"with data, which is {min(100, covered * 1e5 / length):.1f} % of the period"
    for state in reversed(State):
        if seconds := float(periods.seconds_in(state).sum()):
            yield hours(seconds), f"in the state {state.text}"
    loss = periods["stack_loss_lhv"]
    yield hours(float(loss.seconds.sum())), "with a stack loss"
    lacking, reasons = periods.seconds - periods.seconds_in(State.OFF) - loss.seconds, Counter[str]()
    for code in np.unique(loss.reason[(lacking > 0.5) & (loss.reason >= FIRST_REASON)]):
        # An hour keeps one reason, and being off outranks the others.
        said = (
            "The reason is not kept for an hour in which the burner also stopped."
            if code >= OFF_BY_GAS
            else explain(code)
        )
        reasons[said] += round(lacking[(loss.reason == code) & (lacking > 0.5)].sum())
    yield from ((hours(seconds), f"without: {reason}") for reason, seconds in reasons.most_common())
    for origin, said in (
        (periods.seconds_from_logs, "imported from logs"),
        (periods.seconds_from_means, "recomputed from minute means, since the readings had expired"),
    ):
        if origin.any():
            yield hours(float(origin.sum())), said
