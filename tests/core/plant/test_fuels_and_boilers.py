import pytest

from fluewatch.errors import InputError
from fluewatch.plant.fuels import fuel_at, fuel_history
from tests.support.engine import NEW_YEAR, plant_with

DAY = 86_400_000


def history(table, site=""):
    return fuel_history(plant_with('fuel = "own"', f"[fuels.own]\n{table}", site), "own")


@pytest.mark.parametrize(
    ("like", "price", "per_kg"),
    [
        ("diesel", "0.84 /L", 1),
        ("diesel", "840 EUR/m3", 1),
        ("diesel", "620 /t", 0.62),
        ("diesel", "36 /MWh LHV", 0.43),
        ("diesel", "10 /GJ (hhv)", 0.45793),
        ("hydrogen", "1 /Nm3", 22.414 / 2.016),
        ("hydrogen", "1 /m3", 22.414 / 2.016 * 288.15 / 273.15),
    ],
)
def test_a_price_is_brought_to_the_kg(like, price, per_kg):
    assert history(f'like = "{like}"\nprice = "{price}"')[0].price == pytest.approx(per_kg, rel=1e-4)


def test_a_table_named_after_a_built_in_fuel_adds_to_it():
    plant = plant_with('fuel = "diesel"', '[fuels.diesel]\nprice = "1 /kg"')
    assert (fuel_at(plant, "diesel", 0).fuel.lhv, fuel_at(plant, "diesel", 0).price) == (43000, 1)


def test_changes_apply_in_order_of_date_in_the_sites_zone_and_keep_the_rest():
    first, wetter, dearer = history(
        """like = "wood"
        moisture = "20 %"
        price = "100 /t"
        changes = [{ from = "2026-01-03", price = "120 /t" }, { from = 2026-01-02, moisture = "40 %" }]""",
        'timezone = "Asia/Bangkok"',
    )
    assert wetter.start == NEW_YEAR + DAY - 7 * 3_600_000
    assert [period.fuel.water for period in (first, wetter, dearer)] == [0.2, 0.4, 0.4]
    assert [period.price for period in (first, wetter, dearer)] == pytest.approx([0.1, 0.1, 0.12])
    assert dearer.fuel.biogenic == 1


def test_a_new_analysis_does_not_inherit_the_old_heating_value():
    old, new = history(
        """mass_percent = { C = 86, H = 14 }
        lhv = "43 MJ/kg"
        changes = [{ from = 2026-01-02, mass_percent = { C = 86, H = 11, S = 3 } }]"""
    )
    assert (old.fuel.heating_value_estimated, new.fuel.heating_value_estimated) == (False, True)


def test_a_gas_takes_its_heating_value_by_volume():
    (period,) = history('volume_percent = { CH4 = 100 }\nlhv = "35 MJ/Nm3"')
    assert period.fuel.lhv == pytest.approx(35000 * 22.414 / 16.043)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ('price = "1 /L"', "fuels.own: has no analysis"),
        ('like = "deisel"', "like: .*Did you mean diesel"),
        ("mass_percent = { C = 80, H = 10 }", "mass_percent: the analysis adds up to 90"),
        ("volume_percent = { ch4 = 100 }", "volume_percent: .*Did you mean CH4"),
        ('like = "diesel"\nlhv = "9700 kJ/kg"', "lhv: .*Check its unit"),
        ('like = "diesel"\nlhv = 43', "lhv: needs a unit"),
        ('like = "diesel"\nprice = 7.2', "price: does not say what the price is for"),
        ('like = "diesel"\nprice = "7,2 /L"', "price: .*comma"),
        ('like = "diesel"\nprice = "1 200 /t"', "price: .*not a price"),
        ('like = "natural_gas"\nprice = "35 /MWh"', "price: does not say which heating value"),
        ('like = "lpg"\nprice = "0.6 /L"', "price: is by volume.*density"),
        ('like = "diesel"\nsiegert = { b = 0.01 }', "siegert: needs a1 or a2"),
        (
            'like = "wood"\nchanges = [{ from = "1/3/26", moisture = "9 %" }]',
            r"changes\[1\].from: is not a date",
        ),
        (
            'like = "wood"\nchanges = [{ from = 2026-01-01, price = "9 /m3" }]',
            r"changes\[1\].price: is by vol",
        ),
    ],
)
def test_a_mistake_in_a_fuel_is_named_with_its_place(table, said):
    with pytest.raises(InputError, match=said):
        history(table)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("", "boilers.b1: has no fuel"),
        ('fuel = "natural gas"', "fuel: .*Did you mean natural_gas"),
        ('fuel = "diesel"\nfuels = { 0 = "diesel" }', "fuels: cannot go with fuel"),
        ('fuels = { gas = "natural_gas" }', "fuels: needs a whole number"),
        ('fuel = "diesel"\nkind = "hot_water"\nblowdown = "3 %"', "blowdown: is for steam boilers"),
        ('fuel = "diesel"\nassume = { air_tmp = "3 degC" }', "assume.air_tmp: .*Did you mean air_temp"),
        ('fuel = "diesel"\nassume = { air_temp = 25 }', "assume.air_temp: needs a unit"),
        ('fuel = "diesel"\nassume = { air_temp = "300 degC" }', "assume.air_temp: .*not plausible"),
        ('fuel = "wood"\nassume = { fuel_flow = "3 m3/h" }', "assume.fuel_flow: .*Add density"),
        ('fuel = "diesel"\nassume = { fuel_flow_lpg = "3 kg/h" }', "does not burn"),
        ('fuel = "diesel"\npreheater.air_film = "300 W/m2K"', "preheater.gas_film: is missing"),
        ('fuel = "diesel"\nstuck.signals = ["oo2"]', "Did you mean o2"),
    ],
)
def test_a_mistake_in_a_boiler_is_named_once_with_its_place(table, said):
    with pytest.raises(InputError, match=said) as error:
        plant_with(table)
    assert len(str(error.value).splitlines()) == 1
