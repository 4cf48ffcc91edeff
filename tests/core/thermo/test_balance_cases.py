"""The reference cases for air, flue gas, heat balances and steam."""

from fluewatch.thermo import economics, flame, gases, steam, steam_generator, stoichiometry
from fluewatch.thermo import heat_balance as hb
from fluewatch.thermo.combustion import FlueGas, air_ratio_from_co2, air_ratio_from_o2
from fluewatch.thermo.fuels import fuel_from_formula, fuel_from_mass
from fluewatch.thermo.species import AIR_MOLAR_MASS
from tests.support.worked_cases import fuel_of, solves


@solves("stoichiometry", "air_", "flue_")
def test_air_and_flue_gas_by_element_balance(i):
    gas = FlueGas(fuel_of(i), getattr(i, "air_ratio", 1))
    return {
        "air_kg_kg": gas.air_mass,
        "air_nm3_kg": gas.air * 22.414,
        "wet_kg_kg": gas.mass,
        "dry_kg_kg": gas.mass - gas.water * 18.015,
        "wet_nm3_kg": gas.wet * 22.414,
        "dry_nm3_kg": gas.dry * 22.414,
        "co2_dry_pct": gas.dry_pct("CO2"),
        "o2_dry_pct": gas.dry_pct("O2"),
    }


@solves("stoichiometry", "air_", "flue_")
def test_air_and_flue_gas_by_the_short_forms(i):
    fuel = fuel_of(i)
    hand = stoichiometry.short_forms(fuel, ratio := getattr(i, "air_ratio", 1))
    keys = "air_kg_kg", "air_nm3_kg", "dry_kg_kg", "wet_kg_kg", "dry_nm3_kg", "wet_nm3_kg"
    per_dry = 100 / hand.dry_gas_volume
    return dict(zip(keys, hand, strict=True)) | {
        "co2_dry_pct": 1.867 * fuel.carbon * per_dry,
        "o2_dry_pct": 0.21 * (ratio - 1) * hand.theoretical_air_volume * per_dry,
    }


@solves("stoichiometry", "excess_")
def test_excess_air(i):
    if hasattr(i, "air_flow_kg_s"):
        ratio = stoichiometry.air_ratio_from_flows(fuel_of(i), i.air_flow_kg_s, i.fuel_flow_kg_s)
    elif hasattr(i, "o2_dry_pct"):
        ratio = air_ratio_from_o2(fuel_of(i), i.o2_dry_pct)
    else:
        ratio = air_ratio_from_co2(fuel_of(i), i.co2_dry_pct)
    return {"air_ratio": ratio, "excess_air_pct": 100 * (ratio - 1)}


@solves("stoichiometry", "formation_")
def test_enthalpies(i):
    formed = gases.enthalpy(i.species, i.reference_temp_c)
    return {"formation_kj_kmol": formed, "sensible_kj_kmol": gases.enthalpy(i.species, i.temp_c) - formed}


@solves("stoichiometry", "heating_value_")
def test_heating_values(i):
    fuel = fuel_of(i)
    return {"lhv_kj_kg": fuel.lhv, "hhv_kj_kg": fuel.hhv, "water_kg_kg": fuel.theoretical_gas["H2O"] * 18.015}


@solves("stoichiometry", "heat_release_")
def test_heat_release(i):
    entering = flame.Reactants(fuel_of(i), i.air_ratio, i.air_temp_c, i.fuel_temp_c)
    return {"heat_out_kj_kg": flame.heat_release(entering, i.product_temp_c)}


@solves("furnace_balance", "dulong-", "theoretical-air-")
def test_coal(i):
    fuel = fuel_of(i)
    return {
        "hhv_kJ_per_kg": fuel.hhv,
        "o2_kmol_per_kg": fuel.theoretical_air * 0.2095,
        "air_kg_per_kg": FlueGas(fuel, 1).air_mass,
    }


