"""Lays out the charts that templates/parts.html draws as SVG, which prints sharply and needs no script."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fluewatch_analytics.frames import Values
from fluewatch_app.reports.rendering import number

WIDTH, HEIGHT = 680, 200
LEFT, RIGHT, TOP, BOTTOM = 56, 660, 10, 164

Ticks = list[tuple[float, str]]


class Series(NamedTuple):
    """NaN leaves a gap. A band lies between `y` and `low`."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "dotted", "dots", "rings", "band"] = "line"
    low: ArrayLike | None = None


class Drawn(NamedTuple):
    label: str
    style: str
    path: str


class Chart(NamedTuple):
    title: str
    x_title: str
    x_ticks: Ticks
    y_ticks: Ticks
    series: list[Drawn]
    box: tuple[int, ...] = (WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM)


def round_ticks(low: float, high: float, most: int = 6, least_step: float = 0) -> Ticks:
    """Round numbers that span a range."""
    span = max(high - low, 1e-3 * abs(high), 1e-6)
    power = 10.0 ** math.floor(math.log10(span / most))
    step = max(next(power * factor for factor in (1, 2, 5, 10) if span / most <= power * factor), least_step)
    first = math.floor(low / step)
    multiples = range(first, max(math.ceil(high / step), first + 1) + 1)
    return [(n * step, number(n * step, max(0, -math.floor(math.log10(step))))) for n in multiples]


def time_ticks(start: int, end: int, zone: tzinfo, dated: bool = True) -> Ticks:
    """Round local times between two in UTC milliseconds, and those two with no label."""
    minutes = (end - start) / 60_000
    steps = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7 * 1440, 14 * 1440)
    step = next((step for step in steps if minutes / step <= 7), None)
    first = datetime.fromtimestamp(start // 1000, zone).replace(hour=0, minute=0, second=0)
    if step is None:
        months = math.ceil(minutes / 1440 / 30 / 7)
        counts = (first.year * 12 + first.month + months * n for n in range(8))
        moments = [first.replace(year=n // 12, month=n % 12 + 1, day=1) for n in counts]
        form = "%b %Y"
    else:
        moments = [first + timedelta(minutes=step * n) for n in range(int((minutes + 1500) // step) + 1)]
        form = "%d %b" if step >= 1440 else "%d %b %H:%M" if minutes > 720 and dated else "%H:%M"
    inside = [(moment.timestamp() * 1000, moment.strftime(form)) for moment in moments]
    return [(start, ""), *((time, label) for time, label in inside if start <= time <= end), (end, "")]


def chart(title: str, x_title: str, series: Sequence[Series], x_ticks: Ticks | None = None) -> Chart | None:
    """None where there is nothing to draw."""
    shown = [one for one in series if np.isfinite(np.add(one.x, one.y)).any()]
    if not shown:
        return None
    xs = np.concatenate([np.asarray(one.x, float)[np.isfinite(one.y)] for one in shown])
    ys = np.concatenate([np.asarray(y, float) for one in shown for y in (one.y, one.low) if y is not None])
    x_ticks = x_ticks or round_ticks(np.nanmin(xs), np.nanmax(xs), 8)
    y_ticks = round_ticks(np.nanmin(ys), np.nanmax(ys))

    def across(x: ArrayLike) -> Values:
        return np.asarray(np.interp(np.asarray(x, float), (x_ticks[0][0], x_ticks[-1][0]), (LEFT, RIGHT)))

    def down(y: ArrayLike) -> Values:
        return np.asarray(np.interp(np.asarray(y, float), (y_ticks[0][0], y_ticks[-1][0]), (BOTTOM, TOP)))

    drawn = [
        Drawn(one.label, one.style, _path(one.style, across(one.x), down(one.y), down(_floor(one))))
        for one in shown
    ]
    return Chart(
        title,
        x_title,
        [(round(float(across(x)), 1), label) for x, label in x_ticks if label],
        [(round(float(down(y)), 1), label) for y, label in y_ticks],
        drawn,
    )


def _floor(series: Series) -> ArrayLike:
    return series.y if series.low is None else series.low


def _path(style: str, x: Values, y: Values, floor: Values) -> str:
    known = np.flatnonzero(np.isfinite(x + y + floor))
    if style in ("dots", "rings"):
        spots = dict.fromkeys(f"M{x[n] - 2.5:.1f} {y[n]:.1f}" for n in known)
        return "".join(f"{spot}a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0" for spot in spots)
    pieces = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else ():
        points = [f"{x[n]:.1f} {y[n]:.1f}" for n in run]
        back = [f"{x[n]:.1f} {floor[n]:.1f}" for n in run[::-1]] if style == "band" else []
        pieces.append(f"M{'L'.join(points + back)}{'Z' if back else 'h0.01'}")  # a lone point shows too
    return "".join(pieces)
