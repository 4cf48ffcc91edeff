"""What a gain in efficiency is worth."""

import math

from fluewatch.thermo._checks import not_negative, positive

__all__ = ["fuel_saving", "payback"]


def fuel_saving(efficiency_before: float, efficiency_after: float) -> float:
    """The % of fuel saved at equal output, 1 − before/after.

    >>> round(fuel_saving(90.6, 92.6), 2)
    2.16
    """
    positive(efficiency_before=efficiency_before, efficiency_after=efficiency_after)
    return 100 * (1 - efficiency_before / efficiency_after)


def payback(cost: float, saving_per_period: float) -> float:
    """Simple payback, in the saving's periods; infinite where nothing is saved.

    >>> round(payback(87650, 35835), 2)
    2.45
    """
    not_negative(cost=cost)
    return cost / saving_per_period if saving_per_period > 0 else math.inf
