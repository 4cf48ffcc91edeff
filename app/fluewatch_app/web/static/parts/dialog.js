// A form over the page, which stays open with the server's reason if it is refused.

import { h } from "../base/dom.js";
import { prefer, preferences } from "../base/preferences.js";
import { button, field } from "./controls.js";

export const nameField = () =>
  field("Your name", h("input", { name: "by", required: true, maxlength: 80, value: preferences.operator }));

/** `submit` gets the form's values by name. Resolves once the dialog has closed. */
export function ask(title, content, verb, submit) {
  const refusal = h("p.problem", { role: "alert" });
  const confirm = h("button.main", verb);

  async function onsubmit(event) {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.target));
    // The browser takes spaces for an answer.
    const blank = [...form.querySelectorAll("[required]")].find(({ value }) => !value.trim());
    if (blank) {
      blank.value = "";
      return blank.reportValidity();
    }
    if (values.by) prefer({ operator: values.by });
    confirm.disabled = true;
    try {
      await submit(values);
      dialog.close();
    } catch (error) {
      refusal.textContent = error.message;
      confirm.disabled = false;
    }
  }

  const buttons = h(
    ".row",
    button("Cancel", () => dialog.close()),
    confirm,
  );
  const form = h("form.stack", { onsubmit }, h("h2", title), content, refusal, buttons);
  const dialog = h("dialog", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.remove())));
}
