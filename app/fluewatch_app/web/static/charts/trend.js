// A chart against time. A line is the mean of each step, its shading the lowest and highest, and a gap a gap.

import { h, patch, svg } from "../base/dom.js";
import { signal as quantity } from "../base/quantities.js";
import { moment } from "../base/time.js";
import { tag } from "../parts/marks.js";
import { axis, canvas, colour, draw } from "./plotly.js";
import { timeTicks } from "./ticks.js";

const PENS = [
  { ink: "ink", dash: "solid", pattern: null },
  { ink: "pipe", dash: "5px,3px", pattern: "5 3" },
  { ink: "soft", dash: "2px,2px", pattern: "2 2" },
];
const BAND = { low: "acid_dew_point_low", high: "acid_dew_point" };

/** The area between two series, as one closed shape for each run without a gap. */
function between(time, low, high, fillcolor) {
  const [x, y] = [[], []];
  let run = [];
  for (let i = 0; i <= time.length; i++) {
    if (low[i] != null && high[i] != null) run.push(i);
    else if (run.length) {
      const back = [...run].reverse();
      x.push(...run.map((k) => time[k]), ...back.map((k) => time[k]), null);
      y.push(...run.map((k) => high[k]), ...back.map((k) => low[k]), null);
      run = [];
    }
  }
  return { x, y, mode: "lines", line: { width: 0 }, fill: "toself", fillcolor, hoverinfo: "skip" };
}

function lines(time, { mean, min, max }, pen) {
  const color = colour(pen.ink);
  // A reading between two gaps would be a line of no length.
  const alone = [...time.keys()].filter((i) => mean[i] != null && mean[i - 1] == null && mean[i + 1] == null);
  const peaks = alone.flatMap((i) => [min[i], mean[i], max[i]].map((value) => [time[i], value]));
  return [
    between(time, min, max, `${color}30`),
    { x: time, y: mean, mode: "lines", line: { color, width: 1.6, dash: pen.dash }, hoverinfo: "none" },
    {
      x: peaks.map(([x]) => x),
      y: peaks.map(([, y]) => y),
      mode: "markers",
      marker: { color, size: 4 },
      hoverinfo: "skip",
    },
  ];
}

function flags(notes) {
  const color = colour("soft");
  const at = ({ time }) => ({ x0: time, x1: time, x: time, yref: "paper" });
  return {
    shapes: notes.map((note) => ({
      ...at(note),
      type: "line",
      y0: 0,
      y1: 1,
      line: { color, width: 1, dash: "dot" },
    })),
    annotations: notes.map((note) => ({
      ...at(note),
      y: 1,
      text: `${note.number}`,
      showarrow: false,
      bgcolor: color,
      borderpad: 2,
      font: { color: colour("panel") },
    })),
  };
}

/**
 * `names` share one unit. With `band`, the dew-point band lies under them. With `onZoom`, dragging picks a period.
 * Returns the chart's `element`, the names that it `needs`, and `show(trend, notes)`.
 */
export function trendChart({ signal, title, names, band, beside, onZoom }) {
  const plot = canvas(signal);
  const legend = h(".legend");
  const nothing = h("p.empty", "Loading…");
  const { symbol, convert } = quantity(names[0]);
  const heading = h("h2", title, symbol && h("small", `  ${symbol}`));
  const element = h("section.panel.chart", h("header", heading, beside), legend, h(".plot", plot, nothing));
  let shown;
  let listening = false;
  let dragging = false;
  plot.addEventListener("pointerdown", () => (dragging = Boolean(onZoom)));
  for (const end of ["pointerup", "pointercancel"])
    addEventListener(end, () => (dragging = false), { signal });

  function describe(index) {
    const at = (name, kind = "mean") => quantity(name).format(shown.series[name][kind][index]);
    const entry = (name, key, label, reading) =>
      h(
        "span",
        svg("svg", key),
        label,
        " ",
        shown.series[name].remark && tag(shown.series[name].remark),
        " ",
        index != null && reading(),
      );
    const line = (name, { ink, pattern }) => {
      const key = svg("path", {
        d: "M0 5h24",
        stroke: colour(ink),
        "stroke-width": 2,
        "stroke-dasharray": pattern,
      });
      const spread = () =>
        at(name, "min") !== at(name, "max") && h("small", ` (${at(name, "min")} to ${at(name, "max")})`);
      return entry(name, key, quantity(name).label, () => [h("b", at(name)), spread()]);
    };
    const bandKey = svg("rect", { width: 24, height: 10, fill: colour("band") });
    patch(
      legend,
      names.map((name, i) => line(name, PENS[i % PENS.length])),
      band &&
        entry(BAND.high, bandKey, "Dew-point band", () => h("b", `${at(BAND.low)} to ${at(BAND.high)}`)),
      index != null && h("span.aside", `at ${moment(shown.time[index], true)}`),
    );
  }

  function listen() {
    listening = true;
    plot.on("plotly_hover", ({ points }) => describe(points[0].pointIndex));
    plot.on("plotly_unhover", () => describe());
    plot.on("plotly_relayout", ({ "xaxis.range[0]": from, "xaxis.range[1]": to }) => {
      if (from != null) onZoom?.(Math.round(from), Math.round(to));
    });
  }

  async function show(trend, notes = []) {
    if (dragging) return;
    shown = trend;
    const converted = (name) =>
      Object.fromEntries(["mean", "min", "max"].map((kind) => [kind, trend.series[name][kind].map(convert)]));
    // The first is drawn last, on top.
    const traces = names
      .flatMap((name, i) => lines(trend.time, converted(name), PENS[i % PENS.length]).reverse())
      .reverse();
    if (band) {
      const [low, high] = [converted(BAND.low).mean, converted(BAND.high).mean];
      // For a fuel without sulphur the band has no height, and this is all that shows of it.
      const edge = {
        x: trend.time,
        y: high,
        mode: "lines",
        line: { color: colour("pipe"), width: 1.2 },
        hoverinfo: "skip",
      };
      traces.unshift(between(trend.time, low, high, colour("band")), edge);
    }
    const filled = traces.some(({ y }) => y.some((value) => value != null));
    const ticks = timeTicks(trend.from, trend.to, Math.max(4, plot.offsetWidth / 85));
    const crosshair = {
      showspikes: true,
      spikemode: "across",
      spikethickness: 1,
      spikedash: "solid",
      spikecolor: colour("faint"),
    };
    describe();
    await draw(plot, traces, {
      xaxis: axis({
        type: "linear",
        range: [trend.from, trend.to],
        fixedrange: !onZoom,
        ...ticks,
        tickangle: 0,
        ...crosshair,
      }),
      yaxis: axis({ visible: filled }),
      hovermode: "x",
      // On a touch screen a drag scrolls the page, and buttons zoom.
      dragmode: onZoom && matchMedia("(pointer: fine)").matches ? "zoom" : false,
      ...flags(notes),
    });
    nothing.textContent = "No data in this period";
    nothing.hidden = filled;
    if (!listening && plot.on) listen();
  }

  return { element, show, needs: band ? [...names, BAND.low, BAND.high] : names };
}

/** The settings of the chart that every boiler has: its gas and metal against the dew-point band. */
export const dewPointChart = (boiler) => ({
  title: "Stack temperature against the dew point",
  names: ["stack_temp", "metal_temp"].filter((name, i) => !i || boiler.available.includes(name)),
  band: true,
});
