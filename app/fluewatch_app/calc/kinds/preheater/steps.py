"""The steps of a preheater's sheet for one design."""

import math

from fluewatch.errors import InputError
from fluewatch.thermo import convection, exchangers, pressure_drop, transport, walls
from fluewatch_app.calc.kinds.preheater.case import Duct, Economics
from fluewatch_app.calc.kinds.preheater.design import LABELS, Design, Limit
from fluewatch_app.calc.kinds.wall import as_layers
from fluewatch_app.calc.sheet import Sheet


def add_design(sheet: Sheet, design: Design, name: str) -> None:
    """Fills the step that the caller has begun. `name` tells this design from others among the results."""
    key, first = sheet.steps[-1].key, len(sheet.results)
    _heat_transfer(sheet, design)
    sheet.step(f"{key}_limits", f"{name}: pressure drops and metal")
    _pressure_and_metal(sheet, design)
    if duct := design.case.duct:
        sheet.step(f"{key}_duct", f"{name}: duct to the burner")
        _duct(sheet, design, duct)
    sheet.step(f"{key}_saving", f"{name}: saving")
    sheet.add("efficiency_before", "Efficiency without it (LHV)", design.efficiency_before, "%")
    sheet.add("gain", "Gain", design.gain, "points", "duty/(fuel × LHV)")
    sheet.result("fuel_saving", "Fuel saved", design.saving_pct, "%", "1 − before/after")
    if money := design.case.economics:
        _money(sheet, design, money)
    sheet.results[first:] = [
        line._replace(key=f"{key}_{line.key}", label=f"{name}: {line.label[0].lower()}{line.label[1:]}")
        for line in sheet.results[first:]
    ]
    failed = [LABELS[limit].lower() for limit in design.limits if limit in design.failures]
    verdict = "meets every limit at the design load"
    if failed:
        verdict = f"rejected, on {' and '.join(failed)}. Its saving would not be had"
    sheet.conclusions.append(f"{name}: {verdict}.")


def _heat_transfer(sheet: Sheet, design: Design) -> None:
    found, service, bundle = design.performance, design.service, design.bundle
    streams, flow = found.exchange, bundle.arrangement
    temps = service.gas_in_c, streams.gas_out_c, service.air_in_c, streams.air_out_c
    sheet.result("air_outlet", "Air leaves at", streams.air_out_c, "°C")
    sheet.result("duty", "Duty", streams.duty_kw, "kW", "air flow × Δh")
    sheet.add("gas_outlet", "Gas leaves at", streams.gas_out_c, "°C", "gas flow × Δh = duty")
    rows: list[tuple[str, float | None, float | None]] = []
    arrangements: tuple[exchangers.Arrangement, ...] = ("parallel", "counter", "cross")
    for other in arrangements:
        try:
            rows.append((other, exchangers.lmtd(*temps, other), exchangers.correction_factor(*temps, other)))
        except InputError:  # that arrangement cannot reach these temperatures
            rows.append((other, None, None))
    sheet.table("arrangements", {"arrangement": "Flow", "lmtd_k": "LMTD, K", "f": "F"}, rows)
    sheet.add(
        "mean_difference", "F × LMTD", 1000 * streams.duty_kw / (found.u * found.area), "K", f"in {flow} flow"
    )
    sheet.add("air_reynolds", "Air's Re", found.air_film.flow_number, "", "4 m/(n π Di μ)")
    sheet.add(
        "air_film", "Air film", found.air_film.h, "W/(m² K)", f"Gnielinski, Nu = {found.air_film.nusselt:.1f}"
    )
    fastest = service.gas_flow / bundle.face(found.length) / streams.gas.density * bundle.bank.narrowing
    sheet.add("gas_velocity", "Gas in the narrowest gap", fastest, "m/s")
    sheet.add("gas_reynolds", "Gas's Re", found.gas_film.flow_number, "", "ρ Vmax Do/μ")
    how = "Grimison, C1 = {:.3f}, m = {:.3f}, Nu = {:.1f}".format(
        *bundle.bank.grimison_constants, found.gas_film.nusselt
    )
    sheet.add("gas_film", "Gas film", found.gas_film.h, "W/(m² K)", how)
    sheet.add("u", "U, inner surface", found.u, "W/(m² K)", "films, wall and fouling in series")
    sheet.add("area", "Area, inner surface", found.area, "m²", "duty/(U F LMTD)")
    sheet.result("length", "Tube length", found.length, "m", "area/(n π Di)")


