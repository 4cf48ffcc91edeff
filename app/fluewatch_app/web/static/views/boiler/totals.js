// Fuel, output, cost and CO2 by shift, day or month.

import { get } from "../../base/api.js";
import { h, patch } from "../../base/dom.js";
import { repeat } from "../../base/polling.js";
import { measure, money, number, prose } from "../../base/quantities.js";
import { remember } from "../../base/routes.js";
import { MINUTE, now } from "../../base/time.js";
import { button, choice, empty, panel, problem, table } from "../../parts/controls.js";
import { tag } from "../../parts/marks.js";

const KINDS = [
  ["shift", "Shift"],
  ["day", "Day"],
  ["month", "Month"],
];

function columns(boiler, totals) {
  /** A column that no period has a figure for is left out. One that covers less time than its row says so. */
  const column = (heading, key, { format, symbol }, share) =>
    totals.some((total) => total[key] != null) && {
      heading,
      unit: symbol,
      kind: "numeric",
      cell: (total) => [
        format(total[key]),
        total[key] != null &&
          total[share] < total.data_pct - 1 &&
          h("small", `${number(total[share])} % data`),
      ],
    };
  const steam = boiler.kind === "steam";
  const fuels = [...new Set(totals.flatMap((total) => Object.keys(total.fuels_kg)))];
  const ofFuel = (fuel) => ({
    heading: `Of which ${fuel.replaceAll("_", " ")}`,
    unit: measure("kg").symbol,
    kind: "numeric",
    cell: (total) => measure("kg").format(total.fuels_kg[fuel]),
  });
  const output = steam
    ? column("Steam", "steam_t", measure("t", 1), "output_data_pct")
    : column("Heat", "heat_mwh", measure("MWh", 2), "output_data_pct");
  return [
    {
      heading: "Period",
      kind: "brief",
      cell: (total) => [total.period, " ", total.end > now() - 2 * MINUTE && h("span.aside", "so far")],
    },
    {
      heading: "Data",
      unit: "%",
      kind: "numeric",
      cell: (total) => number(Math.floor(total.data_pct + 0.05)),
    },
    column("Running", "run_hours", measure("h", 1)),
    column("Starts", "starts", measure("")),
    column("Fuel", "fuel_kg", measure("kg"), "fuel_data_pct"),
    ...(fuels.length > 1 ? fuels.map(ofFuel) : []),
    output && {
      ...output,
      cell: (total) => [
        total.output === "inferred" && tag("inferred", "From fuel and efficiency"),
        " ",
        output.cell(total),
      ],
    },
    steam && column("Steam to fuel", "steam_per_fuel", measure("by mass", 2)),
    column("Cost", "cost", money(), "cost_data_pct"),
    steam
      ? column("Cost of steam", "cost_per_t", measure("/t", 2))
      : column("Cost of heat", "cost_per_mwh", measure("/MWh", 2)),
    column("Fossil CO₂", "co2_t", measure("t", 2), "fuel_data_pct"),
    totals.some((total) => total.co2_biogenic_t) &&
      column("Biogenic CO₂", "co2_biogenic_t", measure("t", 2), "fuel_data_pct"),
    totals.some((total) => total.gas_below_dew_point_hours) &&
      column("Gas below dew point", "gas_below_dew_point_hours", measure("h", 1)),
    totals.some((total) => total.metal_below_dew_point_hours) &&
      column("Metal below dew point", "metal_below_dew_point_hours", measure("h", 1)),
  ];
}

export function totalsTab({ root, signal, boiler, query }) {
  let by = KINDS.some(([kind]) => kind === query.get("by")) ? query.get("by") : "day";
  const ends = [];

  function choose(kind) {
    [by, ends.length] = [kind, 0];
    remember({ by });
    refresh();
  }

  const show = (...content) => patch(root, panel("Totals", choice("By", KINDS, by, choose), content));

  async function load() {
    const { totals, more } = await get(`boilers/${boiler.name}/totals`, {
      by,
      to: ends.at(-1),
      limit: by === "month" ? 13 : 15,
    });
    if (!totals.length) return show(empty("Nothing is stored yet."));
    const remarks = new Set(totals.flatMap((total) => total.remarks.split(/(?<=\.) /)));
    const turn = (label, move, disabled) => button(label, () => (move(), refresh()), { disabled });
    show(
      table(columns(boiler, totals), totals),
      h(
        "p.aside",
        "Only time with data is summed, and a dash means that there was none. ",
        prose([...remarks].join(" ")),
      ),
      (more || ends.length > 0) &&
        h(
          ".row",
          turn("Newer", () => ends.pop(), !ends.length),
          turn("Older", () => ends.push(totals.at(-1).start), !more),
        ),
    );
  }

  const refresh = repeat(signal, MINUTE / 2, load, (error) => show(problem(error)));
}
