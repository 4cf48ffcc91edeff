"""The engine against figures that were worked out elsewhere."""

import csv

import numpy as np
import pytest

from fluewatch.plant import load_plant
from fluewatch.plant.fuels import fuel_at
from fluewatch.thermo import steam
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch_app.shipped import shipped
from tests.support import cantera_balance as cantera
from tests.support.engine import METHANE, plant_with, run
from tests.support.reference import case, cases, expected

STEPS = [f"{step:02}" for step in range(1, 11)]


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


def loos(table, *temps):
    with shipped(f"{table}.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))[:10]
    columns = {header.split(" [")[0]: [float(row[header]) for row in rows] for header in rows[0]}
    names = ("co2", "air_temp", "fuel_flow", "steam_pressure", "feedwater_temp", *temps)
    units = {"fuel_flow": "L/h", "steam_pressure": "barg"}
    return run(load_plant(shipped("loos.toml")), units=units, **{n: columns[n] for n in names}), columns


def each_step(prefix, key):
    return [expected(case("boiler_test", prefix + step), key) for step in STEPS]


def test_the_loos_table_without_a_preheater():
    found, table = loos("loos_no_preheater", "stack_temp")
    assert found["stack_loss_lhv"] == each_step("loss_no_preheater_", "loss_lhv_pct")
    assert found["stack_loss_hhv"] == each_step("loss_no_preheater_", "loss_hhv_pct")
    assert found["stack_loss_siegert"] == each_step("loss_no_preheater_", "siegert_loss_pct")
    assert found["stack_loss_siegert"] == pytest.approx(table["printed loss"], abs=0.3)
    assert found["steam_capacity"] == pytest.approx(table["printed capacity"], rel=0.007)
    assert found["saturation_temp"] == each_step("steam_no_preheater_", "saturation_temp_c")
    assert found["fuel_cost"] == pytest.approx(7.209 * np.array(table["fuel_flow"]))
    assert "not included" in found.note("boiler_efficiency_lhv")
    # The reference works its steam out from the printed loss, so ours is scaled to that efficiency.
    scale = (100 - np.array(table["printed loss"])) / found["boiler_efficiency_lhv"]
    assert list(scale * found["steam_capacity"]) == each_step("steam_no_preheater_", "steam_if97_kg_h")


def test_the_loos_table_with_a_preheater_counts_its_heat_once():
    before, _ = loos("loos_no_preheater", "stack_temp")
    found, table = loos("loos_preheater", "boiler_exit_temp", "preheated_air_temp")
    assert found["stack_loss_lhv"] == each_step("boundary_", "loss_system_boundary_pct")
    assert found["stack_temp"] == each_step("boundary_", "gas_after_preheater_c")
    assert found["preheater_duty"] == each_step("boundary_", "duty_kw")
    assert found["stack_loss_siegert"] == pytest.approx(table["printed loss"], abs=0.3)
    assert found["steam_capacity"] == pytest.approx(table["printed capacity"], rel=0.007)
    gain = np.mean(before["stack_loss_lhv"]) - np.mean(found["stack_loss_lhv"])
    assert gain == expected(case("boiler_test", "boundary_mean"), "gain_pts")
    assert round(found["stack_temp"][0], 1) == 157.9
    assert "Estimated" in found.note("stack_temp")


@pytest.mark.parametrize("point", cases("published", "doe4-"))
def test_the_doe_table_for_natural_gas(point):
    rise = point["inputs"].get("stack_minus_air_delta_degF", 200) / 1.8
    found = run(
        plant_with('fuel = "natural_gas"'),
        o2=point["inputs"]["o2_dry_pct"],
        air_temp=21,
        stack_temp=21 + rise,
    )
    (key,) = point["expect"]
    assert found["excess_air" if key == "excess_air_pct" else "combustion_efficiency_hhv"] == expected(
        point, key
    )


@pytest.mark.parametrize(("stack", "on_lhv", "on_hhv"), [(120, 95.6, 86.2), (45, 104.2, 93.9)])
def test_methane_above_and_below_its_dew_point(stack, on_lhv, on_hhv):
    found = run(plant_with('fuel = "methane"', METHANE), o2=3, air_temp=25, stack_temp=stack)
    assert round(found["combustion_efficiency_lhv"], 1) == on_lhv
    assert round(found["combustion_efficiency_hhv"], 1) == on_hhv
    assert ("estimated" in found.note("combustion_efficiency_lhv")) == (stack == 45)


def test_efficiency_has_no_jump_at_the_water_dew_point():
    found = run(plant_with('fuel = "natural_gas"'), o2=3, air_temp=25, stack_temp=np.arange(30, 130, 0.01))
    steps = np.diff(found["combustion_efficiency_lhv"])
    assert 50 < found["water_dew_point"][0] < 60
    assert -0.01 < steps.min() <= steps.max() < 0


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize(("stack", "humidity"), [(250, 0), (180, 80), (35, 0), (35, 80)])
def test_every_built_in_fuel_agrees_with_cantera(name, stack, humidity):
    fuel, vapour = BUILT_IN[name], humidity / 100 * 3169.9
    gas = cantera.gas_of(fuel, 1.3, vapour / (101325 - vapour))
    water, latent = cantera.condensed(gas, stack)
    useful = fuel.lhv - cantera.heat(gas, stack, 25) + latent
    readings = [("o2", "%"), ("o2", "% wet")] + [("co2", "%"), ("co2", "% wet")] * (name != "hydrogen")
    for signal, unit in readings:
        reading = {signal: cantera.percent(gas, signal.upper(), wet=unit != "%"), "units": {signal: unit}}
        plant = plant_with(f'fuel = "{name}"')
        found = run(plant, stack_temp=stack, air_temp=25, humidity=humidity, fuel_flow=100, **reading)
        assert found[signal] == pytest.approx(cantera.percent(gas, signal.upper()), abs=1e-3)
        assert found["excess_air"] == pytest.approx(30, abs=0.01)
        assert found["combustion_efficiency_lhv"] == pytest.approx(100 * useful / fuel.lhv, abs=0.02)
        assert found["combustion_efficiency_hhv"] == pytest.approx(100 * useful / fuel.hhv, abs=0.02)
        assert found["condensate_rate"] == pytest.approx(100 * water, abs=0.3)
        assert found["stack_loss_siegert"] > 0


def test_the_dew_band_spans_the_reference_cases():
    o2 = cantera.percent(cantera.gas_of(BUILT_IN["heavy_fuel_oil"], 1.2), "O2")
    for prefix, so2 in (("dew_s25", {}), ("dew_463ppm", {"so2": 463.32})):
        found = run(o2=o2, stack_temp=191, **so2)
        assert found["acid_dew_point_low"] == expected(case("preheater", f"{prefix}_conv1"), "okkes_c")
        assert found["acid_dew_point"] == expected(case("preheater", f"{prefix}_conv5"), "verhoff_banchero_c")
        assert found["dew_point_margin"] == 191 - found["acid_dew_point"]
        assert found["water_dew_point"] == expected(case("preheater", "dew_463ppm_conv1"), "water_dew_c")


def test_babcock_and_wilcox_coal_test():
    losses, direct = case("published", "bw-coal-heat-balance"), case("published", "bw-coal-direct")
    # The refuse was weighed at 10 % of the dry coal, with 17.9 % of it carbon.
    refuse = 1.79 / (1.79 + 6.52)
    plant = plant_with(
        f'fuel = "coal"\ncarbon_in_ash = "{100 * refuse} %"',
        """[fuels.coal]
        mass_percent = { C = 78.57, H = 5.6, O = 7.02, N = 1.11, S = 1.18, ash = 6.52 }
        hhv = "14225 Btu/lb"
        moisture = "1.83 %" """,
    )
    found = run(
        plant, co2=14.33, co=1100, stack_temp=celsius(480), air_temp=celsius(81),
        steam_pressure=192 * 0.0689476, steam_temp=celsius(384.6 + 115.2), feedwater_temp=celsius(180),
        steam_flow=57036 * 0.453592, fuel_flow=5609 * 0.453592 / (1 - 0.0183),
        units={"steam_pressure": "barg"},
    )  # fmt: skip
    parts = ("dry_gas_loss_pct", "hydrogen_loss_pct", "fuel_moisture_loss_pct")
    total, allowed = (sum(losses[table][part] for part in parts) for table in ("expect", "tolerance"))
    assert found["stack_loss_hhv"] == pytest.approx(total, abs=allowed)
    assert found["co_loss_hhv"] == expected(losses, "co_loss_pct")
    assert found["unburnt_loss_hhv"] == expected(losses, "unburnt_carbon_loss_pct")
    assert found["direct_efficiency_hhv"] == expected(direct, "efficiency_hhv_pct")


@pytest.mark.parametrize("point", cases("published", "doe-blowdown-"))
def test_feedwater_less_blowdown_is_the_steam(point):
    plant = plant_with(f'fuel = "diesel"\nblowdown = "{point["inputs"]["blowdown_of_feedwater_pct"]} %"')
    water = {"steam_pressure": 11, "feedwater_temp": 100}
    by_feed = run(plant, feedwater_flow=point["expect"]["feedwater_lb_h"], **water)
    assert by_feed["heat_output"] == pytest.approx(
        run(plant, steam_flow=1e5, **water)["heat_output"], rel=1e-5
    )
    assert "Estimated" in by_feed.note("heat_output")


def test_steam_with_blowdown_takes_the_heat_that_measur_gives():
    boiler = case("published", "measur-boiler")
    plant = plant_with('fuel = "diesel"\nblowdown = "3.7 %"')
    # Water boils at 140.16 °C at the deaerator's 0.3631 MPa.
    found = run(
        plant, o2=3, stack_temp=300, air_temp=25, steam_pressure=55.766, feedwater_temp=140.16, fuel_flow=1
    )
    absorbed = 3600 * found["heat_input"] * found["combustion_efficiency_lhv"] / 100
    assert 10864 / found["steam_capacity"] * absorbed / 0.724 == expected(boiler, "fuel_kj_h")


def test_blowdown_carries_off_the_water_and_the_heat_that_measur_gives():
    measur = case("published", "measur-blowdown")
    plant = plant_with('fuel = "diesel"\nblowdown = "3.7 %"')
    found = run(
        plant, o2=3, stack_temp=300, air_temp=25, steam_pressure=55.766, feedwater_temp=140.16,
        fuel_flow=750, feedwater_flow=measur["expect"]["feedwater_kg_h"],
    )  # fmt: skip
    feed = steam.water_enthalpy(140.16)
    made = 3600 * found["heat_output"] / (steam.saturated_enthalpy(55.766) - feed)
    blown = measur["expect"]["feedwater_kg_h"] - made
    assert blown == expected(measur, "blowdown_kg_h")
    # MEASUR counts the water's whole enthalpy, and the loss only its rise above the feedwater's.
    lost = 3600 * found["heat_output"] * found["blowdown_loss_lhv"] / found["boiler_efficiency_lhv"]
    assert lost + blown * feed == expected(measur, "blowdown_kj_h")


def test_an_economizer_agrees_with_measur():
    measur = case("published", "measur-economizer")
    analysis = "CH4 = 94, C2H6 = 2.07, N2 = 1.41, H2 = 0.01, C3H8 = 0.42, C4H10 = 0.28, CO = 1, CO2 = 0.71"
    plant = plant_with('fuel = "gas"\neconomizer = true', f"[fuels.gas]\nvolume_percent = {{ {analysis} }}")
    found = run(
        plant, o2=5, air_temp=celsius(80), boiler_exit_temp=celsius(725), feedwater_temp=celsius(225),
        stack_temp=measur["expect"]["flue_out_K"] - 273.15,
        fuel_flow=55.88e6 / fuel_at(plant, "gas", 0).fuel.hhv,
    )  # fmt: skip
    assert 3600 * found["economizer_duty"] == expected(measur, "duty_kj_h")
    assert found["economizer_effectiveness"] == pytest.approx(62.5, abs=1)
