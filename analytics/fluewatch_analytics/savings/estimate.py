"""What either kind of baseline says about a later period."""

from statistics import NormalDist
from typing import Literal, NamedTuple

from fluewatch_analytics.frames import Mask, Values

Z_90 = NormalDist().inv_cdf(0.95)
"""Standard deviations in half of a 90 % interval."""

RANGE_MARGIN = 0.05
"""A load counts as outside a baseline's range when it is this share beyond either end."""

Output = Literal["metered", "inferred"]


class Estimate(NamedTuple):
    """The arrays run in step with the periods of the rollups, and hold 0 where nothing can be said."""

    expected: Values
    """kWh of fuel (LHV) that the baseline would have burnt for the same output."""
    burnt: Values
    """kWh of fuel (LHV) that were burnt."""
    outside: Mask
    """Whether the load lay outside the baseline's range."""
    uncertainty: float
    """Half the 90 % interval of the sum of `expected` less `burnt`, in kWh."""
    output: Output
    dead_meter_hours: float = 0
    """Hours that are left out, since one of the two meters read little or nothing."""


def outside_range(load: Values, low: float, high: float) -> Mask:
    return (load < low * (1 - RANGE_MARGIN)) | (load > high * (1 + RANGE_MARGIN))


def student_t_90(freedom: float) -> float:
    """Student's t for a two-sided 90 % interval, by the Cornish-Fisher series; within 1 % from 3 degrees."""
    z = Z_90
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return z + sum(term / freedom ** (power + 1) for power, term in enumerate(terms))
