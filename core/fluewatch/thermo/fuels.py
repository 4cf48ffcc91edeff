"""Fuels as they are fired, and the built-in ones. Pure Python, since the collector has no numpy."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from fluewatch.errors import InputError, suggest
from fluewatch.thermo.species import (
    ATOMIC_MASS,
    DRY_AIR,
    LATENT_HEAT,
    MOLAR_MASS,
    MOLECULES,
    NORMAL_VOLUME,
)

__all__ = [
    "BUILT_IN",
    "Fuel",
    "Phase",
    "Siegert",
    "dulong_hhv",
    "fuel_from_formula",
    "fuel_from_mass",
    "fuel_from_volume",
]

Phase = Literal["gas", "liquid", "solid"]

_PARTS = {
    "C": "carbon", "H": "hydrogen", "S": "sulphur", "O": "oxygen", "N": "nitrogen",
    "water": "water", "ash": "ash",
}  # fmt: skip
_WATER_PER_HYDROGEN = MOLAR_MASS["H2O"] / MOLAR_MASS["H2"]
_BTU_PER_SHORT_TON = 1.05505585262 / 907.18474  # kJ/kg


class Siegert(NamedTuple):
    """Constants of Siegert's rule: `a1` for its CO2 form, `a2` for its O2 form, and `b` for both."""

    a1: float | None = None
    a2: float | None = None
    b: float = 0.0


@dataclass(frozen=True)
class Fuel:
    """A fuel as fired. Make one with `fuel_from_mass` or `fuel_from_volume`, or see `BUILT_IN`.

    The first seven fields are mass fractions that add up to 1. Hydrogen and oxygen leave out the water.
    """

    carbon: float
    hydrogen: float
    sulphur: float
    oxygen: float
    nitrogen: float
    water: float
    ash: float
    lhv: float
    """kJ/kg at 25 °C, with the products' water as vapour."""
    hhv: float
    """kJ/kg at 25 °C, with that water condensed."""
    phase: Phase
    density: float | None = None
    """kg/L as it passes the meter, where that is known."""
    normal_density: float | None = None
    """kg/Nm³ of a gas, at 0 °C and 1 atm."""
    siegert: Siegert | None = None
    biogenic: float = 0.0
    """The fraction of its carbon that is not fossil."""
    heating_value_estimated: bool = False
    """Whether the heating values come from Dulong's formula."""

    @cached_property
    def theoretical_air(self) -> float:
        """kmol of dry air that just burn a kg.

        >>> round(BUILT_IN["heavy_fuel_oil"].theoretical_air * NORMAL_VOLUME, 2)
        10.56
        """
        oxygen = (
            self.carbon / ATOMIC_MASS["C"]
            + self.hydrogen / (4 * ATOMIC_MASS["H"])
            + self.sulphur / ATOMIC_MASS["S"]
            - self.oxygen / MOLAR_MASS["O2"]
        )
        return oxygen / DRY_AIR["O2"]

    @cached_property
    def theoretical_gas(self) -> Mapping[str, float]:
        """kmol of each product of a kg burnt in its theoretical air."""
        return {
            "CO2": self.carbon / ATOMIC_MASS["C"],
            "H2O": self.hydrogen / MOLAR_MASS["H2"] + self.water / MOLAR_MASS["H2O"],
            "SO2": self.sulphur / ATOMIC_MASS["S"],
            "N2": self.nitrogen / MOLAR_MASS["N2"] + DRY_AIR["N2"] * self.theoretical_air,
            "Ar": DRY_AIR["Ar"] * self.theoretical_air,
        }

    @cached_property
    def theoretical_dry_gas(self) -> float:
        """kmol of those products, less the water."""
        return sum(kmol for name, kmol in self.theoretical_gas.items() if name != "H2O")

    @property
    def co2_max_pct(self) -> float:
        """The most CO2 that the dry flue gas can hold, in % by volume.

        >>> round(BUILT_IN["natural_gas"].co2_max_pct, 1)
        11.9
        """
        return 100 * self.theoretical_gas["CO2"] / self.theoretical_dry_gas

    @property
    def co2_per_kg(self) -> float:
        """kg of CO2 from a kg burnt completely."""
        return self.theoretical_gas["CO2"] * MOLAR_MASS["CO2"]

    def with_heating_value(self, *, lhv: float | None = None, hhv: float | None = None) -> "Fuel":
        """The same fuel with a stated heating value in kJ/kg. Given one, the other follows from the water.

        >>> round(BUILT_IN["diesel"].with_heating_value(hhv=45500).lhv)
        42707
        """
        # A gas brings its moisture as vapour, whose latent heat is no part of the higher value.
        moisture = 0 if self.phase == "gas" else self.water
        latent = LATENT_HEAT * (self.hydrogen * _WATER_PER_HYDROGEN + moisture)
        if lhv is None:
            if hhv is None:
                return self
            lhv = hhv - latent
        elif hhv is None:
            hhv = lhv + latent
        if lhv <= 0:
            raise InputError("this fuel gives no heat. Check its heating value and its water.")
        if hhv < lhv:
            raise InputError("hhv is below lhv. Swap them, or give only one.")
        return replace(self, lhv=lhv, hhv=hhv, heating_value_estimated=False)

    def with_moisture(self, moisture_pct: float) -> "Fuel":
        """The same dry matter, with water making up this share of its mass as fired.

        >>> round(BUILT_IN["wood"].with_moisture(40).lhv)
        10514
        """
        if self.phase == "gas":
            raise InputError("a gas takes no moisture. Give its H2O in volume_percent.")
        if not 0 <= moisture_pct < 100:
            raise InputError(f"{moisture_pct:g} % cannot be a moisture. Give water as a share of wet fuel.")
        scale = (1 - moisture_pct / 100) / (1 - self.water)
        parts = {field: getattr(self, field) * scale for field in _PARTS.values()}
        parts["water"] = moisture_pct / 100
        # Published Siegert constants hold for one moisture only.
        wet = replace(self, **parts, siegert=None).with_heating_value(hhv=self.hhv * scale)
        return replace(wet, heating_value_estimated=self.heating_value_estimated)