@solves("furnace_balance", "ex4.1-")
def test_a_compound(i):
    fuel, molar_mass = fuel_from_formula(i.formula), 142.286
    air = fuel.theoretical_air * molar_mass
    return {
        "o2_mol_per_mol": air * 0.2095,
        "theoretical_air_mol_per_mol": air,
        "theoretical_air_kg_per_kg": FlueGas(fuel, 1).air_mass,
        "actual_air_kg_per_kg": FlueGas(fuel, 1 + i.excess_air_pct / 100).air_mass,
    }


@solves("furnace_balance", "ex4.2-", "ex4.4-")
def test_a_gas_by_the_mole(i):
    fuel = fuel_of(i)
    gas, grams = FlueGas(fuel, getattr(i, "air_ratio", 1)), fuel.normal_density * 22.414
    return {
        "o2_theoretical_mol": fuel.theoretical_air * 0.2095 * grams,
        "co2_g": gas.kmol("CO2") * 44.009 * grams,
        "h2o_g": gas.water * 18.015 * grams,
        "o2_g": gas.kmol("O2") * 31.998 * grams,
        "n2_with_argon_g": (gas.kmol("N2") * 28.014 + gas.kmol("Ar") * 39.95) * grams,
        "fuel_g": grams,
        "air_kg_per_kg": gas.air_mass,
        "hhv_kJ_per_mol": fuel.hhv * grams / 1000,
        "lhv_kJ_per_mol": fuel.lhv * grams / 1000,
        "hhv_kJ_per_kg": fuel.hhv,
    }


@solves("furnace_balance", "ex4.5-", "ex4.6-")
def test_heat_release_with_preheated_air(i):
    fuel = fuel_of(i)
    heat = flame.heat_release(flame.Reactants(fuel, i.air_ratio, i.air_C, i.fuel_C), i.exit_C)
    return {"heat_kJ_per_kg": heat, "heat_kJ_per_mol": heat * fuel.normal_density * 0.022414}


@solves("furnace_balance", "mean-heat-")
def test_mean_heat_capacities(i):
    return {
        f"{name.lower()}_kJ_per_kmol_K": [gases.mean_heat_capacity(name, 0, to) for to in i.to_C]
        for name in ("N2", "O2", "CO", "CO2", "H2O")
    }


@solves("furnace_balance", "ex4.3-humidity")
def test_humidity(i):
    return {
        "humidity_mol_per_mol_dry": stoichiometry.air_moisture_from_wet_bulb(
            i.dry_bulb_C, i.wet_bulb_C, 1000 * i.pressure_kPa
        )
    }


def balance_of(i):
    moisture = i.humidity_mol_per_mol_dry
    if hasattr(i, "air_ratio"):
        return hb.air_ratio_balance(
            fuel_of(i), i.air_ratio, co_dry_ppm=getattr(i, "co_dry_ppm", 0), air_moisture=moisture
        )
    return hb.orsat_balance(
        fuel_of(i), i.dry_flue_mole_pct, refuse_carbon_pct=i.refuse_carbon_mass_pct, air_moisture=moisture
    )


@solves("furnace_balance", "ex4.3-coal-")
def test_orsat_mass_balance(i):
    b, pa = balance_of(i), 1000 * i.pressure_kPa
    per_kg = {
        "refuse_kg": b.refuse,
        "unburnt_carbon_kg": b.unburnt_carbon,
        "dry_gas_kmol": b.dry,
        "dry_gas_kg": b.dry_mass,
        "dry_air_kmol": b.air,
        "dry_air_kg": b.air * AIR_MOLAR_MASS,
        "air_moisture_kg": b.air_water * 18.015,
        "flue_water_kmol": b.water,
        "flue_water_kg": b.water * 18.015,
        "wet_air_m3": stoichiometry.gas_volume(b.air + b.air_water, i.air_C, pa),
        "wet_flue_m3": stoichiometry.gas_volume(b.dry + b.water, i.flue_C, pa),
    }
    return {key: i.coal_kg * x for key, x in per_kg.items()} | {
        "water_partial_pressure_kPa": i.pressure_kPa * b.water / (b.water + b.dry),
        "excess_air_pct": 100 * (b.air_ratio - 1),
        "mass_in_minus_out_pct": b.mass_gap_pct,
        "oxygen_unaccounted_pct": b.oxygen_gap_pct,
    }


