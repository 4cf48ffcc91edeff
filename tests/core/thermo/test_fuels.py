import subprocess
import sys
from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch.errors import InputError
from fluewatch.thermo.fuels import BUILT_IN, fuel_from_mass, fuel_from_volume
from tests.support.reference import case, cases, expected

KJ_PER_BTU, KG_PER_LB, L_PER_GAL = 1.05505585262, 0.45359237, 3.785411784
NM3_PER_SCF = 0.3048**3 * 273.15 / 288.706

# The published factors are averages over many fuels of a kind, so one typical fuel is only near them.
TYPICAL = 0.025


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("natural_gas", "natural_gas"),
        ("diesel", "oil_no2"),
        ("heavy_fuel_oil", "oil_no6"),
        ("lpg", "lpg"),
        ("lpg", "propane"),
        ("bituminous_coal", "bituminous"),
        ("lignite", "lignite"),
    ],
)
def test_built_in_fuels_emit_what_the_epa_lists(ours, theirs):
    fuel, listed = BUILT_IN[ours], case("published", f"epa-co2-{theirs}")["expect"]
    mmbtu_per_kg = fuel.hhv / KJ_PER_BTU / 1e6
    assert fuel.co2_per_kg / mmbtu_per_kg == pytest.approx(listed["co2_kg_mmbtu"], rel=TYPICAL)
    if fuel.density:
        per_gallon = mmbtu_per_kg * fuel.density * L_PER_GAL
        assert per_gallon == pytest.approx(listed["hhv_mmbtu_gal"], rel=TYPICAL)
    if "hhv_mmbtu_scf" in listed:
        per_scf = mmbtu_per_kg * fuel.normal_density * NM3_PER_SCF
        assert per_scf == pytest.approx(listed["hhv_mmbtu_scf"], rel=TYPICAL)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("natural_gas", "natural_gas"),
        ("diesel", "gas_oil"),
        ("heavy_fuel_oil", "residual_oil"),
        ("lpg", "lpg"),
    ],
)
def test_built_in_fuels_are_near_the_ipcc_defaults(ours, theirs):
    fuel, listed = BUILT_IN[ours], case("published", f"ipcc-co2-{theirs}")["expect"]
    # Our gas is 7 % inert by mass, so a kg of it is no match for the IPCC's. MEASUR's figure checks it.
    if ours != "natural_gas":
        assert fuel.lhv / 1000 == pytest.approx(listed["lhv_mj_kg"], rel=0.03)
    assert fuel.co2_per_kg / fuel.lhv * 1e6 == pytest.approx(listed["co2_t_tj"], rel=0.03)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("natural_gas", "natural_gas"),
        ("diesel", "light_oil"),
        ("lpg", "lpg"),
        ("wood", "wood"),
        ("lignite", "lignite"),
        ("heavy_fuel_oil", "heavy-oil-at"),
    ],
)
def test_siegert_constants_are_the_published_ones(ours, theirs):
    listed = case("published", f"siegert-{theirs}")["expect"]
    assert BUILT_IN[ours].siegert == (listed.get("a1"), listed["a2"], listed["b"])


@pytest.mark.parametrize("gas", cases("published", "measur-fuel-"))
def test_a_gas_has_the_heating_value_that_measur_gives(gas):
    fuel = fuel_from_volume({key.split("_")[0].upper(): share for key, share in gas["inputs"].items()})
    assert fuel.hhv / KJ_PER_BTU * KG_PER_LB == expected(gas, "hhv_btu_lb")
    assert fuel.hhv / KJ_PER_BTU * fuel.normal_density * NM3_PER_SCF == expected(gas, "hhv_btu_scf")


@given(st.sampled_from(["wood", "lignite", "bituminous_coal"]), st.floats(0, 65))
def test_moisture_dilutes_the_dry_matter_and_costs_its_latent_heat(name, moisture):
    dry, wet = BUILT_IN[name].with_moisture(0), BUILT_IN[name].with_moisture(moisture)
    assert sum(astuple(wet)[:7]) == pytest.approx(1)
    assert wet.lhv == pytest.approx(dry.lhv * (1 - moisture / 100) - 24.42 * moisture)
    assert wet.co2_max_pct == pytest.approx(dry.co2_max_pct)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: fuel_from_mass({"C": 0.85, "H": 0.15}), "adds up to 1 %"),
        (lambda: fuel_from_mass({"C": 110, "H": -10}), "H is -10"),
        (lambda: fuel_from_mass({"C": 85, "H": 10, "Water": 5}), "Did you mean water"),
        (lambda: fuel_from_mass({"C": 85, "H": 15}, lhv=45000, hhv=42000), "Swap"),
        (lambda: fuel_from_volume({"N2": 100}), "no air to burn"),
        (lambda: BUILT_IN["wood"].with_moisture(95), "no heat"),
        (lambda: BUILT_IN["biogas"].with_moisture(5), "volume_percent"),
    ],
)
def test_an_impossible_fuel_is_refused(make, said):
    with pytest.raises(InputError, match=said):
        make()


def test_fuels_need_no_numpy_and_the_monitor_no_scipy_ht_or_fluids():
    script = (
        "import sys, fluewatch.needs; assert 'numpy' not in sys.modules;"
        "from fluewatch.thermo import combustion, dew_point, steam;"
        "from fluewatch_app.commands import compare, daq, replay, report, run, worker;"
        "import fluewatch_analytics.worker.service, fluewatch_app.web.server;"
        "assert not {'scipy', 'ht', 'fluids'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
