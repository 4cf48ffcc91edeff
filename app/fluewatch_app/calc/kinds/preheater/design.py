"""A design in its plant: the verdict on each constraint, and what it is worth."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from fluewatch.errors import InputError
from fluewatch.thermo import dew_point, economics
from fluewatch.thermo.combustion import stack_loss_lhv
from fluewatch.thermo.preheater import Bundle, Performance, Service, rate
from fluewatch.thermo.pressure_drop import Blower
from fluewatch.thermo.validity import RangeWarning
from fluewatch_app.calc.kinds.preheater.case import Case, Economics, kg_per_second

# A rating plate is not exact, and a design flow is often copied from it.
_FLOW_TOLERANCE = 1.005
LABELS = {
    "blower": "Blower pressure", "draft": "Draft", "blower_flow": "Blower flow",
    "air_temp": "Air temperature", "metal": "Tube metal",
}  # fmt: skip


class Limit(NamedTuple):
    """One constraint. `figure` must not pass `bound`: upward, or for the metal downward."""

    key: str
    figure: float
    bound: float

    @property
    def beyond(self) -> float:
        """How far past its bound, as a share of it; negative within it."""
        past = self.bound - self.figure if self.key == "metal" else self.figure - self.bound
        return past / max(abs(self.bound), 1)

    @property
    def met(self) -> bool:
        return self.beyond <= 1e-11


class Load(NamedTuple):
    """One of the loads in a log, with its dew points and its hours in a year."""

    service: Service
    acid_c: float
    water_c: float
    hours: float


@dataclass(frozen=True)
class Design:
    case: Case
    service: Service
    bundle: Bundle
    performance: Performance
    least_metal_c: float
    out_of_range: bool = False

    def at(self, load: Load) -> "Design":
        """The same tubes at another load."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RangeWarning)
            found = rate(load.service, self.bundle, self.performance.length)
        least = self.case.limits.least_metal(load.acid_c, load.water_c)
        return replace(
            self, service=load.service, performance=found, least_metal_c=least, out_of_range=bool(caught)
        )

    @cached_property
    def blower(self) -> Blower:
        """As it runs here, with its reserve taken off."""
        given, air = self.case.blower, self.case.air
        flow = kg_per_second(given.flow, given.rated_temp, air.pressure) if given.flow else math.inf
        suction = self.performance.exchange.air_out_c if given.position == "after" else self.service.air_in_c
        running = Blower(flow, given.pressure, given.rated_temp).at(suction)
        return running._replace(pressure=running.pressure - given.reserve)

    @property
    def water_dew_c(self) -> float:
        h2o, _ = self.case.acid.pressures(self.service.flue, self.service.pressure_pa)
        return float(dew_point.water_dew_point(h2o))

    def _limits(self) -> Iterator[Limit]:
        found, draft, hottest = self.performance, self.case.blower.draft, self.case.limits.max_air_temp
        yield Limit("blower", found.air_drop + (0 if draft else found.gas_drop), self.blower.pressure)
        if draft:
            yield Limit("draft", found.gas_drop, draft)
        if self.case.blower.flow:
            yield Limit("blower_flow", self.service.air_flow, self.blower.flow * _FLOW_TOLERANCE)
        if hottest is not None:
            yield Limit("air_temp", found.exchange.air_out_c, hottest)
        yield Limit("metal", found.cold_metal_c, self.least_metal_c)

    @cached_property
    def limits(self) -> dict[str, Limit]:
        return {limit.key: limit for limit in self._limits()}

    @cached_property
    def failures(self) -> frozenset[str]:
        return frozenset(key for key, limit in self.limits.items() if not limit.met)

    @property
    def outer_area(self) -> float:
        return self.performance.area * self.bundle.bank.outer_diameter / self.bundle.inner_diameter

    @property
    def gain(self) -> float:
        """Points of efficiency, on LHV."""
        return 100 * self.performance.exchange.duty_kw / (self.service.fuel_flow * self.service.fuel.lhv)

    @property
    def efficiency_before(self) -> float:
        other = self.case.economics.other_losses if self.case.economics else 0
        return self.service_efficiency(self.service) - other

    @staticmethod
    @lru_cache(maxsize=16)
    def service_efficiency(service: Service) -> float:
        loss = stack_loss_lhv(
            service.fuel, service.air_ratio, service.gas_in_c, service.air_in_c, service.pressure_pa
        )
        return 100 - float(loss)

    @property
    def saving_pct(self) -> float:
        if (before := self.efficiency_before) <= 0:
            raise InputError("the gas carries off all of the fuel's heat. Check gas_temp and the excess air.")
        return economics.fuel_saving(before, before + self.gain)

    def fan_kw(self, money: Economics) -> float:
        found, service = self.performance, self.service
        air = found.air_drop * service.air_flow / found.exchange.air.density
        gas = found.gas_drop * service.gas_flow / found.exchange.gas.density
        return (air + gas) / (10 * money.fan_efficiency)

    def cost(self, money: Economics) -> float:
        return money.fixed_cost + money.cost_per_m2 * self.outer_area

    def fuel_saved(self, money: Economics) -> float:
        """kg/h at the mean load, which is taken to save the same share as the design's."""
        flow = money.mean_fuel_flow
        return (
            (self.case.kg_per_hour(flow) if flow else 3600 * self.service.fuel_flow) * self.saving_pct / 100
        )

    def monthly_saving(self, money: Economics) -> float:
        fuel = self.fuel_saved(money) * (self.case.period.price or 0)
        return money.hours_per_month * (fuel - self.fan_kw(money) * money.electricity_per_kwh)

    def payback(self, money: Economics) -> float:
        """Months."""
        return economics.payback(self.cost(money), self.monthly_saving(money))
