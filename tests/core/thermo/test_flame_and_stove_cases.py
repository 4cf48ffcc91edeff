"""The reference cases for flames, furnace radiation, stoves and the porous burner."""

import math
import re

import pytest

from fluewatch.errors import InputError
from fluewatch.thermo import boiling_test, flame, porous_burner, radiation
from fluewatch.thermo.fuels import fuel_from_formula
from tests.support.worked_cases import fuel_of, solves

K = 273.15


@solves("stoichiometry", "flame_")
def test_adiabatic_flame(i):
    entering = flame.Reactants(fuel_of(i), i.air_ratio, i.air_temp_c, i.fuel_temp_c)
    return {
        "complete_combustion_c": flame.adiabatic_temp(entering),
        "equilibrium_c": flame.adiabatic_temp(entering, dissociation=True),
    }


@solves("flame", "ex4.9-")
def test_carbon_flame(i):
    entering = flame.Reactants(fuel_from_formula("C", 0), i.air_ratio, i.reactants_C, i.reactants_C)
    return {
        "complete_combustion_C": flame.adiabatic_temp(entering),
        "with_dissociation_C": flame.adiabatic_temp(entering, dissociation=True),
    }


@solves("flame", "boudouard-")
def test_kp(i):
    return {"kp_atm": [flame.boudouard_kp(kelvin - K) for kelvin in i.temperature_K]}


@solves("flame", "ex4.8-", "coke-")
def test_carbon_short_of_air(i):
    found = flame.carbon_split(i.air_ratio, i.air_ratio * 0.7905 / 0.2095, i.temperature_K - K)
    return dict(
        zip(("co_mol", "co2_mol", "solid_carbon_mol", "co_max_mol", "kp_limit_atm"), found, strict=True)
    )


def slurry(i, dissociation):
    entering = flame.Reactants(fuel_of(i), i.air_ratio, i.reactants_C, i.reactants_C)
    temp, kg = (
        getattr(i, "flame_C", 0) or flame.adiabatic_temp(entering, dissociation=dissociation),
        12.011 / entering.fuel.carbon,
    )
    found = flame.products(entering, temp, dissociation=dissociation)
    return {f"{name.lower()}_kmol": kg * kmol for name, kmol in found.items()} | {
        "solid_carbon_kmol": kg * found["C(s)"],
        "flame_C": temp,
        "heat_MJ": kg * flame.heat_release(entering, temp) / 1000,
    }


@pytest.mark.filterwarnings("ignore:The CO balance has no H2")
@solves("flame", "ex4.10-slurry-flame", "ex4.11-")
def test_slurry_by_the_co_balance(i):
    return slurry(i, False)


@pytest.mark.filterwarnings("ignore:The CO balance has no H2")
@solves("flame", "ex4.10-slurry-full-")
def test_slurry_at_full_equilibrium(i):
    return slurry(i, True)


@solves("flame", "ex4.12-")
def test_radiant_area(i):
    return {
        "area_m2": radiation.radiant_area(
            i.duty_kW, radiation.exchange_factor(i.flame_emissivity, i.wall_emissivity), i.flame_C, i.wall_C
        )
    }


@solves("flame", "furnace-exchange", "actual-flame-")
def test_furnace_exchange(i):
    factor = radiation.exchange_factor(
        i.flame_emissivity, i.tube_emissivity, i.cold_area_m2 / i.total_area_m2
    )

    def duty(flame_c):
        return radiation.radiant_duty(i.total_area_m2, factor, flame_c, i.tube_K - K)

    if hasattr(i, "flame_K"):
        return {"exchange_factor": factor, "heat_kW": duty(i.flame_K - K)}
    entering = flame.Reactants(fuel_of(i), i.air_ratio)
    actual = flame.actual_temp(entering, i.fuel_kg_per_s, duty)
    return {
        "adiabatic_K": flame.adiabatic_temp(entering) + K,
        "flame_K": actual + K,
        "radiant_kW": duty(actual),
    }


