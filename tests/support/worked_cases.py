"""Runs a reference case through a function of its inputs, and holds every expected value against it."""

from types import SimpleNamespace

import pytest

from fluewatch.thermo.fuels import fuel_from_formula, fuel_from_mass, fuel_from_volume
from tests.support.reference import cases


def solves(file, *prefixes):
    """Makes a test of a function that takes a case's inputs and gives a value for each expected key."""

    def decorate(function):
        @pytest.mark.parametrize("case", cases(file, *prefixes))
        def test(case):
            found = function(SimpleNamespace(**case["inputs"]))
            for key, wanted in case["expect"].items():
                assert found[key] == _within(wanted, case["tolerance"], key), key

        return test

    return decorate


def _within(wanted, tolerances, key):
    if isinstance(wanted, bool):
        return wanted
    if key in tolerances:
        own = tolerances[key] if isinstance(tolerances[key], dict) else {"abs": tolerances[key]}
    else:
        own = (
            {"abs": tolerances["abs"][key]}
            if key in tolerances.get("abs", {})
            else {"rel": tolerances["rel"]}
        )
    return pytest.approx(wanted, abs=own.get("abs", 0), rel=own.get("rel", 0))


def fuel_of(inputs):
    """The fuel, in whichever way a case gives it."""
    given = vars(inputs)
    if "species" in given or "fuel_mole_frac" in given:
        shares = given.get("fuel_mole_frac") or {given["species"]: 1}
        return fuel_from_volume({name: 100 * share for name, share in shares.items()})
    if "fuel_mass_frac" in given:
        parts = {
            name if len(name) > 1 else name.upper(): 100 * x for name, x in given["fuel_mass_frac"].items()
        }
        return fuel_from_mass(parts, lhv=given.get("lhv_kj_kg"))
    if "carbon_kmol" in given:
        fuel = fuel_from_formula(f"CH{given['hydrogen_kg_per_kg_carbon'] * 12.011 / 1.008}", 0)
        return fuel.with_moisture(100 - 100 * given["fuel_mass_frac_in_water_slurry"])
    parts = dict(given.get("ultimate_mass_pct") or given["coal_mass_pct"])
    parts["water"] = parts.pop("moisture")
    if combined := parts.pop("combined_water", 0):
        parts |= {"H": parts.pop("H_available") + combined * 2.016 / 18.015, "O": combined * 15.999 / 18.015}
    return fuel_from_mass(parts, hhv=given.get("hhv_kJ_per_kg"))
