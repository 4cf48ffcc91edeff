"""An annular burner packed with spheres: its radiation, and the flow through its bed.

Lengths are in m, temperatures in °C and intensities in W/(m² sr). Zones run inner wall, core, outer wall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import expn

from fluewatch.errors import InputError
from fluewatch.thermo._checks import between, fitted, not_negative, positive
from fluewatch.thermo.species import STEFAN_BOLTZMANN, ZERO_C

__all__ = [
    "Absorption",
    "AnnularBed",
    "BedFlow",
    "Zone",
    "annulus_outer_diameter",
    "bed_absorption",
    "bed_flow",
    "black_intensity",
    "disc_view_factor",
    "efficiency_split",
    "emission_integral",
    "ergun_coefficients",
    "exit_flux",
]


def black_intensity(temp_c: float) -> float:
    """σT⁴/π.

    >>> round(black_intensity(726.85))
    18049
    """
    positive(absolute_temperature=temp_c + ZERO_C)
    return STEFAN_BOLTZMANN * (temp_c + ZERO_C) ** 4 / math.pi


def emission_integral(optical_thickness: float, temps_c: Sequence[float]) -> float:
    """∫ I_b(T(t)) E2(τ − t) dt, for temperatures evenly spaced from the inlet face to the exit face.

    >>> round(emission_integral(50, [726.85]) / black_intensity(726.85), 3)
    0.5
    """
    positive(optical_thickness=optical_thickness, temperatures=len(temps_c))
    depths, from_exit = np.linspace(0, optical_thickness, len(temps_c)), list(temps_c)[::-1]
    seen = min(optical_thickness, 40)  # nothing deeper shows at the face

    def emitted(depth: float) -> float:
        return black_intensity(float(np.interp(depth, depths, from_exit))) * float(expn(2, depth))

    kinks = [depth for depth in depths if 0 < depth < seen]
    return float(quad(emitted, 0, seen, points=kinks or None, limit=100 + 2 * len(kinks))[0])


def exit_flux(optical_thickness: float, emission: float, inlet_intensity: float, ambient_c: float) -> float:
    """Net W/m² from a grey slab that does not scatter: 2π (I0 E3(τ) + `emission_integral`) − σT_ambient⁴.

    >>> round(exit_flux(0.175, 51400, 267.46, 33.85))
    323068
    """
    not_negative(optical_thickness=optical_thickness, emission=emission, inlet_intensity=inlet_intensity)
    leaving = inlet_intensity * float(expn(3, optical_thickness)) + emission
    return math.pi * (2 * leaving - black_intensity(ambient_c))


class Absorption(NamedTuple):
    """Of a bed of spheres."""

    emissivity: float
    band: float
    """The emissivity is good to plus or minus this."""
    coefficient: float
    """κ, per m. Times the depth, it is the optical thickness."""


def bed_absorption(sphere_emissivity: float, porosity: float, sphere_diameter: float) -> Absorption:
    """e_eff = (1 + e)/2 + (1 − e)/2 (ε (0.6902 + 0.3803 e) − 1), and κ = 1.5 (1 − ε) e_eff/d.

    >>> round(bed_absorption(0.932, 0.40545, 0.015).coefficient, 2)
    56.27
    """
    between(0, 1, sphere_emissivity=sphere_emissivity, porosity=porosity)
    positive(sphere_diameter=sphere_diameter)
    e = sphere_emissivity
    effective = (1 + e) / 2 + (1 - e) / 2 * (porosity * (0.6902 + 0.3803 * e) - 1)
    band = porosity * (1 - e) * (0.3451 + 0.1902 * e)
    return Absorption(effective, band, 1.5 * (1 - porosity) * effective / sphere_diameter)


def disc_view_factor(burner_radius: float, pot_radius: float, gap: float) -> float:
    """From a disc to a coaxial one: S = 1 + (L² + r2²)/r1², and F = (S − √(S² − 4 (r2/r1)²))/2.

    >>> round(disc_view_factor(0.075, 0.45, 0.125), 4)
    0.9266
    """
    positive(burner_radius=burner_radius, pot_radius=pot_radius, gap=gap)
    s, square = 1 + (gap**2 + pot_radius**2) / burner_radius**2, (pot_radius / burner_radius) ** 2
    return 2 * square / (s + math.sqrt(s**2 - 4 * square))  # the same, without the cancellation


def efficiency_split(
    flux: float, view_factor: float, area: float, firing_kw: float, thermal_pct: float | None = None
) -> tuple[float, float | None]:
    """The radiant efficiency in %, q F A over the firing rate; and the rest of a measured one, convective.

    >>> [round(x, 2) for x in efficiency_split(323068, 0.926613, 0.0176715, 21, 51.53)]
    [25.19, 26.34]
    """
    positive(area=area, firing_kw=firing_kw)
    between(0, 1, view_factor=view_factor)
    radiant = flux * view_factor * area / (10 * firing_kw)
    if flux * area > 1000 * firing_kw:
        raise InputError("the bed would radiate more than is fired. Check its temperatures and the firing.")
    if thermal_pct is None:
        return radiant, None
    if radiant > thermal_pct:
        raise InputError(
            f"radiation alone gives {radiant:.1f} %, more than the measured {thermal_pct:g} %. "
            "Check the bed's temperatures."
        )
    return radiant, thermal_pct - radiant


def annulus_outer_diameter(disc_diameter: float, inner_diameter: float) -> float:
    """Of the annulus that has a disc's area.

    >>> round(annulus_outer_diameter(0.15, 0.05), 4)
    0.1581
    """
    positive(disc_diameter=disc_diameter, inner_diameter=inner_diameter)
    return math.hypot(disc_diameter, inner_diameter)


class Zone(NamedTuple):
    """A ring of the bed."""

    area: float
    porosity: float
    wall_factor: float


@dataclass(frozen=True)
class AnnularBed:
    """Spheres between two tubes. At w from the nearer, the porosity is ε∞ (1 + c1 exp(−c2 w/d)).

    >>> [round(zone.porosity, 4) for zone in AnnularBed(0.025, 0.079, 0.015, 0.3517, 0.40545).zones]
    [0.4326, 0.3518, 0.4555]
    """

    inner_radius: float
    outer_radius: float
    sphere_diameter: float
    core_porosity: float
    """ε∞, far from the walls."""
    mean_porosity: float

    def __post_init__(self) -> None:
        positive(inner_radius=self.inner_radius, sphere_diameter=self.sphere_diameter)
        if not self.outer_radius - self.inner_radius > 2 * self.sphere_diameter:
            raise InputError("the gap must be more than two spheres wide. Widen it, or use smaller spheres.")
        if not 0 < self.core_porosity < self.mean_porosity < 1:
            raise InputError("the mean porosity must lie between the core's and 1. Check both.")

    @property
    def area(self) -> float:
        """m² across the flow."""
        return math.pi * (self.outer_radius**2 - self.inner_radius**2)

    @property
    def c1(self) -> float:
        """What makes the porosity 1 at a wall."""
        return 1 / self.core_porosity - 1

    @cached_property
    def c2(self) -> float:
        """What makes the profile average to the mean porosity."""
        half_gap = (self.outer_radius - self.inner_radius) / (2 * self.sphere_diameter)
        share = (self.mean_porosity - self.core_porosity) / (1 - self.core_porosity)
        return float(brentq(lambda x: -math.expm1(-x) / x - share, 1e-300, 2 / share)) / half_gap

    @cached_property
    def zones(self) -> tuple[Zone, ...]:
        """A ring one sphere wide at each wall, and the core between, each averaged by area."""
        inner, outer, d = self.inner_radius, self.outer_radius, self.sphere_diameter
        decay = d / self.c2

        def voids(radius: float) -> float:
            """The integral of 2π r exp(−w/decay) from the inner wall to this radius."""
            near, far = min(radius, (inner + outer) / 2), max(radius, (inner + outer) / 2)
            rising = (inner + decay) - (near + decay) * math.exp((inner - near) / decay)
            middle = ((inner + outer) / 2 - decay) * math.exp((inner - outer) / 2 / decay)
            return 2 * math.pi * decay * (rising + (far - decay) * math.exp((far - outer) / decay) - middle)

        rings = (
            (inner, inner + d, inner / (3 * (2 * inner + d))),
            (inner + d, outer - d, 0.0),
            (outer - d, outer, outer / (3 * (2 * outer - d))),
        )
        zones = []
        for start, end, wall in rings:
            area = math.pi * (end**2 - start**2)
            porosity = self.core_porosity * (1 + self.c1 * (voids(end) - voids(start)) / area)
            zones.append(Zone(area, porosity, 1 + wall / (1 - porosity)))
        return tuple(zones)


def ergun_coefficients(
    porosity: float, sphere_diameter: float, density: float, viscosity: float, wall_factor: float = 1.0
) -> tuple[float, float]:
    """a and b² of the gradient a v + b² v²: 150 μ M² (1 − ε)²/(d² ε³), and 1.75 ρ M (1 − ε)/(d ε³).

    >>> [round(x) for x in ergun_coefficients(0.40545, 0.015, 1.164, 1.872e-5)]
    [66, 1211]
    """
    positive(porosity=porosity, sphere_diameter=sphere_diameter, density=density, viscosity=viscosity)
    between(0, 1, porosity=porosity)
    surface = wall_factor * (1 - porosity) / sphere_diameter
    return 150 * viscosity * surface**2 / porosity**3, 1.75 * density * surface / porosity**3


class BedFlow(NamedTuple):
    """Gradients are in Pa/m. A bed's length is the allowed drop over `gradient`."""

    velocity: float
    """m/s, superficial."""
    reynolds: float
    k1: float
    k2: float
    uniform_gradient: float
    """At the mean porosity, with no walls."""
    velocity_ratios: tuple[float, ...]
    """Of each zone to the uniform bed, at that gradient."""
    correction: float
    """C, the mean of those by area."""
    gradient: float
    """At which the three zones together carry the flow."""


