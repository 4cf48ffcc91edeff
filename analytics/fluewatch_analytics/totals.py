"""Fuel, output, cost and CO2 by shift, day and month, in the site's time zone.

Only time that had data is summed, and each row says how much of its period that was.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.site import Site
from fluewatch.signals import State
from fluewatch_analytics.engine import notes
from fluewatch_analytics.frames import Notes, Results, Times, Values
from fluewatch_analytics.store import Store
from fluewatch_analytics.store.rollups import MARGINS, Rollups
from fluewatch_analytics.store.rows import DAY, FUEL, HOUR, MINUTE, STARTS, Rows, Tally, fuel_numbers

By = Literal["shift", "day", "month"]

_STEAM = ("steam_flow", "feedwater_flow", "steam_capacity")
_INFERRED_HEAT = ":heat"
_HEAT = ("heat_output", _INFERRED_HEAT)
_SUMMED = ("fuel_burnt", "heat_input", "fuel_cost", "co2_emitted", "co2_biogenic", "heat_output", *_STEAM)
_EFFICIENCY = "boiler_efficiency_lhv"
_NAMES = (*_SUMMED, _EFFICIENCY, *MARGINS)
_MINUTES_UP_TO = 62 * DAY
_READ_AT_ONCE = 1440  # periods; more would make the memory of a request grow with the history


class Period(NamedTuple):
    label: str
    """Such as "2026-03", "2026-03-31" or "2026-03-31 night"."""
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Total:
    """One period. None means that nothing could be summed, which is not the same as 0."""

    period: str
    start: int
    end: int
    data_pct: float
    """The share of the period for which the state or the fuel was known."""
    run_hours: float | None
    starts: int | None
    fuel_kg: float | None
    fuels_kg: dict[str, float]
    fuel_mwh: float | None
    """On LHV."""
    fuel_data_pct: float
    steam_t: float | None
    heat_mwh: float | None
    output: Literal["metered", "inferred"] | None
    """Where the steam of a steam boiler, or else the heat, comes from. Inferred is fuel times efficiency."""
    output_data_pct: float
    cost: float | None
    cost_data_pct: float
    co2_t: float | None
    """Fossil."""
    co2_biogenic_t: float | None
    steam_per_fuel: float | None
    """kg/kg. Like the other ratios, it goes by the time when both its parts were known."""
    cost_per_t: float | None
    cost_per_mwh: float | None
    gas_below_dew_point_hours: float | None
    """With `dew_point_margin` below zero, and the next with `metal_margin`."""
    metal_below_dew_point_hours: float | None
    remarks: str
    """What was assumed or estimated in any of these."""


def _starts(site: Site, by: By, first: date) -> Iterator[tuple[str, datetime]]:
    day = first.replace(day=1) if by == "month" else first - timedelta(days=1)
    while True:
        if by == "shift":
            for name, start in site.shifts.items():
                yield f"{day} {name}", datetime.combine(day, start, site.zone)
        else:
            yield f"{day:%Y-%m}" if by == "month" else str(day), datetime.combine(day, time(), site.zone)
        day = (day + timedelta(days=31)).replace(day=1) if by == "month" else day + timedelta(days=1)


def periods(site: Site, by: By, start: int, end: int) -> list[Period]:
    """The whole periods that touch a span of UTC milliseconds. A shift goes by the day that it starts."""
    found, previous = [], None
    for label, moment in _starts(site, by, datetime.fromtimestamp(start // 1000, site.zone).date()):
        edge = round(moment.timestamp() * 1000)
        if previous:
            # A shift can fall wholly inside the hour that summer time skips.
            edge = max(edge, previous[1])
            if edge > max(previous[1], start):
                found.append(Period(*previous, edge))
        if edge >= end:
            break
        previous = label, edge
    return found


class _Stretches(NamedTuple):
    """Rows, minutes or hours, none of which crosses from one period into the next."""

    time: Times
    rates: dict[str, tuple[Values, Values]]
    """Each name's mean, or 0 where it has none, and the hours for which it had one."""
    remarks: dict[str, Notes]
    known_hours: Values
    run_hours: Values
    counted: dict[str, Values]
    """Starts, the kg of each fuel, and the hours for which each margin was below zero."""
    inferred_kwh: Values | None
    """The fuel's energy at its efficiency."""


def _of_rollups(rollups: Rollups) -> _Stretches:
    stats = {name: rollups[name] for name in _NAMES if name in rollups}
    efficiency = rollups[_EFFICIENCY]
    run = (rollups.seconds_in(State.FIRING) + rollups.seconds_in(State.STARTING)) / 3600
    below = {f"{name} below": rollups.seconds_below(name) / 3600 for name in MARGINS if name in rollups}
    return _Stretches(
        rollups.time,
        {name: (np.nan_to_num(each.mean), each.seconds / 3600) for name, each in stats.items()},
        {name: each.note.astype(np.uint16) for name, each in stats.items()},
        run + rollups.seconds_in(State.OFF) / 3600,
        run,
        {STARTS: rollups.starts} | {FUEL + name: kg for name, kg in rollups.fuels.items()} | below,
        np.nan_to_num(efficiency.weighted) / 100 * efficiency.energy / 3600,
    )


