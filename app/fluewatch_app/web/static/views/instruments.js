// Whether each instrument and collector is being heard, and the quality of what it reads.

import { getLive } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { keepCurrent } from "../base/polling.js";
import { NONE, count, number, signal as quantity } from "../base/quantities.js";
import { labelOf } from "../base/site.js";
import { duration } from "../base/time.js";
import { empty, finder, pager, panel, table } from "../parts/controls.js";
import { chip, mark } from "../parts/marks.js";

const PAGE = 30;
const CONDITIONS = {
  good: { text: "✓ Good" },
  faulty: { text: "Bad reading", tone: "warning" },
  down: { text: "No reply", tone: "critical" },
  unknown: { text: "No data", tone: "stale" },
};

const ago = (seconds) => (seconds == null ? NONE : `${duration(seconds * 1000)} ago`);
const counted = (heading, figure) => ({ heading, kind: "numeric", cell: (row) => number(figure(row)) });

function readings({ points, condition, polling }) {
  const label = (point) => quantity(point.signal).label;
  const bad = condition === "faulty" ? points.filter(({ quality }) => quality !== "good") : [];
  return [
    bad.map((point) =>
      h("div", mark("warning"), " ", h("b", `${label(point)}: ${point.quality.replaceAll("_", " ")}`)),
    ),
    [...new Set(points.filter((point) => !bad.includes(point)).map(label))].join(", "),
    polling.last_error && h("small", `Last error: ${polling.last_error}`),
  ];
}

const DEVICE_COLUMNS = [
  {
    heading: "Device",
    kind: "brief",
    cell: (device) => [
      device.name,
      h("small", [...new Set(device.points.map(({ boiler }) => labelOf(boiler)))].slice(0, 3).join(", ")),
    ],
  },
  {
    heading: "Condition",
    kind: "wide",
    cell: ({ condition }) => chip(CONDITIONS[condition].tone, CONDITIONS[condition].text),
  },
  { heading: "Readings", kind: "wide", cell: readings },
  { heading: "Every", kind: "numeric", cell: ({ interval }) => `${interval / 1000} s` },
  {
    heading: "Poll takes",
    kind: "numeric",
    cell: ({ polling }) =>
      polling.poll_seconds == null ? NONE : `${number(polling.poll_seconds * 1000)} ms`,
  },
  { heading: "Last good", kind: "numeric", cell: ({ polling }) => ago(polling.good_age_seconds) },
  counted("Polls", ({ polling }) => polling.polls),
  counted("Errors", ({ polling }) => polling.errors),
  counted("Skips", ({ polling }) => polling.skips),
];

const COLLECTOR_COLUMNS = [
  { heading: "Collector", cell: (collector) => collector.name },
  {
    heading: "Condition",
    kind: "wide",
    cell: ({ online, problems }) => [
      online ? chip(null, "✓ Online") : chip("critical", "Silent"),
      problems.map((text) => h("div", mark("warning"), " ", text)),
    ],
  },
  { heading: "Last heard", kind: "numeric", cell: (collector) => ago(collector.age_seconds) },
  {
    heading: "Clock ahead",
    kind: "numeric",
    cell: ({ clock_offset_seconds: lead }) => (lead == null ? NONE : `${number(lead, 1)} s`),
  },
  counted("Messages waiting", (collector) => collector.backlog),
  counted("Polls dropped", (collector) => collector.dropped),
  counted("Polls set aside", (collector) => collector.set_aside),
];

export function instrumentsView({ root, signal }) {
  let [search, offset] = ["", 0];
  const [summary, body] = [h("span.aside"), h(".stack")];

  function change(text, from) {
    [search, offset] = [text, from];
    refresh();
  }

  root.append(
    h(
      ".row.spread",
      h(".row", h("h1", "Instruments"), summary),
      finder("Find a device", search, (text) => change(text, 0)),
    ),
    body,
  );

  const refresh = keepCurrent({ root, signal }, 1000, async () => {
    const { total, conditions, devices, collectors } = await getLive("instruments", {
      search,
      offset,
      limit: PAGE,
    });
    patch(summary, `${count(total, "device")} · ${conditions.good} good`);
    patch(
      body,
      panel(
        "Devices",
        null,
        total
          ? table(DEVICE_COLUMNS, devices, ({ condition }) => ({ class: CONDITIONS[condition].tone }))
          : empty("No device was found."),
        pager(offset, PAGE, total, (from) => change(search, from)),
      ),
      collectors.length > 0 &&
        panel(
          "Collectors",
          null,
          table(COLLECTOR_COLUMNS, collectors, ({ online }) => ({ class: !online && "critical" })),
        ),
    );
  });
}