def _pressure_and_metal(sheet: Sheet, design: Design) -> None:
    found, service, bundle = design.performance, design.service, design.bundle
    tube, cold = (
        (bundle.inner_diameter, found.length),
        transport.air_properties(service.air_in_c, service.pressure_pa),
    )
    least = pressure_drop.tube_drop(service.air_flow / bundle.tubes, *tube, cold)
    mach = pressure_drop.mach_number(least.velocity, service.air_in_c)
    sheet.add("air_velocity", "Air entering the tubes", least.velocity, "m/s", f"Mach {mach:.2f}")
    sheet.add(
        "air_friction",
        "Air side, at the least",
        least.drop / 100,
        "mbar",
        "f (L/Di) ρ V²/2: smooth, straight, cold",
    )
    sheet.result(
        "air_drop", "Air-side drop", found.air_drop / 100, "mbar", "with roughness, ends and heating"
    )
    sheet.result("gas_drop", "Gas-side drop", found.gas_drop / 100, "mbar", "Jakob")
    sheet.add(
        "blower_pressure",
        "Blower has",
        design.blower.pressure / 100,
        "mbar",
        "at its suction, less the reserve",
    )
    sheet.result(
        "cold_metal", "Coldest metal", found.cold_metal_c, "°C", "coldest air against the gas that leaves"
    )
    sheet.add("hot_metal", "Hottest metal", found.hot_metal_c, "°C")
    for limit in design.limits.values():
        sheet.verdict(limit.key, LABELS[limit.key], limit.met, _said(design, limit, least.drop))
    if found.air_drop > design.blower.pressure > 0:
        passes = bundle.tubes * pressure_drop.tube_flow_at_drop(design.blower.pressure, *tube, cold)
        sheet.note(
            f"The blower could drive {passes:.2f} kg/s at the most, of the {service.air_flow:.2f} needed."
        )
    choked = bundle.tubes * pressure_drop.choked_flow(*tube, service.air_in_c, service.pressure_pa)
    if choked < service.air_flow:
        sheet.note(f"No suction could draw this air: the tubes choke at {choked:.2f} kg/s.")
    for key in design.limits:
        if key in design.failures:
            for remedy in remedies(design, key):
                sheet.note(remedy)


def _said(design: Design, limit: Limit, least_pa: float) -> str:
    key, figure, bound = limit
    if key == "blower":
        air, gas = design.performance.air_drop / 100, design.performance.gas_drop / 100
        both = "" if design.case.blower.draft else f" and the gas side {gas:.1f}"
        text = f"the air side needs {air:.1f} mbar{both}, and the blower has {bound / 100:.1f}."
        if least_pa > bound > 0:
            text += f" Smooth, cold tubes would need {least_pa / 100:.0f}, {least_pa / bound:.1f} times it."
        return text
    if key == "draft":
        return f"the gas side needs {figure / 100:.2f} mbar, and the draft has {bound / 100:.2f}."
    if key == "blower_flow":
        return f"the burner needs {figure:.2f} kg/s, and the blower gives {design.blower.flow:.2f}."
    if key == "air_temp":
        return f"the air leaves at {figure:.1f} °C, and may reach {bound:.1f}."
    margin = design.case.limits.metal_margin
    dew = "water" if bound - margin < design.water_dew_c + 0.05 else "acid"
    return f"the coldest is at {figure:.1f} °C, and needs {bound:.1f} to stay clear of the {dew} dew point."


def remedies(design: Design, key: str) -> list[str]:
    """What would lift a limit that this design fails."""
    _, figure, bound = design.limits[key]
    if key == "metal":
        return _metal_remedies(design)
    return [
        {
            "blower": f"It needs {(figure - bound) / 100:.1f} mbar more blower, or more and wider tubes.",
            "draft": f"A fan with {(figure - bound) / 100:.2f} mbar more, or fewer rows, would pass the gas.",
            "blower_flow": f"The blower must give {figure:.2f} kg/s. It gives most in cold air.",
            "air_temp": "Shorter tubes, or a bypass round them, would keep the air cool enough.",
        }[key]
    ]


