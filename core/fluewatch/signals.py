"""The registry of signals and results, from which pages, stores, exports, dashboards and docs draw."""

import math
import re
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from fluewatch.errors import InputError, suggest


class Quality(IntEnum):
    """Whether a reading can be used. The numbers are stored, so they never change."""

    GOOD = 0
    NO_REPLY = 1
    DEVICE_ERROR = 2
    SENSOR_FAULT = 3
    CALIBRATING = 4
    OUT_OF_RANGE = 5
    STUCK = 6
    STALE = 7

    @property
    def text(self) -> str:
        return self.name.lower()


class State(IntEnum):
    """What the burner is doing. The numbers are stored, so they never change."""

    UNKNOWN = 0
    OFF = 1
    STARTING = 2
    FIRING = 3

    @property
    def text(self) -> str:
        return self.name.lower()


class Channel(NamedTuple):
    """A signal as it was measured: `unit` is one of its `Signal.forms`, such as `L/h` or `% wet`."""

    signal: str
    unit: str


@dataclass(frozen=True, slots=True)
class Signal:
    """A signal or a result. `low` and `high` bound what is plausible, in `unit`."""

    name: str
    label: str
    unit: str
    low: float = -math.inf
    high: float = math.inf
    decimals: int = 1
    meaning: str = ""
    other_forms: tuple[str, ...] = ()
    """Base units that only the engine can convert, because it takes the fuel or the site to do so."""

    @property
    def forms(self) -> tuple[str, ...]:
        """The base units in which readings are sent and stored."""
        return (self.unit, *self.other_forms)

    @property
    def header(self) -> str:
        """The column heading in exported tables."""
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def _by_name(*signals: Signal) -> dict[str, Signal]:
    return {signal.name: signal for signal in signals}


def _both_bases(stem: str, label: str, low: float, high: float, meaning: str) -> list[Signal]:
    return [
        Signal(f"{stem}_{basis}", f"{label} ({basis.upper()})", "%", low, high, 2, meaning)
        for basis in ("lhv", "hhv")
    ]


_FUEL_FLOWS = ("L/h", "Nm3/h")
_HEAT_OUTPUT = Signal("heat_output", "Heat output", "kW", 0, 5e6, 0, "Metered heat to steam or water")

# fmt: off
SIGNALS = _by_name(
    Signal("co2", "CO2", "%", -0.5, 30, 2, "By volume, dry. This or `o2` is enough", ("% wet",)),
    Signal("o2", "O2", "%", -0.5, 22, 2, "By volume, dry. This or `co2` is enough", ("% wet",)),
    Signal("co", "CO", "ppm", -20, 1e5, 0, "Dry"),
    Signal("so2", "SO2", "ppm", -20, 2e4, 0, "Dry. Replaces the fuel's sulphur in the dew point"),
    Signal("nox", "NOx", "ppm", -20, 5e3, 0, "Dry"),
    Signal("stack_temp", "Stack temperature", "degC", -40, 700, 1,
           "Gas going to the chimney, after the last heat recovery"),
    Signal("air_temp", "Air temperature", "degC", -60, 80, 1, "Air at the intake, before any preheater"),
    Signal("boiler_exit_temp", "Boiler exit temperature", "degC", -40, 700, 1,
           "Gas leaving the boiler, before any economizer or preheater"),
    Signal("preheated_air_temp", "Preheated air temperature", "degC", -60, 500, 1,
           "Air leaving the preheater"),
    Signal("economizer_water_temp", "Economizer outlet water", "degC", 0, 350, 1,
           "Water leaving the economizer"),
    Signal("metal_temp", "Metal temperature", "degC", -40, 700, 1, "Coldest metal that the gas touches"),
    Signal("draft", "Draft", "Pa", -1e4, 1e4, 0, "As the instrument signs it"),
    Signal("fuel_flow", "Fuel flow", "kg/h", 0, 1e6, 1, "Fuel to the burner", _FUEL_FLOWS),
    Signal("fuel_return_flow", "Fuel return flow", "kg/h", 0, 1e6, 1,
           "Fuel back from the burner; what is burnt is the difference", _FUEL_FLOWS),
    Signal("fuel_total", "Fuel counter", "kg", 0, 1e15, 1, "For meters that give no rate", ("L", "Nm3")),
    Signal("steam_pressure", "Steam pressure", "bara", 0.05, 220, 2,
           "Plain `bar`, `psi`, `kPa`, `MPa` and `kg/cm2` mean gauge", ("barg",)),
    Signal("feedwater_temp", "Feedwater temperature", "degC", 0, 350, 1, "Before any economizer"),
    Signal("steam_temp", "Steam temperature", "degC", 0, 650, 1, "Without it, steam is dry saturated"),
    Signal("steam_flow", "Steam flow", "kg/h", 0, 5e6, 0, "Metered steam"),
    Signal("feedwater_flow", "Feedwater flow", "kg/h", 0, 5e6, 0, "Stands in for a steam meter", ("L/h",)),
    Signal("water_flow", "Water flow", "kg/h", 0, 5e7, 0, "Through a hot-water boiler", ("L/h",)),
    Signal("supply_temp", "Supply temperature", "degC", 0, 300, 1, "Water leaving a hot-water boiler"),
    Signal("return_temp", "Return temperature", "degC", 0, 300, 1, "Water entering a hot-water boiler"),
    replace(_HEAT_OUTPUT, meaning="A heat meter's own figure"),
    Signal("fuel_in_use", "Fuel in use", "", decimals=0, meaning="Picks one of the boiler's `fuels`"),
    Signal("firing_rate", "Firing rate", "%", -2, 125, 0, "The burner's load"),
    Signal("humidity", "Air humidity", "%", 0, 105, 0, "Relative, at `air_temp`. Without it, air is dry"),
    Signal("burner_on", "Burner on", "", 0, 1, 0, "1 while there is a flame, else 0"),
    Signal("smoke_number", "Smoke number", "", 0, 9, 0, "On the Bacharach scale"),
)

