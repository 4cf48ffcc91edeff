"""Which fuel is burning, how much of it, and what that costs and emits."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluewatch.plant.fuels import FuelPeriod, kg_per
from fluewatch.signals import FUEL_METERS, Channel, own_meter
from fluewatch.thermo._arrays import Floats, Truths, choose
from fluewatch.thermo.fuels import Fuel
from fluewatch_analytics.engine import notes
from fluewatch_analytics.engine.counter import Count, Counter, Limits
from fluewatch_analytics.engine.figures import NAN, NOTHING, ZERO, Figure, derive, either, higher, pick
from fluewatch_analytics.engine.memory import Memory
from fluewatch_analytics.engine.readings import Readings
from fluewatch_analytics.engine.setup import Setup

Index = int | NDArray[np.intp]

_AT_REST = 0.02
"""Of the rated fuel, and of the supply where some returns: less than this is a meter's drift."""
_AT_REST_KG_H = 0.2
_CEILING_KW = 1e6


class Clock(NamedTuple):
    """A batch's times, in milliseconds."""

    time: Floats
    duration: Floats
    step: int


def unburnt_carbon(fuel: Fuel, carbon_in_ash_pct: float | None) -> float:
    """kg of carbon that leave with the ash of a kg of fuel."""
    share = (carbon_in_ash_pct or 0) / 100
    return min(fuel.ash * share / (1 - share), fuel.carbon)


def _one_if_alike(places: Index) -> Index:
    if isinstance(places, int):
        return places
    highest = int(places.max(initial=0))
    return highest if places.min(initial=highest) == highest else places


class _Counted(NamedTuple):
    rate: Figure
    booked: Figure
    still_for: Figure


def _count(channel: Channel, figure: Figure, setup: Setup, memory: Memory, clock: Clock | None) -> _Counted:
    if clock is None:
        return _Counted(*[Figure(NAN, notes.COUNTER_UNTIMED)] * 3)
    most_kw = 3 * setup.rated_input_kw if setup.rated_input_kw else _CEILING_KW
    meter = own_meter(channel.signal)
    periods = setup.fuels.get(meter[1], setup.periods) if meter else setup.periods
    leanest = min(period.fuel.lhv * (kg_per(period.fuel, channel.unit) or 1) for period in periods)
    limits = Limits(round(1000 * setup.boiler.counter_window), max(clock.step, 1), 3600 * most_kw / leanest)
    times, durations, values = (
        np.broadcast_to(column, memory.rows).tolist() for column in (clock.time, clock.duration, figure.value)
    )
    key, unread, counts = f"counter {' '.join(channel)}", Count(NAN, NAN, NAN, 0), []
    for kept, rows in memory.boilers():
        counter = kept.setdefault(key, Counter())
        counts += [
            counter.read(time, duration, value, limits) if value == value else unread
            for time, duration, value in zip(times[rows], durations[rows], values[rows], strict=True)
        ]
    rate, booked, still_for, reasons = np.array(counts[0] if memory.rows == 1 else counts).T
    reason = higher(figure.reason, int(reasons) if memory.rows == 1 else reasons.astype(np.uint16))
    evened = Figure(booked, reason, notes.BY_COUNTER).noting(
        abs(booked - rate) > 0.05 * rate, notes.CATCHING_UP
    )
    return _Counted(Figure(rate, reason, notes.BY_COUNTER), evened, Figure(still_for, reason))


