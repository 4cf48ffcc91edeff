"""A boiler's flue gas by Cantera, sharing nothing with `fluewatch.thermo` but a fuel's analysis."""

from functools import cache

import cantera

_NAMES = {
    "C4H10": "C4H10,n-butane",
    "C5H12": "C5H12,n-pentane",
    "C2H2": "C2H2,acetylene",
    "C3H6": "C3H6,propylene",
}
_AIR = {"O2": 0.2095, "N2": 0.7812, "Ar": 0.0093}


@cache
def _species():
    return {species.name: species for species in cantera.Species.list_from_file("nasa_gas.yaml")}


def nasa_species(name):
    return _species()[_NAMES.get(name, name)]


def air_of(fuel, ratio, moisture=0.0):
    """kmol for each kg of fuel."""
    oxygen = fuel.carbon / 12.011 + fuel.hydrogen / 4.032 + fuel.sulphur / 32.06 - fuel.oxygen / 31.998
    dry = ratio * oxygen / 0.2095
    return {name: dry * share for name, share in _AIR.items()} | {"H2O": dry * moisture}


def gas_of(fuel, ratio, moisture=0.0):
    gas = air_of(fuel, ratio, moisture)
    gas["O2"] *= 1 - 1 / ratio
    gas["N2"] += fuel.nitrogen / 28.014
    gas["H2O"] += fuel.hydrogen / 2.016 + fuel.water / 18.015
    return gas | {"CO2": fuel.carbon / 12.011, "SO2": fuel.sulphur / 32.06}


def percent(gas, name, wet=False):
    return 100 * gas[name] / (sum(gas.values()) - (0 if wet else gas["H2O"]))


def heat(kmol, hot_c, cold_c):
    """kJ to warm a gas."""
    thermo = {name: nasa_species(name).thermo for name in kmol}
    return (
        sum(n * (thermo[k].h(hot_c + 273.15) - thermo[k].h(cold_c + 273.15)) for k, n in kmol.items()) / 1e3
    )


def condensed(gas, temp_c, pressure_pa=101325):
    """The kg of water that condense, and the kJ that they give."""
    if temp_c > 99:
        return 0, 0
    water = cantera.Water()
    water.TQ = temp_c + 273.15, 1
    # The default equation of state puts the vapour pressure 0.1 % low.
    exact = cantera.Water(backend="IAPWS95")
    exact.TP = temp_c + 273.15, 101325
    vapour, share = water.h, exact.P_sat / pressure_pa
    water.TQ = temp_c + 273.15, 0
    kg = 18.015 * max(gas["H2O"] - (sum(gas.values()) - gas["H2O"]) * share / (1 - share), 0)
    return kg, kg * (vapour - water.h) / 1e3
