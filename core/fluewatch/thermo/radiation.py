"""Radiation in a furnace: the emissivity of its flame, and the heat that reaches its tubes.

Lengths are in m, temperatures in °C and partial pressures in Pa.
"""

import math

from fluewatch.errors import InputError
from fluewatch.thermo._checks import between, fitted, not_negative, positive
from fluewatch.thermo.species import ATMOSPHERE_PA, STEFAN_BOLTZMANN, ZERO_C

__all__ = [
    "combined_emissivity",
    "exchange_factor",
    "gas_emissivity",
    "mean_beam_length",
    "particle_emissivity",
    "radiant_area",
    "radiant_duty",
    "row_shares",
    "shape_beam_length",
    "soot_emissivity",
    "tube_row_factor",
]

# For each grey gas k, then b1 to b4: first for equal H2O and CO2, then for twice the H2O.
_GREY_GASES = (
    ((0.4303, 5.150, -2.303, 0.9779, -1.494), (7.055, 0.7749, 3.399, -2.297, 3.770),
     (178.1, 1.907, -1.824, 0.5608, -0.5122)),
    ((0.4201, 6.508, -5.551, 3.029, -5.353), (6.516, -0.2504, 6.112, -3.882, 6.528),
     (131.9, 2.718, -3.118, 1.221, -1.612)),
)  # fmt: skip
_SHAPES = {
    "sphere": 0.63, "cube": 0.60, "box-1x1x4": 0.81, "parallel-planes": 1.8, "cylinder-0.5": 0.45,
    "cylinder-1": 0.60, "cylinder-2": 0.73, "cylinder-infinite": 0.90,
}  # fmt: skip


def mean_beam_length(volume: float, area: float) -> float:
    """0.88 × 4V/A, for any shape.

    >>> round(mean_beam_length(4 * 4 * 8, 160), 3)
    2.816
    """
    positive(volume=volume, area=area)
    if area < 0.99 * (36 * math.pi * volume**2) ** (1 / 3):
        raise InputError(f"not even a sphere holds {volume:g} m³ in {area:g} m². Check the volume and area.")
    return 0.88 * 4 * volume / area


def shape_beam_length(shape: str, size: float) -> float:
    """From the table of shapes. `size` is the diameter, the short edge or the gap.

    The shapes are `sphere`, `cube`, `box-1x1x4`, `parallel-planes`, and by their height in diameters
    `cylinder-0.5`, `cylinder-1`, `cylinder-2` and `cylinder-infinite`.

    >>> shape_beam_length("cube", 2)
    1.2
    """
    positive(size=size)
    if shape not in _SHAPES:
        raise InputError(f"no shape is named {shape!r}. Use one of: {', '.join(_SHAPES)}.")
    return _SHAPES[shape] * size


def gas_emissivity(temp_c: float, h2o_pa: float, co2_pa: float, beam_length: float) -> float:
    """Σ a (1 − exp(−k p L)) by Smith, Shen and Friedman's weighted grey gases, at 1 atm in all.

    It is interpolated between their sets for H2O/CO2 of 1 and 2, and holds for 600 to 2400 K. Outside
    these ranges the nearest end is taken.

    >>> round(gas_emissivity(1226.85, 18238.5, 9119.25, 2.816), 4)
    0.3486
    """
    not_negative(h2o_pa=h2o_pa, co2_pa=co2_pa)
    positive(beam_length=beam_length, absolute_temperature=temp_c + ZERO_C)
    path = (h2o_pa + co2_pa) / ATMOSPHERE_PA * beam_length
    ratio, name = h2o_pa / co2_pa if co2_pa else math.inf, "The grey-gas emissivity"
    fitted(name, "a ratio of H2O to CO2", round(ratio, 1), 1, 2)
    fitted(name, "a temperature in K", temp_c + ZERO_C, 600, 2400)
    fitted(name, "a path in atm m", path, 0.001, 10)
    t = min(max(temp_c + ZERO_C, 600), 2400)
    one, two = (
        sum(
            (b1 * 1e-1 + b2 * 1e-4 * t + b3 * 1e-7 * t**2 + b4 * 1e-11 * t**3) * -math.expm1(-k * path)
            for k, b1, b2, b3, b4 in grey
        )
        for grey in _GREY_GASES
    )
    return one + (two - one) * min(max(ratio - 1, 0), 1)


