// A boiler's live figures. One that is missing shows why; one that is assumed or estimated says so.

import { h } from "../base/dom.js";
import { prose, signal } from "../base/quantities.js";
import { mark, tag, worst } from "./marks.js";

const IN_WORDS = {
  burner_on: (_, on) => (on ? "Yes" : "No"),
  fuel_in_use: (boiler) => boiler.fuel?.replaceAll("_", " "),
};
const MEASURED_BY = { dew_point_margin: "stack_temp", metal_margin: "metal_temp", excess_air: "o2" };

/** The first of these that the boiler has at all, or else the last, which can then say why not. */
export const firstOf = (boiler, ...names) =>
  names.find((name) => boiler.available.includes(name)) ?? names.at(-1);

/** The engine's sentence for an operator, who knows signals by their labels. */
const plainly = (text) =>
  prose(text)
    .replace(/ \([a-z_]+\)\.$/, ".")
    .replace(/\bburner_on\b/g, "the burner's signal")
    .replace(/\b(?:co|nox|[a-z]+(?:2|(?:_[a-z]+)+))\b/g, (name) => {
      const { label } = signal(name);
      return /^.[a-z]/.test(label) ? label.toLowerCase() : label;
    })
    .replace(/(?<=^|\. )[a-z]/g, (letter) => letter.toUpperCase());

/** A figure that the boiler can never give keeps the plant file's names, since that is where it is mended. */
export const whyMissing = (boiler, name) =>
  boiler.available.includes(name) ? plainly(boiler.reasons[name]) : (boiler.reasons[name] ?? "Not measured.");

export const remarkText = (boiler, name) => boiler.remarks[name] && plainly(boiler.remarks[name].text);

export const remarkOf = (boiler, name) => boiler.remarks[name]?.kind;

/** The severity of the alarms that concern a figure. */
export const toneOf = (boiler, name) =>
  worst(boiler.alarms.filter(({ signal }) => signal === name || MEASURED_BY[signal] === name));

export function figure(boiler, name, withUnit = true) {
  const { format, symbol } = signal(name);
  const value = boiler.values[name];
  const tone = toneOf(boiler, name);
  return h(
    "span.live",
    { "data-name": name, title: value == null && whyMissing(boiler, name) },
    tone && [mark(tone), " "],
    h("span.value", (value != null && IN_WORDS[name]?.(boiler, value)) || format(value)),
    withUnit && [" ", h("span.unit", value != null && symbol)],
  );
}

export function remarkTag(boiler, name) {
  const remark = boiler.remarks[name];
  return remark && tag(remark.kind, remarkText(boiler, name));
}

/** A lesser figure in a line of text, or nothing if it is missing. */
export const aside = (boiler, name, label) =>
  boiler.values[name] != null && [label, " ", figure(boiler, name), " ", remarkTag(boiler, name)];

/** A large figure. `beneath` gives way to the reason when there is no value. */
export function tile(boiler, name, label, beneath) {
  return h(
    ".tile",
    { class: toneOf(boiler, name) },
    h(".label", label, " ", remarkTag(boiler, name)),
    figure(boiler, name),
    h("small", boiler.values[name] == null ? whyMissing(boiler, name) : beneath),
  );
}

/** Figures in a list. A reason or remark that the line above has just given is not repeated. */
export function figureList(boiler, names) {
  let above;
  const line = (name) => {
    const why = boiler.values[name] == null ? whyMissing(boiler, name) : remarkText(boiler, name);
    const repeated = why === above;
    above = why;
    return h(
      "div",
      h("dt", signal(name).label),
      h("dd", figure(boiler, name)),
      why && !boiler.stale && h("dd.aside", remarkTag(boiler, name), " ", repeated ? "As above." : why),
    );
  };
  return h("dl.figures", names.map(line));
}
