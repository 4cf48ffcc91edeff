"""A batch's readings, screened for quality, range and sticking, with the assumed ones beside them."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fluewatch.signals import Channel, Quality
from fluewatch.thermo._arrays import Floats, Truths, anywhere
from fluewatch_analytics.engine import notes
from fluewatch_analytics.engine.figures import NAN, Figure, blanked, code_where, either
from fluewatch_analytics.engine.memory import Memory
from fluewatch_analytics.engine.setup import Setup
from fluewatch_analytics.frames import Column

_MAY_REST_AT_ZERO = ("co", "so2", "nox")
_OUT_OF_RANGE, _STUCK = int(Quality.OUT_OF_RANGE), int(Quality.STUCK)


@cache
def _unmeasured(signal: str) -> Figure:
    return Figure(NAN, notes.of_signal(signal) + notes.UNMEASURED)


class Readings:
    """Each signal, by the unit that it came in. It has two only where its unit was changed on the way."""

    def __init__(self, forms: dict[str, dict[str, Figure]]) -> None:
        self.forms = forms

    def __contains__(self, signal: str) -> bool:
        return signal in self.forms

    def __getitem__(self, signal: str) -> Figure:
        """A signal as it was measured, or the reason that it was not."""
        return self.get(signal) or _unmeasured(signal)

    def get(
        self, signal: str | None, convert: Callable[[str, Figure], Figure] | None = None
    ) -> Figure | None:
        """A signal, if there is one. `convert` is given each unit and the readings in it."""
        if signal not in self.forms:
            return None
        found = None
        for unit, figure in self.forms[signal].items():
            if convert:
                figure = convert(unit, figure)
            found = figure if found is None else either(found, figure)
        return found

    def rows(self, which: NDArray[np.intp]) -> "Readings":
        return Readings(
            {
                signal: {unit: figure.rows(which) for unit, figure in forms.items()}
                for signal, forms in self.forms.items()
            }
        )


def _screen(column: Column, low: float, high: float, missing: int) -> Figure:
    values, quality = column
    if len(values) == 1:
        value, fault = np.float64(values[0]), int(quality[0])
        if not fault and low <= value <= high and abs(value) < np.inf:
            return Figure(value)
        return Figure(NAN, missing + (fault or (_OUT_OF_RANGE if value == value else 0)))
    good = (values >= max(low, -1e308)) & (values <= min(high, 1e308)) & (quality == 0)
    if good.all():
        return Figure(values)
    faults = code_where(
        quality == 0, code_where(values == values, _OUT_OF_RANGE, 0), quality.astype(np.uint16)
    )
    return blanked(Figure(values, code_where(good, 0, faults + missing)))


def screen(setup: Setup, columns: Sequence[Column]) -> Readings:
    """The readings of the setup's channels, whose columns come in the same order."""
    forms: dict[str, dict[str, Figure]] = {}
    for (signal, unit), column, limits in zip(setup.channels, columns, setup.screens, strict=True):
        forms.setdefault(signal, {})[unit] = _screen(column, *limits)
    for signal, unit in setup.silent:
        forms[signal] = {unit: Figure(NAN, notes.of_signal(signal) + int(Quality.NO_REPLY))}
    for signal, (value, unit) in setup.assumed.items():
        remark = notes.AIR_ASSUMED if signal == "air_temp" else notes.SIGNAL_ASSUMED
        forms[signal] = {unit: Figure(np.float64(value), 0, remark)}
    return Readings(forms)


def _stuck(
    channel: Channel, figure: Figure, memory: Memory, time: Floats, afresh: Truths, after_ms: float
) -> Truths:
    key = " ".join(channel)
    # A missed poll between two equal readings is no sign of life, so only good ones are compared.
    last = memory.hold(f"last {key}", figure.good, figure.value).before
    alive = afresh | ((figure.value != last) & figure.good)
    if channel.signal in _MAY_REST_AT_ZERO:
        alive = alive | (figure.value <= 0)
    return time - memory.hold(f"changed {key}", alive, time).now >= after_ms


def mark_stuck(setup: Setup, readings: Readings, memory: Memory, time: Floats, afresh: Truths) -> bool:
    """Withhold what has not changed for too long; in a log, only warn. Returns whether any was withheld.

    The wait begins again wherever `afresh` is true: after a gap, and while the burner is not firing.
    """
    withheld = False
    for channel in setup.may_stick:
        forms = readings.forms[channel.signal]
        figure = forms[channel.unit]
        stuck = _stuck(channel, figure, memory, time, afresh, 1000 * setup.boiler.stuck.after)
        if setup.log:
            forms[channel.unit] = figure.noting(stuck, notes.SUSPECT)
        elif anywhere(stuck):
            forms[channel.unit] = blanked(figure.unless(stuck, notes.of_signal(channel.signal) + _STUCK))
            withheld = True
    return withheld