def soot_emissivity(
    temp_c: float, volume_fraction: float, beam_length: float, k_over_c2: float = 500
) -> float:
    """1 − (1 + (k/c2) T f L)^−4, where k/c2 lies from 480 to 980 per m K.

    >>> round(soot_emissivity(1226.85, 1e-7, 3), 4)
    0.5559
    """
    between(0, 1, volume_fraction=volume_fraction)
    positive(beam_length=beam_length, k_over_c2=k_over_c2, absolute_temperature=temp_c + ZERO_C)
    fitted("The soot emissivity", "a k/c2", k_over_c2, 480, 980)
    return 1 - (1 + k_over_c2 * (temp_c + ZERO_C) * volume_fraction * beam_length) ** -4


def particle_emissivity(loading: float, density: float, diameter: float, beam_length: float) -> float:
    """A cloud of black spheres, 1 − exp(−1.5 loading L/(density d)), with the first two in kg/m³.

    >>> round(particle_emissivity(0.0157, 950, 0.0002, 3), 4)
    0.3105
    """
    not_negative(loading=loading)
    positive(density=density, diameter=diameter, beam_length=beam_length)
    return -math.expm1(-1.5 * loading * beam_length / (density * diameter))


def combined_emissivity(*emissivities: float) -> float:
    """Of gas, soot and particles together, 1 − Π(1 − ε).

    >>> round(combined_emissivity(0.35, 0.2, 0.1), 3)
    0.532
    """
    for emissivity in emissivities:
        between(0, 1, emissivity=emissivity)
    return 1 - math.prod(1 - emissivity for emissivity in emissivities)


def exchange_factor(flame_emissivity: float, tube_emissivity: float, cold_fraction: float = 1.0) -> float:
    """F on the whole wall, of which a fraction is cold and the rest re-radiates.

    1/F = 1/(fraction ε_tube) + 1/ε_flame − 1.

    >>> round(exchange_factor(0.35, 0.8, 112 / 160), 4)
    0.2745
    """
    between(1e-9, 1, flame_emissivity=flame_emissivity, tube_emissivity=tube_emissivity)
    between(1e-9, 1, cold_fraction=cold_fraction)
    return 1 / (1 / (cold_fraction * tube_emissivity) + 1 / flame_emissivity - 1)


def radiant_duty(
    area: float, factor: float, flame_c: float, tube_c: float, return_factor: float | None = None
) -> float:
    """kW to the tubes, σ A F (T_flame⁴ − T_tube⁴), on the whole wall's area.

    Where the tubes are hotter than half the flame's absolute temperature, give `return_factor`: the F for
    their own term, from the gas's emissivity at their temperature.

    >>> round(radiant_duty(160, 0.27451, 1226.85, 276.85))
    12380
    """
    positive(area=area, factor=factor, absolute_temperature=min(flame_c, tube_c) + ZERO_C)
    back = factor if return_factor is None else return_factor
    return STEFAN_BOLTZMANN * area * (factor * (flame_c + ZERO_C) ** 4 - back * (tube_c + ZERO_C) ** 4) / 1000


def radiant_area(
    duty_kw: float, factor: float, flame_c: float, tube_c: float, return_factor: float | None = None
) -> float:
    """m² of wall that take this duty: `radiant_duty` the other way.

    >>> round(radiant_area(158, 0.5, 550, 300), 2)
    15.87
    """
    positive(duty_kw=duty_kw)
    flux = radiant_duty(1, factor, flame_c, tube_c, return_factor)
    if flame_c <= tube_c or flux <= 0:
        raise InputError("the temperatures cross: the flame is too cool to heat the tubes. Check both.")
    return duty_kw / flux


def tube_row_factor(pitch_over_diameter: float, *, refractory: bool = False) -> float:
    """The share X of radiation that one row takes, by Hottel; before a refractory wall, X (2 − X).

    >>> round(tube_row_factor(2), 4), round(tube_row_factor(2, refractory=True), 4)
    (0.6576, 0.8827)
    """
    between(1, math.inf, pitch_over_diameter=pitch_over_diameter)
    s = pitch_over_diameter
    direct = 1 - math.sqrt(1 - 1 / s**2) + math.atan(math.sqrt(s**2 - 1)) / s
    return direct * (2 - direct) if refractory else direct


def row_shares(first_row: float, rows: int) -> list[float]:
    """The share of the direct radiation that each row takes, X (1 − X)^(k − 1).

    >>> [round(share, 3) for share in row_shares(0.7, 3)]
    [0.7, 0.21, 0.063]
    """
    between(0, 1, first_row=first_row)
    positive(rows=rows)
    return [first_row * (1 - first_row) ** row for row in range(rows)]
