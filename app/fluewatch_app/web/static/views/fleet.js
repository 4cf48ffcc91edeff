// Every boiler at a glance: cards for a boiler house, a searchable table, worst first, for a fleet.

import { getLive } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { keepCurrent } from "../base/polling.js";
import { count, onBasis, signal as quantity } from "../base/quantities.js";
import { boilerLink, remember } from "../base/routes.js";
import { site } from "../base/site.js";
import { briefHeatBalance } from "../parts/balance.js";
import { empty, finder, pager, table } from "../parts/controls.js";
import { diagram } from "../parts/diagram.js";
import { figure, remarkTag, whyMissing } from "../parts/figures.js";
import { basis, fuelName, headline, outputOf } from "../parts/headline.js";
import { chip, stateChip, worst } from "../parts/marks.js";

const MOST_CARDS = 6;
const PAGE = 25;

function alarmChips(boiler, most) {
  const more = boiler.alarms.length - most;
  return [
    boiler.alarms
      .slice(0, most)
      .map((alarm) => chip(alarm.severity, `${alarm.title}${alarm.acknowledged ? " ✓" : ""}`)),
    more > 0 && h("span.aside", ` and ${more} more`),
  ];
}

const link = (boiler) => h("a", { href: boilerLink(boiler.name) }, boiler.label);

const card = (boiler) =>
  h(
    "section.panel.card",
    { "data-key": boiler.name },
    h(
      "header",
      h(".row", h("h2", link(boiler)), stateChip(boiler), h("span.aside", fuelName(boiler))),
      h(".row", alarmChips(boiler, 2)),
    ),
    headline(boiler),
    h(
      "a",
      { href: boilerLink(boiler.name), tabindex: -1, style: "display:block;text-decoration:none" },
      diagram(boiler),
    ),
    h("h3", "Where the heat goes ", h("small", `% of ${basis()}`)),
    briefHeatBalance(boiler),
  );

const listed = () => [
  onBasis("boiler_efficiency"),
  "steam_flow",
  "steam_capacity",
  "heat_output",
  "fuel_burnt",
  "fuel_cost",
  "dew_point_margin",
];

function list(boilers) {
  const column = (heading, name) => ({
    heading,
    unit: quantity(name).symbol,
    kind: "numeric",
    cell: (boiler) => [remarkTag(boiler, name), " ", figure(boiler, name, false)],
  });
  const efficiency = onBasis("boiler_efficiency");
  const status = (boiler) => [
    alarmChips(boiler, 1),
    boiler.values[efficiency] == null &&
      boiler.state === "firing" &&
      h("small", whyMissing(boiler, efficiency)),
  ];
  const output = (boiler) => [
    outputOf(boiler) === "steam_capacity" &&
      boiler.values.steam_capacity != null &&
      h("span.aside", "from fuel "),
    figure(boiler, outputOf(boiler)),
  ];
  const columns = [
    { heading: "Boiler", cell: link },
    { heading: "State", cell: stateChip },
    column(`Efficiency, ${basis()}`, efficiency),
    { heading: "Steam or heat", kind: "numeric", cell: output },
    column("Fuel", "fuel_burnt"),
    column("Fuel cost", "fuel_cost"),
    column("Dew-point margin", "dew_point_margin"),
    { heading: "Alarms", kind: "wide", cell: status },
  ];
  const attributes = (boiler) => ({
    class: worst(boiler.alarms) ?? (boiler.stale && "stale"),
    "data-key": boiler.name,
  });
  return h("section.panel", table(columns, boilers, attributes));
}

export function fleetView({ root, signal, query }) {
  if (site.boilers.length === 1) return location.replace(boilerLink(site.boilers[0].name));
  const many = site.boilers.length > MOST_CARDS;
  let [search, offset] = [query.get("search") ?? "", 0];

  function change(text, from) {
    [search, offset] = [text, from];
    remember({ search });
    refresh();
  }

  const summary = h("span.aside");
  const body = h(".stack");
  root.append(
    h(
      ".row.spread",
      h(".row", h("h1", "Fleet"), summary),
      many && finder("Find a boiler", search, (text) => change(text, 0)),
    ),
    body,
  );

  const refresh = keepCurrent({ root, signal }, many ? 1000 : 500, async () => {
    const page = await getLive(
      "boilers",
      many ? { search, offset, limit: PAGE, order: "worst", names: listed() } : {},
    );
    const states = Object.entries(page.states).filter(([, n]) => n);
    patch(summary, [count(page.total, "boiler"), ...states.map(([state, n]) => `${n} ${state}`)].join(" · "));
    if (!page.total) patch(body, empty("No boiler has that in its name."));
    else if (!many) patch(body, h(".cards", page.boilers.map(card)));
    else
      patch(
        body,
        list(page.boilers),
        pager(offset, PAGE, page.total, (from) => change(search, from)),
      );
  });
}
