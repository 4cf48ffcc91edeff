"""Friction in tubes and across banks, and what a blower gives. Flows are in kg/s and pressures in Pa."""

import math
from typing import NamedTuple

from fluids.friction import friction_factor
from scipy.optimize import brentq

from fluewatch.thermo._checks import fitted, not_negative, positive, searching
from fluewatch.thermo.convection import TubeBank, smooth_friction_factor
from fluewatch.thermo.species import ATMOSPHERE_PA, ZERO_C
from fluewatch.thermo.transport import Properties, air_properties

__all__ = [
    "Blower",
    "TubeDrop",
    "bank_drop_from_charts",
    "choked_flow",
    "jakob_bank_drop",
    "mach_number",
    "tube_drop",
    "tube_flow_at_drop",
]

_GAMMA, _AIR_CONSTANT = 1.4, 287.05


class TubeDrop(NamedTuple):
    """In one tube."""

    velocity: float
    """m/s."""
    friction_factor: float
    """Darcy's."""
    drop: float
    """Pa."""


def tube_drop(
    flow: float,
    diameter: float,
    length: float,
    fluid: Properties,
    *,
    roughness: float = 0.0,
    velocity_heads: float = 0.0,
) -> TubeDrop:
    """(f L/D + K) ρ V²/2 in one tube at constant density. K, `velocity_heads`, is for its ends and bends.

    A smooth tube has f = 0.184 Re^-0.2, and a rough one Colebrook's where that is more.

    >>> round(tube_drop(3.01 / 9, 0.05, 9.2, Properties(1.1514, 1007, 1.86e-5, 0.0265)).drop / 100)
    315
    """
    positive(flow=flow, diameter=diameter, length=length)
    not_negative(roughness=roughness, velocity_heads=velocity_heads)
    velocity = flow / (fluid.density * math.pi / 4 * diameter**2)
    reynolds = fluid.density * velocity * diameter / fluid.viscosity
    friction = smooth_friction_factor(reynolds)
    if roughness:
        fitted("Colebrook's equation", "a relative roughness", roughness / diameter, 0, 0.05)
        friction = max(friction, friction_factor(reynolds, roughness / diameter))
    heads = friction * length / diameter + velocity_heads
    return TubeDrop(velocity, friction, heads * fluid.density * velocity**2 / 2)


def tube_flow_at_drop(
    drop: float,
    diameter: float,
    length: float,
    fluid: Properties,
    *,
    roughness: float = 0.0,
    velocity_heads: float = 0.0,
) -> float:
    """The flow that this pressure drives through one tube: `tube_drop` the other way.

    >>> round(9 * tube_flow_at_drop(4400, 0.05, 9.2, Properties(1.1514, 1007, 1.86e-5, 0.0265)), 2)
    1.01
    """
    positive(drop=drop)

    def excess(log_flow: float) -> float:
        flow = math.exp(log_flow)
        found = tube_drop(flow, diameter, length, fluid, roughness=roughness, velocity_heads=velocity_heads)
        return math.log(found.drop / drop)

    with searching():
        return math.exp(brentq(excess, -60, 30))


def mach_number(velocity: float, temp_c: float) -> float:
    """In air. Above about 0.3, constant density understates the pressure drop.

    >>> round(mach_number(147.93, 30), 3)
    0.424
    """
    positive(absolute_temperature=temp_c + ZERO_C)
    return velocity / math.sqrt(_GAMMA * _AIR_CONSTANT * (temp_c + ZERO_C))


def choked_flow(diameter: float, length: float, temp_c: float, pressure_pa: float = ATMOSPHERE_PA) -> float:
    """The most air that any suction can draw through one smooth, unheated tube, by Fanno's relation.

    >>> round(9 * choked_flow(0.05, 9.2, 30), 2)
    2.54
    """
    positive(diameter=diameter, length=length)
    viscosity = air_properties(temp_c, pressure_pa).viscosity
    scale = pressure_pa * math.sqrt(_GAMMA / (_AIR_CONSTANT * (temp_c + ZERO_C)))

    def flux(mach: float) -> float:
        return scale * mach / (1 + 0.2 * mach**2) ** 3

    def length_to_spare(mach: float) -> float:
        square = mach**2
        most = (1 - square) / (_GAMMA * square) + 6 / 7 * math.log(2.4 * square / (2 + 0.4 * square))
        return most - smooth_friction_factor(flux(mach) * diameter / viscosity) * length / diameter

    return math.pi / 4 * diameter**2 * flux(brentq(length_to_spare, 1e-12, 1))


def bank_drop_from_charts(
    rows: int, chi: float, friction: float, density: float, max_velocity: float
) -> float:
    """rows χ f ρ Vmax²/2, with χ and f read from Zukauskas's charts.

    >>> round(bank_drop_from_charts(24, 1.18, 0.3, 1.0342, 12.3))
    665
    """
    positive(rows=rows, chi=chi, friction=friction, density=density)
    return rows * chi * friction * density * max_velocity**2 / 2


def jakob_bank_drop(mass_flux: float, bank: TubeBank, fluid: Properties) -> float:
    """2 f rows ρ Vmax², from kg/(m² s) over the bank's face; for Re of 2,000 to 40,000.

    With a = ST/D and b = SL/D, a staggered bank has f = Re^-0.16 (0.25 + 0.118/(a − 1)^1.08), and one
    in line f = Re^-0.15 (0.044 + 0.08 b/(a − 1)^(0.43 + 1.13/b)).

    >>> gas = Properties(0.7261, 1088, 2.506e-5, 0.03836)
    >>> round(jakob_bank_drop(8.289, TubeBank(0.0578, 0.15, 0.09, 24), gas))
    738
    """
    # ht's dP_Zukauskas is no substitute: its spline overshoots the charts.
    reynolds, (across, along) = bank.reynolds(mass_flux, fluid), bank.pitch_ratios
    fitted("Jakob's pressure drop", "a Reynolds number", reynolds, 2000, 40000)
    if bank.staggered:
        friction = reynolds**-0.16 * (0.25 + 0.118 / (across - 1) ** 1.08)
    else:
        friction = reynolds**-0.15 * (0.044 + 0.08 * along / (across - 1) ** (0.43 + 1.13 / along))
    return float(2 * friction * bank.rows * (mass_flux * bank.narrowing) ** 2 / fluid.density)


class Blower(NamedTuple):
    """A blower's rating: kg/s and static Pa, with air at this temperature at its suction."""

    flow: float
    pressure: float
    suction_c: float

    def at(self, suction_c: float) -> "Blower":
        """At the same speed, both flow and pressure vary as 1/T.

        >>> [round(x, 2) for x in Blower(3.01, 4400, 30).at(80)[:2]]
        [2.58, 3777.04]
        """
        positive(absolute_temperature=min(suction_c, self.suction_c) + ZERO_C)
        thinning = (self.suction_c + ZERO_C) / (suction_c + ZERO_C)
        return Blower(self.flow * thinning, self.pressure * thinning, suction_c)
