"""Sizing and rating of a tubular air preheater, with dry air inside the tubes and flue gas across them.

Properties are taken at each stream's mean temperature. Lengths are in m, flows in kg/s and pressures in Pa.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from scipy.optimize import brentq

from fluewatch.errors import InputError
from fluewatch.thermo import convection, exchangers, pressure_drop, transport
from fluewatch.thermo._checks import between, doubt, gas_temps, positive, searching
from fluewatch.thermo.combustion import FlueGas
from fluewatch.thermo.convection import Film, TubeBank
from fluewatch.thermo.dew_point import tube_metal_temp
from fluewatch.thermo.fuels import Fuel
from fluewatch.thermo.species import ATMOSPHERE_PA

__all__ = ["Bundle", "Exchange", "Performance", "Service", "exchange", "rate", "size", "stream_balance"]


@dataclass(frozen=True)
class Service:
    """What the boiler gives the preheater to work with."""

    fuel: Fuel
    air_ratio: float
    air_flow: float
    air_in_c: float
    gas_in_c: float
    pressure_pa: float = ATMOSPHERE_PA

    def __post_init__(self) -> None:
        between(1, 100, air_ratio=self.air_ratio)
        positive(air_flow=self.air_flow, pressure_pa=self.pressure_pa)
        gas_temps(air_in_c=self.air_in_c, gas_in_c=self.gas_in_c)
        if self.gas_in_c <= self.air_in_c:
            raise InputError("the temperatures cross: the gas enters no hotter than the air. Check both.")

    @cached_property
    def flue(self) -> FlueGas:
        """The products of a kg of fuel."""
        return FlueGas(self.fuel, self.air_ratio)

    @cached_property
    def fuel_flow(self) -> float:
        """kg/s."""
        return self.air_flow / float(self.flue.air_mass)

    @cached_property
    def gas_flow(self) -> float:
        """kg/s: the air and the fuel, less the ash."""
        return self.fuel_flow * float(self.flue.mass)


@dataclass(frozen=True)
class Bundle:
    """The tubes, of any length."""

    tubes: int
    """How many carry the air side by side."""
    inner_diameter: float
    bank: TubeBank
    face_area: float | None = None
    """m² of the gas duct, for tubes that wind to and fro in it. Without it, the tubes are straight and
    fill the duct: tubes/rows pitches wide, and one tube long."""
    arrangement: exchangers.Arrangement = "cross"
    wall_conductivity: float = 50.0
    roughness: float = 0.0
    velocity_heads: float = 1.5
    """Lost at each tube's entry, exit and bends."""
    fouling: float = 0.0
    """m² K/W, on the gas side."""

    def __post_init__(self) -> None:
        positive(tubes=self.tubes, inner_diameter=self.inner_diameter)
        if self.face_area is not None:
            positive(face_area=self.face_area)
        elif self.tubes < self.bank.rows:
            raise InputError("straight tubes cannot make more rows than there are tubes. Give the face area.")

    def face(self, length: float) -> float:
        """m² that the gas approaches through."""
        return self.face_area or self.tubes / self.bank.rows * self.bank.transverse_pitch * length


class Exchange(NamedTuple):
    """The energy balance of the two streams."""

    duty_kw: float
    air_out_c: float
    gas_out_c: float
    air: transport.Properties
    gas: transport.Properties


class Performance(NamedTuple):
    """A bundle of one length in one service."""

    exchange: Exchange
    length: float
    area: float
    """m² of inner surface, which `u` is on too."""
    air_film: Film
    gas_film: Film
    u: float
    air_velocity: float
    air_drop: float
    gas_drop: float
    cold_metal_c: float
    """On the gas side of a clean tube, where the coldest air faces the gas that leaves."""
    hot_metal_c: float
    """Likewise, where the hottest air faces the gas that enters."""


def stream_balance(
    air_rate: float, gas_rate: float, air_in_c: float, air_out_c: float, gas_in_c: float
) -> tuple[float, float]:
    """The duty in kW and the gas outlet in °C, from each stream's m cp in kW/K.

    >>> [round(x, 1) for x in stream_balance(3.01 * 1.00712, 3.01 * 1.0278, 30, 80, 240)]
    [151.6, 191.0]
    """
    positive(air_rate=air_rate, gas_rate=gas_rate)
    if not air_in_c < air_out_c < gas_in_c:
        raise InputError(
            f"the temperatures cross: air cannot leave at {air_out_c:g} °C. Give an outlet between "
            f"its inlet, {air_in_c:g} °C, and the gas's, {gas_in_c:g} °C."
        )
    duty = air_rate * (air_out_c - air_in_c)
    return duty, gas_in_c - duty / gas_rate


@lru_cache(maxsize=64)
def _exchange(service: Service, air_out_c: float) -> Exchange:
    flue, air_in, gas_in = service.flue, service.air_in_c, service.gas_in_c
    stream_balance(1, 1, air_in, air_out_c, gas_in)  # refuses crossed temperatures before any is used
    heat = float(flue.air_enthalpy(air_out_c) - flue.air_enthalpy(air_in))
    left, gas_out = flue.enthalpy(gas_in) - heat, float(flue.temp_after(gas_in, -heat))
    for _ in range(2):
        gas_out += float((left - flue.enthalpy(gas_out)) / flue.heat_capacity(gas_out))
    with searching():
        air = transport.air_properties((air_in + air_out_c) / 2, service.pressure_pa)
        gas = transport.flue_gas_properties(flue, (gas_in + gas_out) / 2, service.pressure_pa)
    return Exchange(heat * service.fuel_flow, air_out_c, gas_out, air, gas)


