// Where the fuel's heat goes. A loss that the plant file leaves out is named, and never drawn as zero.

import { h } from "../base/dom.js";
import { onBasis } from "../base/quantities.js";
import { aside, figure, remarkTag, whyMissing } from "./figures.js";
import { tag } from "./marks.js";

const leftOut = (boiler, name) => boiler.reasons[name]?.startsWith("Not included");

const shares = (boiler) =>
  [
    ["boiler_efficiency", boiler.kind === "steam" ? "To steam" : "To water"],
    ["stack_loss", "Up the stack"],
    ["shell_loss", "From the shell"],
    ["blowdown_loss", "In blowdown"],
    ["co_loss", "Left in CO"],
    ["unburnt_loss", "Left in ash"],
  ]
    .map(([stem, label], index) => ({ name: onBasis(stem), label, fill: `share-${index}` }))
    .filter(({ name }, index) => index < 2 || boiler.available.includes(name) || leftOut(boiler, name));

function bar(boiler) {
  const useful = onBasis("boiler_efficiency");
  if (boiler.values[useful] == null) return h("p.aside", `No heat balance. ${whyMissing(boiler, useful)}`);
  const piece = ({ name, label, fill }) =>
    boiler.values[name] > 0 &&
    h("div", { class: fill, title: label, style: `flex:${boiler.values[name].toFixed(2)}` });
  return h(".balance", { "aria-hidden": "true" }, shares(boiler).map(piece));
}

const swatch = ({ fill }) => h("span.swatch", { class: fill });

export function heatBalance(boiler) {
  const line = ({ name, label, fill }) =>
    h(
      "div",
      h("dt", swatch({ fill }), label, " ", remarkTag(boiler, name)),
      h("dd", leftOut(boiler, name) ? tag("not included", whyMissing(boiler, name)) : figure(boiler, name)),
    );
  const gain = boiler.values[onBasis("stack_loss")] < 0;
  return [
    bar(boiler),
    h("dl.figures", shares(boiler).map(line)),
    gain && h("p.aside", "LHV leaves out the heat of condensing, so a condensing boiler can pass 100 %."),
  ];
}

/** The same in two lines, for a card. */
export function briefHeatBalance(boiler) {
  const known = shares(boiler).filter(({ name }) => boiler.values[name] != null);
  const left = shares(boiler).filter(({ name }) => leftOut(boiler, name));
  return [
    bar(boiler),
    h(
      ".legend",
      known.map((share) => h("span", swatch(share), aside(boiler, share.name, share.label))),
      known.length > 0 &&
        left.length > 0 &&
        h("span.aside", `Not included: ${left.map(({ label }) => label.split(" ").at(-1)).join(", ")}`),
    ),
  ];
}
