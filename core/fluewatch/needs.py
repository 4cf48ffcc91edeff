"""Which results a boiler's signals give, what the others lack, and what one more instrument would add.

The engine computes just what is given here. It is in core, without numpy, so that `check` can ask too.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fluewatch.plant import Plant
from fluewatch.plant.boilers import Boiler
from fluewatch.plant.fuels import FuelPeriod, fuel_history, kg_per
from fluewatch.signals import FUEL_METERS, RESULTS, SIGNALS, Channel, own_meter
from fluewatch.thermo.fuels import Fuel
from fluewatch.units import Quantity

Histories = Mapping[str, list[FuelPeriod]]

# What a result lacks: signals and settings, or else one whole sentence on why it does not apply.
_Lacks = tuple[str, ...]

_FROM_THE_ENGINE = frozenset(RESULTS) - {"fuel_saved", "cost_saved"}

# A measurement of any one of these does the job of the others, and no assumption may displace it.
_SAME_JOB = (
    {"o2", "co2"},
    {"fuel_flow", "fuel_total"},
    {"steam_flow", "feedwater_flow", "heat_output"},
    {"water_flow", "heat_output"},
)
_TO_ASSUME = {
    "air_temp": "25 degC",
    "steam_pressure": "10 barg",
    "feedwater_temp": "90 degC",
}


@dataclass(frozen=True)
class Needs:
    """What a set of signals amounts to, for one boiler."""

    gives: tuple[str, ...]
    """Results, and `stack_temp` or `metal_temp` where those are estimated."""
    lacks: dict[str, str]
    """For each other result, a sentence on why there is none."""
    adds: dict[str, tuple[str, ...]]
    """For each signal that is worth adding, the results that it would bring."""
    remarks: tuple[str, ...]
    """What is being taken for granted, for users to read."""


class Equipment(NamedTuple):
    """The heat recovery that a boiler has, going by its description and its signals."""

    preheater: bool
    economizer: bool
    water_in: str
    """The signal for the water that enters the plant."""


def equipment(boiler: Boiler, signals: Collection[str]) -> Equipment:
    return Equipment(
        boiler.preheater is not None or "preheated_air_temp" in signals,
        boiler.economizer or "economizer_water_temp" in signals,
        "feedwater_temp" if boiler.kind == "steam" else "return_temp",
    )


def histories(plant: Plant, boiler: str) -> Histories:
    """The periods of each fuel that a boiler burns."""
    return {name: fuel_history(plant, name) for name in plant.boilers[boiler].fuel_names}


def assumptions(boiler: Boiler, channels: Iterable[Channel]) -> dict[str, Quantity]:
    """Those of a boiler's assumptions that are used: the ones whose job no channel does."""
    measured = {channel.signal for channel in channels}
    taken = measured.union(*(job for job in _SAME_JOB if job & measured))
    for signal in measured:
        if (meter := own_meter(signal)) and meter[0] != "fuel_return_flow":
            taken.add(f"fuel_flow_{meter[1]}")
    return {signal: quantity for signal, quantity in boiler.assume.items() if signal not in taken}


def meters(name: str, fuels: Histories, signals: Collection[str]) -> tuple[str | None, ...]:
    """The signals for a fuel's flow, return flow and counter. Its own meters come before shared ones."""
    flow, back, counter = (
        f"{meter}_{name}" if f"{meter}_{name}" in signals else None for meter in FUEL_METERS
    )
    if not (flow or counter):
        flow, counter = (meter if meter in signals else None for meter in ("fuel_flow", "fuel_total"))
    # Where gas and oil share a burner, only the oil comes back.
    piped_back = len(fuels) == 1 or fuels[name][0].fuel.phase != "gas"
    return (
        flow,
        back or ("fuel_return_flow" if piped_back and "fuel_return_flow" in signals else None),
        counter,
    )


def fixed_dew_point(boiler: Boiler, fuels: Histories, fuel: Fuel) -> float | None:
    """The plant's own acid dew point, unless this is the clean one of a boiler's fuels."""
    another_is_sour = len(fuels) > 1 and any(periods[-1].fuel.sulphur for periods in fuels.values())
    return None if another_is_sour and not fuel.sulphur else boiler.acid_dew_point


def _all(*parts: _Lacks) -> _Lacks:
    return tuple(dict.fromkeys(item for part in parts for item in part))


