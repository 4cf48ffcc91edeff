"""Advice on heat transfer: fouled tubes, heat recovery that fades, and heat still left in the gas."""

from typing import Literal

import numpy as np

from fluewatch.signals import State
from fluewatch_analytics.advice.finding import Outcome
from fluewatch_analytics.advice.history import CannotRunError, History
from fluewatch_analytics.advice.samples import Samples, median
from fluewatch_analytics.frames import Values

_FADE_PCT = 10.0
_WORTH_RECOVERING = 0.03  # of the fuel
_COLD_HOURS, _COLD_SHARE = 2.0, 0.1  # of the running time, since every start passes through the dew point
_ABOVE_ALARM_K = 10.0
_COOLEST_DRY, _COOLEST_CONDENSING = 110.0, 70.0  # degC, for gas that the water at hand can cool


def fouling(history: History) -> Outcome:
    """The gas leaving the boiler, above the water that it heats."""
    recent = history.recent
    gas = history.flue_gas()
    # What the gas loses in a preheater for each kelvin that the air gains.
    ratio = float((gas.air_enthalpy(80.0) - gas.air_enthalpy(30.0)) / 50 / gas.heat_capacity(200.0))

    def leaving(samples: Samples) -> Values:
        stack = samples["stack_temp"]
        if samples.has("preheated_air_temp"):
            stack = stack + ratio * (samples["preheated_air_temp"] - samples["air_temp"])
        return samples["boiler_exit_temp"] if samples.has("boiler_exit_temp") else stack

    history.require(leaving(recent), "stack_temp or boiler_exit_temp")
    water = "saturation_temp" if history.boiler.kind == "steam" else "supply_temp"
    shift = history.shift(lambda samples: leaving(samples) - samples[water])
    if shift:
        above = "saturation" if water == "saturation_temp" else "the supply water"
        seen = f"{shift.now:.0f} K above {above}, against {shift.before:.0f} K"
    else:
        shift = history.required_shift(leaving)
        seen = f"at {shift.now:.0f} °C (the water's temperature is not known), against {shift.before:.0f} °C"
    evidence = (
        f"At equal load the gas leaves the boiler {seen} when clean "
        f"({history.date(history.baseline_start())}): a change of {shift.change:+z.1f} K "
        f"over {shift.hours:.0f} h of firing."
    )
    if shift.change < history.boiler.advice.fouling:
        return Outcome(evidence)
    # Heat recovery wins back its usual part of the extra heat.
    hot = median(leaving(recent))
    kept = (recent.typical("stack_temp", hot) - history.air_temp) / max(hot - history.air_temp, 1)
    heat = float(gas.heat_capacity(hot)) * shift.change * min(max(kept, 0), 1)
    action = (
        "Clean the fire side, and check the water side for scale. Then add a note that resets the baseline."
    )
    return Outcome(evidence, action, history.fuel_share(heat))


def fading(history: History, unit: Literal["preheater", "economizer"]) -> Outcome:
    """A preheater's or an economizer's effectiveness and duty, against those that it had when clean."""
    recent, name = history.recent, f"{unit}_effectiveness"
    sensor = "preheated_air_temp" if unit == "preheater" else "economizer_water_temp"
    if not recent.has(name):
        raise CannotRunError(f"No {unit} is being measured. If the boiler has one, measure {sensor}.")
    history.require(recent[name], name)
    shift = history.required_shift(lambda samples: samples[name], fitted=name)
    evidence = (
        f"At equal load its effectiveness is {shift.now:.1f} %, against {shift.before:.1f} % when clean "
        f"({history.date(history.baseline_start(name))}): a change of {shift.percent:+z.0f} %."
    )
    if duty := history.shift(lambda samples: samples[f"{unit}_duty"], fitted=name):
        evidence += f" Its duty is {duty.now:.0f} kW, against {duty.before:.0f} kW."
    if shift.percent > -_FADE_PCT:
        return Outcome(evidence)
    action = f"Inspect the {unit} for soot, leaks and an open bypass. After cleaning, reset the baseline."
    part = history.shift(lambda s: s[f"{unit}_duty"] / np.fmax(s["heat_input"], 1e-9), fitted=name)
    # By effectiveness, since hotter gas from a fouled boiler would hide a loss of duty.
    lost = part.before * -shift.percent / 100 if part else None
    return Outcome(evidence, action, None if lost is None else history.fuel_share(lost * history.fuel.lhv))


def below_dew_point(history: History) -> Outcome:
    """The hours for which the gas and the coldest metal have been below the dew point."""
    if history.boiler.condensing:
        raise CannotRunError("It does not apply to a condensing boiler.")
    lately, recent = history.lately, history.recent
    history.require(recent["stack_temp"] - recent["acid_dew_point"], "stack_temp and a dew point")
    running = float((lately.seconds_in(State.FIRING) + lately.seconds_in(State.STARTING)).sum()) / 3600
    parts = {"gas": "dew_point_margin"} | ({"metal": "metal_margin"} if "metal_margin" in lately else {})
    week, year = (
        {part: float(rollups.seconds_below(margin).sum()) / 3600 for part, margin in parts.items()}
        for rollups in (lately, history.hours)
    )
    spent = "; ".join(
        f"the {part} {week[part]:.1f} h ({year[part]:.1f} h in the last year)" for part in parts
    )
    evidence = f"Time below the dew point in the last {running:.0f} h of running: {spent}."
    if max(week.values()) < max(_COLD_HOURS, _COLD_SHARE * running):
        return Outcome(evidence)
    action = (
        "Inspect the cold end for corrosion. Warm the air or water that enters it, bypass it at low fire, "
        "or burn a fuel with less sulphur."
    )
    return Outcome(
        evidence, action, unpriced="It costs metal rather than fuel, so no yearly figure is given."
    )


def recoverable(history: History) -> Outcome:
    """The heat between the stack and the coolest gas that is still safely above its dew point."""
    recent, boiler = history.recent, history.boiler
    stack, dew_point = recent["stack_temp"], recent["acid_dew_point"]
    history.require(stack - dew_point, "stack_temp and a dew point")
    if boiler.condensing:
        floor = np.full(stack.shape, _COOLEST_CONDENSING)
    else:
        floor = np.maximum(dew_point + boiler.alarms.acid_dew_point.warn + _ABOVE_ALARM_K, _COOLEST_DRY)
    spare = np.maximum(stack - floor, 0)
    weights = recent.hours * (recent["heat_input"] if recent.has("heat_input") else 1)
    known = np.isfinite(spare) & (weights > 0)
    kelvins = float(np.average(spare[known], weights=weights[known])) if known.any() else 0.0
    share = history.fuel_share(float(history.flue_gas().heat_capacity(median(stack) - kelvins / 2)) * kelvins)
    evidence = (
        f"The stack runs at {median(stack):.0f} °C and the dew point is {median(dew_point):.0f} °C. "
        f"The gas could be cooled by {kelvins:.0f} K on average, to no less than {median(floor):.0f} °C, "
        f"which holds {100 * share:.1f} % of the fuel."
    )
    if not boiler.condensing and recent.typical("metal_margin", 0) < 0:
        return Outcome(f"{evidence} But metal is already below the dew point, so recover no more.")
    if share < _WORTH_RECOVERING:
        return Outcome(evidence)
    action = "Get a price for an economizer or an air preheater, or a larger one."
    if not boiler.condensing:
        action += " Its coldest metal, and not only its gas, must stay above the dew point."
    return Outcome(evidence, action, share, "Recovering it would save")
