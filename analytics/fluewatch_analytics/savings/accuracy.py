"""Carries the instruments' stated accuracies through to an efficiency.

A stated accuracy is a limit, so its standard deviation is 1/√3 of it. Errors before and after are taken
as independent, since an instrument may have drifted or been replaced between the two.
"""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from fluewatch.errors import InputError, suggest
from fluewatch.thermo.combustion import FlueGas, air_ratio_from_co2, air_ratio_from_o2, stack_loss_lhv
from fluewatch.thermo.fuels import Fuel
from fluewatch.units import parse_quantity
from fluewatch_analytics.frames import Values
from fluewatch_analytics.store import Rollups

Accuracies = Mapping[str, float]

TYPICAL: Accuracies = {
    "stack_temp": 2.2, "air_temp": 2.2, "o2": 0.2, "co2": 0.3, "fuel_flow": 1.0, "heat_output": 2.0,
    "efficiency": 2.0,
}  # fmt: skip
"""Used where none is stated. Kelvins; points of gas or of a stated efficiency; % of a meter's reading."""

_TEMPERATURES = ("stack_temp", "air_temp")
TO_DEVIATION = 1 / math.sqrt(3)


def parse_accuracies(given: Iterable[str]) -> dict[str, float]:
    """Read options such as `stack_temp=1.5 K`."""
    stated = {}
    for text in given:
        name, _, quantity = (part.strip() for part in text.partition("="))
        try:
            if name not in TYPICAL:
                raise InputError(f"no accuracy is named {name!r}. {suggest(name, TYPICAL)}")
            stated[name] = abs(parse_quantity(quantity.lstrip("±"), [_unit(name)]).value)
        except InputError as error:
            raise InputError(f"--accuracy {text}: {error}") from None
    return stated


def _unit(name: str) -> str:
    return "K" if name in _TEMPERATURES else "%"


def describe_accuracies(stated: Accuracies, names: Iterable[str]) -> str:
    return ", ".join(
        f"{name} ±{stated.get(name, TYPICAL[name]):g} {_unit(name)}{'' if name in stated else ' (assumed)'}"
        for name in names
    )


def deviation(stated: Accuracies, name: str) -> float:
    return stated.get(name, TYPICAL[name]) * TO_DEVIATION


def meters_deviation(stated: Accuracies) -> float:
    """The standard deviation of a direct efficiency, as a share of it."""
    return math.hypot(deviation(stated, "fuel_flow"), deviation(stated, "heat_output")) / 100


def gas_used(periods: Rollups) -> str:
    return "o2" if "o2" in periods else "co2"


def loss_deviation(periods: Rollups, weights: Values, fuel: Fuel, stated: Accuracies) -> float:
    """The standard deviation of the mean stack loss in points of LHV, by nudging each reading in turn."""
    stack, air, excess = (periods[name].mean for name in ("stack_temp", "air_temp", "excess_air"))
    known = (weights > 0) & np.isfinite(stack + air + excess)
    if not known.any():
        return math.nan
    stack, air, ratio = stack[known], air[known], 1 + np.maximum(excess[known], 0) / 100
    gas = FlueGas(fuel, ratio)
    if gas_used(periods) == "o2":
        leaner = air_ratio_from_o2(fuel, gas.dry_pct("O2") + deviation(stated, "o2"))
    else:
        leaner = air_ratio_from_co2(fuel, gas.dry_pct("CO2") - deviation(stated, "co2"))
    loss = stack_loss_lhv(fuel, ratio, stack, air)
    nudged = (
        stack_loss_lhv(fuel, ratio, stack + deviation(stated, "stack_temp"), air),
        stack_loss_lhv(fuel, ratio, stack, air + deviation(stated, "air_temp")),
        stack_loss_lhv(fuel, leaner, stack, air),
    )
    return math.hypot(*(np.average(np.nan_to_num(other - loss), weights=weights[known]) for other in nudged))
