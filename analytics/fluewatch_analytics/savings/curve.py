"""A baseline as efficiency against load: for inferred output, for step tests and for a stated figure.

Where output is inferred from the losses, a fit of fuel against it would be circular. At equal output the
fuel goes as one over the efficiency, and the instruments' accuracies give the uncertainty.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluewatch.errors import InputError
from fluewatch.thermo.fuels import Fuel
from fluewatch_analytics.frames import Mask, Values
from fluewatch_analytics.savings.accuracy import (
    TO_DEVIATION,
    Accuracies,
    deviation,
    loss_deviation,
    meters_deviation,
)
from fluewatch_analytics.savings.estimate import Z_90, Estimate, Output, outside_range
from fluewatch_analytics.store import Rollups

INDIRECT, DIRECT = "boiler_efficiency_lhv", "direct_efficiency_lhv"
_LOSSES = ("co_loss_lhv", "unburnt_loss_lhv", "shell_loss_lhv", "blowdown_loss_lhv")
_BAND = math.log(1.02)

DRIFT_WITH_LOAD = 2.5
"""The most % by which efficiency is taken to change as load doubles. The LOOS boiler's changes by about 2."""


class Operation(NamedTuple):
    """How a boiler ran in each period, while it had an efficiency. `weight` is 0 where it had none."""

    load: Values
    efficiency: Values
    weight: Values
    """kWh of fuel where that is metered, else hours."""


def load_axis(*histories: Rollups) -> str | None:
    """The best measure of load that all of these have."""
    return next((name for name in ("heat_input", "firing_rate") if all(name in h for h in histories)), None)


def operation(periods: Rollups, result: str, axis: str | None) -> Operation:
    stats = periods[result]
    with np.errstate(invalid="ignore", divide="ignore"):
        if axis == "heat_input":
            load, efficiency, weight = stats.energy / stats.seconds, stats.weighted, stats.energy / 3600
        else:
            load = periods[axis].mean if axis else np.ones(len(periods))
            efficiency, weight = np.where(stats.energy > 0, stats.weighted, stats.mean), stats.seconds / 3600
    usable = (load > 0) & (efficiency > 0) & (weight > 0)
    return Operation(np.where(usable, load, 1), np.where(usable, efficiency, 1), np.where(usable, weight, 0))


def by_load(ran: Operation, values: Values) -> tuple[Values, Values]:
    """Loads in rising order, with the mean value at each. Loads within 2 % of each other count as one."""
    used = (ran.weight > 0) & np.isfinite(values)
    _, band = np.unique(np.floor(np.log(ran.load[used]) / _BAND), return_inverse=True)
    weight = np.bincount(band, ran.weight[used])
    load, value = (np.bincount(band, (column * ran.weight)[used]) / weight for column in (ran.load, values))
    return load, value


def losses_counted(periods: Rollups) -> list[str]:
    return [name for name in _LOSSES if name in periods]


@dataclass(frozen=True, slots=True)
class Curve:
    """Efficiency on LHV, which stays level beyond the ends."""

    result: str
    """The efficiency that it is compared with: `INDIRECT` or `DIRECT`."""
    axis: str | None
    """What `loads` are: `heat_input` or `firing_rate`. None for one figure at every load."""
    loads: list[float]
    efficiencies: list[float]
    deviation: float
    """The standard deviation of the efficiencies, as a share of them."""
    accuracies: dict[str, float]
    """Those that were stated."""
    losses: list[str] | None
    """The losses that are counted, besides the stack's. None for a stated efficiency."""

    def at(self, load: Values) -> Values:
        return np.interp(load, self.loads, self.efficiencies)

    def outside(self, load: Values) -> Mask:
        return outside_range(load, self.loads[0], self.loads[-1]) & (self.axis is not None)

    def estimate(self, periods: Rollups, fuel: Fuel) -> Estimate:
        """Without a fuel meter the energies are in proportion only, and hold for the share saved alone."""
        ran = operation(periods, self.result, self.axis)
        burnt = ran.weight
        if self.axis != "heat_input" and "heat_input" in periods:
            burnt = np.where(ran.weight > 0, periods[self.result].energy / 3600, 0)
        expected = burnt * ran.efficiency / self.at(ran.load)
        now = _deviation(periods, ran, self.result, fuel, self.accuracies) if burnt.any() else 0.0
        both = math.hypot(self.deviation, now) * burnt.sum()
        meter = deviation(self.accuracies, "fuel_flow") / 100 * (expected - burnt).sum()
        outside = self.outside(ran.load)
        doublings = np.abs(np.log2(ran.load / np.clip(ran.load, self.loads[0], self.loads[-1])))
        beyond = DRIFT_WITH_LOAD / 100 * TO_DEVIATION * float((burnt * doublings)[outside].sum())
        output: Output = "metered" if self.result == DIRECT else "inferred"
        return Estimate(expected, burnt, outside, Z_90 * math.hypot(both, meter, beyond), output)


def _deviation(periods: Rollups, ran: Operation, result: str, fuel: Fuel, stated: Accuracies) -> float:
    if result == DIRECT:
        return meters_deviation(stated)
    mean = float(np.average(ran.efficiency, weights=ran.weight))
    return loss_deviation(periods, ran.weight, fuel, stated) / mean


def efficiency_of(*histories: Rollups) -> str:
    """The efficiency that all of these have. That by losses is much the more accurate."""
    for result in (INDIRECT, DIRECT):
        if all(result in periods for periods in histories):
            return result
    if all(INDIRECT in periods or DIRECT in periods for periods in histories):
        raise InputError("one has only the flue gas's readings, and the other only metered output")
    raise InputError("there is no efficiency to go by")


def measure_curve(periods: Rollups, result: str, axis: str | None, fuel: Fuel, stated: Accuracies) -> Curve:
    ran = operation(periods, result, axis)
    if not ran.weight.any():
        raise InputError(f"no row has both an efficiency and {axis}")
    loads, efficiencies = by_load(ran, ran.efficiency)
    spread = _deviation(periods, ran, result, fuel, stated)
    losses = losses_counted(periods) if result == INDIRECT else []
    return Curve(result, axis, loads.tolist(), efficiencies.tolist(), spread, dict(stated), losses)


def stated_curve(efficiency_lhv: float, result: str, stated: Accuracies) -> Curve:
    spread = deviation(stated, "efficiency") / efficiency_lhv
    return Curve(result, None, [1.0], [efficiency_lhv], spread, dict(stated), None)
