// The controls that say how a log is to be read. Each edits `reading`, and then calls `changed`.

import { h } from "../base/dom.js";
import { sentence, signal } from "../base/quantities.js";
import { site } from "../base/site.js";
import { button, field, select, table } from "./controls.js";
import { mark } from "./marks.js";

const SETTINGS = [
  ["timezone", "Time zone of the logger", "e.g. Europe/Berlin"],
  ["date_order", "Order of dates", ["dmy", "mdy", "ymd"]],
  ["decimal", "Decimal mark", ["point", "comma"]],
  ["separator", "Between cells", ["comma", "semicolon", "tab", "bar", "space"]],
  ["repeats", "Repeated times", ["last", "spread"]],
  ["encoding", "Encoding", "e.g. cp1252"],
  ["missing", "Number for no reading", "e.g. -999"],
  ["sheet", "Sheet", "Name or number"],
  ["header_row", "Row of headers", "0 for none"],
];
const ASSUMPTIONS = [
  ["air_temp", "25 degC"],
  ["steam_pressure", "10 barg"],
  ["feedwater_temp", "90 degC"],
];
const KINDS = [
  ["", "As found"],
  ["steam", "Steam"],
  ["hot_water", "Hot water"],
];
const WORDS = { dmy: "Day first", mdy: "Month first", ymd: "Year first" };

const inWords = (value) => (Object.hasOwn(WORDS, value) ? WORDS[value] : value);

function put(object, key, value) {
  if (value) object[key] = value;
  else delete object[key];
}

function assign(options, key, role) {
  for (const [other, mapped] of Object.entries(options.map)) if (mapped === key) delete options.map[other];
  options.ignore = options.ignore.filter((ignored) => ignored !== key);
  if (role) options.map[role] = key;
  else options.ignore.push(key);
}

const textInput = (value, placeholder, set, attributes) =>
  h("input", {
    value,
    placeholder,
    size: 16,
    onchange: ({ target }) => set(target.value.trim()),
    ...attributes,
  });

export function questionList(questions, { reading: { options }, changed }) {
  const answer = ({ option, signal: role }, value) => {
    if (option === "map") assign(options, value, role);
    else if (option === "unit") options.unit[role] = value;
    else options[option] = value;
    changed();
  };
  const choices = (question) =>
    question.choices.length > 6
      ? select({ "aria-label": "Answer", onchange: ({ target }) => answer(question, target.value) }, [
          ["", question.option === "map" ? `Column of ${signal(question.signal).label}…` : "Choose…"],
          ...question.choices.map((each) => [each, each]),
        ])
      : question.choices.map((each) => button(inWords(each), () => answer(question, each)));
  const entry = (question) =>
    h(
      "li.alarm.warning.unanswered",
      h("p", mark("warning"), " ", question.text),
      h(".row", question.option !== "ignore" && choices(question)),
    );
  return questions.length > 0 && h("ul.alarms", questions.map(entry));
}

export function columnTable(columns, roles, { reading: { options }, changed }) {
  const named = (role) => [role, sentence(signal(role).label)];
  const role = (column) => {
    const offered = [...new Set([...roles, column.signal].filter(Boolean))].map(named);
    const onchange = ({ target }) => {
      assign(options, column.key, target.value);
      changed();
    };
    return select(
      { "aria-label": `What ${column.key} is`, onchange },
      [["", "Not used"], ...offered],
      column.signal ?? "",
    );
  };
  const unit = ({ signal: name, unit: symbol, key }) =>
    !(Object.hasOwn(site.signals, name) || options.unit[name])
      ? symbol
      : textInput(options.unit[name] ?? symbol, null, (text) => (put(options.unit, name, text), changed()), {
          size: 7,
          "aria-label": `Unit of ${key}`,
        });
  const note = (column) =>
    column.note || (!column.signal && column.suggestion && `May be ${signal(column.suggestion).label}`);
  return table(
    [
      {
        heading: "Column",
        cell: (column) => [
          column.header || `Column ${column.number}`,
          h("small", column.samples.join(" · ")),
        ],
      },
      { heading: "Is", kind: "wide", cell: role },
      { heading: "Unit", cell: unit },
      { heading: "Note", kind: "wide", cell: note },
    ],
    columns,
  );
}

export function settingsForm({ reading, changed }) {
  const setter = (object, key) => (text) => (put(object, key, text), changed());
  const setting = ([key, label, hint]) => {
    const set = setter(reading.options, key);
    const automatic = () => [["", "As found"], ...hint.map((each) => [each, sentence(inWords(each))])];
    return field(
      label,
      Array.isArray(hint)
        ? select({ onchange: ({ target }) => set(target.value) }, automatic(), reading.options[key])
        : textInput(reading.options[key], hint, set),
    );
  };
  const assumption = ([name, hint]) =>
    field(signal(name).label, textInput(reading.assume[name], `e.g. ${hint}`, setter(reading.assume, name)));
  const used = reading.start || SETTINGS.some(([key]) => reading.options[key]);
  return [
    h("h3", "Assume, where the log has no such column"),
    h(".fields", ASSUMPTIONS.map(assumption)),
    h("h3", "The boiler"),
    h(
      ".fields",
      field(
        "Makes",
        select({ onchange: ({ target }) => setter(reading, "kind")(target.value) }, KINDS, reading.kind),
      ),
      h(
        "label",
        h("input", {
          type: "checkbox",
          checked: reading.condensing,
          onchange: ({ target }) => setter(reading, "condensing")(target.checked),
        }),
        " Built to condense",
      ),
    ),
    h(
      "details",
      { open: Boolean(used) },
      h("summary", "More about the file"),
      h(
        ".fields",
        SETTINGS.map(setting),
        field(
          "Start, if it has no dates",
          textInput(reading.start, "e.g. 2025-03-04 10:30", setter(reading, "start")),
        ),
      ),
    ),
  ];
}
