import numpy as np
import pytest

from fluewatch.thermo import _steam_tables as steam_tables
from fluewatch.thermo import steam
from tests.support.reference import case, cases, expected


@pytest.mark.parametrize("point", cases("published", "if97-h-"))
def test_enthalpy_meets_the_if97_check_values(point):
    given = point["inputs"]
    assert steam.enthalpy(10 * given["p_MPa"], given["t_K"] - 273.15) == expected(point, "h_kj_kg")


@pytest.mark.parametrize("point", cases("published", "if97-psat-"))
def test_saturation_pressure_meets_the_if97_check_values(point):
    assert steam.saturation_pressure(point["inputs"]["t_K"] - 273.15) / 10 == expected(point, "p_MPa")


@pytest.mark.parametrize("point", cases("published", "if97-tsat-"))
def test_saturation_temperature_meets_the_if97_check_values(point):
    assert steam.saturation_temp(10 * point["inputs"]["p_MPa"]) + 273.15 == expected(point, "t_K")


def test_a_from_and_at_rating_converts_as_in_the_spirax_example():
    rating = case("published", "spirax-from-and-at")
    rise = steam.saturated_enthalpy(15 + 1.01325) - steam.water_enthalpy(68)
    assert 2000 * 2257 / rise == expected(rating, "steam_kg_h")


@pytest.mark.parametrize("tables", [steam, steam_tables])
def test_impossible_states_give_nan_and_never_an_error_code(tables):
    assert np.isnan(tables.saturation_temp(np.array([-1, 0, 300, np.nan, np.inf]))).all()
    for function in (tables.water_enthalpy, tables.latent_heat, tables.water_density):
        assert np.isnan(function(np.array([-5, 400, np.nan]))).all()
    assert np.isnan([steam.enthalpy(-1, 100), steam.enthalpy(1, 3000), steam.saturated_enthalpy(1, 2)]).all()
    assert np.isnan(steam_tables.steam_enthalpy(np.array([400, 100, 100]), np.array([5, -5, 900]))).all()


def test_the_tables_keep_their_stated_accuracy():
    random = np.random.default_rng(1)
    pressure = np.exp(random.uniform(np.log(0.01), np.log(180), 3000))
    boiling, superheat = steam.saturation_temp(pressure), random.uniform(0.1, 20, 3000) ** 2
    assert steam_tables.saturation_temp(pressure) == pytest.approx(boiling, abs=0.01)
    assert steam_tables.water_enthalpy(boiling) == pytest.approx(steam.water_enthalpy(boiling), abs=0.1)
    assert steam_tables.steam_enthalpy(boiling) == pytest.approx(steam.saturated_enthalpy(pressure), abs=0.1)
    exact = steam.enthalpy(pressure, boiling + superheat)
    assert steam_tables.steam_enthalpy(boiling, superheat) == pytest.approx(exact, abs=1)