@solves("flame", "mean-beam-")
def test_beam_length(i):
    (a, b, c), beam = i.box_m, radiation.mean_beam_length
    return {
        "box_beam_m": beam(a * b * c, 2 * (a * b + b * c + c * a)),
        "cube_beam_m": beam(1, 6),
        "sphere_beam_m": beam(math.pi / 6, math.pi),
    }


@solves("flame", "gas-emissivity-")
def test_gas_emissivity(i):
    return {
        "emissivity": radiation.gas_emissivity(
            i.gas_K - K, 101325 * i.h2o_atm, 101325 * i.co2_atm, i.beam_length_m
        )
    }


@solves("flame", "soot-")
def test_soot_emissivity(i):
    return {
        "emissivity": radiation.soot_emissivity(
            i.gas_K - K, i.soot_volume_frac, i.beam_length_m, i.k_over_c2_per_m_K
        )
    }


@solves("flame", "particle-")
def test_particle_emissivity(i):
    return {
        "emissivity": radiation.particle_emissivity(
            i.loading_kg_per_m3, i.particle_density_kg_per_m3, i.diameter_m, i.beam_length_m
        )
    }


@solves("flame", "combined-")
def test_combined_emissivity(i):
    return {"emissivity": radiation.combined_emissivity(i.gas, i.soot, i.particles)}


@solves("flame", "tube-row-shares")
def test_row_shares(i):
    shares = radiation.row_shares(i.first_row_frac, i.rows)
    return {"row_frac": shares, "total_frac": sum(shares)}


@solves("flame", "tube-row-factor")
def test_row_factor(i):
    return {
        key: [radiation.tube_row_factor(s, refractory=wall) for s in i.pitch_over_diameter]
        for key, wall in (("direct_frac", False), ("with_refractory_frac", True))
    }


def room(i):
    return boiling_test.Conditions(
        i.ambient_C, i.h_convection_W_per_m2_K, i.emissivity, i.cp_J_per_kg_K / 1000
    )


@solves("boiling_test", "heat-up-")
def test_heat_up_power(i):
    pot, film = boiling_test.Pot(i.water_kg, i.area_m2, i.heatup_s, i.final_C), room(i).film(i.final_C)
    return {
        "h_radiation_W_per_m2_K": film - i.h_convection_W_per_m2_K,
        "h_total_W_per_m2_K": film,
        "power_W": boiling_test.heat_up_power(pot, room(i)),
        "vessel_efficiency_pct": boiling_test.stove_balance([pot], room(i), 1e4).vessel_efficiency,
    }


@solves("boiling_test", "time-to-", "never-")
def test_time_to_boil(i):
    try:
        return {"time_s": boiling_test.time_to_boil(i.water_kg, i.area_m2, i.power_W, room(i), i.final_C)}
    except InputError as error:
        return {
            "reaches_target": False,
            "minimum_power_W": float(re.search(r"lose ([\d.]+) W", str(error))[1]),
        }


@solves("boiling_test", "one-pot", "two-pots-")
def test_stove_balance(i):
    pots = [boiling_test.Pot(*pot.values()) for pot in i.pots]
    b = boiling_test.stove_balance(
        pots,
        room(i),
        i.fuel_kg * i.fuel_heating_value_kJ_per_kg,
        flue_gas_kg=getattr(i, "flue_gas_kg", 0),
        flue_c=getattr(i, "flue_C", None),
    )
    return {
        "heatup_power_W": [boiling_test.heat_up_power(pot, room(i)) for pot in pots],
        "useful_kJ": b.useful,
        "received_kJ": b.received,
        "pot_surface_loss_kJ": b.pot_loss,
        "vessel_efficiency_pct": b.vessel_efficiency,
        "stove_efficiency_pct": b.stove_efficiency,
        "cooking_efficiency_pct": b.cooking_efficiency,
        "flue_loss_kJ": b.flue_loss,
        "wall_and_unburnt_loss_kJ": b.other_loss,
    }


