import pytest

from fluewatch.plant import load_plant


@pytest.mark.parametrize(
    ("given", "fuel"), [("oil", "heavy_fuel_oil"), ("solid", "wood"), ("Natural gas", "natural_gas")]
)
def test_init_says_which_fuel_it_took(fluewatch, tmp_path, given, fuel):
    outcome = fluewatch("init", tmp_path / "plant.toml", "--fuel", given)
    assert f"steam boiler on {fuel}." in outcome.out
    assert load_plant(tmp_path / "plant.toml").boilers["b1"].fuel == fuel


def test_init_never_replaces_a_file(fluewatch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text("mine")
    outcome = fluewatch("init")
    assert (outcome.status, (tmp_path / "plant.toml").read_text()) == (2, "mine")
    assert "plant.toml is already there" in outcome.err


@pytest.mark.parametrize(
    ("option", "given", "advice"), [("--fuel", "disel", "diesel"), ("--kind", "hotwater", "hot_water")]
)
def test_a_mistyped_option_writes_nothing(fluewatch, tmp_path, option, given, advice):
    outcome = fluewatch("init", tmp_path / "plant.toml", option, given)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert f"Did you mean {advice}?" in outcome.err
