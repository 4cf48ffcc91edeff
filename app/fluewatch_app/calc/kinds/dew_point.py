"""The acid dew point by each correlation, and how it moves with the excess air."""

import numpy as np
from pydantic import Field

from fluewatch.thermo import dew_point, stoichiometry
from fluewatch.thermo.combustion import FlueGas
from fluewatch_app.calc.case import Temp
from fluewatch_app.calc.firing import Acid, Fuelled, HumidAir, add_dew_points, add_fuel
from fluewatch_app.calc.sheet import Sheet
from fluewatch_app.reports.charts import Series, chart

_CORRELATIONS = dew_point.verhoff_banchero, dew_point.okkes, dew_point.zarenezhad
_PLOT_WIDTH = 60


class Case(Fuelled):
    air: HumidAir
    acid: Acid = Field(default_factory=Acid)
    surface_temp: Temp | None = None


def work(case: Case, sheet: Sheet) -> None:
    fuel, pressure = add_fuel(sheet, case), case.air.pressure
    sheet.step("gas", "Flue gas")
    ratio = case.air.ratio(fuel)
    flue = FlueGas(fuel, ratio, case.air.water)
    h2o, so2 = map(float, case.acid.pressures(flue, pressure))
    sheet.add("excess_air", "Excess air", 100 * (ratio - 1), "%")
    sheet.add("h2o", "Water vapour", flue.wet_pct("H2O"), "% wet")
    sheet.add("so2", "SO2", 1e6 * so2 / pressure * flue.wet / flue.dry, "ppm dry", "before conversion")
    if case.acid.so2 is not None:
        implied = stoichiometry.sulphur_from_so2(fuel, ratio, case.acid.so2)
        sheet.add(
            "sulphur",
            "Sulphur that this implies",
            implied,
            "%",
            f"the analysis has {100 * fuel.sulphur:.3g} %",
        )

    sheet.step("dew_points", "Dew points")
    _, top = add_dew_points(sheet, case.acid, flue, pressure)
    sheet.results[:0] = sheet.steps[-1].lines[:2]
    if so2:
        least, most = case.acid.conversion
        shares = sorted({least, (least + most) / 2, most})
        sheet.table(
            "correlations",
            {
                "conversion_pct": "To SO3, %",
                "so3_wet_ppm": "SO3, ppm wet",
                "verhoff_banchero_c": "Verhoff-Banchero, °C",
                "okkes_c": "Okkes, °C",
                "zarenezhad_c": "ZareNezhad, °C",
            },
            (
                (x, 1e4 * x * so2 / pressure, *(float(f(h2o, so2 * x / 100)) for f in _CORRELATIONS))
                for x in shares
            ),
        )
        if least * so2 / 100 / 101325 < 1e-8:
            sheet.warn("Okkes's correlation holds from 10 ppb of SO3, and here there is less.")
    else:
        sheet.note("With no sulphur there is no acid, and the band is the water dew point.")
    if case.surface_temp is not None:
        margin = case.surface_temp - top
        sheet.result("margin", "Surface above the dew point", margin, "K")
        sheet.verdict("surface", "Surface", margin >= 0, f"{case.surface_temp:.0f} °C, against {top:.0f} °C.")
    _against_excess_air(case, sheet, ratio, so2 / pressure * float(flue.wet))


def _against_excess_air(case: Case, sheet: Sheet, ratio: float, so2_kmol: float) -> None:
    step = sheet.step("excess_air", "Against excess air")
    excess = np.linspace(0, 100 * max(1, np.ceil(ratio - 1)), 11)
    flue = FlueGas(case.burnt, 1 + excess / 100, case.air.water)
    h2o, so2 = (case.air.pressure * kmol / flue.wet for kmol in (flue.water, so2_kmol))
    low, high = map(np.asarray, dew_point.acid_dew_band(h2o, so2, case.acid.conversion))
    water = np.asarray(dew_point.water_dew_point(h2o))
    columns = {
        "excess_air_pct": "Excess air, %",
        "water_c": "Water, °C",
        "low_c": "Acid, low",
        "high_c": "Acid, high",
    }
    rows = list(zip(map(round, excess.tolist()), water.tolist(), low.tolist(), high.tolist(), strict=True))
    sheet.table("band", columns, rows)
    sheet.note("The conversion is held fixed. In a real furnace it rises with the excess air.")
    series = [Series("Acid", excess, high, "band", low), Series("Water", excess, water, "dashed")]
    if drawn := chart("Dew points, °C", "Excess air, %", series):
        step.charts.append(drawn)
    start, end = 10 * np.floor(np.nanmin(water) / 10), 10 * np.floor(np.nanmax(high) / 10) + 10
    step.plot.append(f"{'':7}{f'{start:.0f} °C':<8}{'o water  # acid':^{_PLOT_WIDTH - 15}}{end:>5.0f} °C")
    for percent, *temps in rows:
        if np.isfinite(temps).all():
            wet, first, last = (round(_PLOT_WIDTH * (temp - start) / (end - start)) for temp in temps)
            marks = ("o" if n == wet else "#" if first <= n <= last else " " for n in range(_PLOT_WIDTH + 1))
            step.plot.append(f"{percent:4} %|{''.join(marks)}|")
