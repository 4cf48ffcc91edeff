"""Film coefficients, in W/(m² K): inside tubes and ducts, across tube banks, and in still air."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from ht import conv_free_immersed, conv_internal, conv_tube_bank

from fluewatch.errors import InputError
from fluewatch.thermo._checks import fitted, not_negative, positive
from fluewatch.thermo.transport import Properties

__all__ = [
    "Film",
    "TubeBank",
    "churchill_chu",
    "dittus_boelter",
    "gnielinski",
    "grimison",
    "grimison_nusselt",
    "smooth_friction_factor",
    "zukauskas",
]

_LAMINAR_RE = 2300
_GRAVITY = 9.80665

# Grimison's (C1, m) for staggered banks, with a row for each SL/D and a column for each ST/D.
_RATIOS = (1.25, 1.5, 2.0, 3.0)
_STAGGERED = (
    ((0.518, 0.505, 0.519, 0.522), (0.451, 0.460, 0.452, 0.488),
     (0.404, 0.416, 0.482, 0.449), (0.310, 0.356, 0.440, 0.428)),
    ((0.556, 0.554, 0.556, 0.562), (0.568, 0.562, 0.568, 0.568),
     (0.572, 0.568, 0.556, 0.570), (0.592, 0.580, 0.562, 0.574)),
)  # fmt: skip
_IN_LINE = (conv_tube_bank.Grimison_C1_aligned, conv_tube_bank.Grimison_m_aligned)


class Film(NamedTuple):
    """A film coefficient, and the numbers behind it."""

    flow_number: float
    """Reynolds's number, or in still air Rayleigh's."""
    nusselt: float
    h: float


def smooth_friction_factor(reynolds: float) -> float:
    """Darcy's f in a smooth tube: 0.184 Re^-0.2, or 64/Re in laminar flow.

    >>> round(smooth_friction_factor(457840), 5)
    0.01357
    """
    positive(reynolds=reynolds)
    return 64 / reynolds if reynolds < _LAMINAR_RE else float(0.184 * reynolds**-0.2)


def gnielinski(mass_flux: float, diameter: float, fluid: Properties) -> Film:
    """Inside a tube or duct, from kg/(m² s) and the hydraulic diameter in m; for Re of 3,000 to 5e6.

    Nu = (f/8)(Re − 1000) Pr / (1 + 12.7 √(f/8) (Pr^⅔ − 1)). Laminar flow is given Nu = 3.66.

    >>> round(gnielinski(170.33, 0.05, Properties(1.16, 1007.4, 1.86016e-5, 0.026522)).h)
    326
    """
    positive(mass_flux=mass_flux, diameter=diameter)
    reynolds = mass_flux * diameter / fluid.viscosity
    fitted("Gnielinski's correlation", "a Reynolds number", reynolds, 3000, 5e6)
    fitted("Gnielinski's correlation", "a Prandtl number", fluid.prandtl, 0.5, 2000)
    nusselt = 3.66
    if reynolds >= _LAMINAR_RE:
        nusselt = conv_internal.turbulent_Gnielinski(
            reynolds, fluid.prandtl, smooth_friction_factor(reynolds)
        )
    return Film(reynolds, nusselt, nusselt * fluid.conductivity / diameter)


def dittus_boelter(mass_flux: float, diameter: float, fluid: Properties) -> Film:
    """A fluid being heated inside a tube, Nu = 0.023 Re^0.8 Pr^0.4; for Re from 10,000.

    >>> round(dittus_boelter(1000, 0.04, Properties(58.7, 3396, 2.735e-5, 0.0816)).h)
    4226
    """
    positive(mass_flux=mass_flux, diameter=diameter)
    reynolds = mass_flux * diameter / fluid.viscosity
    fitted("The Dittus-Boelter correlation", "a Reynolds number", reynolds, 1e4, math.inf)
    fitted("The Dittus-Boelter correlation", "a Prandtl number", fluid.prandtl, 0.6, 160)
    nusselt = conv_internal.turbulent_Dittus_Boelter(reynolds, fluid.prandtl)
    return Film(reynolds, nusselt, nusselt * fluid.conductivity / diameter)


@dataclass(frozen=True)
class TubeBank:
    """Tubes with a gas flowing across them. Lengths are in m, and `rows` are counted along the flow.

    >>> bank = TubeBank(0.0578, 0.15, 0.09, rows=24)
    >>> round(bank.diagonal_pitch, 5), round(7.56 * bank.narrowing, 2)
    (0.11715, 12.3)
    """

    outer_diameter: float
    transverse_pitch: float
    longitudinal_pitch: float
    rows: int
    staggered: bool = True

    def __post_init__(self) -> None:
        positive(
            outer_diameter=self.outer_diameter, longitudinal_pitch=self.longitudinal_pitch, rows=self.rows
        )
        ahead = self.longitudinal_pitch
        if self.staggered:
            ahead = min(self.diagonal_pitch, 2 * ahead)
        if not min(self.transverse_pitch, ahead) > self.outer_diameter:
            raise InputError("the tubes touch or overlap. Give pitches that are more than their diameter.")

    @property
    def diagonal_pitch(self) -> float:
        """√(SL² + (ST/2)²)."""
        return math.hypot(self.longitudinal_pitch, self.transverse_pitch / 2)

    @cached_property
    def narrowing(self) -> float:
        """The velocity in the narrowest gap over that of approach."""
        gap = self.transverse_pitch - self.outer_diameter
        if self.staggered:
            gap = min(gap, 2 * (self.diagonal_pitch - self.outer_diameter))
        return self.transverse_pitch / gap

    @property
    def pitch_ratios(self) -> tuple[float, float]:
        """ST/D and SL/D."""
        pitches = self.transverse_pitch, self.longitudinal_pitch
        across, along = (round(pitch / self.outer_diameter, 9) for pitch in pitches)
        return across, along

    @cached_property
    def grimison_constants(self) -> tuple[float, float]:
        """C1 and m, interpolated bilinearly, and held at the edges of the table."""
        across, along = self.pitch_ratios
        c1, m = (
            float(np.interp(along, _RATIOS, [np.interp(across, _RATIOS, row) for row in table]))
            for table in (_STAGGERED if self.staggered else _IN_LINE)
        )
        return c1, m

    def reynolds(self, mass_flux: float, fluid: Properties) -> float:
        """On the diameter and the narrowest gap, from kg/(m² s) over the bank's whole face."""
        positive(mass_flux=mass_flux)
        return mass_flux * self.narrowing * self.outer_diameter / fluid.viscosity