RESULTS = _by_name(
    Signal("excess_air", "Excess air", "%", 0, 1000, 1, "From `o2` where it is good, else from `co2`"),
    *_both_bases("stack_loss", "Stack loss", -20, 100, "By enthalpy balance over the gas species"),
    Signal("stack_loss_siegert", "Stack loss (Siegert, LHV)", "%", -5, 100, 2,
           "What a hand-held analyzer would show, on the pair of temperatures measured"),
    *_both_bases("combustion_efficiency", "Combustion efficiency", 0, 120, "100 less the stack loss"),
    *_both_bases("co_loss", "CO loss", 0, 100, "Heat left in measured CO"),
    *_both_bases("unburnt_loss", "Unburnt carbon loss", 0, 100, "Heat left in the ash"),
    *_both_bases("shell_loss", "Shell loss", 0, 100, "Radiation and convection from the casing"),
    *_both_bases("blowdown_loss", "Blowdown loss", 0, 100, "Heat in the water blown down"),
    *_both_bases("boiler_efficiency", "Boiler efficiency", 0, 120, "100 less every loss that is included"),
    *_both_bases("direct_efficiency", "Direct efficiency", 0, 130, "From metered output and fuel"),
    Signal("fuel_burnt", "Fuel burnt", "kg/h", 0, 1e6, 1, "From the flow less the return, or the counter"),
    Signal("heat_input", "Heat input (LHV)", "kW", 0, 5e6, 0, "Fuel burnt times its LHV"),
    _HEAT_OUTPUT,
    Signal("steam_capacity", "Steam capacity", "kg/h", 0, 5e6, 0,
           "The steam that this fuel makes at `boiler_efficiency`"),
    Signal("saturation_temp", "Saturation temperature", "degC", 0, 374, 1, "At `steam_pressure`"),
    Signal("acid_dew_point", "Acid dew point", "degC", -40, 250, 1,
           "Top of the band over three correlations and 1 to 5 % SO3 conversion"),
    Signal("acid_dew_point_low", "Acid dew point, low end", "degC", -40, 250, 1, "Bottom of that band"),
    Signal("water_dew_point", "Water dew point", "degC", -40, 100, 1,
           "The floor of the band, and all of it for fuel without sulphur"),
    Signal("dew_point_margin", "Dew-point margin", "K", -300, 700, 1, "`stack_temp` above the band"),
    Signal("metal_margin", "Metal margin", "K", -300, 700, 1, "The coldest metal above the band"),
    Signal("condensate_rate", "Condensate", "kg/h", 0, 1e6, 1, "Water that condenses from the gas"),
    Signal("preheater_duty", "Preheater duty", "kW", 0, 1e6, 1, "Heat taken up by the air"),
    Signal("preheater_effectiveness", "Preheater effectiveness", "%", 0, 100, 1,
           "Its duty as a share of the most that it could pass"),
    Signal("economizer_duty", "Economizer duty", "kW", 0, 1e6, 1, "Heat taken up by the feedwater"),
    Signal("economizer_effectiveness", "Economizer effectiveness", "%", 0, 100, 1,
           "Its duty as a share of the most that it could pass"),
    Signal("co_corrected", "CO at reference O2", "mg/Nm3", 0, 1e6, 0, "Dry, at 0 °C and `reference_o2`"),
    Signal("nox_corrected", "NOx at reference O2", "mg/Nm3", 0, 1e5, 0, "Likewise, as NO2"),
    Signal("so2_corrected", "SO2 at reference O2", "mg/Nm3", 0, 1e6, 0, "Likewise"),
    Signal("co_emitted", "CO emitted", "kg/h", 0, 1e5, 3, "From measured CO and the gas flow"),
    Signal("nox_emitted", "NOx emitted", "kg/h", 0, 1e5, 3, "Likewise, as NO2"),
    Signal("so2_emitted", "SO2 emitted", "kg/h", 0, 1e5, 3, "Likewise"),
    Signal("co2_emitted", "Fossil CO2 emitted", "kg/h", 0, 5e6, 0, "From the fuel's fossil carbon"),
    Signal("co2_biogenic", "Biogenic CO2 emitted", "kg/h", 0, 5e6, 0, "From wood, biogas and the like"),
    Signal("fuel_cost", "Fuel cost", "/h", 0, math.inf, 2, "In the site's currency"),
    Signal("fuel_saved", "Fuel saved", "kg/h", decimals=1, meaning="Against the boiler's baseline"),
    Signal("cost_saved", "Cost saved", "/h", decimals=2, meaning="Likewise, in the site's currency"),
)
# fmt: on

