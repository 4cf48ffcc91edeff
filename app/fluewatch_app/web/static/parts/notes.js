// Operators' notes: what was done to a boiler, and when.

import { send } from "../base/api.js";
import { h } from "../base/dom.js";
import { fromField, moment, now } from "../base/time.js";
import { button, empty, field, panel, table } from "./controls.js";
import { ask, nameField } from "./dialog.js";
import { tag } from "./marks.js";
import { timeField } from "./period.js";

export const addNote = (boiler) =>
  ask(
    "Add a note",
    [
      field(
        "What was done",
        h("textarea", {
          name: "text",
          required: true,
          maxlength: 1000,
          rows: 3,
          placeholder: "Tubes cleaned",
        }),
      ),
      timeField("When", "time", now()),
      nameField(),
      h(
        "label",
        h("input", { type: "checkbox", name: "clean" }),
        " The boiler is clean again: judge fouling from here",
      ),
    ],
    "Add note",
    ({ text, time, by, clean }) =>
      send("POST", `boilers/${boiler}/notes`, {
        text,
        by,
        time: fromField(time),
        resets_baseline: Boolean(clean),
      }),
  );

const removeNote = (boiler, note) =>
  ask("Delete this note?", h("p", note.text), "Delete", () =>
    send("DELETE", `boilers/${boiler}/notes/${encodeURIComponent(note.id)}`),
  );

export function noteList(boiler, notes, changed) {
  const columns = [
    {
      heading: "When",
      kind: "brief",
      cell: (note) => [h("span.note-number", note.number), " ", moment(note.time)],
    },
    {
      heading: "Note",
      kind: "wide",
      cell: (note) => [note.text, " ", note.resets_baseline && tag("resets the clean baseline")],
    },
    { heading: "By", cell: (note) => note.by },
    {
      heading: "",
      kind: "numeric",
      cell: (note) => button("Delete", () => removeNote(boiler, note).then(changed), { class: "plain" }),
    },
  ];
  return panel("Notes", null, notes.length ? table(columns, notes) : empty("No notes in this period."));
}