def grimison_nusselt(reynolds: float, prandtl: float, c1: float, m: float, row_factor: float = 1.0) -> float:
    """Nu = 1.13 C1 C2 Re^m Pr^⅓, with constants of your own; for Re of 2,000 to 40,000.

    >>> round(grimison_nusselt(33471.75, 0.724, 0.4228, 0.5704, 0.97), 1)
    158.5
    """
    positive(reynolds=reynolds, prandtl=prandtl)
    fitted("Grimison's correlation", "a Reynolds number", reynolds, 2000, 40000)
    return float(1.13 * c1 * row_factor * reynolds**m * prandtl ** (1 / 3))


def grimison(mass_flux: float, bank: TubeBank, fluid: Properties) -> Film:
    """Across a bank, from kg/(m² s) over its face; for pitches of 1.25 to 3 diameters.

    >>> gas = Properties(0.7261, 1088, 2.506e-5, 0.03836)
    >>> round(grimison(8.289, TubeBank(0.0578, 0.15, 0.09, 24), gas).h, 1)
    112.1
    """
    # ht's own function for this swaps the pitches of a staggered bank.
    for ratio in bank.pitch_ratios:
        fitted("Grimison's table", "a pitch over diameter", ratio, _RATIOS[0], _RATIOS[-1])
    factors = conv_tube_bank.Grimson_Nl_staggered if bank.staggered else conv_tube_bank.Grimson_Nl_aligned
    row_factor = factors[bank.rows - 1] if bank.rows < 10 else 1.0
    reynolds = bank.reynolds(mass_flux, fluid)
    nusselt = grimison_nusselt(reynolds, fluid.prandtl, *bank.grimison_constants, row_factor)
    return Film(reynolds, nusselt, nusselt * fluid.conductivity / bank.outer_diameter)


def zukauskas(mass_flux: float, bank: TubeBank, fluid: Properties) -> Film:
    """Across a bank, for Re of 1,000 to 200,000, with a factor for fewer than 20 rows.

    In line Nu = 0.27 Re^0.63 Pr^0.36, and staggered Nu = 0.35 (ST/SL)^0.2 Re^0.6 Pr^0.36.

    >>> gas = Properties(0.7261, 1088, 2.506e-5, 0.03836)
    >>> round(zukauskas(8.289, TubeBank(0.0578, 0.15, 0.09, 24), gas).nusselt, 1)
    170.1
    """
    # ht's own function guesses the layout from the pitches.
    reynolds = bank.reynolds(mass_flux, fluid)
    fitted("Zukauskas's correlation", "a Reynolds number", reynolds, 1000, 2e5)
    if bank.staggered:
        deep = 0.35 * (bank.transverse_pitch / bank.longitudinal_pitch) ** 0.2 * reynolds**0.6
    else:
        deep = 0.27 * reynolds**0.63
    rows = conv_tube_bank.Zukauskas_tube_row_correction(bank.rows, bank.staggered, reynolds)
    nusselt = deep * rows * fluid.prandtl**0.36
    return Film(reynolds, nusselt, nusselt * fluid.conductivity / bank.outer_diameter)


def churchill_chu(height: float, excess_k: float, fluid: Properties, expansion: float) -> Film:
    """A vertical surface in still fluid, whose `expansion` is 1/T for a gas; for Ra up to 1e13.

    Nu = (0.825 + 0.387 Ra^(1/6) / (1 + (0.492/Pr)^(9/16))^(8/27))².

    >>> round(churchill_chu(9, 2, Properties(1.1614, 1007, 1.846e-5, 0.0263), 0.0033).h, 2)
    1.68
    """
    positive(height=height, expansion=expansion)
    not_negative(excess_k=excess_k)
    grashof = _GRAVITY * expansion * excess_k * height**3 * (fluid.density / fluid.viscosity) ** 2
    fitted("The Churchill-Chu correlation", "a Rayleigh number", grashof * fluid.prandtl, 0, 1e13)
    nusselt = conv_free_immersed.Nu_vertical_plate_Churchill(fluid.prandtl, grashof)
    return Film(grashof * fluid.prandtl, nusselt, nusselt * fluid.conductivity / height)
