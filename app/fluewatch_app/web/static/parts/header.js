// The bar on every page: where to go, the site's alarms, and whether anything shown can be trusted.

import { getLive } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { repeat } from "../base/polling.js";
import { prefer, preferences } from "../base/preferences.js";
import { number } from "../base/quantities.js";
import { currentRoute } from "../base/routes.js";
import { site } from "../base/site.js";
import { clock, duration, moment, now, setClock } from "../base/time.js";
import { choice } from "./controls.js";
import { chip, mark, tag } from "./marks.js";

function navigation({ critical, warning }) {
  const here = currentRoute().section.replace("boilers", "fleet");
  const link = (section, ...label) =>
    h("a", { href: `#/${section}`, "aria-current": section === here && "page" }, label);
  return h(
    "nav",
    link("fleet", "Fleet"),
    link(
      "alarms",
      "Alarms",
      critical > 0 && chip("critical", number(critical)),
      warning > 0 && chip("warning", number(warning)),
    ),
    link("instruments", "Instruments"),
    link("upload", "Logs"),
  );
}

const banner = (tone, headline, text) =>
  h(".banner", { class: tone, role: "alert" }, mark(tone), " ", h("b", headline), " ", text);

/** `onPreference` is called when the units or the basis change. */
export function openHeader(root, onPreference) {
  let status = { critical: 0, warning: 0, unacknowledged: 0, problems: [] };
  let heard = now();
  let lost = false;

  const setting = (name, label, options) =>
    choice(label, options, preferences[name], (value) => {
      prefer({ [name]: value });
      render();
      onPreference();
    });

  function render() {
    const name = site.label ?? site.name;
    document.body.classList.toggle("offline", lost);
    document.title = `${lost ? "No connection · " : status.unacknowledged ? `(${status.unacknowledged}) ` : ""}${name} · Fluewatch`;
    patch(
      root,
      h(
        ".bar",
        h(
          ".brand",
          h("img", { src: "static/icon.svg", alt: "" }),
          h("b", "Fluewatch"),
          h("span.site", name),
          site.simulated &&
            tag("SIMULATED", "All data here, live and stored, comes from a model of a boiler."),
        ),
        navigation(status),
        h(
          ".settings",
          setting("basis", "Heating value", [
            ["lhv", "LHV"],
            ["hhv", "HHV"],
          ]),
          setting("units", "Units", [
            ["metric", "Metric"],
            ["us", "US"],
          ]),
          h(".clock", lost ? "--:--:--" : clock(now()), h("small", site.timezone.replaceAll("_", " "))),
        ),
      ),
      lost
        ? banner(
            "stale",
            "No connection to Fluewatch.",
            `Nothing here is current: the last answer was at ${moment(heard, true)}, ${duration(now() - heard)} ago. Trying again.`,
          )
        : status.problems.map((text) => banner("warning", "Fluewatch needs attention.", text)),
    );
  }

  async function refresh() {
    status = await getLive("status");
    // A restart may have brought another plant file or another version.
    if (status.started !== site.started) location.reload();
    setClock(status.time);
    [heard, lost] = [status.time, false];
    render();
  }

  render();
  addEventListener("hashchange", render);
  repeat(new AbortController().signal, 1000, refresh, () => {
    lost = true;
    render();
  });
}