def _any(*ways: _Lacks) -> _Lacks:
    return min(ways, key=lambda way: (any(item.endswith(".") for item in way), len(way)))


def _unless(condition: object, lack: str) -> _Lacks:
    return () if condition else (lack,)


class _Rules:
    """What each result lacks, for one boiler and one set of channels."""

    def __init__(self, boiler: Boiler, fuels: Histories, channels: Collection[Channel]) -> None:
        assumed = assumptions(boiler, channels)
        self.channels = [*channels, *(Channel(name, given.unit) for name, given in assumed.items())]
        self.have = {channel.signal for channel in self.channels}
        self.boiler, self.fuels = boiler, fuels
        self.periods = [period for periods in fuels.values() for period in periods]
        self.fitted = equipment(boiler, self.have)
        self.fuel = self.need("fuel_in_use") if len(fuels) > 1 else ()
        by_co2 = any(period.fuel.carbon for period in self.periods)
        analysed = "o2" in self.have or (by_co2 and "co2" in self.have)
        self.gas = _all(self.fuel, _unless(analysed, "o2 or co2" if by_co2 else "o2"))
        self.burnt = _all(self.fuel, _any(*map(self._metered, fuels)))
        self.steam = self.need("steam_pressure", "feedwater_temp")
        self.lacks: dict[str, _Lacks] = {}
        for rules in (self._recovery, self._losses, self._output, self._dew_points, self._emissions):
            self.lacks |= rules()

    def need(self, *signals: str) -> _Lacks:
        return tuple(signal for signal in signals if signal not in self.have)

    @property
    def wrong_kind(self) -> str:
        """What to say where the only output that is metered is that of the other kind of boiler."""
        steam = self.have & {"steam_flow", "feedwater_flow"}
        if self.boiler.kind == "steam" and "water_flow" in self.have and not steam:
            return 'water_flow is not used on a steam boiler. If it heats water, set kind = "hot_water".'
        if self.boiler.kind != "steam" and "steam_flow" in self.have and "water_flow" not in self.have:
            return 'steam_flow is not used on a hot-water boiler. If it makes steam, set kind = "steam".'
        return ""

    def _metered(self, name: str) -> _Lacks:
        flow, back, counter = meters(name, self.fuels, self.have)

        def weighed(signal: str | None) -> bool:
            units = [channel.unit.removesuffix("/h") for channel in self.channels if channel.signal == signal]
            return any(kg_per(period.fuel, unit) for unit in units for period in self.fuels[name])

        if not (flow or counter):
            return ("fuel_flow or fuel_total",)
        known = (weighed(flow) or weighed(counter)) and (not back or weighed(back))
        return _unless(known, f"a density in [fuels.{name}], or the fuel's flow by mass or in Sm3")

    def _recovery(self) -> dict[str, _Lacks]:
        preheater, economizer, water_in = self.fitted
        steam = self.boiler.kind == "steam"
        air_side = _all(self.gas, self.need("preheated_air_temp", "air_temp"))
        gas_side = _all(self.gas, self.need("boiler_exit_temp", "stack_temp"))
        water_rise = self.need("economizer_water_temp", water_in)
        by_share = _all(water_rise, self.steam if steam else self.need("supply_temp"), self.gas)
        by_share = _all(by_share, self.need("air_temp"))
        balance = _all(self.need("boiler_exit_temp"), air_side * preheater, by_share * economizer)
        stack = _any(self.need("stack_temp"), balance)
        to_air = _all(
            _unless(preheater, "There is no preheater."), air_side if economizer else _any(air_side, gas_side)
        )
        fitted = _unless(economizer, "There is no economizer.")
        to_water = _any(_all(gas_side, air_side * preheater), _all(by_share, stack))
        flow = (
            _any(self.need("feedwater_flow"), self.need("steam_flow")) if steam else self.need("water_flow")
        )
        described = self.boiler.preheater is not None and self.boiler.preheater.air_film is not None
        estimate = _all(_all(stack, self.need("air_temp")) * described, self.need(water_in) * economizer)
        if (preheater and not described) or not (preheater or economizer):
            estimate = ("metal_temp" + ", or the preheater's air_film and gas_film" * preheater,)
            if economizer:
                estimate = self.need(water_in)
        return {
            "stack_temp": stack,
            "metal_temp": _any(self.need("metal_temp"), _all(estimate, self.fuel)),
            "preheater_duty": _all(to_air, self.burnt),
            "preheater_effectiveness": _all(to_air, stack, self.need("air_temp")),
            "economizer_duty": _all(fitted, _any(_all(water_rise, flow), _all(to_water, self.burnt))),
            "economizer_effectiveness": _all(fitted, to_water, self.need(water_in), air_side * preheater),
        }

    def _losses(self) -> dict[str, _Lacks]:
        boiler = self.boiler
        stack = _all(self.gas, self.lacks["stack_temp"], self.need("air_temp"))
        air = "preheated_air_temp" if self.fitted.preheater else "air_temp"
        pair = self.need("air_temp") if "stack_temp" in self.have else self.need("boiler_exit_temp", air)
        if not self.have & {"stack_temp", "boiler_exit_temp"}:
            pair = self.need("stack_temp", "air_temp")
        shell = self.burnt if boiler.shell_loss and boiler.shell_loss.unit == "kW" else self.fuel
        blowdown = self.steam * bool(boiler.blowdown)
        whole = _all(stack, shell, blowdown)

        def included(setting: object, remedy: str, lacks: _Lacks) -> _Lacks:
            return (f"Not included: {remedy}.",) if setting is None else lacks

        by_stem = {
            "stack_loss": stack,
            "combustion_efficiency": stack,
            "co_loss": included("co" in self.have or None, "nothing measures co", self.gas),
            "unburnt_loss": included(boiler.carbon_in_ash, "the boiler sets no carbon_in_ash", self.fuel),
            "shell_loss": included(boiler.shell_loss, "the boiler sets no shell_loss", shell),
            "blowdown_loss": included(boiler.blowdown, "the boiler sets no blowdown", whole),
            "boiler_efficiency": whole,
        }
        both = {f"{stem}_{basis}": lacks for stem, lacks in by_stem.items() for basis in ("lhv", "hhv")}
        return both | {"excess_air": self.gas, "stack_loss_siegert": _all(self.gas, pair)}

    def _output(self) -> dict[str, _Lacks]:
        steam = _unless(self.boiler.kind == "steam", "A hot-water boiler makes no steam.")
        if self.boiler.kind == "steam":
            flow = _unless(self.have & {"steam_flow", "feedwater_flow"}, "steam_flow or feedwater_flow")
            metered = _all(flow, self.steam)
        else:
            metered = self.need("water_flow", "supply_temp", "return_temp")
        output = () if "heat_output" in self.have else metered
        if output and self.wrong_kind:
            output = (self.wrong_kind,)
        priced = any(period.price is not None for period in self.periods)
        return {
            "fuel_burnt": self.burnt,
            "heat_input": self.burnt,
            "fuel_cost": _all(self.burnt, _unless(priced, f"a price in [fuels.{next(iter(self.fuels))}]")),
            "heat_output": output,
            "direct_efficiency_lhv": _all(output, self.burnt),
            "direct_efficiency_hhv": _all(output, self.burnt),
            "saturation_temp": _all(steam, self.need("steam_pressure")),
            "steam_capacity": _all(steam, self.lacks["boiler_efficiency_lhv"], self.burnt, self.steam),
        } | {f"blowdown_loss_{basis}": steam for basis in ("lhv", "hhv") if steam}

    def _dew_points(self) -> dict[str, _Lacks]:
        acid = self.gas if self.boiler.acid_dew_point is None else self.fuel
        return {
            "water_dew_point": self.gas,
            "acid_dew_point": acid,
            "acid_dew_point_low": acid,
            "dew_point_margin": _all(acid, self.lacks["stack_temp"]),
            "metal_margin": _all(acid, self.lacks["metal_temp"]),
            "condensate_rate": _all(self.gas, self.lacks["stack_temp"], self.burnt),
        }

    def _emissions(self) -> dict[str, _Lacks]:
        biogenic = any(period.fuel.biogenic for period in self.periods)
        lacks = {
            "co2_emitted": self.burnt,
            "co2_biogenic": _all(_unless(biogenic, "The fuel has no biogenic carbon."), self.burnt),
        }
        for gas in ("co", "nox", "so2"):
            lacks[f"{gas}_corrected"] = _all(self.need(gas), self.gas)
            lacks[f"{gas}_emitted"] = _all(self.need(gas), self.gas, self.burnt)
        return lacks

    @property
    def gives(self) -> tuple[str, ...]:
        estimated = [name for name in ("stack_temp", "metal_temp") if name not in self.have]
        wanted = [*estimated, *(name for name in RESULTS if name in _FROM_THE_ENGINE)]
        return tuple(name for name in wanted if not self.lacks[name])


