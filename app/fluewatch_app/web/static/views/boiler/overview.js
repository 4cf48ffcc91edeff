// A boiler as it is now.

import { get } from "../../base/api.js";
import { h, patch } from "../../base/dom.js";
import { repeat } from "../../base/polling.js";
import { count, number, onBasis, signal as quantity } from "../../base/quantities.js";
import { remember } from "../../base/routes.js";
import { site } from "../../base/site.js";
import { dewPointChart, trendChart } from "../../charts/trend.js";
import { heatBalance } from "../../parts/balance.js";
import { panel, table } from "../../parts/controls.js";
import { diagram } from "../../parts/diagram.js";
import { figureList, whyMissing } from "../../parts/figures.js";
import { basis, headline } from "../../parts/headline.js";
import { bounds, periodIn, refreshInterval, spanChoice } from "../../parts/period.js";

// A figure that no group names, such as an aux_ channel, goes under Other.
const GROUPS = {
  Combustion: /^(o2|co2|co|excess_air|draft|smoke_number|firing_rate|burner_on|air_temp|humidity)$/,
  Efficiency: /_efficiency_|^stack_loss_siegert$/,
  "Stack and dew point": /^(stack_temp|metal_|condensate_rate)|dew_point/,
  "Heat recovery": /^(boiler_exit_temp|preheate|economizer)/,
  Fuel: /^(fuel_|cost_saved|heat_input)/,
  Output: /^(steam_|feedwater_|saturation_temp|water_flow|supply_temp|return_temp|heat_output)/,
  Emissions: /_(corrected|emitted|biogenic)$|^(nox|so2)$/,
  Other: /./,
};

const STEAM = /^(steam_|saturation_|blowdown_)/;

const onThisBasis = (name) => !/_[lh]hv$/.test(name) || name.endsWith(onBasis(""));

function groups(boiler) {
  // The heat balance has the losses.
  const names = boiler.available.filter((name) => onThisBasis(name) && !/_loss_[lh]hv$/.test(name));
  const grouped = Object.keys(GROUPS).map((title) => [
    title,
    names.filter((name) => groupOf(name) === title),
  ]);
  return grouped
    .filter(([, members]) => members.length)
    .map(([title, members]) => {
      const emissions = title === "Emissions";
      const corrected = members.some((name) => name.endsWith("_corrected"));
      return panel(
        title === "Output" ? (boiler.kind === "steam" ? "Steam" : "Hot water") : title,
        emissions &&
          corrected &&
          boiler.reference_o2 != null &&
          h("small", `dry, at ${number(boiler.reference_o2, 1)} % O₂`),
        figureList(boiler, members),
        emissions && h("p.aside", "Fluewatch is no certified emissions monitor."),
      );
    });
}

const groupOf = (name) =>
  name.startsWith("aux_") ? "Other" : Object.keys(GROUPS).find((title) => GROUPS[title].test(name));

/** The results that this boiler's instruments cannot give, each with what it would take. */
function lacking(boiler) {
  const names = Object.keys(boiler.values).filter(
    (name) =>
      site.signals[name]?.result &&
      !boiler.available.includes(name) &&
      onThisBasis(name) &&
      (boiler.kind === "steam" || !STEAM.test(name)),
  );
  const columns = [
    { heading: "Figure", cell: (name) => quantity(name).label },
    { heading: "Why not", kind: "wide", cell: (name) => whyMissing(boiler, name) },
  ];
  return h(
    "details.panel",
    h("summary", `${count(names.length, "figure")} that this boiler does not give, and why`),
    table(columns, names),
  );
}

export function overviewTab({ root, signal, boiler, query }) {
  let period = periodIn(query, "10 min");
  const [tiles, picture, lists, spans] = [h("div"), h("section.panel"), h(".columns"), h(".row")];
  const chart = trendChart({ signal, ...dewPointChart(boiler), beside: spans });
  chart.element.classList.add("tall");
  root.append(tiles, h(".split", picture, chart.element), lists, lacking(boiler));

  function choose(chosen) {
    period = chosen;
    remember(period);
    refresh();
  }

  const refresh = repeat(
    signal,
    () => refreshInterval(period),
    async () => {
      patch(spans, spanChoice(period, choose, ["10 min", "1 h", "8 h", "1 day"]));
      await chart.show(
        await get(`boilers/${boiler.name}/trend`, { names: chart.needs, ...bounds(period), points: 600 }),
      );
    },
  );

  return {
    update(fresh) {
      patch(tiles, headline(fresh));
      patch(picture, diagram(fresh));
      patch(
        lists,
        panel("Where the heat goes", h("small", `% of ${basis()}`), heatBalance(fresh)),
        groups(fresh),
      );
    },
  };
}
