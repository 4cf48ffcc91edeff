"""The reference cases for the preheater, films, pressure drops and walls."""

import math
from itertools import pairwise

import ht
import pytest
from scipy.optimize import brentq

from fluewatch.thermo import (
    convection,
    dew_point,
    exchangers,
    preheater,
    pressure_drop,
    stoichiometry,
    transport,
    walls,
)
from fluewatch.thermo.combustion import FlueGas, air_ratio_from_co2
from fluewatch.thermo.species import AIR_MOLAR_MASS
from tests.support.worked_cases import fuel_of, solves


def fluid(i):
    """With 1 for whatever a case does not depend on."""
    given = vars(i)
    mu, k = given.get("viscosity_pa_s", 1), given.get("conductivity_w_m_k", 1)
    return transport.Properties(
        given.get("density_kg_m3", 1), given.get("cp_j_kg_k", given.get("prandtl", 1) * k / mu), mu, k
    )


def bank(i):
    return convection.TubeBank(
        i.outer_diameter_m, i.transverse_pitch_m, i.longitudinal_pitch_m, getattr(i, "rows", 24)
    )


def layers(i):
    return [walls.Layer(*layer) for layer in zip(i.thickness_m, i.conductivity_w_m_k, strict=True)]


@solves("preheater", "blower_mass_flow")
def test_blower_rating(i):
    return {
        "volume_flow_m3_s": i.volume_flow_m3_h / 3600,
        "mass_flow_kg_s": i.volume_flow_m3_h / 3600 * i.density_kg_m3,
        "mass_flow_from_normal_kg_s": i.normal_flow_nm3_h
        / 3600
        * AIR_MOLAR_MASS
        / stoichiometry.gas_volume(1, 0),
    }


@solves("preheater", "blower_hot_")
def test_blower_in_hot_air(i):
    hot = pressure_drop.Blower(i.rated_mass_flow_kg_s, 100 * i.rated_static_mbar, i.rated_temp_c).at(
        i.suction_temp_c
    )
    return {"mass_flow_kg_s": hot.flow, "static_mbar": hot.pressure / 100}


@solves("preheater", "duty")
def test_duty(i):
    if not hasattr(i, "co2_pct"):
        duty, out = preheater.stream_balance(
            i.air_flow_kg_s * i.air_cp_j_kg_k / 1000,
            i.gas_flow_kg_s * i.gas_cp_j_kg_k / 1000,
            i.air_in_c,
            i.air_out_c,
            i.gas_in_c,
        )
        return {"duty_w": 1000 * duty, "gas_out_c": out}
    service = preheater.Service(
        fuel_of(i), air_ratio_from_co2(fuel_of(i), i.co2_pct), i.air_flow_kg_s, i.air_in_c, i.gas_in_c
    )
    found = preheater.exchange(service, i.air_out_c)
    return {"gas_flow_kg_s": service.gas_flow, "duty_w": 1000 * found.duty_kw, "gas_out_c": found.gas_out_c}


@solves("boiler_test", "boundary_0", "boundary_1")
def test_gain_on_either_boundary(i):
    fuel, air, gas = fuel_of(i), i.ambient_temp_c, i.boiler_exit_gas_temp_c
    flue = FlueGas(fuel, ratio := air_ratio_from_co2(fuel, i.co2_pct))
    service = preheater.Service(
        fuel, ratio, i.fuel_flow_l_h * i.fuel_density_kg_l / 3600 * flue.air_mass, air, gas
    )
    found = preheater.exchange(service, i.preheated_air_temp_c)
    without, gain = (
        100 * flue.stack_heat(gas, air) / fuel.lhv,
        100 * found.duty_kw / service.fuel_flow / fuel.lhv,
    )
    return {
        "air_flow_kg_s": service.air_flow,
        "gas_flow_kg_s": service.gas_flow,
        "duty_kw": found.duty_kw,
        "gas_after_preheater_c": found.gas_out_c,
        "loss_without_preheater_pct": without,
        "loss_boiler_boundary_pct": without - gain,
        "loss_system_boundary_pct": 100 * flue.stack_heat(found.gas_out_c, air) / fuel.lhv,
        "gain_pts": gain,
    }


@solves("preheater", "lmtd_")
def test_mean_difference(i):
    temps, rise = (i.gas_in_c, i.gas_out_c, i.air_in_c, i.air_out_c), i.air_out_c - i.air_in_c
    lmtd, f, r = (
        exchangers.lmtd(*temps),
        exchangers.correction_factor(*temps),
        (i.gas_in_c - i.gas_out_c) / rise,
    )
    return {
        "lmtd_k": lmtd,
        "f": f,
        "mean_dt_k": f * lmtd,
        "r": r,
        "p": exchangers.effectiveness(rise / (f * lmtd), 1 / r, 1, "cross"),
    }