def given(boiler: Boiler, fuels: Histories, channels: Collection[Channel]) -> tuple[str, ...]:
    """As `Needs.gives`, without the cost of the rest."""
    return _Rules(boiler, fuels, channels).gives


def _sentence(lacks: _Lacks) -> str:
    if whole := [item for item in lacks if item.endswith(".")]:
        return whole[0]
    said = f"Needs {'; '.join(lacks)}."
    if assumable := [item for item in lacks if item in _TO_ASSUME]:
        example = f'--assume {assumable[0]}="{_TO_ASSUME[assumable[0]]}"'
        said += f" Where nothing measures it, set assume in the plant file, or for a log give {example}."
    return said


def why_absent(plant: Plant, boiler: str, channels: Collection[Channel], name: str) -> str:
    """Why these channels can never give a signal or a result."""
    if name in ("fuel_saved", "cost_saved"):
        return "No baseline is set, or this boiler lacks what it goes by. See `fluewatch baseline`."
    if name not in RESULTS:
        return f"Nothing measures {name}."
    lacks = _Rules(plant.boilers[boiler], histories(plant, boiler), channels).lacks[name]
    return _sentence(lacks) if lacks else "There are no readings for it yet."


def _remarks(rules: _Rules, channels: Collection[Channel]) -> Iterator[str]:
    boiler, used = rules.boiler, assumptions(rules.boiler, channels)
    for signal, quantity in boiler.assume.items():
        if signal in used:
            yield f"{signal} is assumed to be {f'{quantity.value:g} {quantity.unit}'.strip()}."
        else:
            yield f"The assumed {signal} is not used, since an instrument does that job."
    for name, periods in rules.fuels.items():
        fuel, metered = periods[-1].fuel, meters(name, rules.fuels, rules.have)
        by_litre = any(signal in metered and unit[:1] == "L" for signal, unit in rules.channels)
        if by_litre and fuel.density is None and kg_per(fuel, "L"):
            yield (
                f"Plain volumes of {name} are taken as Sm3, at 15 °C and 1 atm. If the meter does not "
                "correct for pressure, give the fuel its density at the meter."
            )
        if fuel.heating_value_estimated:
            yield f"The heating value of {name} is estimated by Dulong's formula. Give its lhv or hhv."
        if fuel.phase == "solid" and not fuel.water:
            yield f'{name} is taken as bone dry. Give its moisture as fired: moisture = "30 %".'
        elif fuel.phase == "solid" and fuel.water < 0.01:
            pct = 100 * fuel.water
            yield f'{name} has only {pct:g} % of water. If that is a fraction, write "{100 * pct:g} %".'
    if rules.wrong_kind:
        yield rules.wrong_kind
    if "stack_temp" in rules.gives:
        yield "stack_temp is estimated from boiler_exit_temp, by energy balance over any heat recovery."
    by_flow = not rules.have & {"burner_on", "firing_rate"} and any("fuel_flow" in s for s in rules.have)
    if by_flow and not (boiler.rated_steam or boiler.rated_output):
        yield "Any fuel flow counts as firing. To ignore a meter's drift at rest, set the boiler's rating."


def assess(plant: Plant, boiler: str, channels: Collection[Channel] | None = None) -> Needs:
    """What these channels give; by default, those of the boiler's devices."""
    if channels is None:
        channels = [source.channel for source in plant.sources[boiler]]
    settings, fuels = plant.boilers[boiler], histories(plant, boiler)
    rules = _Rules(settings, fuels, channels)
    gives = rules.gives
    adds = {}
    for name, signal in SIGNALS.items():
        if name not in rules.have:
            more = given(settings, fuels, [*channels, Channel(name, signal.unit)])
            if new := tuple(result for result in more if result not in (*gives, name)):
                adds[name] = new
    lacks = {name: _sentence(lacks) for name in RESULTS if (lacks := rules.lacks.get(name))}
    return Needs(gives, lacks, adds, tuple(_remarks(rules, channels)))
