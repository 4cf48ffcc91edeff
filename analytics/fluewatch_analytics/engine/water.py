"""The water side, which needs no knowledge of the fuel: steam or hot water, and the heat that it takes."""

import numpy as np

from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch.thermo._arrays import choose
from fluewatch_analytics.engine import notes
from fluewatch_analytics.engine.figures import ZERO, Figure, blanked, checked, derive
from fluewatch_analytics.engine.readings import Readings
from fluewatch_analytics.engine.setup import Setup

_PROBE_ERROR_K = 5.0
"""How far a thermometer in saturated steam may read below the boiling point."""

STEAM_HEAT = ":steam heat"
"""kJ that make a kg of steam from feedwater."""
BLOWN_HEAT = ":blown heat"
"""kJ that leave with the blowdown, for each kg of steam."""
ECONOMIZER_SHARE = ":economizer share"
"""Of all the heat that the water takes up, the part that it takes in the economizer."""


def _enthalpy(temp: Figure) -> Figure:
    return Figure(steam_tables.water_enthalpy(temp.value), temp.reason, temp.remark)


def _at_rest_is_zero(flow: Figure) -> Figure:
    return Figure(np.maximum(flow.value, ZERO), flow.reason, flow.remark)


def _by_mass(readings: Readings, signal: str, temp: str) -> Figure | None:
    def weigh(unit: str, flow: Figure) -> Figure:
        if unit == "kg/h":
            return flow
        return derive(
            flow.value * steam_tables.water_density(readings[temp].value) / 1000, flow, readings[temp]
        )

    return readings.get(signal, weigh)


def _economizer(setup: Setup, readings: Readings, flow: Figure | None, whole: Figure) -> dict[str, Figure]:
    """`whole` is the heat that each kg through the economizer takes up in the whole plant."""
    if "economizer_water_temp" not in readings:
        return {}
    inlet, outlet = _enthalpy(readings[setup.fitted.water_in]), _enthalpy(readings["economizer_water_temp"])
    rise = derive(outlet.value - inlet.value, inlet, outlet)
    rise = rise.unless(rise.value < 0, notes.ECONOMIZER_CROSSED)
    share = derive(rise.value / whole.value, rise, whole, remark=notes.BY_BALANCE)
    found = {ECONOMIZER_SHARE: share.unless(rise.value >= whole.value, notes.ECONOMIZER_CROSSED)}
    if flow and setup.fitted.water_in in readings:
        found["economizer_duty"] = derive(flow.value * rise.value / 3600, flow, rise)
    return found


def _steam(setup: Setup, readings: Readings, pressure: Figure, feed: Figure | None) -> dict[str, Figure]:
    boiling = checked("saturation_temp", derive(steam_tables.saturation_temp(pressure.value), pressure))
    if temp := readings.get("steam_temp"):
        superheat = temp.value - boiling.value
        vapour = derive(
            steam_tables.steam_enthalpy(boiling.value, np.maximum(superheat, ZERO)), boiling, temp
        )
        vapour = vapour.unless(superheat < -_PROBE_ERROR_K, notes.STEAM_TOO_COLD)
    else:
        vapour = derive(steam_tables.steam_enthalpy(boiling.value), boiling)
    inlet = readings["feedwater_temp"]
    water = _enthalpy(inlet)
    heat = derive(vapour.value - water.value, vapour, water)
    heat = heat.unless(inlet.value > boiling.value, notes.FEEDWATER_BOILS)
    found = {"saturation_temp": boiling, STEAM_HEAT: heat}
    kept, whole = 1 - (setup.boiler.blowdown or 0) / 100, heat
    if kept < 1:
        blown = (steam_tables.water_enthalpy(boiling.value) - water.value) * (1 / kept - 1)
        found[BLOWN_HEAT] = derive(blown, heat, remark=notes.SET_FIGURE)
        whole = derive((heat.value + blown) * kept, heat)
    steam = readings.get("steam_flow")
    steam, feed = steam and _at_rest_is_zero(steam), feed and _at_rest_is_zero(feed)
    if feed and not steam:
        steam = derive(feed.value * kept, feed, remark=notes.STAND_IN)
    elif steam and not feed:
        feed = derive(steam.value / kept, steam, remark=notes.STAND_IN)
    if steam:
        found["heat_output"] = derive(steam.value * heat.value / 3600, steam, heat)
    return found | _economizer(setup, readings, feed, whole)


def _hot_water(setup: Setup, readings: Readings, flow: Figure | None) -> dict[str, Figure]:
    supply, back = _enthalpy(readings["supply_temp"]), _enthalpy(readings["return_temp"])
    rise = derive(supply.value - back.value, supply, back)
    flow = flow and _at_rest_is_zero(flow)
    found = _economizer(setup, readings, flow, rise.unless(rise.value < 0, notes.WATER_CROSSED))
    if flow:
        # With the pump stopped, the two pipes may cool in any order.
        output = derive(choose(flow.value == 0, ZERO, flow.value * rise.value / 3600), flow, rise)
        found["heat_output"] = output.unless(output.value < 0, notes.WATER_CROSSED)
    return found


def water_side(setup: Setup, readings: Readings) -> tuple[dict[str, Figure], dict[str, Figure]]:
    """The water's signals in the registry's units; and its results, with figures for the heat balance."""

    def absolute(unit: str, pressure: Figure) -> Figure:
        return derive(pressure.value + setup.barometric_pa / 1e5, pressure) if unit == "barg" else pressure

    pressure = readings.get("steam_pressure", absolute)
    feed = _by_mass(readings, "feedwater_flow", "feedwater_temp")
    flow = _by_mass(readings, "water_flow", "return_temp")
    if setup.boiler.kind == "steam":
        found = _steam(setup, readings, pressure or readings["steam_pressure"], feed)
    else:
        found = _hot_water(setup, readings, flow)
    if "heat_output" in readings:
        found["heat_output"] = _at_rest_is_zero(readings["heat_output"])
    signals = {"steam_pressure": pressure, "feedwater_flow": feed, "water_flow": flow}
    return {name: blanked(figure) for name, figure in signals.items() if figure}, found