class _Supply:
    """One of the boiler's fuels: when it is in use, and what its meters say in kg/h."""

    def __init__(self, name: str, setup: Setup, clock: Clock | None, in_use: Truths) -> None:
        self.name, self.in_use, self.periods = name, in_use, setup.fuels[name]
        # A table without times takes the fuel as it is now.
        self.period: Index = len(self.periods) - 1
        if clock and self.period:
            found = np.searchsorted([period.start for period in self.periods], clock.time, side="right") - 1
            self.period = _one_if_alike(found)
        self.flow: Figure | None = None
        self.drift: Floats = _AT_REST_KG_H
        self.counted: _Counted | None = None

    def each(self, measure: Callable[[FuelPeriod], float | None]) -> Floats:
        """A property of the fuel in force at each row; NaN where it has none."""
        if isinstance(self.period, int):
            value = measure(self.periods[self.period])
            return NAN if value is None else np.float64(value)
        return np.array([measure(period) for period in self.periods], float)[self.period]

    def weigh(self, unit: str, figure: Figure) -> Figure:
        """A reading in kg, or kg/h."""
        unit = unit.removesuffix("/h")
        if unit == "kg":
            return figure
        kg = self.each(lambda period: kg_per(period.fuel, unit))
        weighed = Figure(figure.value * kg, figure.reason, figure.remark).unless(kg != kg, notes.NO_DENSITY)
        if unit != "L":
            return weighed
        return weighed.noting(
            self.each(lambda period: period.fuel.density is None) > 0, notes.GAS_VOLUME_ASSUMED
        )

    def read(self, setup: Setup, readings: Readings, counters: dict[Channel, _Counted]) -> None:
        flow, back, counter = setup.meters[self.name]
        returned = readings.get(back, self.weigh)
        if rated := setup.rated_input_kw:
            self.drift = self.each(lambda period: _AT_REST * 3600 * rated / period.fuel.lhv)

        def net(supplied: Figure) -> Figure:
            return derive(supplied.value - returned.value, supplied, returned) if returned else supplied

        if supplied := readings.get(flow, self.weigh):
            self.flow = net(supplied)
            if returned:
                self.drift = np.maximum(self.drift, _AT_REST * supplied.value)
                self.flow = self.flow.unless(self.flow.value < -self.drift, notes.RETURN_ABOVE_SUPPLY)
        rate = booked = still_for = None
        for channel, counts in counters.items():
            if channel.signal == counter:
                rate = either(rate, net(self.weigh(channel.unit, counts.rate)))
                booked = either(booked, net(self.weigh(channel.unit, counts.booked)))
                still_for = either(still_for, counts.still_for)
        if rate and booked and still_for:
            self.counted = _Counted(rate, booked, still_for)


