"""A baseline for metered output: fuel against output, fitted to hourly points.

The line is fuel = standing × (share of the hour with a flame) + slope × output. For a burner that never
stops this is the usual straight line. For one that does, it books no saving while the boiler is cold,
and each second's saving adds up to the hour's.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluewatch.errors import InputError
from fluewatch.signals import State
from fluewatch_analytics.frames import Mask, Times, Values
from fluewatch_analytics.savings.estimate import Estimate, outside_range, student_t_90
from fluewatch_analytics.store import HOUR, Rollups

LEAST_HOURS = 48
_LEAST_INDEPENDENT_POINTS = 5


class _Points(NamedTuple):
    hours: Values
    """0 for a period that cannot be used."""
    burning: Values
    output: Values
    fuel: Values

    @property
    def load(self) -> Values:
        """Output while the burner is on."""
        return self.output / np.where(self.burning > 0, self.burning, np.nan)

    def with_a_dead_meter(self, fuel_per_output: float, full_fuel: float) -> Mask:
        """Hours of output from almost no fuel, or of much fuel for no output.

        A dead meter reads a plausible 0. The allowances are for stored heat, and for keeping warm.
        """
        needed = fuel_per_output * self.output
        no_fuel = self.fuel < needed / 2 - 0.05 * full_fuel
        no_output = (needed < 0.02 * self.fuel) & (self.fuel > 0.15 * full_fuel)
        dead = no_fuel | no_output
        # An outage takes part of the hour on either side of it too.
        lasting = dead[1:] & dead[:-1]
        dead[:-2] |= lasting[1:]
        dead[2:] |= lasting[:-1]
        return dead


def _points(periods: Rollups) -> _Points:
    fuel, output = periods["heat_input"], periods["heat_output"]
    flame = periods.seconds_in(State.FIRING) + periods.seconds_in(State.STARTING)
    known = flame + periods.seconds_in(State.OFF)
    shortest = np.minimum(np.minimum(fuel.seconds, output.seconds), known)
    # The two means must be of much the same time, or a meter's outage would pass for a saving.
    usable = (shortest > 0) & (shortest >= 0.95 * np.maximum(fuel.seconds, output.seconds))
    usable &= (fuel.mean > 0) | (output.mean > 0)
    columns = shortest / 3600, flame / np.maximum(known, 1e-9), output.mean, fuel.mean
    return _Points(*(np.where(usable, column, 0.0) for column in columns))


def fitting_hours(hours: Rollups) -> Mask:
    """The hours that are complete enough to be points of a fit, and in which both meters worked."""
    points = _points(hours)
    complete = points.hours >= 0.75
    both = complete & (points.fuel > 0) & (points.output > 0)
    if not both.any():
        return both
    fuel, output = points.fuel[both], points.output[both]
    return complete & ~points.with_a_dead_meter(fuel.sum() / output.sum(), float(np.percentile(fuel, 95)))


@dataclass(frozen=True, slots=True)
class Fit:
    """Fuel and output are in kW, fuel on LHV."""

    standing: float
    slope: float
    points: int
    r_squared: float
    cv_rmse: float
    """The residuals' standard deviation over the mean fuel."""
    rmse: float
    autocorrelation: float
    """Of the residuals, from one hour to the next."""
    independent_points: float
    """How many points with no autocorrelation would be worth as much."""
    inverse: list[list[float]]
    """(XᵀX)⁻¹, which gives the error of the line at any load."""
    low: float
    high: float
    """With `low`, the range of output while the burner was on."""

    def expected(self, burning: Values, output: Values) -> Values:
        return self.standing * burning + self.slope * output

    def estimate(self, periods: Rollups) -> Estimate:
        points, full = _points(periods), self.standing + self.slope * self.high
        dead = points.with_a_dead_meter(self.slope, full)
        dead_hours = float(points.hours[dead].sum())
        points = points._replace(hours=np.where(dead, 0, points.hours))
        sums = np.array([points.hours @ points.burning, points.hours @ points.output])
        # The period's own scatter, then the line's error; neither averages out faster than they persist.
        spread = (points.hours.sum() + sums @ np.array(self.inverse) @ sums) * self.points
        error = self.rmse * math.sqrt(max(spread, 0) / self.independent_points)
        return Estimate(
            self.expected(points.burning, points.output) * points.hours,
            points.fuel * points.hours,
            outside_range(points.load, self.low, self.high),
            student_t_90(self.independent_points - 2) * error,
            "metered",
            dead_hours,
        )


def _persistence(time: Times, residuals: Values) -> tuple[float, float]:
    """The lag-one autocorrelation ρ, and the factor by which autocorrelation raises a mean's variance.

    That is (1 + ρ)/(1 − ρ) if the errors fade as ρ to the power of the lag. A meter's slow wander under
    quick noise fades more slowly, so the sum over lags, until it stops adding, is taken if it is larger.
    """
    grid = np.zeros((2, (time[-1] - time[0]) // HOUR + 1))
    grid[:, (time - time[0]) // HOUR] = residuals, np.ones(len(time))
    variance = float(np.mean(residuals**2))

    def at(lag: int) -> float:
        products, pairs = (grid[:, lag:] * grid[:, :-lag]).sum(axis=1)
        return float(products / pairs / variance) if pairs and variance else 0.0

    rho, summed = min(max(at(1), 0.0), 0.999), 1.0
    for lag in range(1, len(time) // 4, 2):
        if (pair := at(lag) + at(lag + 1)) <= 0:
            break
        summed += 2 * pair
    return rho, max((1 + rho) / (1 - rho), summed)


def fit_fuel(hours: Rollups) -> Fit:
    """Least squares over the hours that have both fuel and metered output."""
    hours = hours.pick(fitting_hours(hours))
    if len(hours) < LEAST_HOURS:
        raise InputError(
            f"only {len(hours)} hours have both fuel and metered output, and a fit needs {LEAST_HOURS}"
        )
    points = _points(hours)
    terms = np.column_stack([points.burning, points.output])
    inverse = np.linalg.pinv(terms.T @ terms)
    standing, slope = inverse @ terms.T @ points.fuel
    residuals = points.fuel - terms @ (standing, slope)
    squares, total = float(residuals @ residuals), float(np.var(points.fuel)) * len(hours)
    autocorrelation, inflation = _persistence(hours.time, residuals)
    rmse = math.sqrt(squares / (len(hours) - 2))
    if not points.burning.any() or slope <= 0:
        raise InputError("the fuel does not rise with the metered output, so one of the two meters is wrong")
    steady = points.load[points.burning >= min(0.5, points.burning.max())]
    return Fit(
        standing=float(standing),
        slope=float(slope),
        points=len(hours),
        r_squared=1 - squares / total if total else 0.0,
        cv_rmse=rmse / float(points.fuel.mean()),
        rmse=rmse,
        autocorrelation=autocorrelation,
        independent_points=max(len(hours) / inflation, _LEAST_INDEPENDENT_POINTS),
        inverse=inverse.tolist(),
        low=float(steady.min()),
        high=float(steady.max()),
    )
