"""Where one fuel's heat goes: through the boiler, the economizer and the preheater, then up the stack."""

import numpy as np

from fluewatch.plant.boilers import Preheater
from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch.thermo._arrays import Floats
from fluewatch.thermo.combustion import FlueGas, air_moisture, air_ratio_from_o2
from fluewatch.thermo.dew_point import tube_metal_temp
from fluewatch.thermo.fuels import Fuel
from fluewatch_simulators.model.design import SMOKE_NUMBER, STEPS, Design
from fluewatch_simulators.model.operation import Operation

_CO_KJ_KMOL = 283_000.0
_CARBON_KJ_KG = 32_790.0
_CHIMNEY_WALL_K = 8.0
# Typical of each kind of burner, in ppm at its usual O2.
_CO_PPM = {"gas": 12.0, "liquid": 25.0, "solid": 120.0}
_NOX_PPM = {"gas": 45.0, "liquid": 160.0, "solid": 140.0}


def burn(design: Design, fuel: Fuel, now: Operation) -> dict[str, Floats]:
    """The truth about the gas side, by signal and result names, as if there were a flame in every row.

    `absorbed` is the kW that the water takes up, which is before blowdown.
    """
    moisture = None
    if design.humidity_pct is not None:
        moisture = air_moisture(now.air_c, design.humidity_pct, design.barometric_pa)
    usual_o2 = np.interp(now.fire, STEPS, design.o2_pct(fuel))
    o2 = np.maximum(usual_o2 + now.extra_o2_pct, 0.2)
    ratio = air_ratio_from_o2(fuel, o2)
    gas = FlueGas(fuel, ratio, moisture)

    cooled = now.exit_c - now.economizer_effectiveness * (now.exit_c - now.inlet_c)
    to_water = gas.enthalpy(now.exit_c) - gas.enthalpy(cooled)
    if np.any(now.economizer_effectiveness):
        to_water += gas.latent_heat(cooled, design.barometric_pa)
        to_water -= gas.latent_heat(now.exit_c, design.barometric_pa)
    preheated = now.air_c + now.preheater_effectiveness * (cooled - now.air_c)
    to_air = gas.air_enthalpy(preheated) - gas.air_enthalpy(now.air_c)
    stack = gas.temp_after(cooled, -to_air)
    metal = _coldest_metal(design, now, stack)

    diluted = gas
    if now.air_leak.any():
        diluted = FlueGas(fuel, ratio * (1 + now.air_leak), moisture)
        stack = diluted.temp_after(
            stack, (gas.air_enthalpy(now.air_c) - gas.air_enthalpy(stack)) * now.air_leak
        )
    dilution = gas.dry / diluted.dry
    # CO climbs steeply once the flame is short of air.
    co = _CO_PPM[fuel.phase] * dilution + 1500 * np.maximum(1.5 - o2, 0) ** 2

    input_kw = design.input_kw * now.fire
    kg_s = input_kw / fuel.lhv
    stack_loss = diluted.stack_heat(stack, now.air_c, design.barometric_pa) / fuel.lhv
    co_loss = co * 1e-6 * diluted.dry * _CO_KJ_KMOL / fuel.lhv
    losses = stack_loss + co_loss + _other_losses(design, fuel, now)
    return {
        "o2": diluted.dry_pct("O2"),
        "co2": diluted.dry_pct("CO2"),
        "dry_share": diluted.dry / diluted.wet,
        "co": co,
        "so2": 1e4 * diluted.dry_pct("SO2"),
        "nox": _NOX_PPM[fuel.phase] * (0.8 + 0.3 * now.fire) * dilution,
        "smoke_number": np.interp(now.fire, STEPS, SMOKE_NUMBER).round() * (fuel.phase != "gas"),
        "stack_temp": stack,
        "preheated_air_temp": preheated,
        "metal_temp": metal,
        "excess_air": 100 * (diluted.air / fuel.theoretical_air - 1),
        "stack_loss_lhv": 100 * stack_loss,
        "co_loss_lhv": 100 * co_loss,
        "combustion_efficiency_lhv": 100 * (1 - stack_loss),
        "combustion_efficiency_hhv": 100 * (1 - stack_loss) * fuel.lhv / fuel.hhv,
        "fuel_burnt": 3600 * kg_s,
        "heat_input": input_kw,
        "absorbed": input_kw * (1 - losses),
        "preheater_duty": kg_s * to_air,
        "economizer_duty": kg_s * to_water,
        "condensate_rate": 3600 * kg_s * diluted.condensate(stack, design.barometric_pa),
    }


