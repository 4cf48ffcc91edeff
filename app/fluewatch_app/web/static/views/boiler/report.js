// A report on a stored period.

import { address } from "../../base/api.js";
import { h, patch } from "../../base/dom.js";
import { stretch } from "../../base/time.js";
import { panel } from "../../parts/controls.js";
import { bounds, datesButton, periodIn, spanChoice } from "../../parts/period.js";
import { saveButton } from "../../parts/saving.js";

export function reportTab({ root, boiler, query }) {
  const [form, outcome] = [h("div"), h("div")];
  root.append(form, outcome);

  function render(period) {
    const { from, to } = bounds(period);
    const source = () => [address(`boilers/${boiler.name}/report`, bounds(period))];
    patch(
      form,
      panel(
        "Report on a period",
        null,
        h(
          "p.reading",
          "One file that opens in any browser and prints on A4: findings, charts, the heat balance, hours below the dew point, savings, data quality, and the method with its assumptions.",
        ),
        h(
          ".row",
          spanChoice(period, render, ["1 day", "7 days", "30 days", "1 year"]),
          datesButton(period, render),
          h("span.aside", stretch(from, to)),
        ),
        h(".row", saveButton("Get the report", source, outcome, { class: "main" })),
        h("p.aside", "For a logged test, ", h("a", { href: "#/upload" }, "upload the log"), "."),
      ),
    );
  }

  render(periodIn(query, "30 days"));
}
