"""Hot water, losses, heat recovery, metal, altitude and emissions."""

import pytest

from fluewatch.signals import Quality
from fluewatch.thermo import steam
from fluewatch.thermo.fuels import BUILT_IN
from tests.support import cantera_balance as cantera
from tests.support.engine import plant_with, run
from tests.support.reference import case, expected

HOT_WATER = plant_with('fuel = "diesel"\nkind = "hot_water"')
FIRING = {"o2": 3, "stack_temp": 200, "air_temp": 25, "fuel_flow": 100}
TUBES = """[boilers.b1.preheater]
air_film = "323.57 W/(m2 K)"
gas_film = "92.06 W/(m2 K)"
inner_diameter = "50 mm"
outer_diameter = "57.8 mm"
wall_conductivity = "63.9 W/(m K)"
"""


def test_43_tonnes_of_water_an_hour_from_60_to_80_are_a_megawatt():
    found = run(HOT_WATER, water_flow=43000, return_temp=60, supply_temp=80, steam_pressure=5, **FIRING)
    assert found["heat_output"] == pytest.approx(1000, abs=1)
    assert found["direct_efficiency_lhv"] == pytest.approx(100 * 1000 / (100 * 43000 / 3600), abs=0.1)
    assert "steam_capacity" not in found
    assert "saturation_temp" not in found


def test_water_by_volume_is_weighed_at_the_return_temperature():
    found = run(HOT_WATER, water_flow=43735, return_temp=60, supply_temp=80, units={"water_flow": "L/h"})
    assert found["water_flow"] == pytest.approx(43000, rel=1e-4)


def test_a_heat_meters_own_figure_comes_first():
    found = run(HOT_WATER, heat_output=1100, water_flow=43000, return_temp=60, supply_temp=80, fuel_flow=100)
    assert found["heat_output"] == 1100
    assert found["direct_efficiency_lhv"] == pytest.approx(92.09, abs=0.01)


def test_crossed_water_temperatures_give_no_heat_unless_nothing_flows():
    found = run(HOT_WATER, water_flow=[43000, 0], return_temp=80, supply_temp=60)
    assert "below return_temp" in found.withheld("heat_output")
    assert found["heat_output"][1] == 0


def test_only_a_condensing_boilers_gas_may_be_colder_than_the_air():
    plant = plant_with('fuel = "natural_gas"\ncondensing = true')
    assert run(plant, o2=3, stack_temp=28, air_temp=32)["combustion_efficiency_lhv"] > 108
    assert (
        run(plant, **FIRING).results.values
        == run(plant_with('fuel = "natural_gas"'), **FIRING).results.values
    )


@pytest.mark.parametrize("basis", ["lhv", "hhv"])
def test_the_losses_and_the_boiler_efficiency_add_up_to_100(basis):
    plant = plant_with('fuel = "lignite"\nshell_loss = "10 kW"\nblowdown = "4 %"\ncarbon_in_ash = "10 %"')
    found = run(plant, co=500, steam_pressure=11, feedwater_temp=90, **FIRING)
    losses = [found[f"{loss}_loss_{basis}"] for loss in ("stack", "co", "unburnt", "shell", "blowdown")]
    assert min(losses) > 0.1
    assert sum(losses) + found[f"boiler_efficiency_{basis}"] == pytest.approx(100)
    assert found["shell_loss_lhv"] == pytest.approx(1000 / found["heat_input"])
    assert "not included" not in found.note("boiler_efficiency_lhv")
    assert "Dulong" in found.note("boiler_efficiency_lhv")


def test_metering_the_steam_capacity_gives_the_boiler_efficiency():
    plant = plant_with('fuel = "diesel"\nshell_loss = "1 %"\nblowdown = "4 %"')
    signals = FIRING | {"steam_pressure": 40, "steam_temp": 400, "feedwater_temp": 105}
    found = run(plant, steam_flow=run(plant, **signals)["steam_capacity"], **signals)
    assert found["direct_efficiency_hhv"] == pytest.approx(found["boiler_efficiency_hhv"])
    assert found["heat_output"] == pytest.approx(found["steam_flow"] * (3214.4 - 440.2) / 3600, rel=2e-4)


@pytest.fixture(scope="module")
def train():
    """A boiler, an economizer and a preheater, with every temperature balanced by Cantera and IF97."""
    fuel = BUILT_IN["heavy_fuel_oil"]
    gas, air = cantera.gas_of(fuel, 1.2), cantera.air_of(fuel, 1.2)
    to_air, lost = cantera.heat(air, 80, 30), cantera.heat(gas, 160, 30)
    to_water = cantera.heat(gas, 300, 160) - to_air
    feed = steam.water_enthalpy(100)
    steam_kg = (fuel.lhv - lost) / (steam.saturated_enthalpy(12) - feed)
    between = min((160 + k / 100 for k in range(6000)), key=lambda t: abs(cantera.heat(gas, t, 160) - to_air))
    heated = min(
        (100 + k / 100 for k in range(1500, 4000)),
        key=lambda t: abs(steam.water_enthalpy(t) - feed - to_water / steam_kg),
    )
    signals = {
        "o2": cantera.percent(gas, "O2"), "air_temp": 30, "preheated_air_temp": 80, "boiler_exit_temp": 300,
        "stack_temp": 160, "feedwater_temp": 100, "economizer_water_temp": heated, "steam_pressure": 12,
        "fuel_flow": 360, "steam_flow": 360 * steam_kg,
    }  # fmt: skip
    return signals, {
        "stack_temp": 160,
        "stack_loss_lhv": 100 * lost / fuel.lhv,
        "preheater_duty": to_air / 10,
        "economizer_duty": to_water / 10,
        "preheater_effectiveness": 100 * to_air / cantera.heat(air, between, 30),
        "economizer_effectiveness": 100 * to_water / cantera.heat(gas, 300, 100),
        "steam_capacity": 360 * steam_kg,
    }


