"""Codes for why a figure is missing, and for what was assumed in one that is not.

They are stored, so a code's meaning never changes. Remarks are bit flags, which add up along a
calculation. Reasons lie above every sum of remarks, and of two reasons the higher is told.
"""

import numpy as np

from fluewatch.signals import Quality, own_meter
from fluewatch_analytics.frames import Codes, Notes

AIR_ASSUMED = 1 << 0
SIGNAL_ASSUMED = 1 << 1
GAS_VOLUME_ASSUMED = 1 << 2
SET_FIGURE = 1 << 3
HEATING_VALUE_ESTIMATED = 1 << 4
BY_BALANCE = 1 << 5
CONDENSING = 1 << 6
METAL_ESTIMATED = 1 << 7
BY_COUNTER = 1 << 8
CATCHING_UP = 1 << 9
STAND_IN = 1 << 10
SIEGERT_DERIVED = 1 << 11
SUSPECT = 1 << 12
STARTING = 1 << 13
PARTIAL = 1 << 14

ASSUMED = AIR_ASSUMED | SIGNAL_ASSUMED | GAS_VOLUME_ASSUMED | SET_FIGURE
ESTIMATED = (
    HEATING_VALUE_ESTIMATED | BY_BALANCE | CONDENSING | METAL_ESTIMATED
    | BY_COUNTER | CATCHING_UP | STAND_IN | SIEGERT_DERIVED
)  # fmt: skip

_REMARKS = {
    AIR_ASSUMED: "air_temp is assumed.",
    SIGNAL_ASSUMED: "Rests on a signal that is assumed, not measured.",
    GAS_VOLUME_ASSUMED: "The gas volume is assumed to be at 15 °C and 1 atm.",
    SET_FIGURE: "Rests on a figure assumed in the plant file.",
    HEATING_VALUE_ESTIMATED: "The heating value is estimated by Dulong's formula.",
    BY_BALANCE: "Estimated by an energy balance over the heat recovery.",
    CONDENSING: "The condensation is estimated, taking the gas to leave saturated.",
    METAL_ESTIMATED: "The metal temperature is estimated.",
    BY_COUNTER: "Fuel is estimated from the counter, and booked one window or one reading late.",
    CATCHING_UP: "Evens out fuel that was counted earlier.",
    STAND_IN: "Estimated with the feedwater and the steam standing in for each other.",
    SIEGERT_DERIVED: "Siegert's constants are estimated from the fuel's analysis.",
    SUSPECT: "Rests on a reading that has long stayed the same, and may be stuck.",
    STARTING: "The boiler is starting, and not yet steady.",
    PARTIAL: "Shell or blowdown loss is not included, since none is set.",
}
_TAGS = {
    SUSPECT: "suspect",
    ESTIMATED: "estimated",
    ASSUMED: "assumed",
    STARTING: "starting",
    PARTIAL: "partial",
}

FIRST_REASON = 0xFC00

IMPLAUSIBLE = FIRST_REASON
NO_OUTPUT = FIRST_REASON + 10
OUTPUT_ABOVE_INPUT = FIRST_REASON + 11
NOT_STEADY = FIRST_REASON + 12
NO_PRICE = FIRST_REASON + 20
BEFORE_BASELINE = FIRST_REASON + 21
GAS_CROSSED = FIRST_REASON + 30
AIR_CROSSED = FIRST_REASON + 31
RECOVERY_CROSSED = FIRST_REASON + 32
BALANCE_CONDENSES = FIRST_REASON + 33
WATER_CROSSED = FIRST_REASON + 34
ECONOMIZER_CROSSED = FIRST_REASON + 35
FEEDWATER_BOILS = FIRST_REASON + 36
STEAM_TOO_COLD = FIRST_REASON + 37
NO_FUEL_FLOW = FIRST_REASON + 50
RETURN_ABOVE_SUPPLY = FIRST_REASON + 51
NO_DENSITY = FIRST_REASON + 52
COUNTER_WAITING = FIRST_REASON + 53
COUNTER_JUMPED = FIRST_REASON + 54
COUNTER_UNTIMED = FIRST_REASON + 55
NO_SO2 = FIRST_REASON + 70
NO_CO2 = FIRST_REASON + 71
CO2_ABOVE_MAXIMUM = FIRST_REASON + 72
NO_CARBON = FIRST_REASON + 73
NO_O2 = FIRST_REASON + 74
O2_OF_AIR = FIRST_REASON + 75
_OF_SIGNALS = FIRST_REASON + 200
UNKNOWN_FUEL = FIRST_REASON + 900
GASES_DISAGREE = FIRST_REASON + 910
OFF_BY_GAS = FIRST_REASON + 920
OFF = FIRST_REASON + 921

