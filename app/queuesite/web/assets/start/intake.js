// Takes files, has the service check them at once, and offers to solve what it read.

import { download, pause, post } from "../shared/api.js";
import { card, fill, go, h } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { actionButton, button } from "../shared/forms.js";
import { faultList, notice, problemNotice } from "../shared/notices.js";
import { beginningOf, fileRow, withFiles } from "./files.js";
import { optionAt, tableOptions } from "./table-options.js";

const TYPING_PAUSE_MS = 600;

export function intake(signal) {
  let entries = [];
  let checking = new AbortController();
  const list = h("ul.files");
  const findings = h("div.stack", { "aria-live": "polite" });
  const options = tableOptions(() => check(TYPING_PAUSE_MS));
  const review = card("Your files", null, list, options.element, findings);
  review.hidden = options.element.hidden = true;

  async function add(files) {
    try {
      setEntries(await withFiles(entries, files));
    } catch (error) {
      checking.abort();
      review.hidden = false;
      fill(findings, problemNotice(error));
    }
    review.scrollIntoView({ block: "nearest" });
  }

  function setEntries(next) {
    entries = next;
    const without = (entry) => () => setEntries(entries.filter((other) => other !== entry));
    fill(
      list,
      entries.map((entry) => fileRow(entry, check, without(entry))),
    );
    review.hidden = !entries.length;
    options.element.hidden = !entries.some((entry) => !entry.isInstance);
    check();
  }

  async function check(delay = 0) {
    checking.abort();
    if (!entries.length) return;
    const current = (checking = new AbortController()).signal;
    const [{ file, isInstance }] = entries;
    fill(findings, h("p.muted", "Checking…"));
    try {
      await pause(delay, current);
      await Promise.all(entries.map((entry) => beginningOf(entry.file)));
      const { instance, account } = isInstance ? { instance: file } : await imported(entries, options, current);
      const validation = await post("validate", instance, current);
      current.throwIfAborted();
      fill(findings, readyToSolve(instance, validation, account, signal));
    } catch (error) {
      if (current.aborted) return;
      fill(findings, isInstance ? problemNotice(error) : problemNotice(error, optionAt));
      if (/\boption\b/.test(error.message)) options.element.open = true;
    }
    if (!delay) findings.scrollIntoView({ block: "nearest" });
  }

  return { dropZone: dropZone(add, signal), review };
}

function imported(entries, options, signal) {
  const data = options.formData();
  for (const { role, file } of entries) data.append(role, file);
  return post("import?account=true", data, signal);
}

function readyToSolve(instance, { customers, sites, periods, warnings }, account, signal) {
  const errors = h("div");
  const solve = async () => {
    if (instance instanceof File) await beginningOf(instance);
    go("jobs", (await post("jobs", instance, signal)).id);
  };
  const sizes = [counted(customers, "customer"), counted(sites, "candidate site"), counted(periods, "period")];
  return [
    account && h("details", { open: true }, h("summary", "What was read"), h("pre", account.join("\n"))),
    warnings.length > 0 && notice("warning", faultList(warnings)),
    errors,
    h("div.actions", actionButton("Find the best plan", solve, errors, "primary"), h("span.muted", sizes.join(" · "))),
  ];
}

/** Files may be dropped anywhere on the page, so a near miss does not make the browser open them. */
function dropZone(add, signal) {
  const errors = h("div");
  const picker = h("input", { type: "file", multiple: true, hidden: true });
  const zone = h(
    "section.drop-zone",
    { "aria-label": "Start a study" },
    h("h2", "Drop your study here"),
    h("p.muted", "Tables of customers, sites and travel costs (Excel, CSV or GeoJSON), or one instance in JSON."),
    picker,
    button("Choose files", () => picker.click()),
    actionButton("Get a workbook to fill in", () => download("import/template"), errors, "link"),
    errors,
  );
  picker.addEventListener("change", () => {
    add([...picker.files]);
    picker.value = ""; // So that a mended file of the same name can be chosen again.
  });
  const onDrag = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("ready", event.type === "dragover");
    if (event.type === "drop") add([...event.dataTransfer.files]);
  };
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag, { signal });
  return zone;
}
