"""`fluewatch compare`: the saving between two logged tests."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fluewatch.errors import InputError
from fluewatch.signals import describe
from fluewatch_app.commands.log_options import Described, Reading, with_log_options
from fluewatch_app.commands.options import AsJson
from fluewatch_app.commands.savings_options import Accuracy, Cost, check_cost, replay_to_rollups
from fluewatch_app.commands.wiring import print_columns, print_line

if TYPE_CHECKING:
    from fluewatch_analytics.replay import Summary
    from fluewatch_analytics.savings.comparison import Comparison

_MOST_HOURS = 31 * 24


@with_log_options
def command(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="The log from before the change.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="The log from after it.")],
    described: Described,
    reading: Reading,
    cost: Cost = None,
    hours_per_month: Annotated[
        float | None, typer.Option(metavar="HOURS", help="How long the burner fires in a month.")
    ] = None,
    accuracy: Accuracy = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write an HTML report.")] = None,
    as_json: AsJson = False,
) -> None:
    """Work out the saving between two logged tests of one boiler, at equal load and equal output."""
    from fluewatch_analytics.savings.accuracy import parse_accuracies
    from fluewatch_analytics.savings.comparison import Test, compare
    from fluewatch_analytics.savings.standing import main_fuel
    from fluewatch_app.reports import comparison_report
    from fluewatch_app.reports.rendering import check_report_path
    from fluewatch_app.reports.study import fuels_burnt

    check_cost(cost)
    if hours_per_month is not None and not 0 < hours_per_month <= _MOST_HOURS:
        raise InputError(f"--hours-per-month: give more than 0, and at most {_MOST_HOURS}.")
    if report:
        check_report_path(report)
    stated, subject = parse_accuracies(accuracy or ()), described.subject()
    (first, earlier), (second, later) = (
        replay_to_rollups([path], subject, reading) for path in (before, after)
    )
    plant, boiler = second.subject.plant, subject.boiler
    tests = Test(earlier, first.log.timed), Test(later, second.log.timed)
    try:
        found = compare(*tests, main_fuel(plant, boiler, later), stated, cost, hours_per_month)
    except InputError as why:
        raise InputError(f"{before} and {after} cannot be compared: {why}.") from None
    remarks = list(dict.fromkeys(_remarks(first, second)))
    if report:
        fuels = list(fuels_burnt(plant, boiler, later, second.log.timed))
        report.write_text(comparison_report(found, first, second, fuels, remarks), encoding="utf-8")
    warnings = [f"{test.log.name}: {line}" for test in (first, second) for line in test.warnings]
    if as_json:
        said = {"warnings": found.warnings + warnings, "remarks": remarks, "currency": plant.site.currency}
        print(json.dumps(found.to_json() | said, indent=2, allow_nan=False))
        return
    _print(found, first, second)
    for title, lines in (
        ("Remarks", [found.saving.method, *remarks]),
        ("Warnings", found.warnings + warnings),
    ):
        if lines:
            print(f"\n{title}")
            print_columns([[line] for line in lines], indent=2)
    if report:
        print_line(f"Wrote the report to {report}.")


def _remarks(before: "Summary", after: "Summary") -> Iterator[str]:
    from fluewatch_analytics.engine import explain

    for side, test in (("Before", before), ("After", after)):
        yield from test.remarks
        codes = [test.notes.get(name, 0) for name in ("boiler_efficiency_lhv", "stack_temp", "heat_input")]
        if said := explain(codes[0] | codes[1] | codes[2]):
            yield f"{side}: {said}"


def _print(found: "Comparison", before: "Summary", after: "Summary") -> None:
    from fluewatch_app.commands.replay_text import print_mapping

    for side, test in (("Before", before), ("\nAfter", after)):
        print(side, end=": ")
        print_line(test.log.name)
        print_mapping(test.log)
        print_columns(list(test.row_counts()), indent=2)
    currency = after.subject.plant.site.currency
    means = [["Means at equal load" if found.load else "Means", "before", "after", "change"]]
    for name, earlier in found.before.items():
        signal, later = describe(name), found.after[name]
        cells = f"{earlier:,.{signal.decimals}f}", f"{later:,.{signal.decimals}f}"
        means.append([f"  {signal.label}, {signal.unit}", *cells, f"{later - earlier:+,.{signal.decimals}f}"])
    print()
    print_columns(means)
    print(f"\n{found.saving.verdict}")
    if found.per_hour:
        amounts = found.per_hour, found.per_month, found.per_year
        rows = [["Saved", "an hour", "a month", "a year"]] + [
            [f"  {label}", *(f"{each[key]:,.1f}" if key in each else "" for each in amounts)]
            for key, label in (
                ("fuel_kg", "Fuel, kg"),
                ("cost", f"Cost {currency}"),
                ("co2_kg", "Fossil CO2, kg"),
            )
            if key in found.per_hour
        ]
        print()
        print_columns(rows)
    if found.payback_months_range:
        soonest, latest = found.payback_months_range
        print(f"\nPayback: {found.payback_months:.2f} months ({soonest:.1f} to {latest:.1f}).")
