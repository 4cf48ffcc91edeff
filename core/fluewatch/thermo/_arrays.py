"""What the array functions take and give: numbers or arrays, which broadcast as in numpy."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = float | NDArray[np.float64]
Truths: TypeAlias = bool | np.bool_ | NDArray[np.bool_]


def choose(condition: Truths, if_true: Floats, if_false: Floats) -> Floats:
    """`numpy.where`, at a tenth of its cost for one number.

    >>> float(choose(2 > 1, 5.0, 0.0))
    5.0
    """
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)
    chosen = if_true if condition else if_false
    return chosen if isinstance(chosen, np.ndarray | np.float64) else np.float64(chosen)


def only_if(condition: Truths, value: Floats) -> Floats:
    """The value where the condition holds, and NaN elsewhere: impossible input gives no number.

    >>> only_if(np.array([True, False]), 5.0)
    array([ 5., nan])
    """
    return choose(condition, value, np.nan)


def anywhere(condition: Truths) -> bool:
    """`numpy.any`, at a fraction of its cost for one number or a few."""
    return bool(np.count_nonzero(condition) if isinstance(condition, np.ndarray) else condition)
