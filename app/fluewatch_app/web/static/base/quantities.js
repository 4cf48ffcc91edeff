// Numbers and their units, metric or US. The API is always metric, and gives the conversions.

import { preferences } from "./preferences.js";
import { site } from "./site.js";

export const NONE = "—";

const SYMBOLS = { degC: "°C", degF: "°F", "mg/Nm3": "mg/Nm³", inH2O: "inH₂O" };
const formats = new Map();

export function number(value, decimals = 0) {
  if (value == null) return NONE;
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat("en-US", { ...digits, signDisplay: "negative" }));
  }
  return formats.get(decimals).format(value).replace("-", "−");
}

/** How to show numbers that come in `unit`: their `symbol`, and ways to `convert`, `format` and `text` them. */
export function measure(unit, decimals = 0) {
  const us = preferences.units === "us" && Object.hasOwn(site.us_units, unit) && site.us_units[unit];
  const shown = us ? us.unit : unit;
  const symbol = shown.startsWith("/") ? site.currency + shown : (SYMBOLS[shown] ?? shown);
  const convert = (value) => (us && value != null ? value * us.factor + us.offset : value);
  const places = Math.max(0, decimals + (us ? us.more_decimals : 0));
  // Small change is only noise beside thousands.
  const format = (value) => number(convert(value), unit === "/h" && Math.abs(value) >= 1000 ? 0 : places);
  const text = (value) => (value == null ? NONE : `${format(value)}\u00a0${symbol}`.trim());
  return { symbol, convert, format, text };
}

export const money = (decimals = 0) => measure(site.currency, decimals);

const subscripts = (text) => text.replace(/\b(CO|SO|O)2\b/g, "$1₂");

/** As `measure`, for a signal or result by name, with its `label`. */
export function signal(name) {
  const { label, unit, decimals } = site.signals[name] ?? { label: name, unit: "", decimals: 2 };
  return { label: subscripts(label), ...measure(unit, decimals) };
}

/** As `measure`, to show an absolute pressure as the boiler's own gauge does. */
export function gauge() {
  const { format, symbol } = measure("barg", 2);
  return { symbol, format: (bara) => format(bara == null ? null : bara - site.barometric_pressure) };
}

/** The name of an efficiency or a loss on the chosen basis. */
export const onBasis = (stem) => `${stem}_${preferences.basis}`;

const FIGURE = String.raw`[-+−]?\d+(?:,\d{3})*(?:\.\d+)?`;
// A figure and its unit, with any figure that shares that unit, as in "between 2 and 7 kW".
const QUANTITY = new RegExp(
  String.raw`(?<![\w.])(?:(${FIGURE})( and | to | ± ))?(${FIGURE}) (°C|degC|K|kg/h|kg|kW|Pa|bar[ag]|%)(?![\w/])`,
  "g",
);

/** A sentence from the server, with its quantities in the chosen units, and never parted from them. */
export function prose(text) {
  return text.replace(QUANTITY, (whole, first, joint, last, symbol, place) => {
    const unit = symbol.replace("°", "deg");
    if (preferences.units !== "us" || !site.us_units[unit]) return whole.replace(/ (?=\S+$)/, "\u00a0");
    const { convert, format, symbol: shown } = measure(unit, last.split(".")[1]?.length);
    // A round figure must not come out looking exact.
    const rough = text.endsWith("about ", place) && /^[\d,]+0$/.test(last);
    const write = (digits) => {
      const value = Number(digits.replaceAll(",", "").replace("−", "-"));
      return rough ? Number(convert(value).toPrecision(2)).toLocaleString("en-US") : format(value);
    };
    return `${first ? write(first) + joint : ""}${write(last)}\u00a0${shown}`;
  });
}

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