@solves("preheater", "air_film", "duct_inner_")
def test_film_inside(i):
    diameter = getattr(i, "side_m", 0) or i.inner_diameter_m
    area = diameter**2 * (i.tubes * math.pi / 4 if hasattr(i, "tubes") else 1)
    reynolds, nusselt, h = convection.gnielinski(i.air_flow_kg_s / area, diameter, fluid(i))
    return {
        "reynolds": reynolds,
        "nusselt": nusselt,
        "h_w_m2_k": h,
        "hydraulic_diameter_m": diameter,
        "darcy_f": convection.smooth_friction_factor(reynolds),
    }


@solves("preheater", "bank_geometry")
def test_bank_geometry(i):
    tubes = bank(i)
    across, along = tubes.pitch_ratios
    return {
        "diagonal_pitch_m": tubes.diagonal_pitch,
        "max_velocity_m_s": i.approach_velocity_m_s * tubes.narrowing,
        "reynolds": tubes.reynolds(i.approach_velocity_m_s * i.density_kg_m3, fluid(i)),
        "transverse_ratio": across,
        "longitudinal_ratio": along,
        "pitch_ratio": across / along,
    }


@solves("preheater", "gas_film_printed")
def test_grimison_with_given_constants(i):
    deep, nusselt = (
        convection.grimison_nusselt(i.reynolds, i.prandtl, i.c1, i.m, rows) for rows in (1, i.row_factor)
    )
    return {
        "nusselt_deep_bank": deep,
        "nusselt": nusselt,
        "h_w_m2_k": nusselt * i.conductivity_w_m_k / i.outer_diameter_m,
    }


@solves("preheater", "gas_properties")
def test_gas_properties(i):
    found = transport.flue_gas_properties(
        FlueGas(fuel_of(i), air_ratio_from_co2(fuel_of(i), i.co2_pct)), i.gas_temp_c
    )
    return dict(
        zip(("density_kg_m3", "cp_j_kg_k", "viscosity_pa_s", "conductivity_w_m_k"), found, strict=True)
    )


@solves("preheater", "gas_film_physical", "gas_dp_physical")
def test_gas_side(i):
    flux, tubes = i.gas_flow_kg_s / i.face_area_m2, bank(i)
    found = (*convection.grimison(flux, tubes, fluid(i)), *tubes.grimison_constants)
    return dict(zip(("reynolds", "nusselt", "h_w_m2_k", "c1", "m"), found, strict=True)) | {
        "max_velocity_m_s": flux * tubes.narrowing / i.density_kg_m3,
        "dp_pa": pressure_drop.jakob_bank_drop(flux, tubes, fluid(i)),
    }


@solves("preheater", "gas_dp_printed")
def test_gas_drop_from_charts(i):
    return {
        "dp_pa": pressure_drop.bank_drop_from_charts(
            i.rows, i.chi, i.friction_factor, i.density_kg_m3, i.max_velocity_m_s
        )
    }


@solves("preheater", "overall_u", "area_length")
def test_u_and_area(i):
    u = getattr(i, "u_inner_w_m2_k", 0) or exchangers.overall_u(
        i.h_air_w_m2_k, i.h_gas_w_m2_k, i.inner_diameter_m, i.outer_diameter_m, i.wall_conductivity_w_m_k
    )
    if not hasattr(i, "duty_w"):
        return {"u_inner_w_m2_k": u}
    if hasattr(i, "f"):
        mean = i.f * i.lmtd_k
    else:
        temps = i.gas_in_c, i.gas_out_c, i.air_in_c, i.air_out_c
        mean = exchangers.lmtd(*temps) * exchangers.correction_factor(*temps)
    area = exchangers.required_area(i.duty_w / 1000, u, mean)
    return {
        "u_inner_w_m2_k": u,
        "area_inner_m2": area,
        "tube_length_m": area / (i.tubes * math.pi * i.inner_diameter_m),
    }


@solves("preheater", "air_dp")
def test_air_drop(i):
    tube, blower = (i.inner_diameter_m, i.tube_length_m, fluid(i)), 100 * i.blower_static_mbar
    found = pressure_drop.tube_drop(i.air_flow_kg_s / i.tubes, *tube)
    return {
        "velocity_m_s": found.velocity,
        "mach": pressure_drop.mach_number(found.velocity, i.air_temp_c),
        "dp_mbar": found.drop / 100,
        "flow_at_blower_static_kg_s": i.tubes * pressure_drop.tube_flow_at_drop(blower, *tube),
        "blower_adequate": found.drop <= blower,
    }


@solves("preheater", "air_choking")
def test_choking(i):
    most = i.tubes * pressure_drop.choked_flow(i.inner_diameter_m, i.tube_length_m, i.air_temp_c)
    return {"choked_flow_kg_s": most, "design_flow_possible": most >= i.air_flow_kg_s}


