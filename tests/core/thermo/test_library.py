"""What holds for the whole library: conservation, its interface, and that no reference case is forgotten."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluewatch import thermo
from fluewatch.thermo import flame, heat_balance, preheater
from fluewatch.thermo._equilibrium import ATOMS
from fluewatch.thermo.convection import TubeBank
from fluewatch.thermo.fuels import BUILT_IN, fuel_from_mass
from tests.support.reference import FOLDER

pytestmark = pytest.mark.filterwarnings("ignore::fluewatch.thermo.validity.RangeWarning")
LIBRARY = Path(__file__).parents[3] / "docs" / "library.md"
PUBLIC = [module.name for module in pkgutil.iter_modules(thermo.__path__) if module.name[0] != "_"]
# These audit the LOOS study's own arithmetic and fits, and exercise no method.
AUDITS = ("siegert_fit", "siegert_first_principles", "averages_", "comparison", "payback_rounded")


@st.composite
def analyses(draw):
    ranges = {
        "C": (40, 90),
        "H": (0, 25),
        "S": (0, 5),
        "O": (0, 30),
        "N": (0, 3),
        "water": (0, 40),
        "ash": (0, 20),
    }
    parts = {name: draw(st.integers(*ends)) for name, ends in ranges.items()}
    return fuel_from_mass({name: 100 * part / sum(parts.values()) for name, part in parts.items()})


fuels = analyses() | st.sampled_from(list(BUILT_IN.values()))


@given(fuels, st.floats(0.3, 4) | st.just(1.0), st.floats(-50, 3500), st.booleans())
def test_products_hold_every_atom_of_the_reactants(fuel, ratio, temp_c, dissociation):
    entering = flame.Reactants(fuel, ratio, air_moisture=0.01)
    found = flame.products(entering, temp_c, dissociation=dissociation or ratio < 0.8 or not fuel.carbon)
    atoms = {**ATOMS, "C(s)": {"C": 1}}
    assert min(found.values()) >= 0
    for element, kmol in entering.elements.items():
        assert sum(n * atoms[name].get(element, 0) for name, n in found.items()) == pytest.approx(
            kmol, abs=1e-8
        )


@given(fuels, st.floats(1, 3), st.floats(60, 900), st.floats(0, 0.04), st.floats(0, 30))
def test_losses_formation_enthalpies_and_the_orsat_balance_agree(fuel, ratio, flue_c, moisture, refuse):
    clean = heat_balance.air_ratio_balance(fuel, ratio, air_moisture=moisture)
    released = flame.heat_release(flame.Reactants(fuel, ratio, air_moisture=moisture), flue_c)
    assert heat_balance.six_losses(clean, flue_c, 25).efficiency == pytest.approx(
        100 * released / fuel.hhv, abs=0.02
    )
    if fuel.carbon:
        sooty = heat_balance.air_ratio_balance(fuel, ratio, co_dry_ppm=800, refuse_carbon_pct=refuse)
        reading = {name: 100 * sooty.dry_gas[name] / sooty.dry for name in ("CO2", "CO", "SO2", "O2")}
        measured = heat_balance.orsat_balance(fuel, reading, refuse_carbon_pct=refuse)
        found = measured.air_ratio, measured.mass_gap_pct, measured.oxygen_gap_pct
        assert found == pytest.approx((ratio, 0, 0), abs=1e-6)


@pytest.mark.parametrize(("ratio", "kelvin"), [(0.3, 800), (0.7, 1500), (1.0, 2600), (1.5, 2000)])
def test_equilibrium_agrees_with_cantera_even_beside_graphite(ratio, kelvin):
    import cantera

    entering = flame.Reactants(BUILT_IN["lpg"], ratio)
    gas, solid, atoms = cantera.Solution("gri30.yaml"), cantera.Solution("graphite.yaml"), entering.elements
    start = {
        "CO": atoms["C"],
        "H2": atoms["H"] / 2,
        "O2": (atoms["O"] - atoms["C"]) / 2,
        "N2": atoms["N"] / 2,
        "AR": atoms["Ar"],
    }
    gas.TPX = kelvin, 101325, start
    mixture = cantera.Mixture([(gas, sum(start.values())), (solid, 0)])
    mixture.T, mixture.P = kelvin, 101325
    mixture.equilibrate("TP")
    theirs = dict(zip(mixture.species_names, mixture.species_moles, strict=True))
    ours = flame.products(entering, kelvin - 273.15, dissociation=True)
    for name in ("CO", "CO2", "H2", "H2O", "O2", "CH4", "NO", "C(s)"):
        assert ours[name] == pytest.approx(theirs[name.replace("(s)", "(gr)")], rel=0.05, abs=1e-5), name


@given(fuels, st.sampled_from(["parallel", "counter", "cross"]), st.floats(35, 120))
def test_rating_undoes_sizing_and_the_gas_loses_what_the_air_gains(fuel, arrangement, outlet):
    service = preheater.Service(fuel, 1.2, 3, 30, 260)
    bundle = preheater.Bundle(96, 0.034, TubeBank(0.038, 0.07, 0.06, 8), arrangement=arrangement)
    found = preheater.rate(service, bundle, preheater.size(service, bundle, outlet).length).exchange
    lost = service.fuel_flow * (service.flue.enthalpy(260) - service.flue.enthalpy(found.gas_out_c))
    assert (found.air_out_c, found.duty_kw) == pytest.approx((outlet, lost), rel=1e-5)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_module_lists_its_interface_and_is_in_the_manual(name):
    module = importlib.import_module(f"fluewatch.thermo.{name}")
    own = {
        key
        for key, x in vars(module).items()
        if key[0] != "_" and getattr(x, "__module__", "") == module.__name__ and callable(x)
    }
    assert own <= set(module.__all__)
    assert all(">>>" in x.__doc__ for key in own if inspect.isfunction(x := getattr(module, key)))
    assert f"`{name}`" in LIBRARY.read_text(encoding="utf-8")


def test_the_manuals_example_runs(monkeypatch):
    monkeypatch.chdir(LIBRARY.parents[1])
    failed, attempted = doctest.testfile(str(LIBRARY), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    "file", [path.stem for path in sorted(FOLDER.glob("*.toml")) if path.stem != "published"]
)
def test_every_case_of_the_studies_is_asked_for_by_a_test(file):
    asked = list(AUDITS)
    for path in FOLDER.parent.rglob("test_*.py"):
        if f'"{file}"' not in (source := path.read_text(encoding="utf-8")):
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("case", "cases", "solves"):
                words = [part.value for part in node.args if isinstance(part, ast.Constant)]
                asked += words[1:] if words[:1] == [file] else []
    ids = [
        case["id"] for case in tomllib.loads((FOLDER / f"{file}.toml").read_text(encoding="utf-8"))["case"]
    ]
    assert [name for name in ids if not name.startswith(tuple(asked))] == []