_REASONS = {
    IMPLAUSIBLE: "The readings give a figure that is not plausible. Check them, and their units.",
    NO_OUTPUT: "No fuel or no output is being metered.",
    OUTPUT_ABOVE_INPUT: "The metered output is more than the fuel holds. Check the meters.",
    NOT_STEADY: "The boiler is starting, so its output does not yet follow its fuel.",
    NO_PRICE: "The fuel in use has no price for this time.",
    BEFORE_BASELINE: "Savings count only from the time set with the baseline.",
    GAS_CROSSED: "The flue gas reads no warmer than the air. Check that the probe is in the flue.",
    AIR_CROSSED: "preheated_air_temp is not between air_temp and the gas's temperature.",
    RECOVERY_CROSSED: "The gas reads warmer after the heat recovery than before it.",
    BALANCE_CONDENSES: "The balance cools the gas below its water dew point. Measure stack_temp.",
    WATER_CROSSED: "supply_temp is below return_temp.",
    ECONOMIZER_CROSSED: "economizer_water_temp is not between the water's inlet and outlet temperatures.",
    FEEDWATER_BOILS: "feedwater_temp is above the boiling point at steam_pressure.",
    STEAM_TOO_COLD: "steam_temp is well below the boiling point at steam_pressure.",
    NO_FUEL_FLOW: "The fuel meter shows no flow while the burner fires.",
    RETURN_ABOVE_SUPPLY: "The return meter shows more fuel than the supply meter.",
    NO_DENSITY: "This volume cannot be turned into a mass of the fuel in use. Give the fuel a density.",
    COUNTER_WAITING: "The fuel counter has not been read for long enough to give a rate.",
    COUNTER_JUMPED: "The fuel counter has jumped, and has not yet counted on from there.",
    COUNTER_UNTIMED: "A fuel counter gives no rate in a table without times.",
    NO_SO2: "so2 reads 0, though the fuel holds sulphur. Check the analyzer.",
    NO_CO2: "co2 reads 0 or close to it: the analyzer is off, or is sampling air.",
    CO2_ABOVE_MAXIMUM: "co2 is above the most that this fuel can give. Check the analyzer and the fuel.",
    NO_CARBON: "The fuel in use has no carbon, so co2 says nothing of its air.",
    NO_O2: "o2 reads 0: the analyzer is off, or the burner is short of air.",
    O2_OF_AIR: "o2 is close to that of air: the analyzer is not sampling flue gas.",
    UNKNOWN_FUEL: "fuel_in_use has a value that is none of the boiler's fuels.",
    GASES_DISAGREE: "o2 reads as air and co2 as flue gas, and nothing else says whether the burner fires.",
    OFF_BY_GAS: "The flue gas reads as air, so the burner is taken to be off.",
    OFF: "The burner is off.",
}

# Each signal has ten codes, in this order. A new signal goes at the end.
_SIGNALS = (
    "This channel", "co2", "o2", "co", "so2", "nox", "stack_temp", "air_temp", "boiler_exit_temp",
    "preheated_air_temp", "economizer_water_temp", "metal_temp", "draft", "fuel_flow", "fuel_return_flow",
    "fuel_total", "steam_pressure", "feedwater_temp", "steam_temp", "steam_flow", "feedwater_flow",
    "water_flow", "supply_temp", "return_temp", "heat_output", "fuel_in_use", "firing_rate", "humidity",
    "burner_on", "smoke_number",
)  # fmt: skip
_EACH = 10
UNMEASURED = 8
_STATES = {
    Quality.GOOD: "has no value",
    Quality.NO_REPLY: "is missing: its device does not reply (no_reply)",
    Quality.DEVICE_ERROR: "is missing: its device answers with an error (device_error)",
    Quality.SENSOR_FAULT: "has a faulty sensor (sensor_fault)",
    Quality.CALIBRATING: "is warming up, purging or being calibrated (calibrating)",
    Quality.OUT_OF_RANGE: "is outside its plausible range (out_of_range)",
    Quality.STUCK: "has long stayed the same while the burner fires (stuck)",
    Quality.STALE: "has no recent reading (stale)",
    UNMEASURED: "is not measured",
}
_REASONS |= {
    _OF_SIGNALS + _EACH * place + state: f"{signal} {said}."
    for place, signal in enumerate(_SIGNALS)
    for state, said in _STATES.items()
}
_FIRST_OF = {signal: _OF_SIGNALS + _EACH * place for place, signal in enumerate(_SIGNALS)}


def of_signal(name: str) -> int:
    """The reason for a signal that has no value. Add a `Quality`, or `UNMEASURED`, for the others."""
    if name not in _FIRST_OF and (meter := own_meter(name)):
        name = meter[0]
    return _FIRST_OF.get(name, _OF_SIGNALS)


def quality_of(codes: Notes) -> Codes:
    """The `Quality` that each of a signal's notes tells of, and 0 for any other note."""
    return _QUALITIES.take(codes)


_QUALITIES = np.zeros(1 << 16, np.uint8)
for _first in _FIRST_OF.values():
    _QUALITIES[_first : _first + len(Quality)] = list(Quality)


def explain(code: int) -> str:
    """A note in words, or nothing for 0."""
    code = int(code)
    if code >= FIRST_REASON:
        return _REASONS.get(code, "A newer Fluewatch withheld this.")
    return " ".join(said for bit, said in _REMARKS.items() if code & bit)


def tag(code: int) -> str:
    """One word for a remark, where there is no room to explain it."""
    code = int(code)
    return next((word for bits, word in _TAGS.items() if code & bits and code < FIRST_REASON), "")
