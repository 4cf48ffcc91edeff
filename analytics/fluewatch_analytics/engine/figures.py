"""A column of numbers that carries why any is missing, and what the rest take for granted.

Each part is a single number while it is the same in every row. So healthy data pays nothing for its
notes, and a batch of one row is worked without arrays.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fluewatch.signals import describe
from fluewatch.thermo._arrays import Floats, Truths, anywhere, choose
from fluewatch_analytics.engine import notes
from fluewatch_analytics.frames import Notes

Code: TypeAlias = int | NDArray[np.integer[Any]]

NAN = np.float64("nan")
ZERO = np.float64(0)


class Figure(NamedTuple):
    """`value` means nothing where `reason` is not 0. `checked` makes it NaN there."""

    value: Floats
    reason: Code = 0
    remark: Code = 0

    @property
    def good(self) -> Truths:
        return self.reason == 0

    def unless(self, condition: Truths, reason: int) -> "Figure":
        """Withheld where the condition holds, with any reason that it already has."""
        if not anywhere(condition):
            return self
        return Figure(
            self.value, code_where(self.good, code_where(condition, reason, 0), self.reason), self.remark
        )

    def noting(self, condition: Truths, remark: int) -> "Figure":
        if not anywhere(condition):
            return self
        return Figure(self.value, self.reason, self.remark | code_where(condition, remark, 0))

    def rows(self, which: NDArray[np.intp]) -> "Figure":
        value, reason, remark = self
        return Figure(
            value[which] if isinstance(value, np.ndarray) else value,
            reason[which] if isinstance(reason, np.ndarray) else reason,
            remark[which] if isinstance(remark, np.ndarray) else remark,
        )


NOTHING = Figure(ZERO)


def code_where(condition: Truths, if_true: Code, if_false: Code) -> Code:
    if not isinstance(condition, np.ndarray):
        return if_true if condition else if_false
    if isinstance(if_true, int) and isinstance(if_false, int) and if_true == if_false:
        return if_true
    # Arithmetic that wraps round, since `where` is many times slower on such narrow numbers.
    first, second = np.asarray(if_true, np.uint16), np.asarray(if_false, np.uint16)
    mixed: Notes = second ^ ((first ^ second) * condition)
    return mixed


def higher(first: Code, second: Code) -> Code:
    if isinstance(second, int):
        if not second:
            return first
        if isinstance(first, int):
            return max(first, second)
    elif isinstance(first, int) and not first:
        return second
    top: Notes = np.maximum(first, second)
    return top


def derive(value: Floats, *inputs: Figure, remark: Code = 0) -> Figure:
    """A value that was worked out from these inputs, and so inherits their notes."""
    reason: Code = 0
    for _, why, said in inputs:
        if why is not reason:
            reason = higher(reason, why)
        remark = remark | said
    return Figure(value, reason, remark)


def pick(condition: Truths, if_true: Figure, if_false: Figure) -> Figure:
    if not isinstance(condition, np.ndarray):
        return if_true if condition else if_false
    count = np.count_nonzero(condition)
    if count in (0, len(condition)):
        return if_true if count else if_false
    return Figure(
        np.where(condition, if_true.value, if_false.value),
        code_where(condition, if_true.reason, if_false.reason),
        code_where(condition, if_true.remark, if_false.remark),
    )


def either(first: Figure | None, second: Figure | None) -> Figure | None:
    """The first where it is good, else the second. Where neither is, the first's reason is told."""
    if first is None or second is None:
        return first or second
    return pick(first.good | (second.reason != 0), first, second)


def blanked(figure: Figure) -> Figure:
    """With NaN wherever there is a reason."""
    value, reason, remark = figure
    if isinstance(reason, int):
        return Figure(NAN, reason, remark) if reason else figure
    return Figure(choose(reason == 0, value, NAN), reason, remark)


_LIMITS: dict[str, tuple[float, float]] = {}


def checked(name: str, figure: Figure) -> Figure:
    """The last guard on a result: a number within the registry's range, or NaN and a reason."""
    if name not in _LIMITS:
        signal = describe(name)
        _LIMITS[name] = max(signal.low, -1e300), min(signal.high, 1e300)
    low, high = _LIMITS[name]
    value, reason, _ = figure
    if not isinstance(value, np.ndarray) and isinstance(reason, int):
        if not reason and low <= value <= high:
            return figure
        return Figure(NAN, reason or notes.IMPLAUSIBLE, figure.remark)
    plausible = (value >= low) & (value <= high)
    figure = figure.unless(np.logical_not(plausible) & figure.good, notes.IMPLAUSIBLE)
    # Most missing rows are NaN already, by way of their inputs.
    return blanked(figure) if anywhere((figure.reason != 0) & (value == value)) else figure