@pytest.mark.parametrize(
    "without",
    [
        (),
        ("stack_temp",),
        ("boiler_exit_temp",),
        ("steam_flow",),
        ("economizer_water_temp",),
        ("stack_temp", "steam_flow"),
    ],
)
def test_with_an_economizer_and_a_preheater_no_heat_counts_twice_whatever_is_measured(train, without):
    signals, truth = train
    plant = plant_with('fuel = "heavy_fuel_oil"\neconomizer = true')
    found = run(plant, **{name: value for name, value in signals.items() if name not in without})
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=1e-3)


def test_gas_before_a_recovery_of_unknown_duty_is_not_taken_for_the_stack():
    plant = plant_with('fuel = "diesel"\neconomizer = true')
    assert "stack_loss_lhv" not in run(plant, o2=3, air_temp=30, boiler_exit_temp=300)
    assert run(o2=3, air_temp=30, boiler_exit_temp=300)["stack_temp"] == 300


def test_gas_after_the_preheater_is_never_paired_with_preheated_air():
    found = run(o2=3, stack_temp=160, preheated_air_temp=80)
    assert "stack_loss_lhv" not in found
    assert "stack_loss_siegert" not in found


def test_the_loos_tubes_sit_at_70_while_the_gas_leaves_at_191():
    found = run(plant_with(rest=TUBES), co2=13, stack_temp=191, air_temp=30)
    assert found["metal_temp"] == expected(case("preheater", "metal_cold_end"), "metal_temp_c")
    assert found["dew_point_margin"] > 30
    assert found["metal_margin"] < -80
    assert "estimated" in found.note("metal_margin")


def test_the_metal_is_the_measured_one_or_else_the_coldest_estimate():
    both = plant_with('fuel = "heavy_fuel_oil"\neconomizer = true', TUBES)
    signals = {"co2": 13, "stack_temp": 191, "air_temp": 30}
    assert run(both, feedwater_temp=[60, 105], **signals)["metal_temp"] == pytest.approx([60, 70.4], abs=0.1)
    measured = run(both, feedwater_temp=60, metal_temp=[120, Quality.SENSOR_FAULT], **signals)
    assert (measured["metal_temp"][0], measured.note("metal_margin")) == (120, "")
    assert "sensor_fault" in measured.withheld("metal_margin", 1)
    assert "metal_margin" not in run(feedwater_temp=60, **signals)


def test_a_plants_own_dew_point_needs_no_analyzer_and_spares_a_clean_fuel():
    found = run(plant_with('fuel = "diesel"\nacid_dew_point = "140 degC"'), stack_temp=150, burner_on=1)
    assert (found["dew_point_margin"], "assumed" in found.note("dew_point_margin")) == (10, True)
    dual = plant_with('fuels = { 0 = "natural_gas", 1 = "diesel" }\nacid_dew_point = "140 degC"')
    assert run(dual, fuel_in_use=[0, 1], o2=3)["acid_dew_point"] == pytest.approx([56, 140], abs=1)


def test_altitude_lowers_absolute_pressures_and_dew_points():
    found = run(
        plant_with('fuel = "natural_gas"', site='altitude = "2000 m"'),
        o2=3, steam_pressure=0, units={"steam_pressure": "barg"},
    )  # fmt: skip
    water = cantera.percent(cantera.gas_of(BUILT_IN["natural_gas"], 1.1506), "H2O", wet=True)
    assert found["steam_pressure"] == pytest.approx(0.795, abs=1e-3)
    assert found["saturation_temp"] == pytest.approx(93.3, abs=0.1)
    assert found["water_dew_point"] == pytest.approx(steam.saturation_temp(0.00795 * water), abs=0.02)


@pytest.mark.parametrize(
    ("boiler", "nox"),
    [('fuel = "natural_gas"', 123), ('fuel = "wood"', 103), ('fuel = "diesel"\nreference_o2 = "15 %"', 41)],
)
def test_50_ppm_of_nox_at_6_percent_o2_as_a_permit_states_it(boiler, nox):
    assert round(run(plant_with(boiler), o2=6, nox=50)["nox_corrected"]) == nox


def test_emissions_by_mass_follow_the_gas_flow():
    gas = cantera.gas_of(BUILT_IN["heavy_fuel_oil"], 1.2)
    ppm = 1e4 * cantera.percent(gas, "SO2")
    found = run(o2=cantera.percent(gas, "O2"), so2=ppm, co=[ppm, -2], fuel_flow=100)
    assert found["so2_emitted"][0] == pytest.approx(2.5 * 64.058 / 32.06)
    assert found["co_emitted"] == pytest.approx([2.5 * 28.01 / 32.06, 0])
