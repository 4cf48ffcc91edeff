// A button that fetches a file, and says how that went.

import { download } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { button, problem } from "./controls.js";

/** `source` gives the address and the options of the request. `outcome` is the element to report in. */
export function saveButton(label, source, outcome, attributes) {
  async function save({ currentTarget }) {
    currentTarget.disabled = true;
    patch(outcome, h("p.aside", { role: "status" }, "Preparing the file…"));
    try {
      patch(
        outcome,
        h("p.aside", { role: "status" }, `Saved ${await download(...source())} to your downloads.`),
      );
    } catch (error) {
      patch(outcome, problem(error));
    }
    currentTarget.disabled = false;
  }
  return button(label, save, attributes);
}