def _fractions(percent: Mapping[str, float], known: Iterable[str]) -> dict[str, float]:
    """An analysis scaled to add up to 1, which forgives rounding and no more."""
    names = list(known)
    for name, share in percent.items():
        if name not in names:
            raise InputError(f"{name!r} is not a part of such an analysis. {suggest(name, names)}")
        if not share >= 0:
            raise InputError(f"{name} is {share:g} %. Give 0 or more.")
    total = sum(percent.values())
    if abs(total - 100) > 1:
        raise InputError(f"the analysis adds up to {total:g} %. Give percentages that add up to 100.")
    return {name: percent.get(name, 0) / total for name in names}


def _burning(fuel: Fuel) -> Fuel:
    if fuel.theoretical_air <= 0:
        raise InputError("this analysis takes no air to burn. Check its carbon, hydrogen and oxygen.")
    return fuel


def dulong_hhv(carbon_pct: float, hydrogen_pct: float, oxygen_pct: float, sulphur_pct: float) -> float:
    """Higher heating value in kJ/kg by Dulong's formula, 81.0 C + 341.5 (H − O/8) + 21.8 S kcal/kg.

    It is good to a few percent for coal and oil, and about a tenth low for wood.

    >>> round(dulong_hhv(70.3, 4.9, 7.5, 2.2))
    29687
    """
    return 4.184 * (81.0 * carbon_pct + 341.5 * (hydrogen_pct - oxygen_pct / 8) + 21.8 * sulphur_pct)


def fuel_from_mass(
    mass_percent: Mapping[str, float],
    *,
    lhv: float | None = None,
    hhv: float | None = None,
    phase: Phase | None = None,
) -> Fuel:
    """A fuel from its analysis as fired (C, H, S, O, N, water, ash) and a heating value in kJ/kg.

    With no heating value, Dulong's formula estimates one. With no phase, it is an oil if it has 8 % of
    hydrogen or more, and otherwise a solid.

    >>> oil = fuel_from_mass({"C": 86.6, "H": 12.8, "S": 0.5, "N": 0.1}, lhv=43000)
    >>> oil.phase, round(oil.hhv)
    ('liquid', 45793)
    """
    share = _fractions(mass_percent, _PARTS)
    carbon, hydrogen, sulphur, oxygen, nitrogen, water, ash = share.values()
    phase = phase or ("liquid" if hydrogen >= 0.08 else "solid")
    fuel = _burning(Fuel(carbon, hydrogen, sulphur, oxygen, nitrogen, water, ash, 0, 0, phase))
    if lhv is not None or hhv is not None:
        return fuel.with_heating_value(lhv=lhv, hhv=hhv)
    estimate = dulong_hhv(100 * carbon, 100 * hydrogen, 100 * oxygen, 100 * sulphur)
    return replace(fuel.with_heating_value(hhv=estimate), heating_value_estimated=True)


