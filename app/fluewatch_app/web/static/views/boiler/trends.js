// History, from ten minutes to a year. All the charts share one period, so zooming one zooms them all.

import { address, get } from "../../base/api.js";
import { h, patch } from "../../base/dom.js";
import { repeat } from "../../base/polling.js";
import { preferences } from "../../base/preferences.js";
import { onBasis, signal as quantity } from "../../base/quantities.js";
import { remember } from "../../base/routes.js";
import { DAY, MINUTE, duration, now, stretch } from "../../base/time.js";
import { loadChart } from "../../charts/load.js";
import { dewPointChart, trendChart } from "../../charts/trend.js";
import { button, problem, select } from "../../parts/controls.js";
import { addNote, noteList } from "../../parts/notes.js";
import { bounds, datesButton, periodIn, refreshInterval, spanChoice } from "../../parts/period.js";
import { saveButton } from "../../parts/saving.js";

const MOST_ADDED = 8;

function standardCharts(boiler) {
  const had = (...names) => names.filter((name) => boiler.available.includes(name));
  return [
    dewPointChart(boiler),
    { title: "Efficiency", names: had(onBasis("boiler_efficiency"), onBasis("direct_efficiency")) },
    boiler.kind === "steam"
      ? { title: "Steam", names: had("steam_flow", "steam_capacity") }
      : { title: "Heat", names: had("heat_output", "heat_input") },
    { title: "Flue gas", names: had("o2", "co2") },
  ].filter(({ names }) => names.length);
}

/** The period scaled about its middle and moved by a share of its length, never beyond the present. */
function moved(period, scale, shift) {
  const { from, to } = bounds(period);
  const length = Math.min(Math.max((to - from) * scale, MINUTE), 3650 * DAY);
  // Zooming in on a period that ends now keeps the present in view.
  const present = scale < 1 && now() - to < MINUTE;
  const end = Math.min(now(), present ? to : (from + to) / 2 + shift * (to - from) + length / 2);
  return { from: Math.round(end - length), to: Math.round(end) };
}

export function trendsTab({ root, signal, boiler, query }) {
  const route = `boilers/${boiler.name}`;
  let period = periodIn(query, "8 h");
  let scattered = -Infinity;
  const [controls, outcome, status, plots, notesPanel] = [
    h(".stack"),
    h("div"),
    h("div"),
    h(".stack"),
    h("div"),
  ];
  const scatter = loadChart(signal);
  const charts = new Map();
  root.append(controls, outcome, status, plots, notesPanel, scatter.element);

  const added = () => [...charts.keys()].filter((key) => typeof key === "string");
  const needed = () => [...new Set([...charts.values()].flatMap((chart) => chart.needs))];

  function change(chosen = period) {
    [period, scattered] = [chosen, -Infinity];
    remember({ ...period, add: added().join() });
    renderControls();
    refresh();
  }

  function addChart(key, settings) {
    const onZoom = (from, to) => change(moved({ from, to }, 1, 0));
    charts.set(key, trendChart({ signal, onZoom, ...settings }));
    plots.append(charts.get(key).element);
  }

  function addSignal(name) {
    if (!boiler.available.includes(name) || charts.has(name) || added().length >= MOST_ADDED) return;
    const remove = () => {
      charts.get(name).element.remove();
      charts.delete(name);
      change();
    };
    addChart(name, {
      title: quantity(name).label,
      names: [name],
      beside: button("Remove", remove, { class: "plain" }),
    });
  }

  function renderControls() {
    const step = (label, title, scale, shift) =>
      button(label, () => change(moved(period, scale, shift)), { title, "aria-label": title });
    const offered = boiler.available
      .filter((name) => !charts.has(name))
      .map((name) => [name, quantity(name).label]);
    const onchange = ({ target }) => {
      addSignal(target.value);
      target.value = "";
      change();
      plots.lastChild.scrollIntoView({ block: "center" });
    };
    const source = () => [address(`${route}/results.csv`, { ...bounds(period), units: preferences.units })];
    patch(
      controls,
      h(
        ".row.spread",
        h(
          ".row",
          spanChoice(period, change),
          h(
            ".choice",
            step("‹", "Earlier", 1, -0.5),
            step("−", "Zoom out", 2, 0),
            step("+", "Zoom in", 0.5, 0),
            step("›", "Later", 1, 0.5),
            datesButton(period, change),
          ),
        ),
        h(
          ".row.actions",
          select(
            {
              "aria-label": "Add a trend",
              onchange,
              disabled: added().length >= MOST_ADDED,
              style: "width:9.5rem",
            },
            [["", "Add a trend"], ...offered.sort((a, b) => a[1].localeCompare(b[1]))],
          ),
          button("Add a note", () => addNote(boiler.name).then(() => change())),
          saveButton("Download CSV", source, outcome),
        ),
      ),
    );
  }

  async function load() {
    const range = bounds(period);
    const asked = [...charts.values()];
    const points = Math.round(Math.min(Math.max(plots.offsetWidth * 0.6, 300), 1000));
    const [trend, { notes }] = await Promise.all([
      get(`${route}/trend`, { names: needed(), ...range, points }),
      get(`${route}/notes`, range),
    ]);
    const numbered = notes.map((note, index) => ({ ...note, number: index + 1 }));
    patch(
      status,
      h(
        "p.aside",
        `${stretch(trend.from, trend.to)}. Each point is the mean of ${duration(trend.step)}, shaded from its lowest to its highest.`,
      ),
    );
    patch(
      notesPanel,
      noteList(boiler.name, numbered, () => change()),
    );
    for (const chart of asked) await chart.show(trend, numbered);
    if (now() - scattered > MINUTE) {
      scattered = now();
      await scatter.show(await get(`${route}/efficiency`, { ...range, basis: preferences.basis }), numbered);
    }
  }

  standardCharts(boiler).forEach((settings, index) => addChart(index, settings));
  query.get("add")?.split(",").forEach(addSignal);
  renderControls();
  const refresh = repeat(
    signal,
    () => refreshInterval(period),
    load,
    (error) => patch(status, problem(error)),
  );
}
