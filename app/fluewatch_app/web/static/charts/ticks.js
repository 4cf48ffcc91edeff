// Ticks for a time axis, on the round hours and dates of the site's zone.
// Plotly knows no time zones, so the axis is plain milliseconds and runs straight through a change of clocks.

import { DAY, HOUR, MINUTE, clock, dayAndMonth, instantOf, month, wall } from "../base/time.js";

const MONTH = 30 * DAY;
const STEPS = [
  ...[5, 10, 30].map((n) => n * 1000),
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 4, 7, 14].map((n) => n * DAY),
  ...[1, 2, 3, 6, 12, 24, 60].map((n) => n * MONTH),
];

function* months(from, to, every) {
  for (let index = 0; ; index += every) {
    const instant = instantOf(Date.UTC(wall(from).getUTCFullYear(), index));
    if (instant > to) return;
    yield instant;
  }
}

function* steps(from, to, step) {
  // A short step keeps its pace through the hour that is repeated; a long one keeps to the clock.
  const first = Math.floor(wall(from) / step) * step;
  const offset = wall(from) - Math.floor(from / 1000) * 1000;
  for (let reading = first; ; reading += step) {
    const instant = step <= HOUR ? reading - offset : instantOf(reading);
    if (instant > to) return;
    yield instant;
  }
}

function label(instant, step) {
  if (step >= MONTH) return month(instant);
  if (step >= DAY || clock(instant) === "00:00:00") return dayAndMonth(instant);
  return clock(instant, step < MINUTE);
}

export function timeTicks(from, to, most) {
  const step = STEPS.find((each) => (to - from) / each <= most) ?? STEPS.at(-1);
  const all = step >= MONTH ? months(from, to, step / MONTH) : steps(from, to, step);
  const tickvals = [...all].filter((instant) => instant >= from);
  return { tickvals, ticktext: tickvals.map((instant) => label(instant, step)) };
}
