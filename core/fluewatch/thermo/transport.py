"""Density, heat capacity, viscosity and conductivity of air, flue gas and steam, in SI units."""

import math
from typing import NamedTuple

import seuif97
from fluids.atmosphere import ATMOSPHERE_1976

from fluewatch.errors import InputError
from fluewatch.thermo import gases
from fluewatch.thermo._checks import between, fitted, gas_temps, positive
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.species import AIR_MOLAR_MASS, ATMOSPHERE_PA, GAS_CONSTANT, MOLAR_MASS, ZERO_C

__all__ = ["Properties", "air_properties", "flue_gas_properties", "steam_properties"]

# ln(viscosity) and ln(conductivity) as a x² + b x + c, with x = ln(T/500 K). They are our fits, within 2 %,
# to the kinetic theory that Cantera evaluates for GRI-Mech 3.0's gases from 280 to 1800 K.
_FITS = {
    "N2": ((-0.026, 0.6924, -10.5556), (0.0109, 0.7933, -3.2382)),
    "O2": ((-0.0307, 0.702, -10.4161), (-0.0406, 0.8572, -3.186)),
    "CO2": ((-0.0878, 0.8448, -10.6428), (-0.1638, 1.1724, -3.4041)),
    "H2O": ((-0.0571, 1.0584, -10.9348), (0.0196, 1.2401, -3.0228)),
    "Ar": ((-0.0449, 0.7323, -10.2818), (-0.0448, 0.7324, -3.6219)),
}
_SEUIF97_PROPERTIES = (2, 8, 24, 26)


class Properties(NamedTuple):
    """A fluid at one state."""

    density: float
    """kg/m³."""
    cp: float
    """J/(kg K)."""
    viscosity: float
    """Pa s."""
    conductivity: float
    """W/(m K)."""

    @property
    def prandtl(self) -> float:
        """cp μ / k."""
        return self.cp * self.viscosity / self.conductivity


def _density(molar_mass: float, temp_c: float, pressure_pa: float) -> float:
    gas_temps(temp_c=temp_c)
    positive(pressure_pa=pressure_pa)
    return pressure_pa * molar_mass / (1000 * GAS_CONSTANT * (temp_c + ZERO_C))


def air_properties(temp_c: float, pressure_pa: float = ATMOSPHERE_PA) -> Properties:
    """Dry air, with the viscosity and conductivity of the US Standard Atmosphere of 1976.

    >>> air = air_properties(30)
    >>> round(air.density, 3), round(air.prandtl, 2)
    (1.164, 0.71)
    """
    density, kelvin = _density(AIR_MOLAR_MASS, temp_c, pressure_pa), temp_c + ZERO_C
    fitted("Air's viscosity and conductivity", "a temperature in K", kelvin, 200, 1000)
    cp = 1000 * float(gases.AIR.heat_capacity(temp_c)) / AIR_MOLAR_MASS
    return Properties(
        density, cp, ATMOSPHERE_1976.viscosity(kelvin), ATMOSPHERE_1976.thermal_conductivity(kelvin)
    )


def flue_gas_properties(flue: FlueGas, temp_c: float, pressure_pa: float = ATMOSPHERE_PA) -> Properties:
    """Wet flue gas at one air ratio. SO2 is counted with the CO2 for viscosity and conductivity.

    Viscosities mix by Wilke's rule, and conductivities as the mean of their series and parallel sums.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> gas = flue_gas_properties(FlueGas(BUILT_IN["heavy_fuel_oil"], 1.2163), 240)
    >>> round(gas.density, 3), round(gas.cp)
    (0.696, 1092)
    """
    density = _density(float(flue.mass / flue.wet), temp_c, pressure_pa)
    fitted("Flue gas's viscosity and conductivity", "a temperature in K", temp_c + ZERO_C, 280, 1800)
    x = math.log((temp_c + ZERO_C) / 500)
    share = {name: float(flue.wet_pct(name)) / 100 for name in _FITS}
    share["CO2"] += float(flue.wet_pct("SO2")) / 100
    mu, k = (
        {name: math.exp((fit[n][0] * x + fit[n][1]) * x + fit[n][2]) for name, fit in _FITS.items()}
        for n in (0, 1)
    )

    def wilke(i: str, j: str) -> float:
        masses = MOLAR_MASS[i] / MOLAR_MASS[j]
        return (1 + math.sqrt(mu[i] / mu[j] / math.sqrt(masses))) ** 2 / math.sqrt(8 * (1 + masses))

    viscosity = sum(share[i] * mu[i] / sum(share[j] * wilke(i, j) for j in share) for i in share)
    conductivity = (sum(share[i] * k[i] for i in share) + 1 / sum(share[i] / k[i] for i in share)) / 2
    return Properties(density, 1000 * float(flue.heat_capacity(temp_c) / flue.mass), viscosity, conductivity)


def steam_properties(pressure_bara: float, temp_c: float) -> Properties:
    """Water or steam, whichever the state is, by IAPWS.

    >>> round(steam_properties(160, 450).cp)
    3396
    """
    between(0.01, 1000, pressure_bara=pressure_bara)
    between(0, 800, temp_c=temp_c)
    found = [seuif97.pt(pressure_bara / 10, temp_c, code) for code in _SEUIF97_PROPERTIES]
    if not all(value > 0 for value in found):
        raise InputError(f"the steam tables do not cover {pressure_bara:g} bar at {temp_c:g} °C. Check both.")
    density, cp, viscosity, conductivity = found
    return Properties(density, 1000 * cp, viscosity, conductivity)