def _of_rows(rows: Rows) -> _Stretches:
    hours, rates, remarks, counted = rows.duration / HOUR, {}, {}, {}
    for name, values, codes in zip(rows.names, rows.values, rows.notes, strict=True):
        known = values == values
        rate = values if known.all() else np.where(known, values, 0)
        if name in _NAMES:
            rates[name], remarks[name] = (rate, hours if rate is values else hours * known), codes * known
        elif name == STARTS or name.startswith(FUEL):
            counted[name] = rate if name == STARTS else rate * hours
        if name in MARGINS:
            counted[f"{name} below"] = hours * (rate < 0)
    kwh = None
    if _EFFICIENCY in rates and "heat_input" in rates:
        kwh = rates[_EFFICIENCY][0] * rates["heat_input"][0] * (hours / 100)
    known_hours, run = hours * (rows.state != State.UNKNOWN), hours * (rows.state >= State.STARTING)
    return _Stretches(rows.time, rates, remarks, known_hours, run, counted, kwh)


def _cut_at(rows: Rows, edges: Times) -> Rows:
    """With each row that lasts across an edge split in two."""
    ends, within = rows.time + rows.duration, np.searchsorted(rows.time, edges) - 1
    crossed = (within >= 0) & (edges < ends[within])
    if not crossed.any():
        return rows
    edges, within = edges[crossed], within[crossed]
    source = np.insert(np.arange(len(rows)), within + 1, within)
    cut, time = rows.pick(source), np.insert(rows.time, within + 1, edges)
    cut.values[rows.names.index(STARTS), time != cut.time] = np.nan
    return replace(cut, time=time, duration=np.minimum(ends[source], np.append(time[1:], ends[-1])) - time)


def _amounts(stretches: _Stretches) -> Iterator[tuple[str, Values]]:
    """Everything that adds up over a period."""
    rates, known = dict(stretches.rates), stretches.known_hours
    if stretches.inferred_kwh is not None and _EFFICIENCY in rates and "heat_input" in rates:
        # While the burner is off there is no efficiency, and no heat either.
        hours = np.minimum(rates[_EFFICIENCY][1] + known - stretches.run_hours, rates["heat_input"][1])
        rates[_INFERRED_HEAT] = stretches.inferred_kwh / np.maximum(hours, 1e-12), hours
    yield from stretches.counted.items()
    yield "state hours", known
    yield "run hours", stretches.run_hours
    yield "data hours", np.maximum(known, rates["fuel_burnt"][1]) if "fuel_burnt" in rates else known
    for name, (rate, hours) in rates.items():
        yield name, rate * hours
        yield f"{name} hours", hours
    for output, spent in product((*_STEAM, *_HEAT), ("fuel_burnt", "fuel_cost")):
        if output in rates and spent in rates:
            both = np.minimum(rates[output][1], rates[spent][1])
            yield f"{output} beside {spent}", rates[output][0] * both
            yield f"{spent} beside {output}", rates[spent][0] * both


