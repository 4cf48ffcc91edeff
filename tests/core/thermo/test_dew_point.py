import numpy as np
import pytest

from fluewatch.thermo import dew_point
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.fuels import fuel_from_mass
from tests.support.reference import case, cases, expected


def check_correlations(point, h2o_pa, so3_pa):
    for name in ("verhoff_banchero", "okkes", "zarenezhad"):
        assert getattr(dew_point, name)(h2o_pa, so3_pa) == expected(point, f"{name}_c")


@pytest.mark.parametrize("point", cases("preheater", "dew_463ppm"))
def test_dew_points_from_measured_so2(point):
    water = point["inputs"]["h2o_wet_pct"] / 100 * 101325
    check_correlations(point, water, point["expect"]["so3_wet_ppm"] * 0.101325)
    assert dew_point.water_dew_point(water) == expected(point, "water_dew_c")


@pytest.mark.parametrize("point", cases("preheater", "dew_s"))
def test_dew_points_from_the_fuels_sulphur(point):
    given = point["inputs"]
    analysis = {key if len(key) > 1 else key.upper(): 100 * x for key, x in given["fuel_mass_frac"].items()}
    gas = FlueGas(fuel_from_mass(analysis), given["air_ratio"])
    so3_ppm = gas.wet_pct("SO2") * 100 * given["conversion_pct"]
    assert gas.dry_pct("SO2") * 1e4 == expected(point, "so2_dry_ppm")
    assert gas.wet_pct("H2O") == expected(point, "h2o_wet_pct")
    assert so3_ppm == expected(point, "so3_wet_ppm")
    check_correlations(point, gas.wet_pct("H2O") * 1013.25, so3_ppm * 0.101325)


def test_verhoff_and_banchero_meet_a_published_example():
    example = case("published", "adp-verhoff-example")
    water, acid = (mmhg * 133.322 for mmhg in example["inputs"].values())
    assert dew_point.verhoff_banchero(water, acid) == expected(example, "dew_point_degC")


def test_verhoff_and_banchero_have_the_published_coefficients():
    # Where each logarithm of mmHg is 0 or 1, 1000/T is a plain sum of them.
    mmhg = 101325 / 760
    a, ab, ac, abcd = (
        1000 / (dew_point.verhoff_banchero(mmhg * np.exp(w), mmhg * np.exp(s)) + 273.15)
        for w, s in ((0, 0), (1, 0), (0, 1), (1, 1))
    )
    found = {"a": a, "b": ab - a, "c": ac - a, "d": abcd - ab - ac + a}
    assert {key: round(float(x), 10) for key, x in found.items()} == case("published", "adp-verhoff-coeff")[
        "expect"
    ]


def test_the_band_falls_steadily_to_the_water_dew_point_with_the_so2():
    low, high = dew_point.acid_dew_band(9281.0, np.append(0, np.logspace(-12, 3, 200)))
    assert low[0] == high[0] == high[1] == dew_point.water_dew_point(9281.0)
    assert (np.diff(low) >= 0).all()
    assert (np.diff(high) >= 0).all()
    assert (low <= high).all()


@pytest.mark.parametrize("spot", cases("preheater", "metal_"))
def test_tube_metal_temperature(spot):
    air_film, gas_film, inner, outer, wall, air, gas, _ = spot["inputs"].values()
    metal = dew_point.tube_metal_temp(
        gas, air, gas_film=gas_film, air_film=air_film,
        inner_diameter=inner, outer_diameter=outer, wall_conductivity=wall,
    )  # fmt: skip
    assert metal == expected(spot, "metal_temp_c")