@solves("furnace_balance", "orsat-air-")
def test_air_from_the_refuses_heating_value(i):
    parts = {"C": i.carbon_mass_pct, "N": i.nitrogen_mass_pct, "ash": i.ash_mass_pct}
    fuel, carbon = (
        fuel_from_mass(parts | {"water": 100 - sum(parts.values())}),
        hb.refuse_carbon_from_heating_value(i.refuse_hhv_kJ_per_kg),
    )
    b = hb.orsat_balance(fuel, i.dry_flue_mole_pct, refuse_carbon_pct=carbon)
    assert round(hb.orsat_air_short_form(fuel, i.dry_flue_mole_pct, carbon), 2) == 13.42
    return {
        "refuse_carbon_frac": carbon / 100,
        "carbon_burnt_kg_per_kg": fuel.carbon - b.unburnt_carbon,
        "air_kg_per_kg": b.air * AIR_MOLAR_MASS,
    }


@solves("furnace_balance", "ex4.7-")
def test_energy_balance(i):
    heat = hb.energy_balance(
        balance_of(i),
        i.flue_C,
        i.air_C,
        reference_c=i.reference_C,
        refuse_c=i.refuse_C,
        refuse_cp=i.refuse_cp_kJ_per_kg_K,
    )
    keys = (
        "air_moisture_in",
        "refuse_carbon",
        "co",
        "refuse_sensible",
        "dry_gas",
        "flue_water",
        "heat_released",
    )
    return {
        f"{key}_MJ": kj * i.coal_kg / 1000 for key, kj in zip(keys, (*heat[2:], heat.released), strict=True)
    }


@solves("furnace_balance", "six-losses-")
def test_six_losses(i):
    losses, fuel = hb.six_losses(balance_of(i), i.flue_C, i.air_C, i.radiation_loss_pct), fuel_of(i)
    return {f"loss_{key}_pct": x for key, x in losses._asdict().items()} | {
        "efficiency_hhv_pct": losses.efficiency,
        "efficiency_lhv_pct": losses.efficiency * fuel.hhv / fuel.lhv,
    }


@solves("published", "bw-coal-heat-balance")
def test_babcock_and_wilcox_losses(i):
    parts = {name: getattr(i, f"{name.lower()}_dry_mass_pct") for name in ("C", "H", "O", "N", "S", "ash")}
    fuel = fuel_from_mass(parts, hhv=i.hhv_dry_btu_lb * 2.326).with_moisture(i.moisture_mass_pct)
    # The book weighed the refuse, which had more ash than the coal's analysis gives.
    unburnt = i.refuse_of_dry_fuel_pct * i.combustible_in_refuse_pct / 100
    b = hb.orsat_balance(
        fuel,
        {"CO2": i.co2_dry_pct, "O2": i.o2_dry_pct, "CO": i.co_dry_pct},
        refuse_carbon_pct=100 * unburnt / (unburnt + parts["ash"]),
    )
    losses = hb.six_losses(b, (i.stack_degF - 32) / 1.8, (i.air_degF - 32) / 1.8)
    moisture = losses.fuel_water * fuel.water / 18.015 / b.water
    return {
        "dry_gas_loss_pct": losses.dry_gas,
        "hydrogen_loss_pct": losses.fuel_water - moisture,
        "fuel_moisture_loss_pct": moisture,
        "co_loss_pct": losses.co,
        "unburnt_carbon_loss_pct": losses.unburnt_carbon,
    }


@solves("published", "bw-coal-direct")
def test_babcock_and_wilcox_direct_efficiency(i):
    bara, kg_h = i.steam_psig * 0.0689476 + 1.01325, i.steam_lb_h * 0.45359237
    hot = steam.saturation_temp(bara) + i.superheat_delta_degF / 1.8
    duty = steam_generator.section_loads(kg_h, bara, (i.feedwater_degF - 32) / 1.8, steam_c=hot).total
    return {
        "efficiency_hhv_pct": hb.direct_efficiency(
            duty, i.dry_fuel_lb_h * 0.45359237, i.hhv_dry_btu_lb * 2.326
        ),
        "evaporation_factor_ratio": 3600 * duty / kg_h / steam.latent_heat(100),
    }


