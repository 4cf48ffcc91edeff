// Loads Plotly when the first chart needs it, and dresses its charts in the page's theme.
// Plotly reads markup in its strings, so users' text is never handed to it: legends are our own.

import { Failure } from "../base/api.js";

let loading;

function load() {
  loading ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "plotly/plotly.min.js" });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      loading = null;
      reject(new Failure());
    };
    document.head.append(script);
  });
  return loading;
}

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const axis = (settings) => ({
  gridcolor: colour("sunk"),
  linecolor: colour("faint"),
  zeroline: false,
  fixedrange: true,
  exponentformat: "none",
  separatethousands: true,
  ...settings,
});

/** A place for a chart, which follows its own size and is freed when `signal` aborts. */
export function canvas(signal) {
  const element = document.createElement("div");
  const resizing = new ResizeObserver(() => {
    if (element.data && element.offsetWidth) window.Plotly.Plots.resize(element);
  });
  resizing.observe(element);
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    window.Plotly?.purge(element);
  });
  return element;
}

export async function draw(element, traces, layout) {
  const Plotly = await load();
  if (!element.isConnected) return;
  const { fontFamily, fontSize } = getComputedStyle(element);
  const size = 0.82 * parseFloat(fontSize);
  const theme = {
    font: { family: fontFamily, size, color: colour("soft") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    margin: { l: 3.8 * size, r: 1.4 * size, t: size, b: 2.2 * size, pad: 3 },
    showlegend: false,
    dragmode: false,
  };
  const config = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
  await Plotly.react(element, traces, { ...theme, ...layout }, config);
}
