"""What an annular porous burner radiates to a pot, and how long its bed may be."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from fluewatch.errors import InputError
from fluewatch.plant.fields import Measure, Percent
from fluewatch.thermo import porous_burner
from fluewatch_app.calc.case import CaseFile, Length, Power, Pressure, Share, Table, Temp
from fluewatch_app.calc.sheet import Sheet

_Intensity = Annotated[float, Measure("W/(m2 sr)", 0, 1e7)]


class Bed(Table):
    inner_diameter: Length
    outer_diameter: Length | None = None
    """By default, that which gives the disc's area."""
    sphere_diameter: Length
    core_porosity: Share
    mean_porosity: Share
    sphere_emissivity: Share | None = None
    flow: Annotated[float, Measure("L/h", 1e-3, 1e9)]
    density: Annotated[float, Measure("kg/L", 1e-5, 0.1)]
    viscosity: Annotated[float, Measure("Pa s", 1e-6, 1e-3)]
    pressure_drop: Pressure


class Radiation(Table):
    firing_rate: Power
    thermal_efficiency: Percent | None = None
    ambient_temp: Temp
    pot_diameter: Length
    gap: Length
    optical_thickness: Annotated[float, Field(ge=1e-6, le=1e4)] | None = None
    depth: Length | None = None
    bed_temps: Annotated[list[Temp], Field(min_length=1, max_length=1000)] | None = None
    emission: _Intensity | None = None
    inlet_intensity: _Intensity | None = None
    """By default, a black body's at the ambient temperature."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        self.one_of("optical_thickness", "depth")
        self.one_of("bed_temps", "emission")
        return self


class Case(CaseFile):
    disc_diameter: Length
    bed: Bed | None = None
    radiation: Radiation | None = None

    @model_validator(mode="after")
    def _something_to_do(self) -> Self:
        if not (self.bed or self.radiation):
            raise InputError("needs [bed], [radiation] or both. Add one.")
        return self


def work(case: Case, sheet: Sheet) -> None:
    absorption = _bed(case, case.bed, sheet) if case.bed else None
    if not (given := case.radiation):
        return
    sheet.step("radiation", "Radiation")
    thickness = given.optical_thickness or (absorption or 0) * (given.depth or 0)
    if not thickness:
        raise InputError("radiation.depth needs bed.sphere_emissivity. Add it, or give optical_thickness.")
    emission = (
        porous_burner.emission_integral(thickness, given.bed_temps) if given.bed_temps else given.emission
    )
    inlet = given.inlet_intensity
    if inlet is None:
        inlet = porous_burner.black_intensity(given.ambient_temp)
    flux = porous_burner.exit_flux(thickness, emission or 0, inlet, given.ambient_temp)
    area = math.pi / 4 * case.disc_diameter**2
    view = porous_burner.disc_view_factor(case.disc_diameter / 2, given.pot_diameter / 2, given.gap)
    radiant, convective = porous_burner.efficiency_split(
        flux, view, area, given.firing_rate, given.thermal_efficiency
    )
    sheet.add("optical_thickness", "Optical thickness τ", thickness)
    sheet.add("emission", "Bed's emission", emission, "W/(m² sr)", "∫ I_b E2(τ − t) dt")
    sheet.result("flux", "Net radiant flux", flux, "W/m²", "2π (I0 E3(τ) + emission) − σ T_ambient⁴")
    if flux <= 0:
        sheet.warn("The surroundings radiate more than the bed. Check ambient_temp and the bed's emission.")
    sheet.add("area", "Burner's face", area, "m²")
    sheet.result("view_factor", "View factor to the pot", view, "", "coaxial discs")
    sheet.result("radiant_efficiency", "Radiant efficiency", radiant, "%", "flux × F × area/firing rate")
    if convective is not None:
        sheet.result("convective_efficiency", "Convective efficiency", convective, "%", "thermal − radiant")


def _bed(case: Case, given: Bed, sheet: Sheet) -> float | None:
    """The bed's absorption coefficient, where it can be had."""
    sheet.step("bed", "Bed")
    outer = given.outer_diameter or porous_burner.annulus_outer_diameter(
        case.disc_diameter, given.inner_diameter
    )
    spheres = given.sphere_diameter
    bed = porous_burner.AnnularBed(
        given.inner_diameter / 2, outer / 2, spheres, given.core_porosity, given.mean_porosity
    )
    flow = porous_burner.bed_flow(bed, given.flow / 3.6e6, 1000 * given.density, given.viscosity)
    sheet.add(
        "outer_diameter", "Outer diameter", outer, "m", "" if given.outer_diameter else "√(D_disc² + Di²)"
    )
    sheet.add("area", "Area", bed.area, "m²")
    sheet.add("c1", "c1", bed.c1, "", "porosity = ε∞ (1 + c1 exp(−c2 w/d))")
    sheet.add("c2", "c2", bed.c2, "", "from the mean porosity")
    sheet.add("velocity", "Superficial velocity", flow.velocity, "m/s")
    sheet.add("reynolds", "Re", flow.reynolds, "", "ρ V d/μ")
    sheet.add("uniform_gradient", "Gradient with no walls", flow.uniform_gradient, "Pa/m", "Ergun")
    sheet.result("correction", "Wall correction C", flow.correction, "", "Σ u A/A_bed")
    sheet.add("gradient", "Gradient", flow.gradient, "Pa/m", "at which the zones carry the flow")
    sheet.result("length", "Bed length", given.pressure_drop / flow.gradient, "m", "allowed drop/gradient")
    zones = zip(("Inner wall", "Core", "Outer wall"), bed.zones, flow.velocity_ratios, strict=True)
    sheet.table(
        "zones",
        {"zone": "Zone", "area_m2": "Area, m²", "porosity": "Porosity", "wall_factor": "Wall factor",
         "velocity_ratio": "Velocity ratio u"},
        ((name, *zone, ratio) for name, zone, ratio in zones),
    )  # fmt: skip
    if given.sphere_emissivity is None:
        return None
    found = porous_burner.bed_absorption(given.sphere_emissivity, given.mean_porosity, spheres)
    sheet.add("emissivity", "Effective emissivity", found.emissivity, "", f"± {found.band:.3f}")
    sheet.add("absorption", "Absorption coefficient", found.coefficient, "1/m", "1.5 (1 − ε) e/d")
    return found.coefficient
