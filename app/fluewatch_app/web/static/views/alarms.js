// The site's alarms: those that stand, those that ended unseen, those on the shelf, and their history.

import { get, getLive } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { keepCurrent, repeat } from "../base/polling.js";
import { prose } from "../base/quantities.js";
import { remember } from "../base/routes.js";
import { labelOf, site } from "../base/site.js";
import { duration, moment } from "../base/time.js";
import { acknowledgement, alarmList, unshelve } from "../parts/alarms.js";
import { button, empty, pager, panel, problem, select, table } from "../parts/controls.js";
import { mark } from "../parts/marks.js";
import { bounds, datesButton, periodIn, spanChoice } from "../parts/period.js";

const PAGE = 25;

const SHELF_COLUMNS = [
  { heading: "Alarm", cell: (shelf) => `${labelOf(shelf.boiler)}: ${shelf.title}` },
  { heading: "Until", kind: "brief", cell: (shelf) => moment(shelf.until) },
  { heading: "By", cell: (shelf) => shelf.by },
  { heading: "Reason", kind: "wide", cell: (shelf) => shelf.reason },
  { heading: "", kind: "numeric", cell: (shelf) => button("Unshelve", () => unshelve(shelf)) },
];

const HISTORY_COLUMNS = [
  {
    heading: "Alarm",
    cell: (alarm) => [mark(alarm.severity), " ", alarm.title, h("small", prose(alarm.message))],
  },
  { heading: "Boiler", kind: "brief", cell: (alarm) => labelOf(alarm.boiler) },
  { heading: "Began", kind: "brief", cell: (alarm) => moment(alarm.start) },
  {
    heading: "Lasted",
    kind: "brief",
    cell: (alarm) =>
      alarm.end ? [duration(alarm.end - alarm.start), h("small", alarm.outcome)] : "Still active",
  },
  {
    heading: "Response",
    kind: "wide",
    cell: (alarm) => [
      acknowledgement(alarm) || h("span.aside", "Not acknowledged"),
      alarm.shelved_by && h("small", `Shelved by ${alarm.shelved_by}: ${alarm.shelved_reason}`),
    ],
  },
];

export function alarmsView({ root, signal, query }) {
  let boiler = query.get("boiler") ?? "";
  let period = periodIn(query, "7 days");
  let [offset, historyOffset] = [0, 0];
  const [current, past] = [h(".stack"), h("div")];

  function change(chosenBoiler, chosenPeriod) {
    [boiler, period, offset, historyOffset] = [chosenBoiler, chosenPeriod, 0, 0];
    remember({ boiler, ...period });
    refresh();
    refreshHistory();
  }

  const boilers = [["", "All boilers"], ...site.boilers.map(({ name, label }) => [name, label])];
  const picker = select(
    { "aria-label": "Boiler", onchange: ({ target }) => change(target.value, period) },
    boilers,
    boiler,
  );
  root.append(h(".row.spread", h("h1", "Alarms"), site.boilers.length > 1 && picker), current, past);

  const refresh = keepCurrent({ root, signal }, 1000, async () => {
    const { alarms, total, shelves } = await getLive("alarms", { boiler, offset, limit: PAGE });
    const [standing, missed] = [alarms.filter((alarm) => !alarm.end), alarms.filter((alarm) => alarm.end)];
    patch(
      current,
      standing.length
        ? alarmList(standing, true)
        : !offset && h("section.panel", empty("No alarm is active.")),
      missed.length > 0 && [h("h2", "Ended before anyone acknowledged them"), alarmList(missed, true)],
      pager(offset, PAGE, total, (to) => ((offset = to), refresh())),
      shelves.length > 0 && panel("Shelved", null, table(SHELF_COLUMNS, shelves)),
    );
  });

  function showHistory(...content) {
    const choose = (chosen) => change(boiler, chosen);
    const controls = h(
      ".row",
      spanChoice(period, choose, ["1 day", "7 days", "30 days", "1 year"]),
      datesButton(period, choose),
    );
    patch(past, panel("History", controls, content));
  }

  async function loadHistory() {
    const { alarms, more } = await get("alarms/history", {
      boiler,
      ...bounds(period),
      offset: historyOffset,
      limit: PAGE,
    });
    const turn = (label, to, disabled) =>
      button(label, () => ((historyOffset = to), refreshHistory()), { disabled });
    showHistory(
      alarms.length ? table(HISTORY_COLUMNS, alarms) : empty("No alarm in this period."),
      (more || historyOffset > 0) &&
        h(
          ".row",
          turn("Newer", historyOffset - PAGE, !historyOffset),
          turn("Older", historyOffset + PAGE, !more),
        ),
    );
  }

  const refreshHistory = repeat(signal, 3000, loadHistory, (error) => showHistory(problem(error)));
}
