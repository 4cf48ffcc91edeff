from fluewatch.needs import assess, why_absent
from fluewatch.signals import Channel, find_signal
from tests.support.engine import plant_with


def channels(*names):
    return [Channel(name, find_signal(name).unit) for name in names]


def test_one_more_instrument_is_listed_with_what_it_adds():
    needs = assess(plant_with(), "b1", channels("o2", "stack_temp"))
    assert {"excess_air", "dew_point_margin"} <= set(needs.gives)
    assert "stack_loss_lhv" in needs.adds["air_temp"]
    assert "heat_input" in needs.adds["fuel_flow"]
    assert "co2" not in needs.adds


def test_losses_without_an_air_temperature_name_the_option_that_assumes_one():
    assert "--assume air_temp=" in why_absent(
        plant_with(), "b1", channels("o2", "stack_temp"), "stack_loss_lhv"
    )


def test_a_log_without_gas_or_stack_temperature_is_told_of_both():
    said = why_absent(plant_with(), "b1", channels("air_temp"), "combustion_efficiency_lhv")
    assert said == "Needs o2 or co2; stack_temp."


def test_a_loss_that_is_not_set_is_not_included():
    lacks = assess(plant_with(), "b1", channels("o2", "stack_temp", "air_temp")).lacks
    for loss in ("co", "unburnt", "shell", "blowdown"):
        assert lacks[f"{loss}_loss_lhv"].startswith("Not included")


def test_what_is_taken_for_granted_is_remarked_on():
    def remarks(boiler, *given):
        return " ".join(assess(plant_with(boiler), "b1", given).remarks)

    assert "taken as Sm3" in remarks('fuel = "natural_gas"', Channel("fuel_flow", "L/h"))
    assert "Sm3" not in remarks('fuel = "natural_gas"', Channel("fuel_flow", "Nm3/h"))
    assert "bone dry" in remarks('fuel = "wood"')
    assert "Dulong" in remarks('fuel = "lignite"')
    assumed = 'fuel = "diesel"\nassume = { o2 = "3 %" }'
    assert remarks(assumed) == "o2 is assumed to be 3 %."
    assert "not used" in remarks(assumed, *channels("co2"))


def test_lpg_by_plain_volume_could_be_liquid_or_gas_and_so_gives_nothing():
    needs = assess(plant_with('fuel = "lpg"'), "b1", [Channel("fuel_flow", "L/h")])
    assert "density" in needs.lacks["fuel_burnt"]


def test_a_circuit_on_a_boiler_left_as_steam_is_told_to_set_the_kind():
    needs = assess(plant_with(), "b1", channels("water_flow", "supply_temp", "return_temp", "fuel_flow"))
    assert 'kind = "hot_water"' in needs.lacks["direct_efficiency_lhv"]
    assert needs.lacks["heat_output"] in needs.remarks
    hot_water = plant_with('fuel = "diesel"\nkind = "hot_water"')
    assert 'kind = "steam"' in why_absent(hot_water, "b1", channels("steam_flow"), "heat_output")


def test_a_moisture_that_looks_like_a_fraction_is_remarked_on():
    plant = plant_with('fuel = "wood"', '[fuels.wood]\nmoisture = "0.35 %"')
    assert 'write "35 %"' in " ".join(assess(plant, "b1", []).remarks)
