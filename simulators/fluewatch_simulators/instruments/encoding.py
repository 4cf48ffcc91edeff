"""The raw numbers that an instrument would hold for some readings: a driver's decoding, run backwards."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import thermocouple_its90

from fluewatch.plant.instruments.instrument import Output, Slot, Value
from fluewatch.plant.instruments.points import Conversion, Status
from fluewatch.plant.instruments.registers import Cell
from fluewatch.signals import Channel, Quality, is_aux

_TERMINALS_C = 25.0
_BROKEN_LOOP_MA = 2.0


class Reading(NamedTuple):
    value: float
    """In the channel's unit."""
    quality: Quality


Readings = Mapping[tuple[str, Channel], Reading]
"""By boiler and channel."""


def encode(outputs: Sequence[Output], readings: Readings) -> dict[Slot, float]:
    """Each slot's number, where NaN is none. An `aux_` channel without a reading gets a constant."""
    memory = _Memory()
    qualities: dict[tuple[str, Slot], Quality] = {}
    for output in sorted(outputs, key=_turn):
        value, reading = output.value, readings.get((output.boiler, output.channel))
        if reading is None and is_aux(output.channel.signal):
            memory.put(value, _constant(value.steps))
        elif reading is not None and math.isfinite(reading.value):
            memory.put(value, value.unit.from_base(reading.value))
            qualities |= {
                (word.name, word.slot): reading.quality for word in value.statuses if reading.quality
            }
        elif not memory.put_fault(value, saturate=reading is None or reading.quality != Quality.DEVICE_ERROR):
            qualities |= {(word.name, word.slot): Quality.SENSOR_FAULT for word in value.statuses}
    for output in outputs:
        parts = (output.value, output.value.plus, output.value.times, output.value.cold_junction)
        for word in (word for part in parts if isinstance(part, Value) for word in part.statuses):
            memory.store(
                word.slot, word.rules.bits, _status(word.rules, qualities.get((word.name, word.slot)))
            )
    return memory.raw


def _turn(output: Output) -> tuple[bool, bool]:
    """A value that another rests on is set before it if it is measured, and by it if it is not."""
    value, aux = output.value, is_aux(output.channel.signal)
    return aux, aux != bool(value.plus or value.times or isinstance(value.cold_junction, Value))


def _constant(steps: Conversion) -> float:
    if steps.codes:
        return list(steps.codes.values())[-1] * steps.scale + steps.offset
    if limits := steps.range or steps.span:
        return sum(limits) / 2
    return 0.0 if steps.bits or steps.coil is not None or steps.discrete is not None else _TERMINALS_C


def _status(rules: Status, quality: Quality | None) -> int:
    healthy = (rules.good[0] if rules.good else 0) | sum(1 << bit for bit in set(rules.good_bits))
    if quality is Quality.CALIBRATING:
        return [*rules.calibrating, *(healthy | 1 << bit for bit in rules.calibrating_bits), healthy][0]
    if quality is not None:
        words = [*(healthy | 1 << bit for bit in rules.fault_bits), *range(256)]
        return next((w for w in words if rules.judge(w) not in (Quality.GOOD, Quality.CALIBRATING)), healthy)
    return healthy


class _Memory:
    """The first number given for any bits stands."""

    def __init__(self) -> None:
        self.raw: dict[Slot, float] = {}
        self._held: dict[tuple[Slot, int], float] = {}
        self._stored: set[tuple[Slot, int]] = set()

    def store(self, slot: Slot, bits: int, number: float) -> None:
        if (slot, 0) in self._stored:
            return
        earlier = self.raw.get(slot)
        if math.isnan(number) or (earlier is not None and math.isnan(earlier)):
            self.raw[slot] = math.nan
            return
        if bits:
            shift = (bits & -bits).bit_length() - 1
            number = min(max(round(number), 0), bits >> shift) << shift & bits
        self.raw[slot] = number if earlier is None else round(earlier) | round(number)

    def put(self, value: Value, wanted: float) -> float:
        """Store a value given in its point's unit, and return the one that stands."""
        place = (value.slot, value.steps.bits)
        if place not in self._held:
            self._held[place] = wanted
            self._keep(value, _fitted(value.slot, self._raw_for(value, self._electrical(value, wanted))))
        return self._held[place]

    def put_fault(self, value: Value, *, saturate: bool) -> bool:
        """Store what a broken sensor gives, and say whether that alone shows it to be broken.

        With no sentinel to hold, a whole number goes to full scale, or else to NaN, which cannot be read.
        """
        steps, slot = value.steps, value.slot
        self._held.setdefault((slot, steps.bits), math.nan)
        # The values that this one rests on are still served.
        raw = self._raw_for(value, _BROKEN_LOOP_MA if steps.span else self._electrical(value, 0.0))
        if steps.invalid:
            raw = steps.invalid[0]
        elif not steps.span:
            if saturate and isinstance(slot, Cell) and "int" in slot.type:
                self._keep(value, _fitted(slot, 2.0**64))
                return False
            raw = math.nan
        self._keep(value, raw)
        return True

    def _keep(self, value: Value, raw: float) -> None:
        self.store(value.slot, value.steps.bits, raw)
        self._stored.add((value.slot, value.steps.bits))

    def _electrical(self, value: Value, wanted: float) -> float:
        """The loop current or the millivolts, where the point is one of those."""
        steps, junction = value.steps, value.cold_junction
        if steps.span:
            # NAMUR NE 43: a healthy transmitter saturates short of its fault levels.
            return min(max(4 + 16 * (wanted - steps.span[0]) / (steps.span[1] - steps.span[0]), 3.8), 20.5)
        if not steps.thermocouple:
            return wanted
        if isinstance(junction, Value):
            junction = junction.unit.to_base(self.put(junction, junction.unit.from_base(_TERMINALS_C)))
        wire = thermocouple_its90.get(steps.thermocouple)
        coldest, hottest = wire.range
        hot, cold = (min(hottest, max(coldest, temp)) for temp in (wanted, junction or 0.0))
        return float(wire.emf(hot, cold))

    def _raw_for(self, value: Value, scaled: float) -> float:
        steps = value.steps
        number = (scaled - steps.offset) / steps.scale
        if value.times:
            choices = list((value.times.steps.codes or {1: 1.0}).values())
            number /= self.put(value.times, 1.0 if 1 in choices else choices[0]) or 1
        if value.plus:
            number -= self.put(value.plus, number % 1)
        if steps.codes and math.isfinite(number):
            nearest = min(steps.codes.values(), key=lambda meaning: abs(meaning - number))
            codes = [code for code, meaning in steps.codes.items() if meaning == nearest]
            return codes[len(codes) // 2]
        return number


def _fitted(slot: Slot, number: float) -> float:
    """A register saturates at the ends of its type."""
    if not isinstance(slot, Cell):
        return number
    if "float" in slot.type:
        return min(max(number, -3e38), 3e38)
    span = 1 << 16 * slot.size
    lowest = 0 if slot.type.startswith("u") else -span // 2
    return min(max(round(number), lowest), lowest + span - 1) if math.isfinite(number) else lowest
