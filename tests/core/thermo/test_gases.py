import numpy as np
import pytest

from fluewatch.errors import InputError
from fluewatch.thermo import gases
from fluewatch.thermo.species import MOLAR_MASS, MOLECULES
from tests.support.cantera_balance import nasa_species
from tests.support.reference import cases, expected


@pytest.mark.parametrize("rise", cases("published", "nasa-dh-"))
def test_enthalpy_rises_as_published(rise):
    species, start, end = rise["inputs"].values()
    assert (gases.enthalpy(species, end) - gases.enthalpy(species, start)) / 1000 == expected(
        rise, "dh_kj_mol"
    )


@pytest.mark.parametrize("name", ["CO2", "H2O", "N2", "O2", "Ar", "SO2", "CO", "H2", "CH4", "C2H6", "C3H8"])
def test_properties_agree_with_cantera_in_both_ranges(name):
    thermo, temps = nasa_species(name).thermo, np.array([30.0, 400, 726, 728, 2200])
    for ours, theirs in (
        (gases.enthalpy, thermo.h),
        (gases.heat_capacity, thermo.cp),
        (gases.entropy, thermo.s),
    ):
        assert ours(name, temps) == pytest.approx(
            [theirs(t + 273.15) / 1000 for t in temps], rel=1e-6, abs=0.01
        )


@pytest.mark.parametrize("name", MOLECULES)
def test_molecules_agree_with_cantera(name):
    species = nasa_species(name)
    assert MOLECULES[name].atoms == species.composition
    assert MOLECULES[name].formation_enthalpy == pytest.approx(species.thermo.h(298.15) / 1000, abs=1)
    assert MOLAR_MASS[name] == pytest.approx(species.molecular_weight)


def test_there_is_no_enthalpy_outside_the_range():
    assert np.isnan(gases.enthalpy("N2", np.array([-100, 25, 6000, np.nan]))).tolist() == [1, 0, 1, 1]


def test_an_unknown_gas_is_named():
    with pytest.raises(InputError, match="Did you mean CO2"):
        gases.enthalpy("co2", 25)
