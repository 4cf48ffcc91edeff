// A period of history: the last so much time, which moves on with the clock, or a fixed one.

import { h } from "../base/dom.js";
import { DAY, HOUR, MINUTE, fromField, now, toField } from "../base/time.js";
import { button, choice, field } from "./controls.js";
import { ask } from "./dialog.js";

export const SPANS = new Map([
  ["10 min", 10 * MINUTE],
  ["1 h", HOUR],
  ["8 h", 8 * HOUR],
  ["1 day", DAY],
  ["7 days", 7 * DAY],
  ["30 days", 30 * DAY],
  ["1 year", 365 * DAY],
]);

export function periodIn(query, span) {
  const [from, to] = [Number(query.get("from")), Number(query.get("to"))];
  if (from > 0 && to > from && to < 2 * now()) return { from, to };
  return { span: SPANS.has(query.get("span")) ? query.get("span") : span };
}

export function bounds({ span, from, to }) {
  const end = Math.round(now());
  return span ? { from: end - SPANS.get(span), to: end } : { from, to };
}

/** Often enough to see the newest point come, and no more. */
export const refreshInterval = (period) =>
  period.span ? Math.max(1000, SPANS.get(period.span) / 1200) : MINUTE;

export const spanChoice = (period, choose, spans = [...SPANS.keys()]) =>
  choice(
    "Period",
    spans.map((span) => [span, span]),
    period.span,
    (span) => choose({ span }),
  );

export const timeField = (label, name, instant) =>
  field(label, h("input", { type: "datetime-local", name, required: true, value: toField(instant) }));

export function datesButton(period, choose) {
  const open = () => {
    const { from, to } = bounds(period);
    ask("Choose a period", [timeField("From", "from", from), timeField("To", "to", to)], "Show", (values) => {
      const chosen = { from: fromField(values.from), to: fromField(values.to) };
      if (!(chosen.from < chosen.to)) throw new Error("The period must end after it starts.");
      choose(chosen);
    });
  };
  return button("Dates…", open);
}
