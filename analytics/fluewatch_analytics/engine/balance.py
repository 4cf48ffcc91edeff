"""The heat balance of rows that all burn one fuel."""

from collections.abc import Mapping

import numpy as np

from fluewatch.thermo._arrays import choose
from fluewatch.thermo.fuels import Fuel
from fluewatch.thermo.species import CARBON_HEATING_VALUE, CO_HEATING_VALUE
from fluewatch_analytics.engine import notes, water
from fluewatch_analytics.engine.figures import NAN, ZERO, Figure, checked, derive, pick
from fluewatch_analytics.engine.fuel import unburnt_carbon
from fluewatch_analytics.engine.gas import GasSide
from fluewatch_analytics.engine.readings import Readings
from fluewatch_analytics.engine.recovery import Recovery
from fluewatch_analytics.engine.setup import Setup

KNOWN, FLAME, BURNING = ":fuel known", ":flame", ":burning"

_MOST_OF_HHV = 1.05
"""Two good meters may put the output this far above what the fuel holds."""


class Balance:
    """`given` holds the water side's figures, `KNOWN`, `FLAME`, and `BURNING` in kg/h."""

    def __init__(self, setup: Setup, fuel: Fuel, readings: Readings, given: Mapping[str, Figure]) -> None:
        self._setup, self._fuel, self._given, self._gives = setup, fuel, given, setup.gives
        self._flame = derive(ZERO, given[KNOWN], given[FLAME])
        self._burning = given[BURNING]
        self._heating_value = Figure(ZERO, 0, notes.HEATING_VALUE_ESTIMATED * fuel.heating_value_estimated)
        self._gas = GasSide(setup, fuel, readings, given[KNOWN], self._flame)
        self._recovery = Recovery(self._gas, given.get(water.ECONOMIZER_SHARE))
        self.results: dict[str, Figure] = {}
        self.results |= {name: gas for name, gas in (("o2", self._gas.o2), ("co2", self._gas.co2)) if gas}
        self._flue_gas()
        self._dew_points()
        self._heat_recovery()
        if "stack_loss_lhv" in self._gives:
            self._losses()
        else:
            self._minor_losses()
        if "heat_input" in self._gives:
            self._metered()

    def _put(self, name: str, figure: Figure) -> Figure:
        figure = checked(name, figure)
        if name in self._gives:
            self.results[name] = figure
        return figure

    def _on_both_bases(self, stem: str, heat: Figure) -> Figure:
        """Give a heat, in kJ for each kg of fuel, as a share of either heating value."""
        on_lhv = self._put(
            f"{stem}_lhv", derive(heat.value * (100 / self._fuel.lhv), heat, self._heating_value)
        )
        self._put(f"{stem}_hhv", derive(on_lhv.value * (self._fuel.lhv / self._fuel.hhv), on_lhv))
        return derive(heat.value, on_lhv)

    def _flue_gas(self) -> None:
        if "excess_air" in self._gives:
            self._put("excess_air", derive(100 * (self._gas.ratio.value - 1), self._gas.ratio))
            for name, figure in self._gas.emissions(self._burning).items():
                self._put(name, figure)
        if "stack_loss_siegert" in self._gives:
            self._put("stack_loss_siegert", self._gas.siegert_loss(*self._recovery.measured_pair()))

    def _dew_points(self) -> None:
        stack, metal = self._recovery.stack, self._recovery.metal()
        if "stack_temp" in self._gives:
            self._put("stack_temp", stack)
        if "metal_temp" in self._gives:
            self._put("metal_temp", metal)
        if "water_dew_point" in self._gives:
            self._put("water_dew_point", self._gas.water_dew_point)
        if "acid_dew_point" in self._gives:
            low, high = self._gas.acid_band()
            self._put("acid_dew_point_low", low)
            high = self._put("acid_dew_point", high)
            in_flue = self._recovery.if_in_the_flue(stack)
            for name, temp in (("dew_point_margin", in_flue), ("metal_margin", metal)):
                if name in self._gives:
                    self._put(name, derive(temp.value - high.value, temp, high))
        if "condensate_rate" in self._gives:
            each_kg = self._gas.flue.condensate(stack.value, self._setup.barometric_pa)
            rate = derive(each_kg * self._burning.value, self._gas.wet, stack, self._burning)
            self._put("condensate_rate", rate.noting(each_kg > 0, notes.CONDENSING))

    def _kilowatts(self, heat: Figure) -> Figure:
        return derive(heat.value * self._burning.value / 3600, heat, self._burning)

    def _heat_recovery(self) -> None:
        if "preheater_duty" in self._gives:
            self._put("preheater_duty", self._kilowatts(self._recovery.to_air))
        if "preheater_effectiveness" in self._gives:
            self._put("preheater_effectiveness", self._recovery.preheater_effectiveness())
        if "economizer_duty" in self._gives:
            duty = self._given.get("economizer_duty") or self._kilowatts(self._recovery.to_water)
            self._put("economizer_duty", derive(duty.value, duty, self._given[FLAME]))
        if "economizer_effectiveness" in self._gives:
            self._put("economizer_effectiveness", self._recovery.economizer_effectiveness())

    def _minor_losses(self) -> list[Figure]:
        """Those of CO, unburnt carbon and the shell that are included, in kJ for each kg of fuel."""
        boiler, heats = self._setup.boiler, {}
        if "co_loss_lhv" in self._gives:
            co = self._gas.ppm("co")
            heats["co_loss"] = derive(co.value * (1e-6 * CO_HEATING_VALUE) * self._gas.flue.dry, co)
        if "unburnt_loss_lhv" in self._gives:
            heat = np.float64(unburnt_carbon(self._fuel, boiler.carbon_in_ash) * CARBON_HEATING_VALUE)
            heats["unburnt_loss"] = derive(heat, self._flame, remark=notes.SET_FIGURE)
        if (shell := boiler.shell_loss) and "shell_loss_lhv" in self._gives:
            if shell.unit == "kW":
                lost = derive(3600 * shell.value / self._burning.value, self._burning)
            else:
                lost = Figure(np.float64(shell.value / 100 * self._fuel.lhv))
            heats["shell_loss"] = derive(lost.value, lost, self._flame, remark=notes.SET_FIGURE)
        return [self._on_both_bases(stem, heat) for stem, heat in heats.items()]

    def _losses(self) -> None:
        fuel, boiler, lost = self._fuel, self._setup.boiler, self._recovery.stack_heat
        loss = self._put("stack_loss_lhv", derive(lost.value * (100 / fuel.lhv), lost, self._heating_value))
        useful = self._on_both_bases("combustion_efficiency", derive(fuel.lhv - lost.value, loss))
        on_hhv = self.results["combustion_efficiency_hhv"]
        self._put("stack_loss_hhv", derive(100 - on_hhv.value, on_hhv))
        for heat in self._minor_losses():
            useful = derive(useful.value - heat.value, useful, heat)
        if "boiler_efficiency_lhv" not in self._gives:
            return
        if blown := self._given.get(water.BLOWN_HEAT):
            share = blown.value / (blown.value + self._given[water.STEAM_HEAT].value)
            heat = self._on_both_bases("blowdown_loss", derive(useful.value * share, useful, blown))
            useful = derive(useful.value - heat.value, heat)
        elif boiler.blowdown == 0:
            self._on_both_bases("blowdown_loss", derive(ZERO, useful, remark=notes.SET_FIGURE))
        partial = boiler.shell_loss is None or (boiler.kind == "steam" and boiler.blowdown is None)
        useful = self._on_both_bases("boiler_efficiency", useful.noting(partial, notes.PARTIAL))
        if "steam_capacity" in self._gives:
            steam, burning = self._given[water.STEAM_HEAT], self._burning
            capacity = derive(burning.value * useful.value / steam.value, burning, useful, steam)
            self._put("steam_capacity", pick((burning.value == 0) & burning.good, burning, capacity))

    def _metered(self) -> None:
        burning = self._burning
        self._put("heat_input", derive(burning.value * (self._fuel.lhv / 3600), burning, self._heating_value))
        if "direct_efficiency_lhv" in self._gives:
            output = self._given["heat_output"]
            nothing = (burning.value <= 0) | (output.value <= 0)
            each_kg = 3600 * output.value / choose(nothing, NAN, burning.value)
            self._on_both_bases(
                "direct_efficiency",
                derive(each_kg, output, burning, self._flame)
                .unless((self._flame.remark & notes.STARTING) != 0, notes.NOT_STEADY)
                .unless(nothing, notes.NO_OUTPUT)
                .unless(each_kg > _MOST_OF_HHV * self._fuel.hhv, notes.OUTPUT_ABOVE_INPUT),
            )