def bed_flow(bed: AnnularBed, flow: float, density: float, viscosity: float) -> BedFlow:
    """Ergun's equation in each zone, for a flow in m³/s of gas of this kg/m³ and Pa s.

    >>> bed = AnnularBed(0.025, 0.079, 0.015, 0.3517, 0.40545)
    >>> round(9.59886 / bed_flow(bed, 0.00348, 1.164, 1.872e-5).gradient, 3)
    0.134
    """
    positive(flow=flow)
    d, mean, velocity = bed.sphere_diameter, bed.mean_porosity, flow / bed.area
    viscous, inertial = ergun_coefficients(mean, d, density, viscosity)
    uniform, reynolds = viscous * velocity + inertial * velocity**2, density * velocity * d / viscosity
    fitted("Ergun's equation", "Re/(1 − ε)", reynolds / (1 - mean), 1, 2300)
    terms = [ergun_coefficients(zone.porosity, d, density, viscosity, zone.wall_factor) for zone in bed.zones]

    def ratios(gradient: float) -> tuple[float, ...]:
        return tuple(2 * gradient / (a + math.sqrt(a * a + 4 * b * gradient)) / velocity for a, b in terms)

    def carried(gradient: float) -> float:
        return sum(u * zone.area for u, zone in zip(ratios(gradient), bed.zones, strict=True)) / bed.area

    gradient = brentq(lambda g: carried(g) - 1, 0, 2 * max(a * velocity + b * velocity**2 for a, b in terms))
    k1 = 150 / (3.5 * reynolds)
    k2 = (1 + 2 * k1 * (1 - mean)) * (1 - mean) / mean**3
    return BedFlow(velocity, reynolds, k1, k2, uniform, ratios(uniform), carried(uniform), gradient)