class FuelSide:
    """The fuels of one batch."""

    def __init__(self, setup: Setup, readings: Readings, memory: Memory, clock: Clock | None) -> None:
        self._setup, self._readings = setup, readings
        self.known = NOTHING
        """Has a reason wherever it is not known which fuel is in use."""
        in_use: dict[str, Truths] = dict.fromkeys(setup.fuels, np.True_)
        if len(setup.fuels) > 1:
            picked = readings["fuel_in_use"]
            in_use = dict.fromkeys(setup.fuels, np.False_)
            for number, name in setup.boiler.fuels.items():
                in_use[name] = in_use[name] | (picked.value == number)
            any_fuel = reduce(or_, in_use.values())
            self.known = derive(ZERO, picked).unless(np.logical_not(any_fuel), notes.UNKNOWN_FUEL)
        self._supplies = [_Supply(name, setup, clock, in_use[name]) for name in setup.fuels]
        counters = {
            Channel(signal, unit): _count(Channel(signal, unit), figure, setup, memory, clock)
            for signal in {meters[2] for meters in setup.meters.values() if meters[2]}
            for unit, figure in readings.forms[signal].items()
        }
        for supply in self._supplies:
            supply.read(setup, readings, counters)

    def _of_fuel_in_use(self, figures: Sequence[Figure | None], signal: str = "fuel_flow") -> Figure | None:
        if len(figures) == 1 or not any(figures):
            return figures[0]
        found = unmetered = Figure(NAN, notes.of_signal(signal) + notes.UNMEASURED)
        for supply, figure in zip(self._supplies, figures, strict=True):
            found = pick(supply.in_use, figure or unmetered, found)
        return pick(self.known.good, derive(found.value, found, self.known), derive(NAN, self.known))

    @property
    def period(self) -> Index:
        """Each row's place in `Setup.periods`."""
        found, first = self._supplies[0].period, 0
        for earlier, supply in zip(self._supplies, self._supplies[1:], strict=False):
            first += len(earlier.periods)
            found = np.where(supply.in_use, first + supply.period, found)
        return _one_if_alike(found)

    def _measured(self, supply: _Supply) -> bool:
        return self._setup.meters[supply.name][0] not in self._setup.assumed

    def flow_above_drift(self) -> Figure | None:
        """Positive where a meter shows the fuel in use to be flowing."""
        return self._of_fuel_in_use(
            [
                derive(s.flow.value - s.drift, s.flow) if s.flow and self._measured(s) else None
                for s in self._supplies
            ]
        )

    def counter_still_for(self) -> Figure | None:
        """Since any counter moved: at a changeover the new fuel's has long been still, but not the flame."""
        each = [s.counted and s.counted.still_for for s in self._supplies]
        found = self._of_fuel_in_use(each)
        if found and len(each) > 1:
            for other in filter(None, each):
                found = derive(
                    choose(other.good & (other.value < found.value), other.value, found.value), found
                )
        return found

    def _flow(self, supply: _Supply, on: Truths, off: Truths) -> Figure | None:
        """A meter is believed even against the burner's signal, since it is what the bill goes by."""
        if (flow := supply.flow) is None:
            return None
        idle = (flow.value <= supply.drift) & np.logical_not(on) if self._measured(supply) else off
        flow = flow.unless((flow.value <= 0) & on, notes.NO_FUEL_FLOW)
        return Figure(choose(idle, ZERO, flow.value), flow.reason, flow.remark)

    def burn(self, on: Truths, off: Truths) -> tuple[Figure | None, dict[str, Figure]]:
        """The kg/h of the fuel in use for heat balances, and the results that are summed into totals."""
        rates, booked = [], {}
        for supply in self._supplies:
            flow, counted = self._flow(supply, on, off), supply.counted
            rates.append(either(flow, counted and counted.rate))
            amount = either(flow, counted and counted.booked)
            if len(self._supplies) > 1:
                amount = self._share(supply, amount)
            if amount:
                booked[supply] = amount
        if "fuel_burnt" not in self._setup.gives:
            return None, {}
        return self._of_fuel_in_use(rates), self._bill(booked)

    def _share(self, supply: _Supply, amount: Figure | None) -> Figure:
        """One of several fuels: none is burnt while it is idle, but its own counter has a window to book."""
        idle = NOTHING
        if supply.counted and not supply.flow and self._setup.meters[supply.name][2] != "fuel_total":
            idle = pick(supply.counted.booked.good, supply.counted.booked, NOTHING)
        share = pick(supply.in_use, amount or self._readings[f"fuel_flow_{supply.name}"], idle)
        return derive(share.value, share, self.known)

    def _bill(self, booked: dict[_Supply, Figure]) -> dict[str, Figure]:
        ash = self._setup.boiler.carbon_in_ash

        def co2(fuel: Fuel) -> float:
            return fuel.co2_per_kg * (1 - unburnt_carbon(fuel, ash) / (fuel.carbon or 1))

        for_each_kg: dict[str, Callable[[FuelPeriod], float | None]] = {
            "fuel_burnt": lambda period: 1,
            "fuel_cost": lambda period: period.price,
            "co2_emitted": lambda period: co2(period.fuel) * (1 - period.fuel.biogenic),
            "co2_biogenic": lambda period: co2(period.fuel) * period.fuel.biogenic,
        }
        results = {f"fuel_burnt_{s.name}": amount for s, amount in booked.items() if len(booked) > 1}
        for name, measure in for_each_kg.items():
            if name in self._setup.gives:
                total = NOTHING
                for supply, amount in booked.items():
                    part = choose(amount.value == 0, ZERO, amount.value * supply.each(measure))
                    total = derive(total.value + part, total, amount)
                results[name] = total.unless((total.value != total.value) & total.good, notes.NO_PRICE)
        return results

    def meter_readings(self) -> dict[str, Figure]:
        """The meters' own signals, as masses."""
        shown = {}
        for signal in self._readings.forms:
            meter, name = own_meter(signal) or (signal, None) if signal[:5] == "fuel_" else ("", None)
            if meter in FUEL_METERS:
                weighed = [self._readings.get(signal, supply.weigh) for supply in self._supplies]
                owners = [n for n, s in enumerate(self._supplies) if signal in self._setup.meters[s.name]]
                if len(owners) == 1 or set(self._readings.forms[signal]) <= {"kg", "kg/h"}:
                    figure = weighed[owners[0] if owners else 0]
                else:
                    figure = None if name else self._of_fuel_in_use(weighed)
                shown[signal] = figure or Figure(NAN, notes.NO_DENSITY)
        return shown
