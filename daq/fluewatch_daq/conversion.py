"""From raw numbers to readings: a value in its channel's unit, and a quality."""

import math
import struct
from bisect import bisect
from collections.abc import Callable, Sequence
from operator import le
from typing import Any

from fluewatch.plant.instruments.instrument import Output, StatusWord, Value
from fluewatch.plant.instruments.registers import Cell
from fluewatch.signals import Quality, plausible_range
from fluewatch_daq.drivers.interface import Failure, Raw

Reading = tuple[float | None, Quality, str]
"""The value, its quality, and why it is not good."""

Readings = tuple[Sequence[float | None], Sequence[Quality], Sequence[str]]
"""The same for several points, as three sequences in step."""

_GOOD = Quality.GOOD
_HUGE = 1e37  # Instruments mark a missing float with about 1e38, which 32 bits cannot hold exactly.
_TINY = 1e-30  # No instrument resolves this, but a round number with its words swapped looks so.

# After NAMUR NE 43, in mA. A transmitter holds at the ends of its measuring band, so those are not values.
_LOOP_MEASURES = (3.8, 20.5)
_LOOP_WORKS = (3.6, 21.0)

# What leaves seven digits before the point, for 0 and for each decade in which that product is exact.
_DECADES = (math.ulp(0), *(10.0**power for power in range(-5, 6)))
_SHIFTS = (1.0, math.nan, *(10.0 ** (6 - power) for power in range(-5, 5)), math.nan)


class _BadReadingError(Exception):
    def __init__(self, quality: Quality, why: str) -> None:
        self.quality, self.why = quality, why


def poll_converter(outputs: Sequence[Output]) -> Callable[[Raw], Readings]:
    """The function that gives several points' readings, the same as `converter` does for each."""
    converters = [converter(output) for output in outputs]

    def one_by_one(raw: Raw) -> Readings:
        values, qualities, whys = zip(*[convert(raw) for convert in converters], strict=True)
        return values, qualities, whys

    if not all(_is_plain_float(output.value) for output in outputs):
        return one_by_one
    slots = [output.value.slot for output in outputs]
    lows, highs = zip(*map(_limits, outputs), strict=True)
    invalid = frozenset[float]().union(*(_sentinels(output.value) for output in outputs))
    good, no_reasons = (_GOOD,) * len(outputs), ("",) * len(outputs)

    def in_one_sweep(raw: Raw) -> Readings:
        """Rounds as `_source` does, but without text. Whatever is unusual is left to `one_by_one`."""
        numbers: list[Any] = [raw[slot] for slot in slots]
        try:
            values = [round(n * (shift := _SHIFTS[bisect(_DECADES, abs(n))])) / shift for n in numbers]
        except (TypeError, ValueError):  # a Failure, or a number with no shift
            return one_by_one(raw)
        if all(map(le, lows, values)) and all(map(le, values, highs)) and invalid.isdisjoint(numbers):
            return tuple(values), good, no_reasons
        return one_by_one(raw)

    return in_one_sweep


def _is_plain_float(value: Value) -> bool:
    """Whether it is a float32 that the instrument sends ready for use."""
    unchecked = not (value.statuses or value.steps.bits) and value.steps.codes is None
    return _is_float32(value) and unchecked and _needs_no_arithmetic(value)


def _is_float32(value: Value) -> bool:
    return isinstance(value.slot, Cell) and value.slot.type == "float32"


def _needs_no_arithmetic(value: Value) -> bool:
    steps, unit = value.steps, value.unit
    linear = not (steps.span or steps.thermocouple or value.plus or value.times)
    return linear and (steps.scale, steps.offset, unit.factor, unit.offset) == (1, 0, 1, 0)


def _limits(output: Output) -> tuple[float, float]:
    """The signal's plausible range, narrowed to the point's own."""
    low, high = plausible_range(output.channel)
    if ends := output.value.steps.range:
        own_low, own_high = (_tidy(output.value.unit.to_base(end)) for end in ends)
        return max(low, own_low), min(high, own_high)
    return low, high


def converter(output: Output) -> Callable[[Raw], Reading]:
    """The function that gives a point's reading from its device's raw numbers."""
    low, high = _limits(output)
    outside = f"outside {low:g} to {high:g} {output.channel.unit}".strip()
    outside += ". Check the sensor, and the point's unit, scale and order."
    evaluate = _evaluator(output.value)

    def convert(raw: Raw) -> Reading:
        try:
            number = evaluate(raw)
        except _BadReadingError as bad:
            return None, bad.quality, bad.why
        if not math.isfinite(number):
            return None, Quality.OUT_OF_RANGE, outside
        return (number, _GOOD, "") if low <= number <= high else (number, Quality.OUT_OF_RANGE, outside)

    return convert


