// What would save fuel, with the evidence; and what was checked and found in order.

import { get } from "../../base/api.js";
import { h, patch } from "../../base/dom.js";
import { repeat } from "../../base/polling.js";
import { measure, money, number, prose } from "../../base/quantities.js";
import { MINUTE, moment } from "../../base/time.js";
import { button, empty, panel, problem, table } from "../../parts/controls.js";
import { tag } from "../../parts/marks.js";
import { addNote } from "../../parts/notes.js";

/** To two figures, since it is an estimate. */
const worth = (label, value, { convert, symbol }) =>
  h(
    ".tile",
    h(".label", label, " ", tag("estimated")),
    h("span.value", number(Number(convert(value).toPrecision(2)))),
    " ",
    h("span.unit", symbol),
  );

const card = (finding) =>
  h(
    "section.panel.card.finding",
    h("h2", finding.title),
    finding.fuel_per_year != null &&
      h(
        ".tiles",
        finding.money_per_year != null && worth("Worth a year", finding.money_per_year, money()),
        worth("Fuel a year", finding.fuel_per_year, measure("kg")),
      ),
    h("p", prose(finding.evidence)),
    finding.action && h("p", h("b", "What to do. "), prose(finding.action)),
    h("p.aside", prose(finding.worth)),
  );

const COLUMNS = [
  { heading: "Check", cell: (finding) => finding.title },
  {
    heading: "Outcome",
    kind: "brief wide",
    cell: (finding) => (finding.status === "clear" ? "✓ In order" : "Cannot run yet"),
  },
  { heading: "Why", kind: "wide", cell: (finding) => prose(finding.evidence) },
];

export function adviceTab({ root, signal, boiler }) {
  patch(root, empty("Looking through the history…"));

  async function load() {
    const { findings, time } = await get(`boilers/${boiler.name}/advice`);
    const found = findings.filter(({ status }) => status === "found");
    const others = findings.filter(({ status }) => status !== "found");
    const note = button("Note a cleaning or a tuning", () => addNote(boiler.name).then(refresh));
    patch(
      root,
      h(".row.spread", h("p.aside", `From the stored history, as of ${moment(time)}.`), note),
      found.length ? h(".cards", found.map(card)) : h("section.panel", empty("Nothing to act on was found.")),
      others.length > 0 && panel("Other checks", null, table(COLUMNS, others)),
    );
  }

  const refresh = repeat(signal, MINUTE, load, (error) => patch(root, problem(error)));
}
