"""Advice on how the burner is set and run."""

import numpy as np

from fluewatch.signals import State
from fluewatch_analytics.advice.finding import Outcome
from fluewatch_analytics.advice.history import CannotRunError, History
from fluewatch_analytics.advice.samples import median
from fluewatch_analytics.store import HOUR, Rollups

_TARGETS = {"gas": 15.0, "liquid": 20.0, "solid": 60.0}
# A band's name, its loads as a share of the highest, and the air that it may have beyond the target.
_BANDS = (("low", 0.0, 0.4, 20.0), ("middle", 0.4, 0.7, 7.0), ("high", 0.7, np.inf, 0.0))
_AIR_TOLERANCE = 10.0  # points of excess air, which is about 1.3 points of O2
_BAND_NEEDS_H = 2.0
_AIR_HOURS = 72.0
_PURGE_MINUTES = 1.5
_CYCLING_HOURS, _CYCLING_SHARE = 3, 0.1


def air_waste(history: History, actual: float, target: float, stack_temp: float) -> float:
    """The share of the fuel that heats the air between two levels of excess air."""
    more, less = (history.flue_gas(air).stack_heat(stack_temp, history.air_temp) for air in (actual, target))
    return history.fuel_share(float(more - less))


def excess_air(history: History) -> Outcome:
    """Excess air in each band of load, against a target that allows more at low fire."""
    recent = history.recent
    air = recent["excess_air"]
    history.require(air, "o2 or co2")
    target = history.boiler.advice.target_excess_air
    target = _TARGETS[history.fuel.phase] if target is None else target
    latest = recent.latest(air, _AIR_HOURS)
    if history.load_name:
        load = recent[history.load_name] / _full_load(history, history.load_name)
        bands = [
            (f"at {name} load", latest & (load >= low) & (load < high), target + extra)
            for name, low, high, extra in _BANDS
        ]
    else:
        load, bands = np.ones(air.shape), [("at all loads together", latest, target + _BANDS[1][3])]
    fuel = np.nan_to_num(recent.hours * (recent["heat_input"] if recent.has("heat_input") else load))
    stack, lines, over, share = recent["stack_temp"], [], [], 0.0
    for name, rows, aim in bands:
        if (hours := recent.hours[rows].sum()) >= _BAND_NEEDS_H:
            level = median(air[rows])
            lines.append(f"{level:.0f} % {name} (target {aim:.0f} %, {hours:.0f} h)")
            over += [name] * (level > aim + _AIR_TOLERANCE)
            if level > aim and np.isfinite(stack[rows]).any() and fuel[rows].any():
                share += (
                    air_waste(history, level, aim, median(stack[rows]))
                    * fuel[rows].sum()
                    / fuel[latest].sum()
                )
    evidence = f"Excess air is {'; '.join(lines)}."
    if not lines:
        raise CannotRunError(f"It needs {_BAND_NEEDS_H:.0f} h of firing in one band of load.")
    if not over:
        return Outcome(evidence)
    action = (
        f"Have the burner tuned {' and '.join(over)}, watching CO and smoke as the air comes down. "
        "Look first for air leaking in ahead of the analyzer."
    )
    return Outcome(evidence, action, float(share) or None, "Reaching the targets would save")


def _full_load(history: History, name: str) -> float:
    if name == "firing_rate":
        return 100.0
    return max(float(np.nanquantile(history.recent[name], 0.99)), history.boiler.rated_output or 1e-9)


def short_cycling(history: History) -> Outcome:
    """Hours with too many starts. Each start's purge blows the boiler's heat up the stack."""
    hours, limit = history.lately.coarsen(HOUR), history.boiler.advice.starts_per_hour
    starts = hours.starts[hours.seconds_in(State.FIRING) + hours.seconds_in(State.STARTING) > 0]
    if len(starts) < 2 * _CYCLING_HOURS:
        raise CannotRunError(
            f"It needs {2 * _CYCLING_HOURS} h in which the burner ran, and has {len(starts)}."
        )
    busy = starts[starts > limit]
    evidence = (
        f"The burner started {starts.sum():.0f} times in the {len(starts)} h in which it ran lately. "
        f"{len(busy)} of those hours had more than {limit:g} starts; the most was {starts.max():.0f}."
    )
    if len(busy) < max(_CYCLING_HOURS, _CYCLING_SHARE * len(starts)):
        if _too_coarse(history.lately, limit):
            raise CannotRunError("The readings are too far apart to show every start.")
        return Outcome(evidence)
    action = (
        "Widen the gap between the burner's cut-in and cut-out, lower its least firing rate, "
        "or give the light loads to a smaller boiler."
    )
    burnt, share = hours["fuel_burnt"], None
    if burnt.total.sum() > 0:
        metal = np.fmax(history.lately["saturation_temp"].mean, history.lately["supply_temp"].mean)
        usual = 150.0 if history.boiler.kind == "steam" else 70.0
        gas, hot = history.flue_gas(), median(metal) if np.isfinite(metal).any() else usual
        lost = history.fuel_share(float(gas.air_enthalpy(hot) - gas.air_enthalpy(history.air_temp)))
        purged = float(np.nanquantile(burnt.high, 0.95)) * _PURGE_MINUTES / 60 * (busy - limit).sum()
        share = float(lost * purged / burnt.total.sum())
    stake = (
        f"If each start purges with full-fire air for {_PURGE_MINUTES:g} min, the starts over the limit waste"
    )
    return Outcome(evidence, action, share, stake)


def _too_coarse(rollups: Rollups, starts_per_hour: float) -> bool:
    """Whether these come from a log with too few rows to show so many starts: each fills many periods."""
    seen = [rollups[name] for name in ("stack_temp", "o2", "co2", "fuel_burnt", "firing_rate")]
    if any((stats.high > stats.low).mean() > 0.25 for stats in seen):
        return False
    changes = np.any([np.abs(np.diff(stats.mean)) > 1e-6 for stats in seen], axis=0).sum()
    running = rollups.seconds_in(State.FIRING) + rollups.seconds_in(State.STARTING)
    return bool(changes < 2 * starts_per_hour * running.sum() / 3600)
