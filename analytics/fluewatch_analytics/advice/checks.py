"""Runs every check on a boiler's history, and puts a price on what they find."""

from collections.abc import Callable
from functools import partial

from fluewatch.plant import Plant
from fluewatch_analytics.advice import agreement, burner, surfaces
from fluewatch_analytics.advice.finding import Finding, Outcome
from fluewatch_analytics.advice.history import HOURLY_NAMES, NAMES, CannotRunError, History
from fluewatch_analytics.advice.notes import read_notes
from fluewatch_analytics.store import DAY, HOUR, MINUTE, Rollups, Store

_CHECKS: dict[str, tuple[str, Callable[[History], Outcome]]] = {
    "o2_against_co2": ("O2 against CO2", agreement.o2_against_co2),
    "fuel_against_firing_rate": ("Fuel flow against firing rate", agreement.fuel_against_firing_rate),
    "direct_against_indirect": ("Direct against indirect efficiency", agreement.direct_against_indirect),
    "fouling": ("Fouling", surfaces.fouling),
    "excess_air": ("Excess air", burner.excess_air),
    "preheater": ("Preheater's performance", partial(surfaces.fading, unit="preheater")),
    "economizer": ("Economizer's performance", partial(surfaces.fading, unit="economizer")),
    "short_cycling": ("Short cycling", burner.short_cycling),
    "below_dew_point": ("Hours below the dew point", surfaces.below_dew_point),
    "recoverable_heat": ("Heat that could be recovered", surfaces.recoverable),
}
# One cause gives one finding: these checks wait while one that comes before them has found something.
_WAITS_FOR = {
    "direct_against_indirect": ("fuel_against_firing_rate",),
    "excess_air": ("o2_against_co2",),
    "recoverable_heat": ("o2_against_co2", "fouling", "preheater", "economizer"),
}


def findings(plant: Plant, boiler: str, store: Store, now: int) -> list[Finding]:
    """The outcome of every check on the stored history before `now`, the most valuable first."""
    resets = [note.time for note in read_notes(store, boiler) if note.resets_baseline and note.time <= now]
    reset, span = max(resets, default=None), store.span(boiler)
    since = min(now - 365 * DAY, (span[0] if span else now) if reset is None else reset) // HOUR * HOUR
    hours = store.rollups(boiler, HOURLY_NAMES, since, now, HOUR)
    minutes = partial(store.rollups, boiler, NAMES, period=MINUTE)
    return _run(lambda: History(plant, boiler, hours, minutes, reset, now))


def findings_in(plant: Plant, boiler: str, rollups: Rollups, reset: int | None = None) -> list[Finding]:
    """As `findings`, at the end of some rollups, such as a log's. Minutes serve best, and hours will do."""
    hours = rollups.coarsen(HOUR)
    now = int(hours.time[-1]) + HOUR if len(hours) else 0
    return _run(lambda: History(plant, boiler, hours, rollups.between, reset, now))


def _run(read: Callable[[], History]) -> list[Finding]:
    try:
        history = read()
    except CannotRunError as lack:
        return [Finding(name, title, "waiting", str(lack)) for name, (title, _) in _CHECKS.items()]
    done: dict[str, Finding] = {}
    for name, (title, check) in _CHECKS.items():
        try:
            for first in _WAITS_FOR.get(name, ()):
                if done[first].status == "found":
                    raise CannotRunError(f'It would mislead until "{done[first].title}" is put right.')
            done[name] = _priced(name, title, check(history), history)
        except CannotRunError as lack:
            done[name] = Finding(name, title, "waiting", str(lack))
    order = ("found", "clear", "waiting")
    return sorted(done.values(), key=lambda one: (order.index(one.status), -(one.fuel_per_year or 0)))


def _priced(name: str, title: str, outcome: Outcome, history: History) -> Finding:
    if not outcome.action:
        return Finding(name, title, "clear", outcome.evidence)
    fuel = money = None
    if outcome.share is None:
        worth = outcome.unpriced
    elif (year := history.year) is None:
        worth = (
            f"{outcome.stake} {100 * outcome.share:.1f} % of the fuel. The amount needs a sound fuel meter."
        )
    else:
        fuel = outcome.share * year.fuel
        money = None if year.price is None else fuel * year.price
        cost = "" if money is None else f" and {_rough(money)} {history.plant.site.currency}".rstrip()
        worth = (
            f"{outcome.stake} {100 * outcome.share:.1f} % of the fuel: about {_rough(fuel)} kg{cost} a year, "
            f"at the rate of use over {year.days:.{0 if year.days >= 10 else 1}f} days of data."
        )
        worth += " Give the fuel a price to see the money." if money is None else ""
    return Finding(name, title, "found", outcome.evidence, outcome.action, fuel, money, worth)


def _rough(amount: float) -> str:
    """To two figures, which is all that such an estimate can claim."""
    return f"{float(f'{amount:.2g}'):,.0f}"
