// What has been saved against the baseline and how sure that is; or, without one, what a preheater is worth.

import { get } from "../../base/api.js";
import { h, patch } from "../../base/dom.js";
import { repeat } from "../../base/polling.js";
import { measure, money, number, prose } from "../../base/quantities.js";
import { MINUTE, date } from "../../base/time.js";
import { cumulativeChart } from "../../charts/cumulative.js";
import { empty, panel, problem } from "../../parts/controls.js";
import { tile } from "../../parts/figures.js";
import { mark, tag } from "../../parts/marks.js";

function amount(label, value, { format, symbol }, uncertainty) {
  if (value == null) return null;
  return h(
    ".tile",
    h(".label", label),
    h("span.value", format(value)),
    " ",
    h("span.unit", symbol),
    uncertainty != null && h("small", `± ${format(uncertainty)}, at 90 % confidence`),
  );
}

function payback({ investment, payback_pct: paid, months_to_payback: months }) {
  if (paid == null) return null;
  const outlook =
    paid >= 100
      ? "It has paid back."
      : months == null
        ? "No date can be given until a saving is significant."
        : `About ${number(months, 1)} months to go, at the rate so far.`;
  const share = Math.min(Math.max(paid, 0), 100);
  return panel(
    "Payback",
    h("small", `${number(paid)} % of ${money().text(investment)}`),
    h(
      ".meter",
      { role: "progressbar", "aria-label": "Payback", "aria-valuenow": Math.round(share) },
      h("div", { style: `width:${share}%` }),
    ),
    h("p", outlook),
  );
}

const againstBaseline = (standing, saving) => [
  h(
    ".row",
    h("h2", `Since ${date(standing.since)}`),
    tag(`output ${saving.output}`),
    !saving.significant && tag("not significant"),
  ),
  h(
    ".tiles",
    amount("Saving, at equal output", saving.pct, measure("%", 2), saving.uncertainty_pct),
    amount("Fuel saved", saving.fuel_kg, measure("kg"), saving.fuel_kg_uncertainty),
    amount("Money saved", saving.cost, money(), saving.cost_uncertainty),
    amount("Fossil CO₂ avoided", saving.co2_kg && saving.co2_kg / 1000, measure("t", 1)),
  ),
  h(
    "section.panel",
    h("p", h("b", saving.verdict)),
    saving.warnings.map((text) => h("p", mark("warning"), " ", prose(text))),
  ),
  payback(standing),
];

const ofPreheater = ({ since, recovered }) => [
  h(".row", h("h2", `What the preheater's heat was worth since ${date(since)}`), tag("estimated")),
  h(
    ".tiles",
    amount("Share of fuel", recovered.pct, measure("%", 2)),
    amount("Heat recovered", recovered.heat_kwh / 1000, measure("MWh", 1)),
    amount("Fuel not burnt", recovered.fuel_kg, measure("kg")),
    amount("Money not spent", recovered.cost, money()),
  ),
  h(
    "section.panel",
    h(
      "p.reading",
      `This is the fuel that would have been burnt without the preheater, all else being equal, over ${number(recovered.hours)} hours of firing. To measure a saving, with its uncertainty, set a baseline with `,
      h("code", "fluewatch baseline"),
      ".",
    ),
  ),
];

export function savingsTab({ root, signal, boiler }) {
  const [live, sums, method] = [h(".stack"), h(".stack", empty("Adding up…")), h("div")];
  const chart = cumulativeChart(signal);
  root.append(live, sums, chart.element, method);

  async function load() {
    const standing = await get(`boilers/${boiler.name}/savings`);
    const { saving, recovered, baseline, reason } = standing;
    if (saving) patch(sums, againstBaseline(standing, saving));
    else if (recovered) patch(sums, ofPreheater(standing));
    else
      patch(
        sums,
        h("section.panel", empty(reason.split("`").map((piece, i) => (i % 2 ? h("code", piece) : piece)))),
      );
    patch(
      method,
      baseline &&
        panel(
          "Baseline and method",
          null,
          h("p.reading", prose(baseline)),
          saving && h("p.reading", prose(saving.method)),
        ),
    );
    await chart.show(standing);
  }

  repeat(signal, MINUTE, load, (error) => patch(sums, problem(error)));

  const LIVE = [
    ["fuel_saved", "Fuel being saved"],
    ["cost_saved", "Money being saved"],
    ["preheater_duty", "Preheater duty"],
  ];
  return {
    update(fresh) {
      const tiles = LIVE.filter(([name]) => fresh.available.includes(name)).map(([name, label]) =>
        tile(fresh, name, label),
      );
      patch(
        live,
        tiles.length > 0 && [
          h(
            ".row",
            h("h2", "Now"),
            h("span.aside", "One second's figures are far less certain than the totals below."),
          ),
          h(".tiles.quarters", tiles),
        ],
      );
    },
  };
}
