// The few figures that say how a boiler is doing, chosen by its kind and its instruments.

import { h } from "../base/dom.js";
import { preferences } from "../base/preferences.js";
import { onBasis } from "../base/quantities.js";
import { aside, firstOf, remarkOf, tile } from "./figures.js";

export const basis = () => preferences.basis.toUpperCase();

export const outputOf = (boiler) =>
  boiler.kind === "steam" ? firstOf(boiler, "steam_flow", "steam_capacity") : "heat_output";

export const fuelName = (boiler) => boiler.fuel?.replaceAll("_", " ") ?? "fuel unknown";

export function headline(boiler) {
  const also = (label, name) => aside(boiler, name, label);
  const output = outputOf(boiler);
  const other = preferences.basis === "lhv" ? "hhv" : "lhv";
  return h(
    ".tiles",
    tile(
      boiler,
      onBasis("boiler_efficiency"),
      `Efficiency, ${basis()}`,
      remarkOf(boiler, onBasis("boiler_efficiency")) === "partial"
        ? "Shell or blowdown loss not included"
        : also(other.toUpperCase(), `boiler_efficiency_${other}`),
    ),
    tile(boiler, onBasis("stack_loss"), `Stack loss, ${basis()}`, also("Excess air", "excess_air")),
    tile(
      boiler,
      output,
      boiler.kind === "steam" ? "Steam" : "Heat output",
      output === "steam_capacity" ? "Inferred from fuel" : "Metered",
    ),
    tile(boiler, "fuel_burnt", "Fuel", also("Heat, LHV", "heat_input")),
    tile(boiler, "fuel_cost", "Fuel cost", also("Fossil CO₂", "co2_emitted")),
    tile(
      boiler,
      "dew_point_margin",
      "Dew-point margin",
      boiler.condensing ? "Built to condense" : also("Metal", "metal_margin"),
    ),
  );
}