@solves("preheater", "duct_outer_")
def test_still_air(i):
    nu, k = i.kinematic_viscosity_m2_s, i.conductivity_w_m_k
    found = convection.churchill_chu(
        i.length_m, i.surface_excess_k, transport.Properties(1, i.prandtl * k / nu, nu, k), i.expansion_1_k
    )
    return dict(zip(("rayleigh", "nusselt", "h_w_m2_k"), found, strict=True))


@solves("preheater", "duct_loss_")
def test_duct_loss(i):
    wall = layers(i), i.inside_c, i.ambient_c
    if hasattr(i, "area_m2"):
        return {
            "loss_w": walls.plane_wall(
                *wall, area=i.area_m2, inner_film=i.h_inner_w_m2_k, outer_film=i.h_outer_w_m2_k
            ).heat
        }
    found = walls.square_duct(
        *wall,
        side=i.side_m,
        length=i.length_m,
        inner_film=i.h_inner_w_m2_k,
        outer_film=walls.StillAir(i.length_m, i.emissivity),
    )
    rate = i.air_flow_kg_s * transport.air_properties(i.inside_c).cp
    return {
        "loss_w": found.heat,
        "skin_temp_c": found.temps_c[-1],
        "burner_inlet_c": walls.stream_outlet_temp(*wall[1:], found.resistance, rate),
    }


@solves("preheater", "burner_inlet")
def test_burner_inlet(i):
    return {
        "burner_inlet_c": walls.stream_outlet_temp(
            i.inlet_c, 30, (i.inlet_c - 30) / i.loss_w, i.air_flow_kg_s * i.air_cp_j_kg_k
        )
    }


@solves("preheater", "sulphur_from_")
def test_sulphur_from_so2(i):
    return {"sulphur_mass_pct": stoichiometry.sulphur_from_so2(fuel_of(i), i.air_ratio, i.so2_dry_ppm)}


@solves("preheater", "so3_for_")
def test_so3_for_a_dew_point(i):
    def ppm(correlation):
        return brentq(
            lambda x: (
                correlation(i.h2o_wet_pct / 100 * i.pressure_pa, x / 1e6 * i.pressure_pa) - i.dew_point_c
            ),
            1,
            1000,
        )

    return {
        f"{f.__name__}_wet_ppm": ppm(f)
        for f in (dew_point.verhoff_banchero, dew_point.okkes, dew_point.zarenezhad)
    }


@solves("stoichiometry", "wall_")
def test_plane_wall(i):
    found = walls.plane_wall(layers(i), i.hot_face_c, i.cold_face_c, area=i.area_m2)
    return {
        "resistance_m2_k_w": found.resistance * i.area_m2,
        "flux_w_m2": found.heat / i.area_m2,
        "heat_w": found.heat,
        "interface_temps_c": list(found.temps_c[1:-1]),
    }


@solves("stoichiometry", "cylinder_")
def test_stack_wall(i):
    i.thickness_m = [outer - inner for inner, outer in pairwise(i.radii_m)]
    found = walls.cylindrical_wall(
        layers(i), i.inner_face_c, i.outer_face_c, inner_diameter=2 * i.radii_m[0], length=i.length_m
    )
    return {"resistance_k_w": found.resistance, "heat_w": found.heat}


@solves("furnace_balance", "dittus-")
def test_steam_film(i):
    steam = transport.Properties(1, i.cp_J_per_kg_K, i.viscosity_Pa_s, i.conductivity_W_per_m_K)
    reynolds, nusselt, h = convection.dittus_boelter(i.mass_flux_kg_per_m2_s, i.inner_diameter_m, steam)
    return {"reynolds": reynolds, "prandtl": steam.prandtl, "nusselt": nusselt, "h_W_per_m2_K": h}


@solves("furnace_balance", "tube-bank-")
def test_zukauskas(i):
    def nusselt(staggered):
        tubes = convection.TubeBank(
            0.05, i.staggered_transverse_pitch_m, i.staggered_longitudinal_pitch_m, i.rows, staggered
        )
        return convection.zukauskas(i.reynolds / tubes.reynolds(1, fluid(i)), tubes, fluid(i)).nusselt

    return {"nusselt_staggered": nusselt(True), "nusselt_inline": nusselt(False)}


@pytest.mark.parametrize("pitch", [0.075, 0.1])
@pytest.mark.parametrize("reynolds", [3000, 10000, 35000])
def test_jakobs_in_line_drop_is_within_a_fifth_of_zukauskass_charts(pitch, reynolds):
    air, bank = transport.air_properties(150), convection.TubeBank(0.05, pitch, pitch, 10, staggered=False)
    narrowest = reynolds * air.viscosity / 0.05
    charts = ht.dP_Zukauskas(reynolds, 10, pitch, pitch, 0.05, air.density, narrowest / air.density)
    found = pressure_drop.jakob_bank_drop(narrowest * (pitch - 0.05) / pitch, bank, air)
    assert found == pytest.approx(charts, rel=0.2)