class Totals:
    """Sums a boiler's results, or the store's rollups of them, as they come."""

    def __init__(self, plant: Plant, boiler: str, by: By = "day") -> None:
        self._site, self._boiler, self._by = plant.site, plant.boilers[boiler], by
        self._tally = Tally(fuel_numbers(self._boiler))
        self._wanted = (*_NAMES, "fuel_in_use", *(f"fuel_burnt_{name}" for name in self._boiler.fuel_names))
        self._sums: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._notes: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))

    def add(self, results: Results) -> None:
        """Take a log's next batch. A step test has no times, and so no totals."""
        if results.time is not None and results.rows:
            values = {name: results.values[name] for name in self._wanted if name in results.values}
            rows = self._tally.rows(replace(results, values=values))
            starts = self._period_starts(rows.start, rows.end)
            self._add(_of_rows(_cut_at(rows, starts)), starts)

    def add_rollups(self, rollups: Rollups) -> None:
        if len(rollups):
            self._add(
                _of_rollups(rollups), self._period_starts(int(rollups.time[0]), int(rollups.time[-1]) + 1)
            )

    def _period_starts(self, start: int, end: int) -> Times:
        return np.array(
            [period.start for period in periods(self._site, self._by, start, max(end, start + 1))]
        )

    def _add(self, stretches: _Stretches, starts: Times) -> None:
        firsts = np.searchsorted(stretches.time, starts)
        with_data = np.diff(firsts, append=len(stretches.time)) > 0
        firsts, keys = firsts[with_data], starts[with_data].tolist()
        for name, amounts in _amounts(stretches):
            for key, amount in zip(keys, np.add.reduceat(amounts, firsts).tolist(), strict=True):
                self._sums[key][name] += amount
        for name, remarks in stretches.remarks.items():
            for key, remark in zip(keys, np.bitwise_or.reduceat(remarks, firsts).tolist(), strict=True):
                self._notes[key][name] |= remark

    def rows(self, start: int | None = None, end: int | None = None) -> list[Total]:
        """Every period from the first with data to the last; or those of a span, cut short at its ends."""
        if not self._sums and (start is None or end is None):
            return []
        first = min(self._sums) if start is None else start
        last = max(self._sums) + 1 if end is None else end
        return [
            self._total(period, max(period.start, first), period.end if end is None else min(period.end, end))
            for period in periods(self._site, self._by, first, last)
        ]

    def _total(self, period: Period, start: int, end: int) -> Total:
        sums = defaultdict(float, self._sums.get(period.start, {}))
        # Hours with the burner off say nothing of what it would have made while firing.
        can_infer = sums[f"{_EFFICIENCY} hours"] > 0 or sums["run hours"] == 0
        usable = [
            name
            for name in (*_STEAM, *_HEAT)
            if sums[f"{name} hours"] and (can_infer or name not in ("steam_capacity", _INFERRED_HEAT))
        ]
        is_steam = self._boiler.kind == "steam"
        steam = next((name for name in _STEAM if is_steam and name in usable), "")
        heat = next((name for name in _HEAT if name in usable), "")
        output = steam or heat
        kept = 1 - (self._boiler.blowdown or 0) / 100 if steam == "feedwater_flow" else 1

        def amount(name: str, scale: float = 1) -> float | None:
            return sums[name] * scale if sums[f"{name} hours"] else None

        def share(name: str) -> float:
            return round(100 * sums[f"{name} hours"] * HOUR / (end - start), 6)

        def ratio(top: str, bottom: str, scale: float) -> float | None:
            below = sums[f"{bottom} beside {top}"]
            return scale * sums[f"{top} beside {bottom}"] / below if below > 0 else None

        def hours_below(margin: str) -> float | None:
            return sums[f"{margin} below"] if sums[f"{margin} hours"] else None

        remark = notes.STAND_IN * (steam == "feedwater_flow")
        for name in (
            "fuel_burnt",
            "heat_input",
            steam,
            _EFFICIENCY if heat == _INFERRED_HEAT else heat,
            *MARGINS,
        ):
            remark |= self._notes.get(period.start, {}).get(name, 0)
        inferred = output in ("steam_capacity", _INFERRED_HEAT)
        return Total(
            period=period.label,
            start=start,
            end=end,
            data_pct=share("data"),
            run_hours=sums["run hours"] if sums["state hours"] else None,
            starts=round(sums[STARTS]) if sums["state hours"] else None,
            fuel_kg=amount("fuel_burnt"),
            fuels_kg={
                name.removeprefix(FUEL): kg
                for name, kg in list(sums.items())
                if name.startswith(FUEL) and sums["fuel_burnt hours"]
            },
            fuel_mwh=amount("heat_input", 1e-3),
            fuel_data_pct=share("fuel_burnt"),
            steam_t=amount(steam, kept * 1e-3),
            heat_mwh=amount(heat, 1e-3),
            output=None if not output else "inferred" if inferred else "metered",
            output_data_pct=share(output),
            cost=amount("fuel_cost"),
            cost_data_pct=share("fuel_cost"),
            co2_t=amount("co2_emitted", 1e-3),
            co2_biogenic_t=amount("co2_biogenic", 1e-3),
            steam_per_fuel=ratio(steam, "fuel_burnt", kept),
            cost_per_t=ratio("fuel_cost", steam, 1e3 / kept),
            cost_per_mwh=ratio("fuel_cost", heat, 1e3),
            gas_below_dew_point_hours=hours_below("dew_point_margin"),
            metal_below_dew_point_hours=hours_below("metal_margin"),
            remarks=notes.explain(remark & ~(notes.STARTING | notes.CATCHING_UP)),
        )


def stored_totals(
    plant: Plant, boiler: str, store: Store, by: By, start: int | None = None, end: int | None = None
) -> list[Total]:
    """Totals from the store, to the minute. With no `start` or `end`, whole periods as far as the data."""
    span = store.span(boiler)
    if span is None:
        return []
    start = None if start is None else start // MINUTE * MINUTE
    end = None if end is None else -(-end // MINUTE) * MINUTE
    whole = periods(plant.site, by, span[0] if start is None else start, span[1] if end is None else end)
    if not whole:
        return []
    first, last = whole[0].start if start is None else start, whole[-1].end if end is None else end
    edges = [first, last, *(period.start for period in whole[1:])]
    # Hours are sixty times quicker to read, and give the same sums where no period starts within one.
    grain = HOUR if last - first > _MINUTES_UP_TO and not any(edge % HOUR for edge in edges) else MINUTE
    totals = Totals(plant, boiler, by)
    for at in range(first, last, grain * _READ_AT_ONCE):
        totals.add_rollups(store.rollups(boiler, _NAMES, at, min(at + grain * _READ_AT_ONCE, last), grain))
    return totals.rows(first, last)
