// From a logger's file to a report: upload it, confirm what each column is, and get the report.

import { address, get, request, send, withJson } from "../base/api.js";
import { h, patch } from "../base/dom.js";
import { count, number } from "../base/quantities.js";
import { site } from "../base/site.js";
import { field, panel, problem, select } from "../parts/controls.js";
import { columnTable, questionList, settingsForm } from "../parts/mapping.js";
import { mark } from "../parts/marks.js";
import { saveButton } from "../parts/saving.js";

export async function uploadView({ root, signal }) {
  const [status, steps, outcome] = [h("div"), h(".stack"), h("div")];
  const limits = await get("logs").catch((error) => patch(root, problem(error)));
  if (!limits) return;
  let subject = { boiler: site.boilers[0].name };
  let upload, reading, mapping;
  let latest = 0;

  const body = () => ({ ...subject, ...reading });
  const working = (text) => patch(status, h("p.aside", { role: "status" }, text));
  const discard = () => upload && send("DELETE", `logs/${upload.id}`).catch(() => {});
  signal.addEventListener("abort", discard);

  function render(ready) {
    const edit = { reading, changed: read };
    const summary = mapping.rows != null && h("small", count(mapping.rows, "row"));
    const source = () => [address(`logs/${upload.id}/report`), withJson("POST", body())];
    steps.replaceChildren(
      panel(
        "2. Check what each column is",
        summary,
        h(
          "p.aside",
          "Where a message names an option of ",
          h("code", "fluewatch replay"),
          ", the controls below do the same.",
        ),
        questionList(mapping.questions, edit),
        mapping.warnings.map((text) => h("p", mark("warning"), " ", text)),
        columnTable(mapping.columns, limits.roles, edit),
        mapping.remarks.map((text) => h("p.aside", text)),
        settingsForm(edit),
      ),
      panel(
        "3. Get the report",
        null,
        h(
          ".row",
          saveButton("Confirm and get the report", source, outcome, { class: "main", disabled: !ready }),
          !ready && h("span.aside", "Settle what is asked above first."),
        ),
      ),
    );
  }

  async function read() {
    if (!upload) return;
    const mine = ++latest;
    steps.inert = true;
    patch(outcome);
    working("Reading the log…");
    const answer = await send("POST", `logs/${upload.id}/mapping`, body()).catch((error) => error);
    if (mine !== latest) return;
    const failed = answer instanceof Error;
    if (!failed) mapping = answer;
    patch(status, failed && problem(answer));
    render(!failed && !mapping.questions.length);
    steps.inert = false;
  }

  async function choose({
    target: {
      files: [file],
    },
  }) {
    discard();
    latest++;
    upload = null;
    reading = { options: { map: {}, unit: {}, ignore: [] }, assume: {} };
    mapping = { columns: [], questions: [], remarks: [], warnings: [] };
    for (const each of [steps, status, outcome]) patch(each);
    if (!file) return;
    try {
      if (file.size > limits.max_bytes)
        throw new Error(
          `${file.name} is over the limit of ${megabytes}. Use fluewatch replay, which takes any size.`,
        );
      working("Uploading…");
      upload = await (
        await request(address("logs", { name: file.name }), { method: "POST", body: file })
      ).json();
      await read();
    } catch (error) {
      patch(status, problem(error));
    }
  }

  function pick({ target }) {
    const [kind, name] = target.value.split(":");
    subject = { [kind]: name };
    read();
  }

  const megabytes = `${number(limits.max_bytes / 1e6, limits.max_bytes < 1e7 ? 2 : 0)} MB`;
  const subjects = [
    ...site.boilers.map(({ name, label }) => [`boiler:${name}`, label]),
    ...limits.fuels.map((fuel) => [`fuel:${fuel}`, `Another boiler, on ${fuel.replaceAll("_", " ")}`]),
  ];
  root.append(
    h("h1", "Report on a logged test"),
    panel(
      "1. Choose the log",
      null,
      h(
        ".fields",
        field("It was logged on", select({ onchange: pick }, subjects)),
        field("File", h("input", { type: "file", onchange: choose })),
      ),
      h(
        "p.aside",
        `CSV, TSV, Excel or Parquet, gzipped or not, up to ${megabytes}. It is not added to the history.`,
      ),
    ),
    status,
    steps,
    outcome,
  );
}
