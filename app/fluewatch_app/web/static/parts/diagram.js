// The boiler with its gas, air, fuel and water paths, and each live value where it is measured.

import { svg } from "../base/dom.js";
import { gauge, signal } from "../base/quantities.js";
import { firstOf, remarkOf, remarkText, toneOf, whyMissing } from "./figures.js";
import { mark } from "./marks.js";

const HEADS = { right: "l-9-5v10z", left: "l9-5v10z", up: "l-5 9h10z", down: "l-5-9h10z" };

// The heading already says when a boiler is starting.
const SHORT = { assumed: "assumed", estimated: "est.", partial: "partial", suspect: "suspect" };

const pipe = (d, kind) => svg("path.pipe", { d, class: kind });
const arrow = (x, y, direction) => svg("path.arrow", { d: `M${x} ${y}${HEADS[direction]}` });
const exchanger = (y, height) => [
  svg("rect.vessel", { x: 362, y, width: 48, height, rx: 4 }),
  svg("path.coil", { d: `M362 ${y + height / 2}h6l4-10 7 20 7-20 7 20 7-20 4 10h6` }),
];

function reading(boiler, name, label, x, y) {
  if (!boiler.available.includes(name)) return null;
  const { format, symbol } = name === "steam_pressure" ? gauge() : signal(name);
  const value = boiler.values[name];
  const tone = toneOf(boiler, name);
  const remark = SHORT[remarkOf(boiler, name)];
  const sign = tone && mark(tone, { y: 6, width: 14, height: 14 });
  return svg(
    "g",
    { class: tone, transform: `translate(${x} ${y})`, "data-name": name },
    svg("title", value == null ? whyMissing(boiler, name) : (remarkText(boiler, name) ?? signal(name).label)),
    svg("text", label, remark && svg("tspan", { "font-style": "italic" }, ` (${remark})`)),
    sign,
    svg(
      "text",
      { x: sign ? 18 : 0, y: 19 },
      svg("tspan.value", format(value)),
      value != null && svg("tspan.unit", ` ${symbol}`),
    ),
  );
}

function body(state) {
  const lit = state === "firing" || state === "starting";
  return [
    svg("path.duct", { d: "M330 268h56V18" }),
    arrow(386, 3, "up"),
    svg("rect.vessel", { x: 130, y: 226, width: 210, height: 104, rx: 22 }),
    svg("path.water", { d: "M131 250h208v58a21 21 0 0 1-21 21H152a21 21 0 0 1-21-21z" }),
    svg("path.coil", { d: "M152 262h188M152 272h188" }),
    svg("rect.hollow", { x: 130, y: 282, width: 186, height: 34, rx: 10 }),
    svg("rect.vessel", { x: 104, y: 284, width: 30, height: 30, rx: 3 }),
    lit &&
      svg("path.flame", {
        class: state,
        d: "M138 299c14-15 44-12 66-7l-9 3c16 0 30 1 46 4-16 3-30 4-46 4l9 3c-22 5-52 8-66-7z",
      }),
  ];
}

function airPath(boiler, at) {
  if (!boiler.preheater) {
    return [pipe("M4 352h115v-30", "air"), arrow(119, 315, "up"), at("air_temp", "Air in", 4, 372)];
  }
  return [
    pipe("M262 104h100M410 104h106v248H119v-30", "air"),
    arrow(361, 104, "right"),
    arrow(119, 315, "up"),
    exchanger(86, 36),
    svg("text", { x: 416, y: 122 }, "Preheater"),
    at("air_temp", "Air in", 262, 74),
    at("preheated_air_temp", "Preheated air", 150, 372),
    at("preheater_duty", "Preheater duty", 300, 372),
  ];
}

function waterPath(boiler, at) {
  const steam = boiler.kind === "steam";
  const inlet = boiler.economizer
    ? [pipe("M196 162h166M362 190h-44v28"), exchanger(152, 48), svg("text", { x: 416, y: 204 }, "Economizer")]
    : pipe("M196 162h122v56");
  return [
    inlet,
    arrow(318, 226, "down"),
    at(steam ? "feedwater_temp" : "return_temp", steam ? "Feedwater" : "Return", 196, 133),
    at("economizer_water_temp", "Heated to", 196, 192),
    pipe("M166 226V104H12"),
    arrow(3, 104, "left"),
    steam
      ? [
          at(
            firstOf(boiler, "steam_flow", "steam_capacity"),
            boiler.available.includes("steam_flow") ? "Steam" : "Steam by fuel",
            4,
            74,
          ),
          at("steam_pressure", "Pressure", 4, 126),
          at("steam_temp", "Temperature", 4, 170),
        ]
      : [
          at("supply_temp", "Supply", 4, 74),
          at("water_flow", "Water flow", 4, 126),
          at("heat_output", "Heat output", 4, boiler.available.includes("supply_temp") ? 170 : 74),
        ],
  ];
}

export function diagram(boiler) {
  const at = (...place) => reading(boiler, ...place);
  const gas = firstOf(boiler, "o2", "co2");
  return svg(
    "svg.diagram.live",
    { viewBox: "0 0 520 398", role: "group", "aria-label": "The boiler and its live values" },
    body(boiler.state),
    pipe("M4 299h92"),
    arrow(104, 299, "right"),
    at(firstOf(boiler, "fuel_burnt", "fuel_flow"), "Fuel", 4, 268),
    at("firing_rate", "Firing rate", 4, 224),
    airPath(boiler, at),
    waterPath(boiler, at),
    at("stack_temp", "Stack", 406, 16),
    at("acid_dew_point", "Dew point", 406, 56),
    at(gas, signal(gas).label, 290, 16),
    at("draft", "Draft", 196, 16),
    at("metal_temp", "Metal", 416, boiler.economizer ? 160 : 144),
    at("boiler_exit_temp", "Boiler exit", 406, 248),
    (boiler.condensing || boiler.values.condensate_rate > 0) && at("condensate_rate", "Condensate", 380, 308),
  );
}
