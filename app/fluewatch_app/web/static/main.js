// Starts the page, and opens the view that the address names.

import { h, patch } from "./base/dom.js";
import { repeat } from "./base/polling.js";
import { currentRoute } from "./base/routes.js";
import { loadSite } from "./base/site.js";
import { empty } from "./parts/controls.js";
import { openHeader } from "./parts/header.js";
import { alarmsView } from "./views/alarms.js";
import { boilerView } from "./views/boiler.js";
import { fleetView } from "./views/fleet.js";
import { instrumentsView } from "./views/instruments.js";
import { uploadView } from "./views/upload.js";

const VIEWS = new Map([
  ["fleet", fleetView],
  ["boilers", boilerView],
  ["alarms", alarmsView],
  ["instruments", instrumentsView],
  ["upload", uploadView],
]);

const main = document.getElementById("view");
let closing;

function openView() {
  closing?.abort();
  closing = new AbortController();
  const { section, path, query } = currentRoute();
  const root = h(".stack");
  main.replaceChildren(root);
  const view = VIEWS.get(section);
  if (view) view({ root, signal: closing.signal, path, query });
  else root.append(empty("There is no such page. ", h("a", { href: "#/" }, "Go to the fleet.")));
}

const loaded = new AbortController();

async function start() {
  await loadSite();
  loaded.abort();
  openHeader(document.getElementById("top"), openView);
  addEventListener("hashchange", openView);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", openView);
  openView();
}

repeat(loaded.signal, 1000, start, () => patch(main, empty("Waiting for Fluewatch…")));
