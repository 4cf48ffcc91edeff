"""Mean temperature difference, overall coefficient and area of a heat exchanger.

`"cross"` is one pass, with the hot stream mixed and the cold stream unmixed, as in tubes.
"""

import math
from typing import Literal, TypeAlias

from fluewatch.errors import InputError, suggest
from fluewatch.thermo._checks import not_negative, positive

__all__ = ["Arrangement", "correction_factor", "effectiveness", "lmtd", "overall_u", "required_area"]

Arrangement: TypeAlias = Literal["parallel", "counter", "cross"]
_ARRANGEMENTS = ("parallel", "counter", "cross")


def _check(arrangement: str) -> None:
    if arrangement not in _ARRANGEMENTS:
        raise InputError(f"no flow is named {arrangement!r}. {suggest(arrangement, _ARRANGEMENTS)}")


def lmtd(
    hot_in: float, hot_out: float, cold_in: float, cold_out: float, arrangement: Arrangement = "counter"
) -> float:
    """K, (d1 − d2)/ln(d1/d2). Cross flow takes that of counterflow, times `correction_factor`.

    >>> round(lmtd(240, 191, 30, 80), 2), round(lmtd(240, 191, 30, 80, "parallel"), 2)
    (160.5, 155.28)
    """
    _check(arrangement)
    if hot_out > hot_in or cold_out < cold_in:
        raise InputError("the hot stream must cool and the cold one warm. Check which is in and which out.")
    cold = (cold_in, cold_out) if arrangement == "parallel" else (cold_out, cold_in)
    first, second = hot_in - cold[0], hot_out - cold[1]
    if not (first > 0 and second > 0):
        raise InputError(
            f"the temperatures cross: in {arrangement} flow, a stream going from {hot_in:.4g} to "
            f"{hot_out:.4g} °C cannot heat one from {cold_in:.4g} to {cold_out:.4g} °C. Ask for less heat."
        )
    return first if first == second else (first - second) / math.log1p((first - second) / second)


def correction_factor(
    hot_in: float, hot_out: float, cold_in: float, cold_out: float, arrangement: Arrangement = "cross"
) -> float:
    """F, which is 1 but in cross flow. There N = −R ln(1 + ln(1 − P R)/R), and F = ΔT_hot/(N LMTD).

    >>> round(correction_factor(240, 191, 30, 80), 4)
    0.9851
    """
    mean = lmtd(hot_in, hot_out, cold_in, cold_out, arrangement)
    drop, rise = hot_in - hot_out, cold_out - cold_in
    if arrangement != "cross" or not drop or not rise:
        return 1.0
    ratio = drop / rise
    inner = math.log1p(-drop / (hot_in - cold_in)) / ratio
    if inner <= -1:
        raise InputError(
            f"one cross-flow pass cannot reach {cold_out:.4g} °C at any size. "
            "Ask for less heat, or use counterflow."
        )
    return drop / (-ratio * math.log1p(inner) * mean)


def effectiveness(conductance: float, hot_rate: float, cold_rate: float, arrangement: Arrangement) -> float:
    """P, the cold stream's rise over the difference of the inlets. U A and both m cp are in W/K.

    >>> round(effectiveness(1000, 1000, 1000, "counter"), 3)
    0.5
    """
    _check(arrangement)
    positive(conductance=conductance, hot_rate=hot_rate, cold_rate=cold_rate)
    units, ratio = conductance / cold_rate, cold_rate / hot_rate
    if arrangement == "parallel":
        return -math.expm1(-units * (1 + ratio)) / (1 + ratio)
    if arrangement == "cross":
        return -math.expm1(ratio * math.expm1(-units)) / ratio
    if math.isclose(ratio, 1):
        return units / (1 + units)
    decay = math.exp(min(-units * (1 - ratio), 700))
    return (1 - decay) / (1 - ratio * decay)


def overall_u(
    inner_film: float,
    outer_film: float,
    inner_diameter: float,
    outer_diameter: float,
    wall_conductivity: float,
    outer_fouling: float = 0.0,
) -> float:
    """W/(m² K) on a tube's inner surface: 1/U = 1/hi + (Di/2k) ln(Do/Di) + (Di/Do)(1/ho + fouling).

    >>> round(overall_u(323.57, 92.06, 0.05, 0.0578, 63.9), 2)
    79.72
    """
    positive(inner_film=inner_film, outer_film=outer_film, inner_diameter=inner_diameter)
    positive(wall_conductivity=min(wall_conductivity, 1.0))  # infinite for a thin wall
    not_negative(outer_fouling=outer_fouling)
    if not outer_diameter >= inner_diameter:
        raise InputError("the inner diameter is more than the outer. Swap them.")
    wall = inner_diameter / (2 * wall_conductivity) * math.log(outer_diameter / inner_diameter)
    return 1 / (1 / inner_film + wall + inner_diameter / outer_diameter * (1 / outer_film + outer_fouling))


def required_area(duty_kw: float, u: float, mean_difference: float) -> float:
    """m², Q/(U ΔT), where ΔT is F times the LMTD.

    >>> round(required_area(151.57, 79.72, 158.1), 2)
    12.03
    """
    positive(duty_kw=duty_kw, u=u, mean_difference=mean_difference)
    return 1000 * duty_kw / (u * mean_difference)
