import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch.thermo import combustion
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.fuels import BUILT_IN
from fluewatch.thermo.species import MOLAR_MASS
from tests.support import cantera_balance as cantera
from tests.support.reference import cases, expected

OIL = BUILT_IN["heavy_fuel_oil"]
fuels, ratios, moistures = st.sampled_from(list(BUILT_IN.values())), st.floats(1.01, 5), st.floats(0, 0.05)


@pytest.mark.parametrize("step", cases("boiler_test", "loss_"))
def test_the_loos_steps_meet_their_reference_losses(step):
    stack, air, co2, a1 = (
        step["inputs"][k] for k in ("stack_temp_c", "air_inlet_temp_c", "co2_pct", "siegert_k")
    )
    ratio = combustion.air_ratio_from_co2(OIL, co2)
    loss = combustion.stack_loss_lhv(OIL, ratio, stack, air)
    assert ratio == expected(step, "air_ratio")
    assert FlueGas(OIL, ratio).dry_pct("O2") == expected(step, "o2_dry_pct")
    assert loss == expected(step, "loss_lhv_pct")
    assert combustion.stack_loss_on_hhv(OIL, loss) == expected(step, "loss_hhv_pct")
    assert combustion.siegert_loss_from_co2(stack, air, co2, a1) == expected(step, "siegert_loss_pct")


@given(fuels, ratios, moistures)
def test_every_kind_of_reading_leads_back_to_the_air_ratio(fuel, ratio, moisture):
    gas = cantera.gas_of(fuel, ratio, moisture)
    for name, invert in (("O2", combustion.air_ratio_from_o2), ("CO2", combustion.air_ratio_from_co2)):
        if gas[name]:
            dry = combustion.dry_from_wet(fuel, name, cantera.percent(gas, name, wet=True), moisture)
            assert dry == pytest.approx(cantera.percent(gas, name))
            assert invert(fuel, dry) == pytest.approx(ratio)


@given(fuels, ratios, moistures)
def test_the_gas_weighs_what_went_in(fuel, ratio, moisture):
    gas = FlueGas(fuel, ratio, moisture)
    weight = sum(gas.kmol(name) * MOLAR_MASS[name] for name in ("CO2", "H2O", "SO2", "O2", "N2", "Ar"))
    assert weight == pytest.approx(gas.mass)


@given(fuels, ratios, st.floats(250, 600), st.floats(-200, 100))
def test_the_temperature_after_a_heat_is_as_close_as_stated(fuel, ratio, start, change):
    heat = cantera.heat(cantera.gas_of(fuel, ratio), start + change, start)
    assert FlueGas(fuel, ratio).temp_after(start, heat) == pytest.approx(start + change, abs=0.2)


def test_derived_siegert_constants_are_near_the_published_ones():
    for name in ("natural_gas", "diesel", "lpg"):
        fuel = BUILT_IN[name]
        assert combustion.siegert_constants(fuel)[:2] == pytest.approx(fuel.siegert[:2], rel=0.06)


def test_impossible_readings_give_nan():
    assert np.isnan(combustion.air_ratio_from_o2(OIL, np.array([-0.1, 20.95, 21, np.nan]))).all()
    assert np.isnan(combustion.air_ratio_from_co2(OIL, np.array([-1, 0, 16.1]))).all()
    assert np.isnan(combustion.air_ratio_from_co2(BUILT_IN["hydrogen"], 5))
    assert np.isnan(combustion.stack_loss_lhv(OIL, 0.9, 200, 25))
    assert np.isnan(combustion.air_moisture(120, 100))
