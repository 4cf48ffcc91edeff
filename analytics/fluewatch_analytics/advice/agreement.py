"""Advice on instruments that should agree and do not."""

import numpy as np

from fluewatch.thermo.combustion import air_ratio_from_co2, air_ratio_from_o2
from fluewatch.thermo.species import DRY_AIR
from fluewatch_analytics.advice.burner import air_waste
from fluewatch_analytics.advice.finding import Outcome
from fluewatch_analytics.advice.history import CannotRunError, History
from fluewatch_analytics.advice.samples import Samples, median
from fluewatch_analytics.frames import Values

_LATEST_H = 24.0
# Points of O2. A solid fuel's analysis is the less certain.
_O2_GAP = {"gas": 0.6, "liquid": 0.6, "solid": 0.8}
_METER_SHIFT_PCT = 3.0
_EFFICIENCY_GAP, _EFFICIENCY_SHIFT = 2.5, 3.0  # points
_LOSS_NOT_SET = 1.0  # points allowed for each of the shell and blowdown losses
_MISBOOKED = "This burns no fuel by itself, but the books may be wrong by"


def o2_against_co2(history: History) -> Outcome:
    """For one fuel, O2 and CO2 lie on a straight line from air to the fuel's most CO2."""
    recent, fuel = history.recent, history.fuel
    if not fuel.co2_max_pct:
        raise CannotRunError("It needs a fuel that holds carbon.")
    implied = 100 * DRY_AIR["O2"] * (1 - recent["co2"] / fuel.co2_max_pct)
    history.require(recent["o2"] - implied, "both o2 and co2")
    rows = recent.latest(recent["o2"] - implied, _LATEST_H)
    gap, o2 = median((recent["o2"] - implied)[rows]), median(recent["o2"][rows])
    co2 = fuel.co2_max_pct * (1 - (o2 - gap) / (100 * DRY_AIR["O2"]))
    evidence = (
        f"O2 reads {o2:.1f} %, where {co2:.1f} % CO2 means {o2 - gap:.1f} % for this fuel: "
        f"a gap of {gap:+z.2f} points over the last {recent.hours[rows].sum():.0f} h of firing."
    )
    if abs(gap) < _O2_GAP[fuel.phase]:
        return Outcome(evidence)
    action = (
        "Calibrate both cells, and check that the fuel's analysis and the O2's basis (wet or dry) are right."
    )
    by_o2, by_co2 = (
        history.shift(lambda samples: samples["o2"]),
        history.shift(lambda samples: samples["co2"]),
    )
    if by_o2 and by_co2 and max(abs(by_o2.change), abs(by_co2.change)) > abs(gap) / 3:
        evidence += f" Since the baseline, O2 has moved {by_o2.change:+z.1f} and CO2 {by_co2.change:+z.1f}."
        action += f" Start with the {'O2' if abs(by_o2.change) > abs(by_co2.change) else 'CO2'} cell."
    ratios = np.nan_to_num([air_ratio_from_o2(fuel, o2), air_ratio_from_co2(fuel, co2)], nan=1.0)
    share = None
    if recent.has("stack_temp"):
        more, less = 100 * (ratios.max() - 1), 100 * (ratios.min() - 1)
        share = air_waste(history, more, less, median(recent["stack_temp"]))
    return Outcome(
        evidence, action, share, "The efficiency, and a burner tuned by the wrong cell, are out by"
    )


def fuel_against_firing_rate(history: History) -> Outcome:
    """The fuel should follow the firing rate, and be what it used to be at each rate."""
    recent = history.recent
    fuel, rate = recent["fuel_burnt"], recent["firing_rate"]
    history.require(fuel + rate, "both a fuel meter and firing_rate")
    if (correlation := history.stray_meter) is not None:
        evidence = f"The fuel flow does not follow the firing rate: their correlation is {correlation:z.2f}."
        return Outcome(
            evidence, "Check that each point reads the right instrument, and that the meter turns."
        )
    shift = history.required_shift(lambda samples: samples["fuel_burnt"])
    evidence = (
        f"At equal firing rate the meter gives {shift.now:.1f} kg/h, against {shift.before:.1f} kg/h in the "
        f"baseline ({history.date(history.baseline_start())}): a change of {shift.percent:+z.1f} %."
    )
    if abs(shift.percent) < _METER_SHIFT_PCT:
        return Outcome(evidence)
    output = history.shift(lambda samples: samples["heat_output"])
    if output:
        evidence += f" The metered output has changed by {output.percent:+z.1f} %."
        if abs(output.percent - shift.percent) < abs(shift.percent) / 3:
            return Outcome(f"{evidence} The two agree, so the burner has changed and the meter is sound.")
    action = (
        "Check the fuel meter against the tank or the bills. "
        "If the burner's nozzle, pressure or cam was changed, reset the baseline."
    )
    return Outcome(evidence, action, abs(shift.change) / max(shift.now, shift.before), _MISBOOKED)


def direct_against_indirect(history: History) -> Outcome:
    """Metered output over metered fuel, against 100 % less the losses."""
    recent, lately = history.recent, history.lately

    def gap_of(samples: Samples) -> Values:
        direct = (
            100 * samples["heat_output"] / np.where(samples["heat_input"] > 0, samples["heat_input"], np.nan)
        )
        return direct - samples["boiler_efficiency_lhv"]

    history.require(gap_of(recent), "a fuel meter, metered output and a boiler efficiency")
    rows = recent.latest(gap_of(recent), 3 * _LATEST_H)
    # Stops count too: the heat that a boiler stores while it fires leaves it while it rests.
    heat_in, heat_out = lately["heat_input"], lately["heat_output"]
    both = (lately.time >= recent.time[rows][0]) & np.isfinite(heat_in.mean + heat_out.mean)
    direct = float(100 * (heat_out.mean * heat_in.seconds)[both].sum() / (heat_in.total * 3600)[both].sum())
    indirect = float(np.average(recent["boiler_efficiency_lhv"][rows], weights=recent["heat_input"][rows]))
    gap = direct - indirect
    larger = max(direct, indirect)
    evidence = (
        f"Direct efficiency is {direct:.1f} % and efficiency from the losses {indirect:.1f} % (LHV): "
        f"a gap of {gap:+z.1f} points over the last {recent.hours[rows].sum():.0f} h of firing."
    )
    losses = ["shell_loss", "blowdown_loss"] if history.boiler.kind == "steam" else ["shell_loss"]
    unset = [loss for loss in losses if not recent.has(f"{loss}_lhv")]
    error = gap if gap > _EFFICIENCY_GAP or gap < -_EFFICIENCY_GAP - _LOSS_NOT_SET * len(unset) else 0.0
    if shift := history.shift(gap_of):
        evidence += f" It has moved {shift.change:+z.1f} points since the baseline."
        # A gap that has closed is a meter that has been mended.
        if abs(shift.change) > _EFFICIENCY_SHIFT and abs(shift.now) > 1:
            error = error or shift.change
    if not error:
        return Outcome(evidence)
    output = "steam" if history.boiler.kind == "steam" else "heat"
    fuel_is, output_is = ("high", "low") if error < 0 else ("low", "high")
    action = (
        f"Check the meters: the fuel may read {fuel_is}, or the {output} {output_is}, "
        f"by about {100 * abs(error) / larger:.0f} %. Check the fuel's heating value too."
    )
    if error < 0 and unset:
        action += f" Not counted, and so part of the gap: {' and '.join(unset).replace('_', ' ')}."
    return Outcome(evidence, action, abs(error) / larger, "The fuel that is not accounted for comes to")
