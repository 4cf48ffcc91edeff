// Panels, switches, fields and tables.

import { h } from "../base/dom.js";
import { number } from "../base/quantities.js";

export const panel = (title, beside, ...content) =>
  h("section.panel", h("header", h("h2", title), beside), content);

export const empty = (...text) => h("p.empty", text);

export const problem = (error) => h("p.problem", { role: "alert" }, error.message);

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const field = (label, control) => h("label.field", h("span", label), control);

/** A row of buttons of which one is pressed. `options` are pairs of a value and its label. */
export const choice = (label, options, chosen, choose) =>
  h(
    ".choice",
    { role: "group", "aria-label": label },
    options.map(([value, text]) =>
      button(text, () => choose(value), { "aria-pressed": `${value === chosen}` }),
    ),
  );

export const select = (attributes, options, chosen) =>
  h(
    "select",
    attributes,
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

/** Each column has a `heading` and a `cell` function, and may have a `unit` and a `kind` (a class). */
export function table(columns, rows, rowAttributes = () => ({})) {
  const shown = columns.filter(Boolean);
  const head = ({ heading, unit, kind }) => h("th", { class: kind }, heading, unit && h("small", unit));
  const cell = ({ heading, unit, kind, cell }, row) =>
    h("td", { class: kind, "data-heading": unit ? `${heading}, ${unit}` : heading }, cell(row));
  const line = (row) =>
    h(
      "tr",
      rowAttributes(row),
      shown.map((column) => cell(column, row)),
    );
  return h(".scrolls", h("table.folds", h("thead", h("tr", shown.map(head))), h("tbody", rows.map(line))));
}

export function pager(offset, size, total, turnTo) {
  if (total <= size && !offset) return null;
  return h(
    ".row",
    h(
      "span.aside",
      `${number(Math.min(offset + 1, total))} to ${number(Math.min(offset + size, total))} of ${number(total)}`,
    ),
    button("Previous", () => turnTo(Math.max(0, offset - size)), { disabled: !offset }),
    button("Next", () => turnTo(offset + size), { disabled: offset + size >= total }),
  );
}

export const finder = (label, value, find) =>
  h("input", {
    type: "search",
    value,
    maxlength: 100,
    placeholder: label,
    "aria-label": label,
    oninput: ({ target }) => find(target.value),
  });
