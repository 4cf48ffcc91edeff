// The signs of what is abnormal. Each has its own shape, so that none depends on colour.

import { h, svg } from "../base/dom.js";
import { sentence } from "../base/quantities.js";

const EXCLAMATION = "M8 5.6v3.6M8 12.2v.1";
const SHAPES = {
  warning: ["M8 .5 16 15H0z", EXCLAMATION],
  critical: ["M4.7 0h6.6L16 4.7v6.6L11.3 16H4.7L0 11.3V4.7z", "M5 5l6 6M11 5l-6 6"],
  stale: ["M1 1h14v14H1z", "M4.5 8h7"],
};

export function mark(tone, attributes) {
  const [shape, sign] = SHAPES[tone];
  return svg(
    "svg.mark",
    { class: tone, viewBox: "0 0 16 16", role: "img", "aria-label": tone, ...attributes },
    svg("path.shape", { d: shape }),
    svg("path.sign", { d: sign }),
  );
}

export const chip = (tone, text = sentence(tone)) =>
  h("span.chip", { class: tone }, tone && mark(tone), text);

export const tag = (text, title) => h("span.tag", { title }, text);

const STATES = { firing: "● Firing", starting: "◐ Starting", off: "○ Off", unknown: "State unknown" };

export const stateChip = (boiler) =>
  boiler.stale ? chip("stale", "No current data") : chip(null, STATES[boiler.state]);

/** The worst severity among some alarms, if there are any. */
export function worst(alarms) {
  const severities = alarms.map((alarm) => alarm.severity);
  return ["critical", "warning"].find((severity) => severities.includes(severity));
}
