// The saving as it adds up, against the investment that it is to repay.

import { h } from "../base/dom.js";
import { measure, money } from "../base/quantities.js";
import { moment } from "../base/time.js";
import { axis, canvas, colour, draw } from "./plotly.js";
import { timeTicks } from "./ticks.js";

export function cumulativeChart(signal) {
  const plot = canvas(signal);
  const legend = h(".legend");
  const element = h(
    "section.panel.chart.tall",
    { hidden: true },
    h("h2", "Saved so far"),
    legend,
    h(".plot", plot),
  );

  async function show({ cumulative: { time, cost, fuel_kg }, investment }) {
    element.hidden = !(cost ?? fuel_kg);
    if (element.hidden) return;
    const amount = cost ? money() : measure("kg");
    const saved = (cost ?? fuel_kg).map(amount.convert);
    const range = [time[0], time.at(-1)];
    const text = time.map((instant, i) => `${amount.format((cost ?? fuel_kg)[i])} by ${moment(instant)}`);
    const traces = [
      { x: time, y: saved, text, hoverinfo: "text", mode: "lines", line: { color: colour("ink"), width: 2 } },
    ];
    if (cost && investment) {
      traces.push({
        x: range,
        y: [investment, investment],
        hoverinfo: "skip",
        mode: "lines",
        line: { color: colour("pipe"), width: 1.6, dash: "5px,3px" },
      });
    }
    legend.replaceChildren(
      h("span", `── ${cost ? "Money" : "Fuel"} saved, ${amount.symbol}`),
      h("span", traces[1] && "╌╌ Investment"),
    );
    await draw(plot, traces, {
      xaxis: axis({
        type: "linear",
        range,
        tickangle: 0,
        ...timeTicks(...range, Math.max(4, plot.offsetWidth / 85)),
      }),
      yaxis: axis({ rangemode: "tozero", automargin: true }),
      hovermode: "x",
    });
  }

  return { element, show };
}
