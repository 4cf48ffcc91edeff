"""The checks that the design calculations make of their arguments."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fluewatch.errors import InputError
from fluewatch.thermo.validity import RangeWarning

_SEARCHING = ContextVar("searching", default=False)


def positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}. Give more than 0.")


def between(low: float, high: float, **values: float) -> None:
    for name, value in values.items():
        if not low <= value <= high:
            wanted = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
            raise InputError(f"{name} is {value:g}. Give {wanted}.")


def not_negative(**values: float) -> None:
    between(0, math.inf, **values)


def gas_temps(**temps_c: float) -> None:
    """Within the range of the enthalpy data."""
    between(-73, 4700, **temps_c)


def doubt(message: str) -> None:
    if not _SEARCHING.get():
        warnings.warn(message, RangeWarning, stacklevel=3)


def fitted(correlation: str, name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high and not _SEARCHING.get():
        shown = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
        span = f"{low:,.10g} or more" if high == math.inf else f"{low:,.10g} to {high:,.10g}"
        doubt(f"{correlation} holds for {name} of {span}, and here it is {shown}.")


@contextmanager
def searching() -> Iterator[None]:
    """A solver's trial points are not results, so they give no warnings."""
    token = _SEARCHING.set(True)
    try:
        yield
    finally:
        _SEARCHING.reset(token)