def _metal_remedies(design: Design) -> list[str]:
    found, service = design.performance, design.service
    streams, span = found.exchange, service.gas_in_c - service.air_in_c
    if found.cold_metal_c < design.water_dew_c + design.case.limits.metal_margin:
        said = ["A resistant material is no cure by itself: water too would condense on these tubes."]
    else:
        said = ["A resistant material, such as enamel or glass, could run wet: set limits.acid_resistant."]
    # With the films as they are, every temperature keeps its place between the two inlets.
    metal_share = (service.gas_in_c - found.cold_metal_c) / span
    inlet = service.gas_in_c - (service.gas_in_c - design.least_metal_c) / metal_share
    if inlet >= service.gas_in_c:
        return [*said, "The gas itself enters too cold, so no warming of the air would help."]
    outlet = inlet + (streams.air_out_c - service.air_in_c) / span * (service.gas_in_c - inlet)
    coil = service.air_flow * streams.air.cp * (inlet - service.air_in_c) / 1000
    kept = 100 * (service.gas_in_c - inlet) / span
    said.append(
        f"A steam coil of {coil:,.0f} kW would warm the air to the {inlet:.0f} °C that the metal needs. "
        f"The air would then leave at {outlet:.0f} °C, with {kept:.0f} % of the heat still recovered."
    )
    again = (inlet - service.air_in_c) / (outlet - inlet)
    if again <= 1:
        said.append(f"Air recirculation of about {100 * again:.0f} % would do as much, with a larger blower.")
    else:
        said.append(f"Air recirculation is no cure: it would take about {again:.1f} times the fresh air.")
    return said


def _duct(sheet: Sheet, design: Design, duct: Duct) -> None:
    service, hot = design.service, design.performance.exchange.air_out_c
    air = transport.air_properties(hot, service.pressure_pa)
    room = service.air_in_c if duct.ambient_temp is None else duct.ambient_temp
    inner = convection.gnielinski(service.air_flow / duct.side**2, duct.side, air)
    wall = walls.square_duct(
        as_layers(duct.layers), hot, room, side=duct.side, length=duct.length, inner_film=inner.h,
        outer_film=walls.StillAir(duct.length, duct.emissivity),
    )  # fmt: skip
    burner = walls.stream_outlet_temp(hot, room, wall.resistance, service.air_flow * air.cp)
    sheet.add("inner_film", "Inner film", inner.h, "W/(m² K)", "Gnielinski")
    sheet.add("outer_film", "Outer film", wall.outer_film, "W/(m² K)", "Churchill-Chu, and radiation")
    sheet.add("skin_temp", "Skin", wall.temps_c[-1], "°C")
    sheet.add(
        "loss", "Heat lost", service.air_flow * air.cp * (hot - burner), "W", "not taken off the saving"
    )
    sheet.add("burner_inlet", "Air at the burner", burner, "°C", "cooled by loss/(m cp)")


def _money(sheet: Sheet, design: Design, money: Economics) -> None:
    sheet.add("fuel_saved", "Fuel saved", design.fuel_saved(money), "kg/h", "that share of the mean flow")
    counted = "at the design flow" if money.electricity_per_kwh else "not charged: no price is given"
    sheet.add("fan_power", "Extra fan power", design.fan_kw(money), "kW", counted)
    if not money.electricity_per_kwh and design.fan_kw(money) > 0.02 * design.performance.exchange.duty_kw:
        sheet.warn("The fan power is large, and is not charged. Add economics.electricity_per_kwh.")
    if design.case.period.price is None:
        sheet.warn("The fuel has no price, so there is no payback. Add one to its [fuels] table.")
        return
    sheet.add("monthly_saving", "Saved each month", design.monthly_saving(money), money.currency)
    if design.cost(money):
        sheet.add(
            "cost",
            "Cost",
            design.cost(money),
            money.currency,
            f"with {design.outer_area:.1f} m² of outer surface",
        )
        months = design.payback(money)
        sheet.result(
            "payback", "Payback", months, "months", "cost/saving" if math.isfinite(months) else "never"
        )
