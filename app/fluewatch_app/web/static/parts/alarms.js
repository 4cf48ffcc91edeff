// Active alarms, with what an operator can do about them.

import { send } from "../base/api.js";
import { h } from "../base/dom.js";
import { prose } from "../base/quantities.js";
import { boilerLink } from "../base/routes.js";
import { labelOf } from "../base/site.js";
import { duration, moment, now, stretch } from "../base/time.js";
import { button, field, select } from "./controls.js";
import { ask, nameField } from "./dialog.js";
import { chip } from "./marks.js";

const SHELF_HOURS = [
  [1, "1 hour"],
  [4, "4 hours"],
  [8, "8 hours"],
  [24, "1 day"],
  [168, "1 week"],
];

const route = (alarm, action) => `boilers/${alarm.boiler}/alarms/${encodeURIComponent(alarm.id)}/${action}`;

/** A message keeps the numbers that raised it, which must not pass for the present ones beside it. */
const dated = (alarm) =>
  h("p", h("span.aside", `At ${moment(alarm.as_of ?? alarm.start)}: `), prose(alarm.message));

const acknowledge = (alarm) =>
  ask(`Acknowledge: ${alarm.title}`, [dated(alarm), nameField()], "Acknowledge", (values) =>
    send("POST", route(alarm, "acknowledgement"), values),
  );

const shelve = (alarm) =>
  ask(
    `Shelve: ${alarm.title}`,
    [
      h("p", "A shelved alarm notifies no one, and comes back by itself when the time is up."),
      field("Reason", h("input", { name: "reason", required: true, maxlength: 500 })),
      field("For", select({ name: "hours" }, SHELF_HOURS, 8)),
      nameField(),
    ],
    "Shelve",
    (values) => send("POST", route(alarm, "shelving"), { ...values, hours: Number(values.hours) }),
  );

export const unshelve = (shelf) =>
  ask(
    `Unshelve: ${shelf.title}`,
    h("p", "It will sound again if its cause is still there."),
    "Unshelve",
    () => send("DELETE", `boilers/${shelf.boiler}/shelves/${encodeURIComponent(shelf.key)}`),
  );

export const acknowledgement = (alarm) =>
  alarm.acknowledged && `Acknowledged by ${alarm.acknowledged_by} at ${moment(alarm.acknowledged_at)}`;

function entry(alarm, withBoiler) {
  const shelved = Boolean(alarm.shelved_until);
  return h(
    "li.alarm",
    {
      class: `${alarm.severity} ${shelved ? "shelved" : alarm.acknowledged || alarm.end ? "" : "unanswered"}`,
      "data-key": `${alarm.boiler}/${alarm.id}`,
    },
    h(
      "div",
      h(
        ".row",
        shelved ? chip(null, `Shelved ${alarm.severity}`) : chip(alarm.severity),
        h(
          "h3",
          withBoiler && [h("a", { href: boilerLink(alarm.boiler) }, labelOf(alarm.boiler)), ": "],
          alarm.title,
        ),
        h(
          "small",
          alarm.end
            ? stretch(alarm.start, alarm.end)
            : `since ${moment(alarm.start)} (${duration(now() - alarm.start)})`,
        ),
        alarm.acknowledged && h("small", `✓ ${acknowledgement(alarm)}`),
        shelved && h("small", `Shelved until ${moment(alarm.shelved_until)}`),
      ),
      !shelved && [dated(alarm), h("p.aside", alarm.action)],
    ),
    h(
      ".row",
      !alarm.acknowledged &&
        button("Acknowledge", () => acknowledge(alarm), { class: !shelved && !alarm.end && "main" }),
      shelved
        ? button("Unshelve", () => unshelve(alarm))
        : !alarm.end && button("Shelve", () => shelve(alarm)),
    ),
  );
}

export const alarmList = (alarms, withBoiler = false) =>
  h(
    "ul.alarms",
    alarms.map((alarm) => entry(alarm, withBoiler)),
  );