def fuel_from_volume(volume_percent: Mapping[str, float]) -> Fuel:
    """An ideal gas from its molecules, with heating values from their enthalpies of formation.

    Argon is counted with the nitrogen.

    >>> methane = fuel_from_volume({"CH4": 100})
    >>> round(methane.lhv), round(methane.hhv), round(methane.normal_density, 4)
    (50025, 55510, 0.7158)
    """
    kmol = _fractions(volume_percent, MOLECULES)
    molar_mass = sum(share * MOLAR_MASS[name] for name, share in kmol.items())

    def mass_of(atom: str) -> float:
        count = sum(n * MOLECULES[name].atoms.get(atom, 0) for name, n in kmol.items() if name != "H2O")
        return count * ATOMIC_MASS[atom] / molar_mass

    water = kmol["H2O"] * MOLAR_MASS["H2O"] / molar_mass
    inert = mass_of("N") + mass_of("Ar")
    fuel = _burning(
        Fuel(mass_of("C"), mass_of("H"), mass_of("S"), mass_of("O"), inert, water, 0, 0, 0, "gas")
    )
    lhv = _formation_enthalpy(kmol) / molar_mass - _formation_enthalpy(fuel.theoretical_gas)
    return replace(fuel, normal_density=molar_mass / NORMAL_VOLUME).with_heating_value(lhv=lhv)


def fuel_from_formula(formula: str, formation_enthalpy: float | None = None) -> Fuel:
    """A liquid or solid compound of C, H, O, N and S, with its enthalpy of formation in kJ/kmol.

    Without that, Dulong's formula estimates the heating values.

    >>> round(fuel_from_formula("C", 0).hhv)
    32762
    """
    atom = r"([CHONS])(\d+(?:\.\d+)?)?"
    mass = dict.fromkeys("CHONS", 0.0)
    for name, count in re.findall(atom, formula):
        mass[name] += ATOMIC_MASS[name] * float(count or 1)
    molar_mass = sum(mass.values())
    if not molar_mass or not re.fullmatch(f"({atom})+", formula):
        raise InputError(f"{formula!r} is not a formula of C, H, O, N and S. Write such as C10H22.")
    fuel = fuel_from_mass({name: 100 * part / molar_mass for name, part in mass.items()})
    if formation_enthalpy is None:
        return fuel
    lhv = formation_enthalpy / molar_mass - _formation_enthalpy(fuel.theoretical_gas)
    return fuel.with_heating_value(lhv=lhv)


def _formation_enthalpy(kmol: Mapping[str, float]) -> float:
    return sum(amount * MOLECULES[name].formation_enthalpy for name, amount in kmol.items())


def _analysis(*percent: float) -> dict[str, float]:
    return dict(zip(_PARTS, percent, strict=True))


# Analyses are from the fuel table of the US DOE's MEASUR, but for the heavy oil, LPG and biogas, which
# are typical ones. Heating values are the IPCC's 2006 default (diesel), the LOOS study's (heavy oil) and
# 40 CFR 98 Table C-1's (bituminous coal, dry wood). Siegert's constants are from the Testo 330 manual,
# and for heavy oil from the Austrian emission ordinance.
BUILT_IN: Mapping[str, Fuel] = {
    "natural_gas": replace(
        fuel_from_volume({"CH4": 87, "C2H6": 8.5, "N2": 3.6, "H2": 0.4, "CO2": 0.4, "O2": 0.1}),
        siegert=Siegert(0.37, 0.66, 0.009),
    ),
    "lpg": replace(fuel_from_volume({"C3H8": 95, "C4H10": 5}), siegert=Siegert(0.42, 0.63, 0.008)),
    "biogas": replace(fuel_from_volume({"CH4": 60, "CO2": 40}), biogenic=1.0),
    "hydrogen": fuel_from_volume({"H2": 100}),
    "diesel": replace(
        fuel_from_mass(_analysis(86.6, 12.8, 0.5, 0, 0.1, 0, 0), lhv=43000),
        density=0.84,
        siegert=Siegert(0.5, 0.68, 0.007),
    ),
    "heavy_fuel_oil": replace(
        fuel_from_mass(_analysis(85.3, 10.9, 2.5, 0.4, 0.4, 0.4, 0.1), lhv=9700 * 4.1868),
        density=0.98,
        siegert=Siegert(None, 0.6736, 0.0076),
    ),
    "bituminous_coal": fuel_from_mass(
        _analysis(70.3, 4.9, 2.2, 7.5, 1.5, 4.9, 8.7), hhv=24.93e6 * _BTU_PER_SHORT_TON
    ),
    "lignite": replace(
        fuel_from_mass(_analysis(47.5, 3.4, 0.8, 14.2, 0.8, 25, 8.3)), siegert=Siegert(None, 0.955)
    ),
    "wood": replace(
        fuel_from_mass(_analysis(51.7, 5.4, 0.1, 39.5, 0.2, 0, 3.1), hhv=17.48e6 * _BTU_PER_SHORT_TON),
        siegert=Siegert(None, 0.765),
        biogenic=1.0,
    ),
}
"""The fuels that need no table in a plant file. The wood is dry: see `Fuel.with_moisture`."""
