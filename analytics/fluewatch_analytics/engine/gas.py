"""The flue gas of one fuel: its excess air, its dew points and its emissions."""

from functools import cached_property, partial
from typing import Literal

import numpy as np

from fluewatch.needs import fixed_dew_point
from fluewatch.thermo import combustion, dew_point
from fluewatch.thermo._arrays import Floats, Truths, choose
from fluewatch.thermo.fuels import Fuel
from fluewatch.thermo.species import MOLAR_MASS
from fluewatch_analytics.engine import notes
from fluewatch_analytics.engine.burner import CO2_OF_AIR_PCT, O2_OF_AIR_PCT
from fluewatch_analytics.engine.figures import NAN, NOTHING, ZERO, Figure, blanked, derive, either, pick
from fluewatch_analytics.engine.readings import Readings
from fluewatch_analytics.engine.setup import Setup

_POLLUTANTS = {"co": MOLAR_MASS["CO"], "nox": 46.005, "so2": MOLAR_MASS["SO2"]}
_TRACE_OF_SULPHUR = 0.001
_SO2_ZERO_PPM = 3.0
"""A cell wanders this far round its zero, and a single ppm would lift the band by 50 K."""


class GasSide:
    """`known` has a reason where the fuel is not known, and `flame` also where the burner does not fire."""

    def __init__(self, setup: Setup, fuel: Fuel, readings: Readings, known: Figure, flame: Figure) -> None:
        self.setup, self.fuel, self.readings, self.known, self.flame = setup, fuel, readings, known, flame
        self._moisture = self._air_moisture()
        self.o2 = readings.get("o2", partial(self._dry, "O2"))
        self.co2 = readings.get("co2", partial(self._dry, "CO2"))
        ratio = self._air_ratio()
        self.ratio = blanked(derive(ratio.value, ratio, flame))
        moisture = self._moisture
        self.flue = combustion.FlueGas(fuel, self.ratio.value, moisture and moisture.value)
        self.wet = derive(ZERO, self.ratio, moisture or NOTHING)
        """What results inherit that depend on the gas's water too."""

    def _air_moisture(self) -> Figure | None:
        humidity, air = self.readings.get("humidity"), self.readings.get("air_temp")
        if humidity is None or air is None:
            return None
        # A hygrometer in fog reads a little over 100 %.
        share = np.minimum(humidity.value, 100.0)
        return derive(combustion.air_moisture(air.value, share, self.setup.barometric_pa), humidity, air)

    def _dry(self, species: Literal["O2", "CO2"], unit: str, reading: Figure) -> Figure:
        if unit == "%":
            return reading
        moisture = self._moisture or NOTHING
        dry = combustion.dry_from_wet(self.fuel, species, reading.value, moisture.value)
        found = derive(dry, reading, moisture, self.known)
        return blanked(found.unless(species == "CO2" and not self.fuel.carbon, notes.NO_CARBON))

    def _air_ratio(self) -> Figure:
        by_o2 = by_co2 = None
        if o2 := self.o2:
            by_o2 = derive(combustion.air_ratio_from_o2(self.fuel, o2.value), o2)
            by_o2 = by_o2.unless(o2.value <= 0, notes.NO_O2).unless(
                o2.value >= O2_OF_AIR_PCT, notes.O2_OF_AIR
            )
        self._from_o2: Truths = by_o2.good if by_o2 else False
        if (co2 := self.co2) and not (isinstance(self._from_o2, bool) and self._from_o2):
            by_co2 = (
                derive(combustion.air_ratio_from_co2(self.fuel, co2.value), co2)
                .unless(not self.fuel.carbon, notes.NO_CARBON)
                .unless(co2.value <= CO2_OF_AIR_PCT, notes.NO_CO2)
                .unless(co2.value > self.fuel.co2_max_pct, notes.CO2_ABOVE_MAXIMUM)
            )
        return either(by_o2, by_co2) or self.readings["o2"]

    @cached_property
    def _h2o_pa(self) -> Floats:
        return self.setup.barometric_pa * self.flue.water / self.flue.wet

    @cached_property
    def water_dew_point(self) -> Figure:
        return derive(dew_point.water_dew_point(self._h2o_pa), self.wet)

    def acid_band(self) -> tuple[Figure, Figure]:
        """The low and the high end."""
        if (fixed := fixed_dew_point(self.setup.boiler, self.setup.fuels, self.fuel)) is not None:
            figure = derive(np.float64(fixed), self.flame, remark=notes.SET_FIGURE)
            return figure, figure
        if so2 := self.readings.get("so2"):
            at_zero = so2.value < _SO2_ZERO_PPM
            kmol = choose(at_zero, self.fuel.theoretical_gas["SO2"], so2.value * 1e-6 * self.flue.dry)
            # A dead cell would drop the band to the water dew point, and silence its alarm.
            so2 = so2.unless(at_zero & (self.fuel.sulphur > _TRACE_OF_SULPHUR), notes.NO_SO2)
        elif self.fuel.sulphur:
            kmol, so2 = self.fuel.theoretical_gas["SO2"], NOTHING
        else:
            return self.water_dew_point, self.water_dew_point
        low, high = dew_point.acid_dew_band(self._h2o_pa, self.setup.barometric_pa * kmol / self.flue.wet)
        notes_of_both = derive(NAN, self.wet, so2)
        return derive(low, notes_of_both), derive(high, notes_of_both)

    def siegert_loss(self, hot: Figure, cold: Figure) -> Figure:
        """By the gas that gave the excess air where the fuel has its constant, and else by the other."""
        a1, a2, b = self.fuel.siegert or combustion.siegert_constants(self.fuel)
        forms = []
        if a2:
            o2 = self.flue.dry_pct("O2")
            forms.append(Figure(combustion.siegert_loss_from_o2(hot.value, cold.value, o2, a2, b)))
        if a1 and not (a2 and np.all(self._from_o2)):
            co2 = Figure(self.flue.dry_pct("CO2"))
            if read := self.co2:
                co2 = pick((read.value > CO2_OF_AIR_PCT) & (read.value <= self.fuel.co2_max_pct), read, co2)
            loss = derive(combustion.siegert_loss_from_co2(hot.value, cold.value, co2.value, a1, b), co2)
            forms.append(loss)
        loss = pick(self._from_o2, forms[0], forms[-1])
        found = derive(loss.value, loss, self.ratio, hot, cold)
        return found.noting(self.fuel.siegert is None, notes.SIEGERT_DERIVED).unless(
            hot.value <= cold.value, notes.GAS_CROSSED
        )

    def ppm(self, signal: str) -> Figure:
        """A cell with nothing to measure wanders either side of 0, and below it means none."""
        reading = self.readings[signal]
        return derive(np.maximum(reading.value, ZERO), reading, self.ratio)

    def emissions(self, burning: Figure) -> dict[str, Figure]:
        reference = self.setup.boiler.reference_o2_for(self.fuel)
        found = {}
        for gas, molar_mass in _POLLUTANTS.items():
            if gas in self.readings:
                ppm, o2 = self.ppm(gas), self.flue.dry_pct("O2")
                corrected = combustion.corrected_concentration(ppm.value, molar_mass, o2, reference)
                found[f"{gas}_corrected"] = derive(corrected, ppm)
                each_kg = ppm.value * (1e-6 * molar_mass) * self.flue.dry
                found[f"{gas}_emitted"] = derive(each_kg * burning.value, ppm, burning)
        return found