def exchange(service: Service, air_out_c: float) -> Exchange:
    """The duty and the gas outlet for this air outlet, by the enthalpies of the real air and gas.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> round(exchange(Service(BUILT_IN["heavy_fuel_oil"], 1.2163, 3.01, 30, 240), 80).gas_out_c, 1)
    196.3
    """
    found = _exchange(service, air_out_c)
    if found.gas_out_c < 100 and service.flue.condensate(found.gas_out_c, service.pressure_pa) > 0:
        doubt("The gas leaves below its water dew point, and the heat of condensation is not counted.")
    return found


def _films(service: Service, bundle: Bundle, streams: Exchange, length: float) -> tuple[Film, Film, float]:
    inner, outer = bundle.inner_diameter, bundle.bank.outer_diameter
    air = convection.gnielinski(
        service.air_flow / (bundle.tubes * math.pi / 4 * inner**2), inner, streams.air
    )
    gas = convection.grimison(service.gas_flow / bundle.face(length), bundle.bank, streams.gas)
    return (
        air,
        gas,
        exchangers.overall_u(air.h, gas.h, inner, outer, bundle.wall_conductivity, bundle.fouling),
    )


def _performance(service: Service, bundle: Bundle, streams: Exchange, length: float) -> Performance:
    air, gas, u = _films(service, bundle, streams, length)
    inner = bundle.inner_diameter
    inside = pressure_drop.tube_drop(
        service.air_flow / bundle.tubes, inner, length, streams.air,
        roughness=bundle.roughness, velocity_heads=bundle.velocity_heads,
    )  # fmt: skip
    if (mach := pressure_drop.mach_number(inside.velocity, (service.air_in_c + streams.air_out_c) / 2)) > 0.3:
        doubt(f"The air runs at Mach {mach:.2f}. Above 0.3 its film and pressure drop are only rough.")
    gas_drop = pressure_drop.jakob_bank_drop(service.gas_flow / bundle.face(length), bundle.bank, streams.gas)

    def metal(gas_c: float, air_c: float) -> float:
        return float(tube_metal_temp(
            gas_c, air_c, gas_film=gas.h, air_film=air.h, inner_diameter=inner,
            outer_diameter=bundle.bank.outer_diameter, wall_conductivity=bundle.wall_conductivity,
        ))  # fmt: skip

    return Performance(
        streams, length, bundle.tubes * math.pi * inner * length, air, gas, u, inside.velocity, inside.drop,
        gas_drop, metal(streams.gas_out_c, service.air_in_c), metal(service.gas_in_c, streams.air_out_c),
    )  # fmt: skip


def size(service: Service, bundle: Bundle, air_out_c: float) -> Performance:
    """The length of tube that heats the air to this temperature, from area = Q/(U F LMTD).

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> service = Service(BUILT_IN["heavy_fuel_oil"], 1.2163, 3.01, 30, 240)
    >>> bundle = Bundle(36, 0.05, TubeBank(0.0578, 0.15, 0.09, rows=12))
    >>> round(size(service, bundle, 80).length, 1)
    5.0
    """
    streams = exchange(service, air_out_c)
    temps = service.gas_in_c, streams.gas_out_c, service.air_in_c, air_out_c
    mean = exchangers.lmtd(*temps, bundle.arrangement) * exchangers.correction_factor(
        *temps, bundle.arrangement
    )

    def shortfall(log_length: float) -> float:
        u = _films(service, bundle, streams, math.exp(log_length))[2]
        area = exchangers.required_area(streams.duty_kw, u, mean)
        return math.log(area / (bundle.tubes * math.pi * bundle.inner_diameter)) - log_length

    with searching():
        length = math.exp(brentq(shortfall, -100, 100, xtol=1e-8))
    return _performance(service, bundle, streams, length)


def rate(service: Service, bundle: Bundle, length: float) -> Performance:
    """What tubes of this length do, by the effectiveness of their arrangement.

    >>> from fluewatch.thermo.fuels import BUILT_IN
    >>> service = Service(BUILT_IN["heavy_fuel_oil"], 1.2163, 3.01, 30, 240)
    >>> bundle = Bundle(36, 0.05, TubeBank(0.0578, 0.15, 0.09, rows=12))
    >>> round(rate(service, bundle, size(service, bundle, 80).length).exchange.air_out_c, 3)
    80.0
    """
    positive(length=length)
    span, area = service.gas_in_c - service.air_in_c, bundle.tubes * math.pi * bundle.inner_diameter * length
    share = 0.3
    with searching():
        for _ in range(30):  # only the properties move, so a few rounds settle it
            streams = _exchange(service, service.air_in_c + share * span)
            hot = 1000 * streams.duty_kw / (service.gas_in_c - streams.gas_out_c)
            cold = 1000 * streams.duty_kw / (share * span)
            conductance = _films(service, bundle, streams, length)[2] * area
            found = exchangers.effectiveness(conductance, hot, cold, bundle.arrangement)
            share, previous = min(max(found, 1e-6), 1 - 1e-6), share
            if abs(share - previous) < 1e-7:
                break
    return _performance(service, bundle, exchange(service, service.air_in_c + share * span), length)
