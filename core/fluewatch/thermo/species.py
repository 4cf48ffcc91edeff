"""Atoms, molecules and air. Pure Python, since the collector checks fuels and has no numpy."""

from collections.abc import Mapping
from typing import NamedTuple

__all__ = [
    "AIR_MOLAR_MASS",
    "ATMOSPHERE_PA",
    "ATOMIC_MASS",
    "CARBON_HEATING_VALUE",
    "CO_HEATING_VALUE",
    "DRY_AIR",
    "GAS_CONSTANT",
    "LATENT_HEAT",
    "MOLAR_MASS",
    "MOLECULES",
    "NORMAL_VOLUME",
    "STEFAN_BOLTZMANN",
    "ZERO_C",
    "Molecule",
]

GAS_CONSTANT = 8.314463
"""kJ/(kmol K)."""
NORMAL_VOLUME = 22.414
"""m³ that a kmol of ideal gas fills at 0 °C and 1 atm."""
ATMOSPHERE_PA = 101325.0
ZERO_C = 273.15
"""0 °C in kelvin."""
STEFAN_BOLTZMANN = 5.670374e-8
"""W/(m² K⁴)."""
LATENT_HEAT = 2442.0
"""kJ to evaporate a kg of water at 25 °C, which is what parts the two heating values."""
CARBON_HEATING_VALUE = 32762.0
"""kJ/kg of graphite."""
CO_HEATING_VALUE = 282980.0
"""kJ/kmol."""

ATOMIC_MASS = {"C": 12.011, "H": 1.008, "O": 15.999, "N": 14.007, "S": 32.06, "Ar": 39.95}

DRY_AIR = {"O2": 0.2095, "N2": 0.7812, "Ar": 0.0093}
"""Mole fractions."""


class Molecule(NamedTuple):
    """A gas: its atoms, and its enthalpy of formation at 25 °C in kJ/kmol."""

    atoms: Mapping[str, int]
    formation_enthalpy: float


# From the polynomials of McBride, Gordon and Reno (NASA TM-4513, 1993). C4H10 and C5H12 are the
# straight chains.
MOLECULES = {
    "CH4": Molecule({"C": 1, "H": 4}, -74600),
    "C2H6": Molecule({"C": 2, "H": 6}, -83851),
    "C3H8": Molecule({"C": 3, "H": 8}, -104679),
    "C4H10": Molecule({"C": 4, "H": 10}, -125789),
    "C5H12": Molecule({"C": 5, "H": 12}, -146755),
    "C2H2": Molecule({"C": 2, "H": 2}, 228199),
    "C2H4": Molecule({"C": 2, "H": 4}, 52500),
    "C3H6": Molecule({"C": 3, "H": 6}, 19710),
    "H2": Molecule({"H": 2}, 0),
    "CO": Molecule({"C": 1, "O": 1}, -110529),
    "H2S": Molecule({"H": 2, "S": 1}, -20502),
    "NH3": Molecule({"N": 1, "H": 3}, -45940),
    "CO2": Molecule({"C": 1, "O": 2}, -393508),
    "H2O": Molecule({"H": 2, "O": 1}, -241825),
    "SO2": Molecule({"S": 1, "O": 2}, -296833),
    "N2": Molecule({"N": 2}, 0),
    "O2": Molecule({"O": 2}, 0),
    "Ar": Molecule({"Ar": 1}, 0),
}

MOLAR_MASS = {
    name: sum(ATOMIC_MASS[atom] * count for atom, count in molecule.atoms.items())
    for name, molecule in MOLECULES.items()
}
"""kg/kmol."""

AIR_MOLAR_MASS = sum(MOLAR_MASS[name] * share for name, share in DRY_AIR.items())
"""kg/kmol of dry air."""