def _evaluator(value: Value) -> Callable[[Raw], float]:
    """Only the steps that a value has are chained, since this runs for every reading."""
    steps, unit = value.steps, value.unit
    source = _source(value)
    if _needs_no_arithmetic(value):
        return source
    plus, times = (other and _evaluator(other) for other in (value.plus, value.times))
    sensor = _thermocouple(value) if steps.thermocouple else _loop(steps.span) if steps.span else None

    def evaluate(raw: Raw) -> float:
        number = source(raw)
        if plus:
            number += plus(raw)
        if times:
            number *= times(raw)
        number = number * steps.scale + steps.offset
        if sensor:
            number = sensor(_tidy(number), raw)
        return _tidy(unit.to_base(number))

    return evaluate


def _tidy(number: float) -> float:
    """Without the dust of binary arithmetic: 364 at a scale of 0.1 is 36.4."""
    return float(f"{number:.13g}")


def _source(value: Value) -> Callable[[Raw], float]:
    """The raw number, once its status words and sentinels have passed it."""
    slot, statuses, bits, codes = value.slot, value.statuses, value.steps.bits, value.steps.codes
    invalid = _sentinels(value)
    single = _is_float32(value)

    def source(raw: Raw) -> float:
        number = raw[slot]
        if isinstance(number, Failure):
            raise _BadReadingError(*number)
        if statuses:
            _check_statuses(statuses, raw)
        if number in invalid or not (_TINY < abs(number) < _HUGE or number == 0):
            raise _no_measurement(number, invalid)
        if bits:
            number = _masked(number, bits)
        if codes is not None:
            if number != int(number) or int(number) not in codes:
                raise _BadReadingError(Quality.OUT_OF_RANGE, f"{number:g} is not one of its codes.")
            return codes[int(number)]
        if single:
            # The digits that 32 bits hold, and no more: 12.3, not 12.300000190734863.
            return float(f"{number:.7g}" if -1e5 < number < 1e5 else f"{number:.9g}")
        return float(number)

    return source


def _no_measurement(number: float, invalid: frozenset[float]) -> _BadReadingError:
    if abs(number) <= _TINY and number not in invalid:
        return _BadReadingError(
            Quality.OUT_OF_RANGE, f"{number:.2g} is no measurement. Check order with probe."
        )
    return _BadReadingError(Quality.SENSOR_FAULT, f"{number:g} is the instrument's mark for a fault.")


def _sentinels(value: Value) -> frozenset[float]:
    """The point's `invalid` numbers as they come off the wire: 0x8000 is -32768 in an int16."""
    slot = value.slot
    found: set[float] = set()
    for number in value.steps.invalid:
        try:
            found.add(slot.unpack(slot.pack(number)) if isinstance(slot, Cell) else number)
        except (OverflowError, struct.error):
            continue  # Beyond 32 bits, and so a fault in any case.
    return frozenset(found)


def _masked(number: float, bits: int) -> int:
    return (int(number) & bits) // (bits & -bits) if bits else int(number)


def _check_statuses(statuses: tuple[StatusWord, ...], raw: Raw) -> None:
    """A fault outranks calibration, whichever word tells of it."""
    calibrating = None
    for name, slot, rules in statuses:
        number = raw[slot]
        if isinstance(number, Failure):
            raise _BadReadingError(number.quality, f"status {name}: {number.why}")
        if not math.isfinite(number):
            raise _BadReadingError(Quality.DEVICE_ERROR, f"status {name} is {number}.")
        word = _masked(number, rules.bits)
        if quality := rules.judge(word):
            bad = _BadReadingError(quality, f"status {name} is {word} ({word:#x}). {rules.advice}".strip())
            if quality != Quality.CALIBRATING:
                raise bad
            calibrating = bad
    if calibrating:
        raise calibrating


def _loop(span: list[float]) -> Callable[[float, Raw], float]:
    at_4, at_20 = span

    def measure(current: float, raw: Raw) -> float:
        if not _LOOP_WORKS[0] < current < _LOOP_WORKS[1]:
            raise _BadReadingError(
                Quality.SENSOR_FAULT, f"{current:g} mA is a broken loop or a fault signal."
            )
        if not _LOOP_MEASURES[0] < current < _LOOP_MEASURES[1]:
            raise _BadReadingError(Quality.OUT_OF_RANGE, f"{current:g} mA is beyond the transmitter's span.")
        return at_4 + (current - 4) / 16 * (at_20 - at_4)

    return measure


def _thermocouple(value: Value) -> Callable[[float, Raw], float]:
    import thermocouple_its90

    kind = thermocouple_its90.get(value.steps.thermocouple or "")
    cold = value.cold_junction
    terminals = _evaluator(cold) if isinstance(cold, Value) else lambda raw: cold or 0.0

    def measure(millivolts: float, raw: Raw) -> float:
        try:
            reference = terminals(raw)
        except _BadReadingError as bad:
            raise _BadReadingError(bad.quality, f"cold junction: {bad.why}") from None
        if not -60 <= reference <= 150:
            raise _BadReadingError(Quality.SENSOR_FAULT, f"the cold junction cannot be {reference:g} degC.")
        try:
            return round(kind.temperature(millivolts, reference=reference), 3)
        except thermocouple_its90.RangeError:
            why = f"no such thermocouple gives {millivolts:g} mV. It may be open."
            raise _BadReadingError(Quality.SENSOR_FAULT, why) from None

    return measure
