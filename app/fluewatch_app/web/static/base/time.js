// Times in the site's zone, whatever zone the browser is in. Instants are UTC milliseconds.

import { site } from "./site.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const formats = {};
let skew = 0;

/** The server's time, since a browser's own clock may be wrong. */
export const now = () => Date.now() + skew;

export function setClock(serverTime) {
  skew = serverTime - Date.now();
}

/** What the site's clocks read at an instant, as a Date whose UTC fields hold that reading. */
export function wall(instant) {
  const zoned = (formats[site.timezone] ??= new Intl.DateTimeFormat("en-US", {
    timeZone: site.timezone,
    hourCycle: "h23",
    ...Object.fromEntries(["year", "month", "day", "hour", "minute", "second"].map((f) => [f, "numeric"])),
  }));
  const at = Object.fromEntries(zoned.formatToParts(instant).map(({ type, value }) => [type, Number(value)]));
  return new Date(Date.UTC(at.year, at.month - 1, at.day, at.hour, at.minute, at.second));
}

/** The instant at which the site's clocks give this reading. */
export function instantOf(reading) {
  const guess = reading - (wall(reading) - reading);
  return guess - (wall(guess) - reading);
}

export const clock = (instant, seconds = true) =>
  wall(instant)
    .toISOString()
    .slice(11, seconds ? 19 : 16);

export function month(instant) {
  const at = wall(instant);
  return `${MONTHS[at.getUTCMonth()]} ${at.getUTCFullYear()}`;
}

export const date = (instant) => `${wall(instant).getUTCDate()} ${month(instant)}`;

export const dayAndMonth = (instant) => date(instant).slice(0, -5);

/** A time, with as much of its date as differs from today's. */
export function moment(instant, seconds = false) {
  const [then, today] = [date(instant), date(now())];
  if (then === today) return clock(instant, seconds);
  return `${then.slice(-4) === today.slice(-4) ? dayAndMonth(instant) : then}, ${clock(instant, seconds)}`;
}

/** A period in words. Its end has a date unless it is on the day of its start. */
export function stretch(from, to) {
  if (date(from) === date(to)) return `${moment(from)} to ${clock(to, false)}`;
  return `${moment(from)} to ${date(to) === date(now()) ? "today, " : ""}${moment(to)}`;
}

export function duration(ms) {
  if (ms < 100_000) return `${Math.max(0, Math.round(ms / 1000))}\u00a0s`;
  if (ms < 100 * MINUTE) return `${Math.round(ms / MINUTE)}\u00a0min`;
  if (ms < 2 * DAY) return `${Number((ms / HOUR).toFixed(1))}\u00a0h`;
  return `${Math.round(ms / DAY)}\u00a0days`;
}

/** To and from the text of an <input type="datetime-local">. */
export const toField = (instant) => wall(instant).toISOString().slice(0, 16);
export const fromField = (text) => instantOf(Date.parse(`${text}Z`));
