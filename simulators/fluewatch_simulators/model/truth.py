"""What is really happening in a boiler at each instant, whatever its instruments say."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fluewatch.plant import Plant
from fluewatch.plant.fuels import FuelPeriod, fuel_history
from fluewatch.thermo.species import DRY_AIR
from fluewatch_simulators.model.balance import burn, heat_water, raise_steam
from fluewatch_simulators.model.chance import Array, lag
from fluewatch_simulators.model.design import DRAFT_PA, STEPS, Design
from fluewatch_simulators.model.operation import Mask, Operation, Run, operate
from fluewatch_simulators.model.timeline import course

AIR = {"o2": 100 * DRY_AIR["O2"], "co2": 0.04, "co": 0.0, "so2": 0.0, "nox": 0.0, "dry_share": 1.0}
"""What an analyzer reads of plain air."""

_FLUE_S = 5.0
_DRUM_S = 6.0
_RATES = (
    "fuel_burnt", "heat_input", "absorbed", "preheater_duty", "economizer_duty", "condensate_rate",
    "smoke_number",
)  # fmt: skip
_OF_A_FLAME = (
    "excess_air",
    "stack_loss_lhv",
    "co_loss_lhv",
    "combustion_efficiency_lhv",
    "combustion_efficiency_hhv",
)


class Spell(NamedTuple):
    """The rows in which one fuel is selected, with one analysis and price."""

    name: str
    period: FuelPeriod
    rows: Mask


class Truth(NamedTuple):
    values: dict[str, Array]
    """By the names of signals and results, in their units."""
    spells: list[Spell]


def _fuel_in_use(design: Design, run: Run) -> Array:
    fuels = design.boiler.fuels or {0: design.boiler.fuel_names[0]}
    numbers = {name: float(number) for number, name in reversed(fuels.items())}
    assumed = design.boiler.assume.get("fuel_in_use")
    first = assumed.value if assumed and assumed.value in fuels else next(iter(fuels))
    # A changeover has no halfway.
    sudden = [event.model_copy(update={"over": 0.0}) for event in run.events if event.fuel in numbers]
    return course(sudden, run.seconds, lambda event: numbers[event.fuel or ""], first)


def _spells(plant: Plant, design: Design, run: Run, in_use: Array) -> Iterator[Spell]:
    time_ms = run.origin_ms + (1000 * run.seconds).round()
    for number, name in (design.boiler.fuels or {0: design.boiler.fuel_names[0]}).items():
        periods = fuel_history(plant, name)
        in_force = np.searchsorted([period.start for period in periods], time_ms, side="right") - 1
        for index, period in enumerate(periods):
            if (rows := (in_use == number) & (in_force == index)).any():
                yield Spell(name, period, rows)


def _gas_side(design: Design, now: Operation, spells: list[Spell]) -> dict[str, Array]:
    values: dict[str, Array] = {}
    for _, (_, fuel, price), rows in spells:
        found = burn(design, fuel, now if len(spells) == 1 else now.rows(rows))
        found["fuel_cost"] = found["fuel_burnt"] * (np.nan if price is None else price)
        for name, column in found.items():
            values.setdefault(name, np.empty(len(rows)))[rows] = column
    return values


def find_truth(plant: Plant, design: Design, run: Run) -> Truth:
    now = operate(design, run)
    in_use = _fuel_in_use(design, run)
    spells = list(_spells(plant, design, run, in_use))
    values = _gas_side(design, now, spells)
    for name in (*_RATES, "fuel_cost"):
        values[name] = values[name] * now.flame
    for name in _OF_A_FLAME:
        values[name] = np.where(now.flame, values[name], np.nan)
    for name, in_air in AIR.items():
        values[name] = lag(np.where(now.flame, values[name], in_air), run.step_s, _FLUE_S)

    water_side = raise_steam if design.boiler.kind == "steam" else heat_water
    absorbed = np.maximum(values.pop("absorbed"), 0)
    economizer = values["economizer_duty"]
    # The efficiency is the fire's own. What the meters see comes a little later, through the water.
    at_once = water_side(design, now, absorbed, economizer)["heat_output"]
    values["boiler_efficiency_lhv"] = 100 * at_once / np.where(now.flame, values["heat_input"], np.nan)
    absorbed, economizer = (
        lag(heat, run.step_s, _DRUM_S).clip(0).round(6) for heat in (absorbed, economizer)
    )
    values |= {name: np.asarray(v) for name, v in water_side(design, now, absorbed, economizer).items()}

    draft = np.where(now.flame, np.interp(now.fire, STEPS, DRAFT_PA), np.where(now.purging, DRAFT_PA[-1], 8))
    values |= {
        "burner_on": now.flame.astype(np.float64),
        "firing_rate": 100 * now.fire * now.flame,
        "fuel_in_use": in_use,
        "air_temp": now.air_c,
        "boiler_exit_temp": now.exit_c,
        "draft": lag(draft, run.step_s, _FLUE_S),
        "humidity": np.full_like(in_use, design.humidity_pct or 0.0),
    }
    return Truth(values, spells)
