"""The limits that a boiler is watched against, from its fuel and its `alarms` table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fluewatch.plant import Plant
from fluewatch.plant.alarms import Alarms, HighCo, HighTemperature, Limit, Smoke, TooLittleAir, TooMuchAir
from fluewatch.plant.boilers import Boiler
from fluewatch.plant.fuels import fuel_history
from fluewatch.signals import describe
from fluewatch_analytics.alarms.limits import ABOVE, BELOW, LimitCheck, Rule, TrendCheck


class _Defaults(NamedTuple):
    least_air: float  # % excess air
    most_air: float
    co_warn: float  # ppm
    co_critical: float
    smoke: float  # Bacharach


# Our own choice, set outside what a sound burner does at any load. Advice covers the smaller wastes.
_BY_PHASE = {
    "gas": _Defaults(4, 75, 200, 1000, 1),
    "liquid": _Defaults(5, 75, 200, 1000, 3),
    "solid": _Defaults(15, 175, 1500, 5000, 5),
}
_STACK_WARN, _STACK_CRITICAL = 300.0, 350.0

_WARM_THE_GAS = "Raise the firing rate, or bypass some of the heat recovery, until the margin is back."
_ACTIONS = {
    "acid_dew_point": f"{_WARM_THE_GAS} Gas below its dew point corrodes the ducts and the chimney.",
    "dew_point_trend": _WARM_THE_GAS,
    "metal_dew_point": "Warm the air or water that enters the heat recovery, or bypass it. "
    "Metal below the dew point corrodes even while the gas is hot: inspect it at the next stop.",
    "preheated_air_high": "Open the preheater's bypass or mix in cold air, to spare the blower and burner.",
    "stack_temp_high": "Reduce the load and check the water level. Look for soot, scale or a broken baffle.",
    "excess_air_high": "Check the air damper and its linkage, look for air leaking in, and tune the burner.",
    "excess_air_low": "Check the fan, the air intake and the damper at once. Raise the air or cut the fuel.",
    "co_high": "Raise the air or cut the fuel. Check the flame, the burner and the flue, and air the room.",
    "smoke_high": "Check the air supply, the fuel's feed and temperature, and the nozzle or grate.",
    "draft": "Check the dampers, the fans and the chimney. "
    "If this reading is normal where it is taken, set alarms.draft in the plant file.",
}


def limit_checks(plant: Plant, name: str) -> list[LimitCheck]:
    """A boiler's checks on values. One that yields to another comes after it."""
    boiler = plant.boilers[name]
    rules = [*_dew_point_rules(boiler), *_combustion_rules(plant, boiler), *_draft_rules(boiler.alarms)]
    for key, limit in boiler.alarms.limits.items():
        rules += _own_rules(key, limit, plant.site.barometric_pa / 1e5)
    checks: list[LimitCheck] = []
    for rule in rules:
        if rule.timing.enabled and (rule.warn is not None or rule.critical is not None):
            starved = [c.raised for c in checks if c.rule.name == "excess_air_low"]
            checks.append(LimitCheck(rule, starved[0] if starved and rule.name == "smoke_high" else None))
    trend = boiler.alarms.dew_point_trend
    gas = next((check for check in checks if check.rule.name == "acid_dew_point"), None)
    if gas and trend.enabled:
        checks.append(TrendCheck(trend, _ACTIONS["dew_point_trend"], yields_to=gas.worst))
    return checks


def _dew_point_rules(boiler: Boiler) -> Iterator[Rule]:
    if boiler.condensing:
        return
    for name, title, signal, temperature in (
        ("acid_dew_point", "Stack gas near or below the dew point", "dew_point_margin", "stack_temp"),
        ("metal_dew_point", "Metal near or below the dew point", "metal_margin", "metal_temp"),
    ):
        table = getattr(boiler.alarms, name)
        yield Rule(
            name, title, signal, BELOW, table.warn, table.critical, table.deadband, table, _ACTIONS[name],
            beside=(temperature, "acid_dew_point"),
        )  # fmt: skip


def _combustion_rules(plant: Plant, boiler: Boiler) -> Iterator[Rule]:
    # A boiler with two fuels gets the wider limits of the two.
    each = [_BY_PHASE[fuel_history(plant, fuel)[-1].fuel.phase] for fuel in boiler.fuel_names]
    usual = _Defaults(*map(max, zip(*each, strict=True)))._replace(least_air=min(d.least_air for d in each))
    blower = boiler.preheater.max_air_temp if boiler.preheater else None

    def rule(name: str, title: str, signal: str, side: int, *defaults: float | None) -> Rule:
        table: HighTemperature | TooMuchAir | TooLittleAir | HighCo | Smoke = getattr(boiler.alarms, name)
        warn = defaults[0] if table.warn is None else table.warn
        critical = defaults[1] if table.critical is None else table.critical
        # A default gives way to a setting that it would contradict.
        if warn is not None and critical is not None and side * warn > side * critical:
            warn, critical = (None, critical) if table.warn is None else (warn, None)
        deadband = (warn or critical or 0) / 5 if table.deadband is None else table.deadband
        beside = {"excess_air": ("o2",), "co": ("excess_air",), "smoke_number": ("excess_air",)}
        return Rule(
            name, title, signal, side, warn, critical, deadband, table, _ACTIONS[name],
            beside=beside.get(signal, ()),
        )  # fmt: skip

    air = rule("preheated_air_high", "Preheated air too hot", "preheated_air_temp", ABOVE, blower, None)
    yield replace(air, when="not_resting")
    stack = rule("stack_temp_high", "Stack too hot", "stack_temp", ABOVE, _STACK_WARN, _STACK_CRITICAL)
    yield replace(stack, when="always")  # Soot can burn on after the burner has stopped.
    yield rule("excess_air_high", "Too much air", "excess_air", ABOVE, usual.most_air, None)
    yield rule("excess_air_low", "Too little air", "excess_air", BELOW, usual.least_air, None)
    yield rule("co_high", "High CO", "co", ABOVE, usual.co_warn, usual.co_critical)
    yield rule("smoke_high", "Smoke", "smoke_number", ABOVE, usual.smoke, None)


def _draft_rules(alarms: Alarms) -> Iterator[Rule]:
    table = alarms.draft
    deadband = (table.high - table.low) / 20 if table.deadband is None else table.deadband
    for subject, side, limit in (("low", BELOW, table.low), ("high", ABOVE, table.high)):
        yield Rule(
            "draft", "Draft out of range", "draft", side, limit, None, deadband, table, _ACTIONS["draft"],
            subject=subject,
        )  # fmt: skip


def _own_rules(name: str, table: Limit, barometric_bar: float) -> Iterator[Rule]:
    above, below, given = (table.quantity(key) for key in ("above", "below", "deadband"))
    for subject, side, limit in (("low", BELOW, below), ("high", ABOVE, above)):
        if limit is None:
            continue
        span = above.value - below.value if above and below else abs(limit.value)
        offset = barometric_bar if limit.unit == "barg" else None
        edge = limit.value + (offset or 0)
        warn, critical = (edge, None) if table.severity == "warning" else (None, edge)
        yield Rule(
            name, f"{describe(table.signal).label} {subject}", table.signal, side, warn, critical,
            given.value if given else 0.02 * span, table,
            table.action or "Follow the site's own instructions for this limit.",
            when="always" if table.when == "always" else "not_resting",
            subject=subject if above and below else "", gauge_offset=offset,
        )  # fmt: skip