def _other_losses(design: Design, fuel: Fuel, now: Operation) -> Floats:
    """The shell and unburnt losses that the plant file states, as a share of the input."""
    boiler = design.boiler
    carbon = (boiler.carbon_in_ash or 0) / 100
    unburnt = fuel.ash * carbon / (1 - carbon) * _CARBON_KJ_KG / fuel.lhv
    if boiler.shell_loss is None:
        return unburnt
    whole = design.input_kw * now.fire if boiler.shell_loss.unit == "kW" else 100
    return unburnt + boiler.shell_loss.value / whole


def _coldest_metal(design: Design, now: Operation, stack_c: Floats) -> Floats:
    metal = np.maximum(stack_c - _CHIMNEY_WALL_K, now.air_c)
    # A tube is as cold as this however little heat it passes, but one that passes none is not there.
    metal = np.where(now.economizer_effectiveness > 1e-3, np.minimum(metal, now.inlet_c), metal)
    tubes = _preheater_tubes(design.boiler.preheater or Preheater(), stack_c, now.air_c)
    return np.where(now.preheater_effectiveness > 1e-3, np.minimum(metal, tubes), metal)


def _preheater_tubes(tubes: Preheater, gas_c: Floats, air_c: Floats) -> Floats:
    """Where the plant file gives no films, they are the LOOS preheater's."""
    return tube_metal_temp(
        gas_c,
        air_c,
        gas_film=tubes.gas_film or 92.06,
        air_film=tubes.air_film or 323.57,
        inner_diameter=tubes.inner_diameter or 0.05,
        outer_diameter=tubes.outer_diameter or 0.05,
        wall_conductivity=tubes.wall_conductivity if tubes.inner_diameter else np.inf,
        air_inside=tubes.inside == "air",
    )


def raise_steam(
    design: Design, now: Operation, absorbed_kw: Floats, economizer_kw: Floats
) -> dict[str, Floats]:
    """The truth about a steam boiler's water side."""
    boiling = steam_tables.saturation_temp(now.pressure_bara)
    assumed = design.boiler.assume.get("steam_temp")
    superheat = None if assumed is None else np.maximum(assumed.value - boiling, 0)
    feed = steam_tables.water_enthalpy(now.inlet_c)
    rise = steam_tables.steam_enthalpy(boiling, superheat) - feed
    blown = (design.boiler.blowdown or 0) / 100
    steam_kg_s = absorbed_kw / (rise + blown / (1 - blown) * (steam_tables.water_enthalpy(boiling) - feed))
    feed_kg_s = steam_kg_s / (1 - blown)
    return {
        "steam_pressure": now.pressure_bara,
        "steam_temp": boiling if superheat is None else boiling + superheat,
        "feedwater_temp": now.inlet_c,
        "steam_flow": 3600 * steam_kg_s,
        "feedwater_flow": 3600 * feed_kg_s,
        "heat_output": steam_kg_s * rise,
        "economizer_water_temp": np.minimum(_heated(now.inlet_c, economizer_kw, feed_kg_s), boiling),
    }


def heat_water(
    design: Design, now: Operation, absorbed_kw: Floats, economizer_kw: Floats
) -> dict[str, Floats]:
    """The truth about a hot-water boiler's circuit, whose pump is sized for a rise of about 20 K."""
    assumed = design.boiler.assume.get("water_flow")
    kg_h = design.input_kw * 39 + np.zeros_like(now.fire)
    if assumed and assumed.value:
        density = steam_tables.water_density(now.inlet_c) / 1000 if assumed.unit == "L/h" else 1
        kg_h = assumed.value * density + np.zeros_like(now.fire)
    return {
        "water_flow": kg_h,
        "return_temp": now.inlet_c,
        "supply_temp": _heated(now.inlet_c, absorbed_kw, kg_h / 3600),
        "heat_output": absorbed_kw,
        "economizer_water_temp": _heated(now.inlet_c, economizer_kw, kg_h / 3600),
    }


def _heated(water_c: Floats, heat_kw: Floats, flow_kg_s: Floats) -> Floats:
    temps = np.arange(0.0, 370.0)
    enthalpy = steam_tables.water_enthalpy(water_c) + heat_kw / np.maximum(flow_kg_s, 1e-6)
    return np.asarray(np.interp(enthalpy, np.asarray(steam_tables.water_enthalpy(temps)), temps))
