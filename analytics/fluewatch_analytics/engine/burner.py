"""What the burner is doing: from `burner_on`, else `firing_rate`, else the fuel, else the gas."""

from typing import NamedTuple

import numpy as np

from fluewatch.signals import State
from fluewatch.thermo._arrays import Truths, choose
from fluewatch_analytics.engine import notes
from fluewatch_analytics.engine.figures import NOTHING, ZERO, Code, Figure, code_where, derive, either, pick
from fluewatch_analytics.engine.fuel import Clock, FuelSide
from fluewatch_analytics.engine.memory import Memory
from fluewatch_analytics.engine.readings import Readings, mark_stuck
from fluewatch_analytics.engine.setup import Setup
from fluewatch_analytics.frames import GAP_STEPS

O2_OF_AIR_PCT = 19.0
"""From here up, and with less CO2 than the next figure, a sample is air and not flue gas."""
CO2_OF_AIR_PCT = 1.0

_LEAST_FIRING_RATE = 1.0
_COUNTER_AT_REST_MS = 300_000
LIT = "lit"


class Burner(NamedTuple):
    state: Code
    on: Truths
    off: Truths
    flame: Figure
    """What every result that needs a flame inherits its reason from."""


def _by_gas(setup: Setup, readings: Readings) -> Figure | None:
    """Positive for flue gas. An O2 of 0 says nothing, since a dead analyzer reads that too."""
    o2, co2 = (None if name in setup.assumed else readings.get(name) for name in ("o2", "co2"))
    by_o2 = o2 and derive(O2_OF_AIR_PCT - o2.value, o2).unless(o2.value <= 0, notes.NO_O2)
    if co2 is None or not any(period.fuel.carbon for period in setup.periods):
        return by_o2
    by_co2 = derive(co2.value - CO2_OF_AIR_PCT, co2)
    if not all(period.fuel.carbon for period in setup.periods):
        by_co2 = by_co2.unless(by_co2.value <= 0, notes.NO_CO2)
    if o2 is None or by_o2 is None:
        return by_co2
    found = either(by_o2, by_co2.unless((o2.value <= 0) & (by_co2.value <= 0), notes.NO_CO2))
    return found and found.unless((by_o2.value <= 0) & (by_co2.value > 0), notes.GASES_DISAGREE)


def _without_gas(setup: Setup, readings: Readings, fuel: FuelSide, step: int) -> tuple[Figure | None, ...]:
    """Positive where it fires: by the signs that come before the gas, and by the one that comes after."""
    switch, rate = (None if n in setup.assumed else readings.get(n) for n in ("burner_on", "firing_rate"))
    # A mean over a minute may lie between 0 and 1.
    found = switch and derive(switch.value - 0.499, switch)
    found = either(found, rate and derive(rate.value - _LEAST_FIRING_RATE, rate))
    found = either(found, fuel.flow_above_drift())
    if (still := fuel.counter_still_for()) is None:
        return found, None
    window = 1000 * setup.boiler.counter_window
    rest = max(_COUNTER_AT_REST_MS, window) if step < window else max(_COUNTER_AT_REST_MS, step / 2)
    lately = derive(rest - still.value, still)
    # A counter that moves in large steps may be between two of them, so then the gas has its say first.
    between = (still.value >= window) & (still.value < rest)
    return either(found, lately.unless(between, notes.COUNTER_WAITING)), lately


def _assumed(setup: Setup) -> Figure | None:
    for name, least in (("burner_on", 0.499), ("firing_rate", _LEAST_FIRING_RATE)):
        if name in setup.assumed:
            return Figure(np.float64(setup.assumed[name].value - least), 0, notes.SIGNAL_ASSUMED)
    return None


def _starting(setup: Setup, memory: Memory, clock: Clock, on: Truths, off: Truths) -> Truths:
    span = 1000 * setup.boiler.starting
    last_off = memory.hold("off", on | off, choose(off, clock.time, np.nan)).before
    light_off = on & (clock.time - last_off <= max(span, GAP_STEPS * clock.step))
    lit = memory.hold(LIT, light_off | off, choose(light_off, clock.time, np.nan)).now
    return on & (clock.time - lit < span)


def watch(setup: Setup, readings: Readings, fuel: FuelSide, memory: Memory, clock: Clock | None) -> Burner:
    """Find the state, and mark the readings that are stuck, which depends on it."""
    firm, weak = _without_gas(setup, readings, fuel, clock.step if clock else 0)

    def judge() -> Figure | None:
        return either(either(firm, _by_gas(setup, readings)), weak) or _assumed(setup)

    if (sign := judge()) is None:
        # Nothing could ever tell, as in a test with an assumed O2, so nothing is withheld for it.
        return Burner(int(State.UNKNOWN), np.False_, np.False_, NOTHING)
    on = (sign.value > 0) & sign.good
    if clock:
        since = clock.time - memory.hold("time", True, clock.time).before
        steady = on & (since >= 0) & (since <= GAP_STEPS * clock.step)
        if mark_stuck(setup, readings, memory, clock.time, np.logical_not(steady)):
            sign = judge() or sign
            on = (sign.value > 0) & sign.good
    off = (sign.value <= 0) & sign.good
    starting = _starting(setup, memory, clock, on, off) if clock else np.False_
    firing = code_where(starting, int(State.STARTING), int(State.FIRING))
    state = code_where(on, firing, code_where(off, int(State.OFF), int(State.UNKNOWN)))
    told = firm.good if firm else False
    idle = Figure(ZERO, code_where(told, notes.OFF, notes.OFF_BY_GAS))
    flame = pick(off, idle, Figure(ZERO, sign.reason)).noting(starting, notes.STARTING)
    return Burner(state, on, off, flame)