@solves("porous_burner", "view-factor")
def test_view_factor(i):
    view = porous_burner.disc_view_factor(i.burner_radius_m, i.pot_radius_m, i.gap_m)
    return {"view_factor": view, "s": view + (i.pot_radius_m / i.burner_radius_m) ** 2 / view}


@solves("porous_burner", "exponential-")
def test_exponential_integrals_as_the_flux_uses_them(i):
    def e3(tau):
        return (porous_burner.exit_flux(tau, 0, 1, 0) - porous_burner.exit_flux(tau, 0, 0, 0)) / (2 * math.pi)

    return {
        "e3": e3(i.optical_thickness),
        "e2": (e3(i.optical_thickness - 1e-4) - e3(i.optical_thickness + 1e-4)) / 2e-4,
    }


@solves("porous_burner", "radiant-efficiency-")
def test_radiant_efficiency(i):
    flux = porous_burner.exit_flux(
        i.optical_thickness, i.emission_integral_W_per_m2_sr, i.inlet_intensity_W_per_m2_sr, i.ambient_K - K
    )
    area, view = (
        math.pi * i.burner_radius_m**2,
        porous_burner.disc_view_factor(i.burner_radius_m, i.pot_radius_m, i.gap_m),
    )
    radiant, convective = porous_burner.efficiency_split(
        flux, view, area, i.firing_kW, i.thermal_efficiency_pct
    )
    return {
        "net_flux_W_per_m2": flux,
        "burner_area_m2": area,
        "radiant_efficiency_pct": radiant,
        "convective_efficiency_pct": convective,
    }


@solves("porous_burner", "slab-flux-")
def test_slab_flux(i):
    emission = porous_burner.emission_integral(i.optical_thickness, [i.inlet_face_K - K, i.exit_face_K - K])
    return {
        "net_flux_W_per_m2": porous_burner.exit_flux(
            i.optical_thickness,
            emission,
            porous_burner.black_intensity(i.upstream_black_K - K),
            i.ambient_K - K,
        )
    }


@solves("porous_burner", "bed-absorption")
def test_bed_absorption(i):
    found = porous_burner.bed_absorption(i.sphere_emissivity, i.porosity, i.sphere_diameter_m)
    return dict(
        zip(("effective_emissivity", "effective_emissivity_band", "absorption_per_m"), found, strict=True)
    )


@solves("porous_burner", "annulus-")
def test_annulus(i):
    return {"outer_diameter_m": porous_burner.annulus_outer_diameter(i.disc_diameter_m, i.inner_diameter_m)}


@solves("porous_burner", "porosity-", "ergun-", "wall-correction", "bed-length")
def test_bed(i):
    bed = porous_burner.AnnularBed(
        i.inner_radius_m, i.outer_radius_m, i.sphere_diameter_m, i.core_porosity, i.mean_porosity
    )
    if not hasattr(i, "flow_m3_per_s"):
        columns = map(list, zip(*bed.zones, strict=True))
        return dict(zip(("zone_area_m2", "zone_porosity", "zone_wall_factor"), columns, strict=True)) | {
            "c1": bed.c1,
            "c2": bed.c2,
        }
    gas = i.density_kg_per_m3, i.viscosity_Pa_s
    flow, (a, b) = (
        porous_burner.bed_flow(bed, i.flow_m3_per_s, *gas),
        porous_burner.ergun_coefficients(i.mean_porosity, i.sphere_diameter_m, *gas),
    )
    if hasattr(i, "pressure_drop_Pa"):
        return {"gradient_Pa_per_m": flow.gradient, "length_m": i.pressure_drop_Pa / flow.gradient}
    return {
        "area_m2": bed.area,
        "velocity_m_per_s": flow.velocity,
        "reynolds": flow.reynolds,
        "k1": flow.k1,
        "k2": flow.k2,
        "a_Pa_s_per_m2": a,
        "b_squared_Pa_s2_per_m3": b,
        "gradient_Pa_per_m": flow.uniform_gradient,
        "zone_velocity_ratio": list(flow.velocity_ratios),
        "correction_factor": flow.correction,
    }
