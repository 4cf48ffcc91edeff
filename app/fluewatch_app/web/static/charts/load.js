// Efficiency against load: a dot for each stretch of firing. Those before the latest note, or else the older
// half, are hollow, so that a change shows.

import { h } from "../base/dom.js";
import { signal as quantity } from "../base/quantities.js";
import { moment } from "../base/time.js";
import { axis, canvas, colour, draw } from "./plotly.js";

export function loadChart(signal) {
  const plot = canvas(signal);
  const legend = h(".legend");
  const nothing = h("p.empty", "Loading…");
  const element = h(
    "section.panel.chart.tall",
    h("header", h("h2", "Efficiency against load")),
    legend,
    h(".plot", plot, nothing),
  );

  async function show(points, notes) {
    nothing.hidden = points.time.length > 0;
    nothing.textContent = points.reason ?? "";
    plot.hidden = legend.hidden = !nothing.hidden;
    if (plot.hidden) return;
    const [load, efficiency] = [quantity(points.load_name), quantity(points.efficiency_name)];
    const [first, last] = [points.time[0], points.time.at(-1)];
    const note = notes.findLast(({ time }) => time > first && time < last);
    const middle = note?.time ?? (first + last) / 2;
    const half = (later, marker) => {
      const rows = [...points.time.keys()].filter((i) => points.time[i] >= middle === later);
      return {
        x: rows.map((i) => load.convert(points.load[i])),
        y: rows.map((i) => points.efficiency[i]),
        text: rows.map(
          (i) =>
            `${efficiency.text(points.efficiency[i])} at ${load.text(points.load[i])}, ${moment(points.time[i])}`,
        ),
        hoverinfo: "text",
        mode: "markers",
        marker,
      };
    };
    legend.replaceChildren(
      h("span", `○ Before ${moment(middle)}`, note && ` (note ${note.number})`),
      h("span", "● Since then"),
    );
    const traces = [
      half(false, { symbol: "circle-open", size: 7, color: colour("pipe") }),
      half(true, { size: 5, color: colour("ink"), opacity: 0.7 }),
    ];
    const titled = ({ label, symbol }) =>
      axis({ title: { text: `${label}, ${symbol}`, standoff: 8 }, automargin: true });
    await draw(plot, traces, { xaxis: titled(load), yaxis: titled(efficiency), hovermode: "closest" });
  }

  return { element, show };
}
