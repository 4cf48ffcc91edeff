"""The way of the gas from the boiler through an economizer, then an air preheater, to the stack.

Heats are kJ for each kg of fuel. The stack loss is always taken on the outer boundary, from the last gas
temperature against the intake air, so that no recovered heat can be counted twice.
"""

from functools import cached_property

import numpy as np

from fluewatch.thermo.dew_point import tube_metal_temp
from fluewatch_analytics.engine import notes
from fluewatch_analytics.engine.figures import NOTHING, Figure, checked, derive
from fluewatch_analytics.engine.gas import GasSide

_CONDENSING_BELOW_AIR_K = 15.0
"""Cold return water can take a condensing boiler's gas this far below the air of a warm boiler room."""


class Recovery:
    """`share` is the part of the water's heat that it takes in the economizer, where that is measured."""

    def __init__(self, gas: GasSide, share: Figure | None) -> None:
        self._gas, self._flue, self._readings, self._share = gas, gas.flue, gas.readings, share
        self._setup, self._fitted = gas.setup, gas.setup.fitted
        self._air, self._exit = gas.readings["air_temp"], gas.readings["boiler_exit_temp"]
        self._both_ends = "boiler_exit_temp" in gas.readings and "stack_temp" in gas.readings

    def _content(self, temp: Figure) -> Figure:
        """The gas's enthalpy, less the latent heat of whatever has condensed by then."""
        latent = self._flue.latent_heat(temp.value, self._setup.barometric_pa)
        found = derive(self._flue.enthalpy(temp.value) - latent, self._gas.wet, temp)
        return found.noting(latent > 0, notes.CONDENSING)

    @cached_property
    def _at_intake(self) -> Figure:
        return derive(self._flue.enthalpy(self._air.value), self._gas.wet, self._air)

    @cached_property
    def _at_stack(self) -> Figure:
        return self._content(self.stack)

    @cached_property
    def _gas_drop(self) -> Figure:
        before = self._content(self._exit)
        drop = derive(before.value - self._at_stack.value, before, self._at_stack)
        return drop.unless(drop.value < 0, notes.RECOVERY_CROSSED)

    @cached_property
    def to_air(self) -> Figure:
        if not self._fitted.preheater:
            return NOTHING
        air_side = "preheated_air_temp" in self._readings and "air_temp" in self._readings
        if not air_side and self._both_ends and not self._fitted.economizer:
            return derive(self._gas_drop.value, self._gas_drop, remark=notes.BY_BALANCE)
        hot, cold = self._readings["preheated_air_temp"], self._air
        heat = self._flue.air_enthalpy(hot.value) - self._flue.air_enthalpy(cold.value)
        # A bypassed preheater leaves two thermometers in the same air, and either may read higher.
        crossed = (hot.value < cold.value - 3) | (hot.value >= self._exit.value)
        return derive(np.maximum(heat, 0.0), self._gas.wet, hot, cold).unless(crossed, notes.AIR_CROSSED)

    @cached_property
    def to_water(self) -> Figure:
        if not self._fitted.economizer:
            return NOTHING
        air_known = "preheated_air_temp" in self._readings and "air_temp" in self._readings
        if self._both_ends and (air_known or not self._fitted.preheater):
            heat = derive(self._gas_drop.value - self.to_air.value, self._gas_drop, self.to_air)
            return heat.unless(heat.value < 0, notes.RECOVERY_CROSSED)
        share = self._share or self._readings["economizer_water_temp"]
        if "stack_temp" in self._readings:
            return derive(share.value * (self._gas.fuel.lhv - self.stack_heat.value), share, self.stack_heat)
        leaving = self._content(self._exit)
        in_boiler = self._gas.fuel.lhv + self.to_air.value - (leaving.value - self._at_intake.value)
        return derive(
            in_boiler * share.value / (1 - share.value), share, leaving, self._at_intake, self.to_air
        )

    @cached_property
    def stack(self) -> Figure:
        """The measured temperature, even where it has failed: an estimate would hide the failure."""
        if "stack_temp" not in self._setup.gives:
            return self._readings["stack_temp"]
        if not (self._fitted.preheater or self._fitted.economizer):
            return derive(self._exit.value, self._exit, remark=notes.BY_BALANCE)
        temp = self._flue.temp_after(self._exit.value, -(self.to_air.value + self.to_water.value))
        found = derive(temp, self._exit, self.to_air, self.to_water, remark=notes.BY_BALANCE)
        found = found.unless(temp < self._gas.water_dew_point.value, notes.BALANCE_CONDENSES)
        return checked("stack_temp", found)

    @cached_property
    def stack_heat(self) -> Figure:
        heat = derive(self._at_stack.value - self._at_intake.value, self._at_stack, self._at_intake)
        return self.if_in_the_flue(heat)

    def if_in_the_flue(self, figure: Figure) -> Figure:
        """Withhold what rests on a stack temperature that is no warmer than the air."""
        coldest = self._air.value - _CONDENSING_BELOW_AIR_K * self._setup.boiler.condensing
        return figure.unless(self.stack.value <= coldest, notes.GAS_CROSSED)

    def measured_pair(self) -> tuple[Figure, Figure]:
        """The gas and air temperatures that a hand-held analyzer would be given."""
        if "stack_temp" in self._readings:
            return self.stack, self._air
        return self._exit, self._readings["preheated_air_temp"] if self._fitted.preheater else self._air

    def preheater_effectiveness(self) -> Figure:
        """The air is the weaker stream, so the most that could pass would bring it to the gas's inlet."""
        inlet = self._exit
        if self._fitted.economizer or "boiler_exit_temp" not in self._readings:
            temp = self._flue.temp_after(self.stack.value, self.to_air.value)
            inlet = derive(temp, self.stack, self.to_air, remark=notes.BY_BALANCE)
        most = self._flue.air_enthalpy(inlet.value) - self._flue.air_enthalpy(self._air.value)
        found = derive(100 * self.to_air.value / most, self.to_air, inlet, self._air)
        return found.unless(self.to_air.value >= most, notes.AIR_CROSSED)

    def economizer_effectiveness(self) -> Figure:
        """The gas is the weaker stream, so the most that could pass would bring it to the water's inlet."""
        coldest = self._content(self._readings[self._fitted.water_in])
        if "boiler_exit_temp" in self._readings:
            entering = self._content(self._exit)
        else:
            total = self._at_stack.value + self.to_air.value + self.to_water.value
            entering = derive(total, self._at_stack, self.to_air)
        most = entering.value - coldest.value
        found = derive(100 * self.to_water.value / most, self.to_water, entering, coldest)
        return found.unless(self.to_water.value > most, notes.ECONOMIZER_CROSSED)

    def metal(self) -> Figure:
        """As measured, or else the colder of the preheater's cold end and the economizer's inlet."""
        if "metal_temp" not in self._setup.gives:
            return self._readings["metal_temp"]
        parts = [self._readings[self._fitted.water_in]] if self._fitted.economizer else []
        tubes = self._setup.boiler.preheater
        if tubes and tubes.air_film and tubes.gas_film:
            cold_end = tube_metal_temp(
                self.stack.value,
                self._air.value,
                gas_film=tubes.gas_film,
                air_film=tubes.air_film,
                inner_diameter=tubes.inner_diameter or 1,
                outer_diameter=tubes.outer_diameter or 1,
                wall_conductivity=tubes.wall_conductivity,
                air_inside=tubes.inside == "air",
            )
            parts.append(derive(cold_end, self.stack, self._air))
        coldest = np.minimum(parts[0].value, parts[-1].value)
        return derive(coldest, *parts, self._gas.flame, remark=notes.METAL_ESTIMATED)