@solves("furnace_balance", "fuel-requirement")
def test_fuel_requirement(i):
    fuel = fuel_of(i)
    duty = steam_generator.section_loads(
        i.steam_kg_per_h, i.pressure_kPa / 100, i.feedwater_C, steam_c=i.steam_C
    ).total
    heat = hb.energy_balance(hb.air_ratio_balance(fuel, i.air_ratio), i.flue_C, i.air_C).released
    kg_h = hb.fuel_requirement(duty, heat)
    return {
        "duty_kW": duty,
        "net_heat_kJ_per_kg": heat,
        "fuel_kg_per_h": kg_h,
        "direct_efficiency_hhv_pct": hb.direct_efficiency(duty, kg_h, fuel.hhv),
    }


@solves("furnace_balance", "ex5.1-")
def test_section_loads(i):
    boils = steam.saturation_temp(bara := i.pressure_kPa / 100)
    loads = steam_generator.section_loads(
        i.steam_kg_per_h,
        bara,
        boils - i.feed_subcooling_K,
        economizer_exit_c=boils - i.economizer_exit_subcooling_K,
        steam_c=boils + i.superheat_K,
    )
    kw = loads._asdict() | {
        "water_side_total": loads.total,
        "air_heater": steam_generator.air_heater_load(i.air_kg_per_h, i.air_in_C, i.air_out_C),
    }
    return {f"{key}_MW": x / 1000 for key, x in kw.items()} | {"saturation_C": boils}


@solves("furnace_balance", "superheater-")
def test_superheater_area(i):
    found = steam_generator.superheater_area(
        i.duty_kW,
        (i.gas_in_C, i.gas_out_C),
        (i.steam_in_C, i.steam_out_C),
        gas_film=i.h_convection_W_per_m2_K + i.h_radiation_W_per_m2_K,
        steam_film=i.h_steam_W_per_m2_K,
        inner_diameter=i.inner_diameter_m,
        outer_diameter=i.outer_diameter_m,
    )
    return dict(zip(("u_W_per_m2_K", "lmtd_K", "area_m2"), found, strict=True))


def fired_kw(i):
    return i.fuel_flow_l_h * i.fuel_density_kg_l * i.lhv_kcal_kg * 4.1868 / 3600


@solves("boiler_test", "steam_")
def test_steam_capacity(i):
    heat, bara = fired_kw(i) * (1 - i.stack_loss_pct / 100), i.steam_pressure_barg + 1.01325
    return {
        "efficiency_pct": 100 - i.stack_loss_pct,
        "steam_shortcut_kg_h": steam_generator.steam_capacity_shortcut(heat, i.feedwater_temp_c),
        "steam_if97_kg_h": steam_generator.steam_capacity(
            heat, bara, i.feedwater_temp_c, i.feedwater_pressure_barg + 1.01325
        ),
        "steam_enthalpy_kj_kg": steam.saturated_enthalpy(bara),
        "feedwater_enthalpy_kj_kg": steam.enthalpy(i.feedwater_pressure_barg + 1.01325, i.feedwater_temp_c),
        "saturation_temp_c": steam.saturation_temp(bara),
    }


@solves("boiler_test", "nameplate")
def test_nameplate(i):
    ideal = steam_generator.steam_capacity_shortcut(fired_kw(i), i.feedwater_temp_c)
    return {
        "steam_shortcut_kg_h": ideal * i.efficiency_pct / 100,
        "efficiency_for_rating_pct": 100 * i.rated_steam_kg_h / ideal,
    }


@solves("boiler_test", "payback_unrounded", "payback_energy_balance")
def test_payback(i):
    share = (
        getattr(i, "fuel_saving_pct", 0) or economics.fuel_saving(i.steam_before_kg_h, i.steam_after_kg_h)
    ) / 100
    monthly = i.fuel_before_l_h * share * i.hours_per_day * i.days_per_month * i.price_thb_l
    return {
        "fuel_ratio": 1 - share,
        "saved_l_h": i.fuel_before_l_h * share,
        "saved_thb_month": monthly,
        "payback_months": economics.payback(sum(i.cost_items_thb), monthly),
    }
