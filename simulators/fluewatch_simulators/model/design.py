"""The boiler that a plant file implies: its size, its burner's ten steps, and its heat recovery."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.boilers import Boiler
from fluewatch.plant.fuels import fuel_history
from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch.thermo.combustion import FlueGas, air_ratio_from_co2
from fluewatch.thermo.fuels import BUILT_IN, Fuel
from fluewatch_simulators.model.chance import Array

# The ten steps of the LOOS study's test of a 10 t/h fire-tube boiler on heavy fuel oil.
_LOOS_LITRES_H = np.array([222.0, 276, 330, 408, 474, 552, 588, 666, 708, 720])
_LOOS_EXIT_C = np.array([200.0, 210, 220, 225, 235, 240, 245, 250, 255, 260])
_LOOS_CO2_PCT = np.array([14, 13.5, 14, 13, 12.5, 13, 11.5, 12, 13, 13])
_LOOS_BARG = np.array([11.4, 11.4, 11.5, 11.5, 11.4, 11.6, 11.6, 11.6, 11.6, 11.7])
_LOOS_FEEDWATER_C = np.array([94.0, 96, 94, 96, 96, 94, 94, 96, 96, 94])
_LOOS_AIR_C, _LOOS_PREHEATED_C = 32.0, 80.0
_LOOS_OIL = BUILT_IN["heavy_fuel_oil"]
_LOOS_INPUT_KW = 720 * 0.98 * _LOOS_OIL.lhv / 3600
_LOOS_STEAM_KG_H = 10_000

STEPS = _LOOS_LITRES_H / _LOOS_LITRES_H[-1]
"""Each step's share of full fire. Every curve here has a value for each."""
DRAFT_PA = 9.80665 * np.array([4.0, 4, 4, 4, 4, 5, 6, 6, 6, 6])
SMOKE_NUMBER = np.array([2.0, 1, 1, 1, 1, 1, 1, 1, 1, 1])
PREHEATER_EFFECTIVENESS = (_LOOS_PREHEATED_C - _LOOS_AIR_C) / (_LOOS_EXIT_C - _LOOS_AIR_C)

# The other curves are typical ones, not measured. Each gives low fire, then full fire.
_TUNED_O2_PCT = {"gas": (3.4, 2.6), "liquid": (4.0, 3.2), "solid": (8.2, 7.2)}
_RATED_EFFICIENCY = 0.9
_HOT_WATER_KW = 2000.0


def _line(low_fire: float, full_fire: float) -> Array:
    return np.asarray(np.interp(STEPS, STEPS[[0, -1]], [low_fire, full_fire]))


@dataclass(frozen=True, slots=True)
class Design:
    boiler: Boiler
    is_loos: bool
    """Whether the burner follows the LOOS boiler's measured CO2."""
    input_kw: float
    """At full fire, on LHV."""
    barometric_pa: float
    air_c: float
    humidity_pct: float | None
    pressure_bara: Array
    inlet_c: Array
    """Feedwater, or a hot-water boiler's return."""
    water_c: Array
    """The water that the gas passes last."""
    exit_c: Array
    has_preheater: bool
    economizer_effectiveness: float
    """What it has, or would have if a scenario fitted one."""
    has_economizer: bool

    def o2_pct(self, fuel: Fuel) -> Array:
        """Dry O2 at each step."""
        if self.is_loos and fuel.phase == "liquid":
            return np.asarray(FlueGas(_LOOS_OIL, air_ratio_from_co2(_LOOS_OIL, _LOOS_CO2_PCT)).dry_pct("O2"))
        return _line(*_TUNED_O2_PCT[fuel.phase])


def design_for(plant: Plant, name: str, signals: Collection[str], *, tuned: bool) -> Design:
    """An oil-fired steam boiler is the LOOS one, scaled. What the plant file assumes is made true."""
    boiler = plant.boilers[name]
    fuels = [fuel_history(plant, fuel)[0].fuel for fuel in boiler.fuel_names]
    steam = boiler.kind == "steam"
    like_loos = steam and fuels[0].phase == "liquid" and not boiler.condensing
    economizer = boiler.economizer or "economizer_water_temp" in signals or (steam and boiler.condensing)
    barometric_bar = plant.site.barometric_pa / 1e5

    def assumed(signal: str, usual: Array | float) -> Array:
        if (given := boiler.assume.get(signal)) is not None:
            usual = given.value + barometric_bar * (given.unit == "barg")
        return np.full(STEPS.shape, usual, np.float64)

    pressure = assumed("steam_pressure", (_LOOS_BARG if like_loos else 10) + barometric_bar)
    if steam:
        inlet = assumed("feedwater_temp", _LOOS_FEEDWATER_C if like_loos else 30 if boiler.condensing else 95)
        water = np.asarray(steam_tables.saturation_temp(pressure))
    else:
        water = inlet = assumed("return_temp", 35 if boiler.condensing else 60)
    if like_loos and "steam_pressure" not in boiler.assume:
        exit_c = _LOOS_EXIT_C
    else:
        exit_c = water + _line(*_approach_k(boiler, fuels, economizer))
    humid = "humidity" in signals or "humidity" in boiler.assume
    return Design(
        boiler=boiler,
        is_loos=like_loos and not tuned,
        input_kw=_input_kw(boiler),
        barometric_pa=plant.site.barometric_pa,
        air_c=float(assumed("air_temp", _LOOS_AIR_C if like_loos else 25)[0]),
        humidity_pct=float(assumed("humidity", 60)[0]) if humid else None,
        pressure_bara=pressure,
        inlet_c=inlet,
        water_c=water,
        exit_c=exit_c,
        has_preheater=boiler.preheater is not None or "preheated_air_temp" in signals,
        economizer_effectiveness=0.92 if boiler.condensing else 0.45,
        has_economizer=economizer,
    )


def _input_kw(boiler: Boiler) -> float:
    if boiler.rated_steam:
        return _LOOS_INPUT_KW * boiler.rated_steam / _LOOS_STEAM_KG_H
    if boiler.rated_output:
        return boiler.rated_output / _RATED_EFFICIENCY
    return _LOOS_INPUT_KW if boiler.kind == "steam" else _HOT_WATER_KW / _RATED_EFFICIENCY


def _approach_k(boiler: Boiler, fuels: list[Fuel], economizer: bool) -> tuple[float, float]:
    """How much hotter than the water the gas leaves the boiler."""
    if boiler.kind == "steam":
        return (30, 80) if fuels[0].phase == "solid" else (15, 60)
    if boiler.condensing and not economizer:
        return 5, 20
    # A hot-water boiler for a fuel with sulphur is built to keep its gas above the acid dew point.
    return (115, 165) if any(fuel.sulphur for fuel in fuels) else (60, 120)
