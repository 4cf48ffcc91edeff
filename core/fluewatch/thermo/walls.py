"""Steady conduction through layered walls, stacks and ducts. Lengths are in m and heat in W."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from scipy.optimize import brentq

from fluewatch.errors import InputError
from fluewatch.thermo._checks import between, positive, searching
from fluewatch.thermo.convection import churchill_chu
from fluewatch.thermo.species import STEFAN_BOLTZMANN, ZERO_C
from fluewatch.thermo.transport import air_properties

__all__ = [
    "Conduction",
    "Layer",
    "StillAir",
    "cylindrical_wall",
    "plane_wall",
    "square_duct",
    "stream_outlet_temp",
]


class Layer(NamedTuple):
    """Layers are listed from the inside out."""

    thickness: float
    conductivity: float
    """W/(m K)."""


class StillAir(NamedTuple):
    """In place of an outer film: a vertical surface of this height, which convects and radiates."""

    height: float
    emissivity: float

    def film(self, surface_c: float, ambient_c: float) -> float:
        """W/(m² K), by Churchill and Chu, plus radiation to surroundings at the air's temperature.

        >>> round(StillAir(9, 0.1).film(39.5, 30), 1)
        3.4
        """
        between(0, 1, emissivity=self.emissivity)
        mean_c, surface, ambient = (surface_c + ambient_c) / 2, surface_c + ZERO_C, ambient_c + ZERO_C
        free = churchill_chu(
            self.height, abs(surface - ambient), air_properties(mean_c), 1 / (mean_c + ZERO_C)
        )
        return free.h + self.emissivity * STEFAN_BOLTZMANN * (surface**2 + ambient**2) * (surface + ambient)


class Conduction(NamedTuple):
    """Through a whole wall."""

    heat: float
    """W, outward."""
    resistance: float
    """K/W, with the films."""
    temps_c: tuple[float, ...]
    """The inner face, each interface, and the outer face."""
    outer_film: float
    """W/(m² K), as given or as found."""


def _in_series(
    layers: Sequence[Layer],
    shape: Callable[[float, float], float],
    area_at: Callable[[float], float],
    temps_c: tuple[float, float],
    films: tuple[float, float | StillAir],
) -> Conduction:
    """`shape` is a layer's resistance times its conductivity, from the depths of its two faces."""
    if not layers:
        raise InputError("a wall needs a layer. Add one.")
    for layer in layers:
        positive(thickness=layer.thickness, conductivity=layer.conductivity)
    (inside_c, outside_c), (inner_film, outside) = temps_c, films
    if not inner_film > 0 or not (isinstance(outside, StillAir) or outside > 0):
        raise InputError("a film coefficient is 0 or less. Give more, or none for a face's own temperature.")
    depths = [0.0, *accumulate(layer.thickness for layer in layers)]
    steps = [1 / (inner_film * area_at(0))]
    steps += [shape(*faces) / one.conductivity for faces, one in zip(pairwise(depths), layers, strict=True)]

    def with_film(film: float) -> Conduction:
        resistance = sum(steps) + 1 / (film * area_at(depths[-1]))
        heat = (inside_c - outside_c) / resistance
        return Conduction(heat, resistance, tuple(inside_c - heat * r for r in accumulate(steps)), film)

    if not isinstance(outside, StillAir):
        return with_film(outside)
    still = outside
    with searching():
        skin = brentq(lambda t: with_film(still.film(t, outside_c)).temps_c[-1] - t, inside_c, outside_c)
    return with_film(still.film(skin, outside_c))


def plane_wall(
    layers: Sequence[Layer],
    inside_c: float,
    outside_c: float,
    *,
    area: float = 1.0,
    inner_film: float = math.inf,
    outer_film: float | StillAir = math.inf,
) -> Conduction:
    """Flux = ΔT / Σ(thickness/k). With a film the temperature is the fluid's, and without, the face's.

    >>> wall = plane_wall([Layer(0.23, 1.3), Layer(0.115, 0.2), Layer(0.006, 45)], 1000, 60)
    >>> round(wall.heat), round(wall.temps_c[1], 1)
    (1250, 778.9)
    """
    positive(area=area)
    temps, films = (inside_c, outside_c), (inner_film, outer_film)
    return _in_series(layers, lambda near, far: (far - near) / area, lambda _: area, temps, films)


def cylindrical_wall(
    layers: Sequence[Layer],
    inside_c: float,
    outside_c: float,
    *,
    inner_diameter: float,
    length: float = 1.0,
    inner_film: float = math.inf,
    outer_film: float | StillAir = math.inf,
) -> Conduction:
    """Heat = ΔT / Σ[ln(r_out/r_in)/(2π k L)], with films as in `plane_wall`.

    >>> round(cylindrical_wall([Layer(0.115, 1.1)], 400, 90, inner_diameter=0.6, length=6).heat, -1)
    39620.0
    """
    positive(inner_diameter=inner_diameter, length=length)
    radius, turn = inner_diameter / 2, 2 * math.pi * length
    return _in_series(
        layers,
        lambda near, far: math.log((radius + far) / (radius + near)) / turn,
        lambda depth: turn * (radius + depth),
        (inside_c, outside_c),
        (inner_film, outer_film),
    )


def square_duct(
    layers: Sequence[Layer],
    inside_c: float,
    outside_c: float,
    *,
    side: float,
    length: float = 1.0,
    inner_film: float = math.inf,
    outer_film: float | StillAir = math.inf,
) -> Conduction:
    """Each layer on its mean area, with films as in `plane_wall`. `side` is the inner one.

    >>> round(square_duct([Layer(0.05, 0.046)], 80, 30, side=0.45, length=9).heat)
    828
    """
    positive(side=side, length=length)

    def area_at(depth: float) -> float:
        return 4 * (side + 2 * depth) * length

    temps, films = (inside_c, outside_c), (inner_film, outer_film)
    return _in_series(
        layers, lambda near, far: (far - near) / area_at((near + far) / 2), area_at, temps, films
    )


def stream_outlet_temp(inlet_c: float, ambient_c: float, resistance: float, capacity_rate: float) -> float:
    """°C of a stream of m cp W/K after a duct of this K/W. For a small loss, it cools by loss/(m cp).

    >>> round(stream_outlet_temp(80, 30, 50 / 713.12, 3.01 * 1009), 2)
    79.77
    """
    positive(resistance=resistance, capacity_rate=capacity_rate)
    return ambient_c + (inlet_c - ambient_c) * math.exp(-1 / (resistance * capacity_rate))
