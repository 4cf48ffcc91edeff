"""`fluewatch baseline`: what a boiler's savings are measured against."""

import json
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fluewatch.errors import InputError
from fluewatch.plant import Plant, load_plant
from fluewatch.units import parse_quantity
from fluewatch_app.commands.log_options import Assume, Described, Reading, with_log_options
from fluewatch_app.commands.options import DEFAULT_DATA_DIR, AsJson, DataDir, OneBoiler, PlantFile
from fluewatch_app.commands.period import From, To, no_data, read_period, read_time, stored_span
from fluewatch_app.commands.savings_options import Accuracy, Cost, check_cost, replay_to_rollups
from fluewatch_app.commands.wiring import print_line
from fluewatch_app.data_folder import claim_data_folder

if TYPE_CHECKING:
    from fluewatch_analytics.replay import Subject
    from fluewatch_analytics.savings import Baseline, Standing
    from fluewatch_analytics.savings.accuracy import Accuracies
    from fluewatch_analytics.store import Store

_Made = tuple["Baseline", list[str]]


@with_log_options
def command(
    plant_file: PlantFile,
    reading: Reading,
    boiler: OneBoiler = None,
    first: From = None,
    last: To = None,
    log: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Take it from a log. Repeatable.")
    ] = None,
    assume: Assume = None,
    efficiency: Annotated[
        str | None, typer.Option(metavar="FIGURE", help='State it, with its basis: "85 % LHV".')
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="When savings begin to count: by default the period's end, or now."
        ),
    ] = None,
    cost: Cost = None,
    accuracy: Accuracy = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove the baseline.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Set the baseline from a stored period (--from, --to), a log or a stated efficiency.

    With none of these, show the baseline and the savings so far. The worker may keep running.
    """
    from fluewatch_analytics.savings import load_baseline, summary
    from fluewatch_analytics.savings.accuracy import parse_accuracies
    from fluewatch_analytics.savings.baseline import save_baseline
    from fluewatch_analytics.store import Store

    plant, now = load_plant(plant_file), time.time_ns() // 1_000_000
    name, stated = plant.pick_boiler(boiler), parse_accuracies(accuracy or ())
    check_cost(cost)
    if sum(map(bool, (first or last, log, efficiency, clear))) > 1:
        raise InputError("Give one of these: --from and --to, --log, --efficiency, or --clear.")
    if stated and not (first or last or log or efficiency):
        raise InputError("--accuracy: give it together with the baseline's --from, --log or --efficiency.")
    if assume and not log:
        raise InputError("--assume: it goes with --log. For live data, set assume in the plant file.")
    counted_from = read_time("--since", since, plant.site.zone)[0] if since else None
    with Store(data_dir, create=bool(log or efficiency)) as store:
        claim_data_folder(plant, data_dir)
        old = new = load_baseline(store, name)
        remarks: list[str] = []
        if log:
            new, remarks = _from_log(
                Described(plant_file, None, name, assume=assume).subject(), log, reading, stated, now
            )
        elif efficiency:
            new, remarks = _from_figure(plant, name, store, efficiency, stated, now)
        elif first or last:
            span = stored_span(store.span(name), name, data_dir)
            new, remarks = _from_store(
                plant, name, store, read_period(first, last, plant.site.zone, span), stated
            )
        if new is None and (cost or since):
            raise InputError(f"{name} has no baseline yet. Give --from and --to, --log or --efficiency too.")
        new = (
            None
            if clear or new is None
            else replace(new, since=counted_from or new.since, cost=cost or new.cost)
        )
        if old and old.cost and new and not new.cost:
            remarks.append(
                f"The earlier baseline's cost is not carried over. To keep it: --cost {old.cost:.10g}."
            )
        if new != old:
            save_baseline(store, name, new)
            remarks += _on_history(plant, store.span(name), old, new)
        standing = summary(plant, name, store, now)
    if as_json:
        said = {"boiler": name, "model": new and new.to_json(), "remarks": remarks}
        print(json.dumps(said | standing.to_json(), indent=2, allow_nan=False))
    else:
        _print(plant, name, standing, remarks)


def _from_store(
    plant: Plant, boiler: str, store: "Store", period: tuple[int, int], stated: "Accuracies"
) -> _Made:
    from fluewatch_analytics.savings.baseline import Baseline, make_model
    from fluewatch_analytics.savings.saving import NAMES
    from fluewatch_analytics.savings.standing import hourly, main_fuel
    from fluewatch_analytics.zones import local_time

    zone, periods = plant.site.zone, hourly(store, boiler, NAMES, *period)
    if not len(periods):
        raise no_data(store.span(boiler) or period, zone)
    when = " to ".join(local_time(edge, zone)[:16] for edge in period)
    try:
        model, remarks = make_model(periods, True, main_fuel(plant, boiler, periods), stated)
    except InputError as why:
        raise InputError(
            f"{when} cannot be the baseline of {boiler}: {why}. Choose another period."
        ) from None
    return Baseline(model, f"From the period {when}.", period[1]), remarks


def _from_log(
    subject: "Subject", paths: list[Path], reading: Reading, stated: "Accuracies", now: int
) -> _Made:
    from fluewatch_analytics.savings.baseline import Baseline, make_model
    from fluewatch_analytics.savings.standing import main_fuel

    replayed, periods = replay_to_rollups(paths, subject, reading)
    plant, boiler, log = subject.plant, subject.boiler, replayed.log
    try:
        model, remarks = make_model(periods, log.timed, main_fuel(plant, boiler, periods), stated)
    except InputError as why:
        raise InputError(f"{log.name} cannot be a baseline: {why}.") from None
    since = replayed.end if log.dated and replayed.end else now
    return Baseline(model, f"From the log {log.name}.", since), [
        *replayed.remarks,
        *replayed.warnings,
        *remarks,
    ]


def _from_figure(
    plant: Plant, boiler: str, store: "Store", text: str, stated: "Accuracies", now: int
) -> _Made:
    from fluewatch import needs
    from fluewatch.plant.fuels import fuel_at
    from fluewatch_analytics.savings.baseline import Baseline
    from fluewatch_analytics.savings.curve import DIRECT, INDIRECT, stated_curve
    from fluewatch_analytics.store import DAY

    if not (found := re.fullmatch(r"(?i)(.*?)(?:on)?[\s(]*([LH]HV)\)?", text.strip())):
        raise InputError('--efficiency: say which heating value it is on: "85 % LHV" or "80 % HHV".')
    figure, basis = found[1], found[2].upper()
    try:
        percent = parse_quantity(figure, ["%"]).value
    except InputError as error:
        raise InputError(f"--efficiency: {error}") from None
    settings = plant.boilers[boiler]
    if basis == "HHV" and len(settings.fuel_names) > 1:
        raise InputError("--efficiency: with two fuels, one figure on HHV is two on LHV. Give it on LHV.")
    fuel = fuel_at(plant, settings.fuel_names[0], now).fuel
    on_lhv = percent * (fuel.hhv / fuel.lhv if basis == "HHV" else 1)
    if not 20 <= on_lhv <= 100 * fuel.hhv / fuel.lhv:
        raise InputError(f"--efficiency: {text} is not plausible for this fuel. Check it, and its basis.")
    # The loss method is the more accurate, so the meters are used only where there is nothing else.
    gives = needs.given(settings, needs.histories(plant, boiler), [s.channel for s in plant.sources[boiler]])
    lately = store.rollups(boiler, [INDIRECT, DIRECT], now - 365 * DAY, now)
    result = next((name for name in (INDIRECT, DIRECT) if name in gives or name in lately), INDIRECT)
    return Baseline(stated_curve(on_lhv, result, stated), f"Stated as {percent:g} % on {basis}.", now), []


def _on_history(plant: Plant, span: tuple[int, int] | None, *baselines: "Baseline | None") -> list[str]:
    from fluewatch_analytics.zones import local_time

    since = min(baseline.since for baseline in baselines if baseline)
    if span is None or span[1] <= since:
        return []
    when = local_time(max(since, span[0]), plant.site.zone)[:16]
    return [
        "The totals follow this change at once. To bring the stored trends of fuel_saved and cost_saved "
        f'into line, run fluewatch recompute with --from "{when}".'
    ]


def _print(plant: Plant, boiler: str, standing: "Standing", remarks: list[str]) -> None:
    from fluewatch_analytics.zones import local_time

    currency, saving, lines = plant.site.currency, standing.saving, []
    if standing.baseline and standing.since is not None:
        lines += [f"Baseline of {boiler}: {standing.baseline}"]
        lines += [f"Savings count from {local_time(standing.since, plant.site.zone)[:16]}.", ""]
    if saving:
        lines.append(saving.verdict)
        for label, amount, spread in (
            ("kg of fuel", saving.fuel_kg, saving.fuel_kg_uncertainty),
            (currency or "in money", saving.cost, saving.cost_uncertainty),
        ):
            lines += [f"  {amount:,.0f} ± {spread:,.0f} {label}"] if amount is not None else []
        if standing.payback_pct is not None:
            left = (
                f", with about {standing.months_to_payback:.1f} months to go"
                if standing.months_to_payback
                else ""
            )
            lines.append(f"  {standing.payback_pct:.0f} % of the cost is paid back{left}")
        lines += ["", saving.method, *(f"Warning: {warning}" for warning in saving.warnings)]
    elif recovered := standing.recovered:
        money = "" if recovered.cost is None else f" and {recovered.cost:,.0f} {currency}"
        lines.append(
            f"{boiler} has no baseline. In the last 30 days its preheater's heat was worth an estimated "
            f"{recovered.pct:.1f} % of the fuel: {recovered.fuel_kg:,.0f} kg{money}."
        )
    for line in [*lines, *filter(None, [standing.reason]), *remarks]:
        print_line(line)