FUEL_METERS = ("fuel_flow", "fuel_return_flow", "fuel_total")
"""These may end in a fuel's name, as in `fuel_flow_diesel`, where each fuel has its own meter."""

_AUX = re.compile(r"aux_([A-Za-z0-9_-]{1,60})")
_ONE_FUEL = re.compile(r"fuel_burnt_([A-Za-z0-9_-]{1,64})")
_OWN_METER = re.compile(rf"({'|'.join(FUEL_METERS)})_([A-Za-z0-9_-]{{1,64}})")


def is_aux(name: str) -> bool:
    """Whether this is a channel that is stored and plotted in the unit given, and not used."""
    return _AUX.fullmatch(name) is not None


def own_meter(name: str) -> tuple[str, str] | None:
    """The meter and the fuel in a name such as `fuel_flow_diesel`."""
    found = _OWN_METER.fullmatch(name)
    return (found[1], found[2]) if found else None


def find_signal(name: str) -> Signal:
    """A signal that can be measured, or an error that suggests one."""
    if name in SIGNALS:
        return SIGNALS[name]
    if aux := _AUX.fullmatch(name):
        return Signal(name, aux[1], "", decimals=2)
    if meter := own_meter(name):
        shared = SIGNALS[meter[0]]
        return replace(shared, name=name, label=f"{shared.label}, {meter[1]}")
    advice = suggest(name, SIGNALS)
    if not advice.endswith("?"):
        advice = "Use a signal from docs/signals.md, or aux_NAME for a channel that is only stored."
    raise InputError(f"no such signal. {advice}")


def describe(name: str) -> Signal:
    """A signal or a result, or an error that suggests one."""
    if name in RESULTS:
        return RESULTS[name]
    if fuel := _ONE_FUEL.fullmatch(name):
        return replace(RESULTS["fuel_burnt"], name=name, label=f"Fuel burnt, {fuel[1]}")
    try:
        return find_signal(name)
    except InputError:
        raise InputError(f"no such signal or result. {suggest(name, SIGNALS | RESULTS)}") from None


def plausible_range(channel: Channel) -> tuple[float, float]:
    """The range outside which a reading is `out_of_range`, in the unit that it was measured in."""
    signal = find_signal(channel.signal)
    if channel.unit == "barg":
        return signal.low - 1, signal.high
    # A meter at rest wanders a little below zero; the engine judges that against the state.
    if channel.unit == "L/h" and channel.signal.startswith("fuel_"):
        return -5000, 1000 * signal.high  # These may be litres of gas.
    if signal.unit in ("kg/h", "kW"):
        return -50, signal.high
    return signal.low, signal.high
