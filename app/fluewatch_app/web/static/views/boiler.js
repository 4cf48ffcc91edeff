// One boiler: its heading, its alarms and its tabs. A tab that has `update` is handed each fresh reading.

import { getLive } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { keepCurrent } from "../base/polling.js";
import { boilerLink } from "../base/routes.js";
import { learnAuxUnits } from "../base/site.js";
import { duration, moment, now } from "../base/time.js";
import { alarmList } from "../parts/alarms.js";
import { problem } from "../parts/controls.js";
import { fuelName } from "../parts/headline.js";
import { mark, stateChip } from "../parts/marks.js";
import { adviceTab } from "./boiler/advice.js";
import { overviewTab } from "./boiler/overview.js";
import { reportTab } from "./boiler/report.js";
import { savingsTab } from "./boiler/savings.js";
import { totalsTab } from "./boiler/totals.js";
import { trendsTab } from "./boiler/trends.js";

const TABS = [
  { key: "", label: "Live", open: overviewTab },
  { key: "trends", label: "Trends", open: trendsTab },
  { key: "advice", label: "Advice", open: adviceTab },
  { key: "totals", label: "Totals", open: totalsTab },
  { key: "savings", label: "Savings", open: savingsTab },
  { key: "report", label: "Report", open: reportTab },
];

function heading(boiler, tab) {
  const link = (each) =>
    h("a", { href: boilerLink(boiler.name, each.key), "aria-current": each === tab && "page" }, each.label);
  const read = !boiler.stale && ` · read at ${moment(boiler.time, true)}`;
  return h(
    ".row.spread",
    h(".row", h("h1", boiler.label), stateChip(boiler), h("span.aside", fuelName(boiler), read)),
    h("nav.tabs", TABS.map(link)),
  );
}

const staleBanner = ({ time }) =>
  h(
    ".banner.stale",
    { role: "alert" },
    mark("stale"),
    h("b", " No current data. "),
    time
      ? `The last reading was at ${moment(time, true)}, ${duration(now() - time)} ago. `
      : "Nothing has been read yet. ",
    h("a", { href: "#/instruments" }, "See the instruments."),
  );

export function boilerView({ root, signal, path: [name = "", key = ""], query }) {
  const tab = TABS.find((each) => each.key === key) ?? TABS[0];
  const [top, body] = [h(".stack"), h(".stack")];
  root.append(top, body);
  let opened;

  async function refresh() {
    const boiler = await getLive(`boilers/${encodeURIComponent(name)}`);
    if (signal.aborted) return;
    learnAuxUnits(boiler);
    patch(
      top,
      heading(boiler, tab),
      boiler.stale && staleBanner(boiler),
      tab === TABS[0] && alarmList([...boiler.alarms, ...boiler.shelved]),
    );
    opened ??= tab.open({ root: body, signal, boiler, query }) ?? {};
    opened.update?.(boiler);
  }

  keepCurrent({ root: body, signal }, 500, refresh, (error) => error.status && patch(top, problem(error)));
}
