// The site and the signal registry, fetched once.

import { get } from "./api.js";

export const site = {};

export async function loadSite() {
  Object.assign(site, await get("site"));
}

export const labelOf = (name) => site.boilers.find((boiler) => boiler.name === name)?.label ?? name;

/** Each boiler has its own aux_ channels, in whatever units they were given. */
export function learnAuxUnits(boiler) {
  for (const [name, unit] of Object.entries(boiler.aux_units)) {
    site.signals[name] = { label: name.slice("aux_".length), unit, decimals: 2 };
  }
}
