"""What `compare` and `baseline` share: their options, and the way from a log to its rollups."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fluewatch.errors import InputError
from fluewatch_app.commands.log_options import Reading

if TYPE_CHECKING:
    from fluewatch_analytics.replay import Subject, Summary
    from fluewatch_analytics.store import Rollups

Cost = Annotated[
    float | None,
    typer.Option(
        metavar="AMOUNT", help="What the improvement cost, in the site's currency, for the payback."
    ),
]
Accuracy = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=QUANTITY",
        help='An instrument\'s stated accuracy, such as stack_temp="1.5 K" or o2="0.1 %". Repeatable.',
    ),
]


def check_cost(cost: float | None) -> None:
    if cost is not None and not 0 < cost < math.inf:
        raise InputError("--cost: give an amount above 0, or leave it out.")


def replay_to_rollups(
    paths: Sequence[Path], subject: "Subject", reading: Reading
) -> tuple["Summary", "Rollups"]:
    """Raises an InputError, with the reason, for a log that gives no efficiency."""
    from fluewatch_analytics.log_history import LogHistory
    from fluewatch_analytics.replay import replay
    from fluewatch_analytics.savings.curve import DIRECT, INDIRECT

    with reading.open(paths, subject.plant, subject.boiler) as log:
        history = LogHistory(subject.plant.boilers[subject.boiler], log)
        summary = replay(subject, log, [history])
    periods = history.rollups()
    if INDIRECT not in periods and DIRECT not in periods:
        raise InputError(f"{log.name}: no row gives an efficiency. {summary.reasons.get(INDIRECT, '')}")
    return summary, periods
