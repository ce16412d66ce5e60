// Takes files, has the service read them at once, and shows what it read for the user to correct, check and solve.

import { download, pause, post } from "../shared/api.js";
import { card, fill, go, h } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { actionButton, button } from "../shared/forms.js";
import { faultList, notice, problemNotice } from "../shared/notices.js";
import { checkOf, guesses, placesMap } from "./check.js";
import { Choices } from "./choices.js";
import { beginningOf, fileRow, withFiles } from "./files.js";
import { questionForm } from "./question-form.js";
import { showSamples } from "./samples.js";

const TYPING_PAUSE_MS = 600;

/** The faults of tables name their own file, row and column, or their field. */
const nowhere = () => null;

export function intake(signal) {
  let entries = [];
  let checking = new AbortController();
  const choices = new Choices();
  const form = questionForm(choices, () => check(TYPING_PAUSE_MS));
  const map = placesMap();
  const list = h("ul.files");
  const samples = h("div.stack", { onchange: () => check() });
  const findings = h("div.stack", { "aria-live": "polite" });
  const actions = h("div.stack");
  const save = button("Save these choices", () => choices.save(), "link");
  const forget = button("Forget these choices", forgetChoices, "link");
  const saving = h("div.actions", save, forget, h("small", "Drop the saved file here with next month's tables."));

  const files = card("Your files", null, list, samples);
  const question = card("Your question", "Grey figures come from your tables. Fill in only what applies.", form.element, saving);
  const outcome = card("Check before solving", null, findings, map.element, actions);
  const review = h("div.stack", { hidden: true }, files, question, outcome);

  async function add(added) {
    try {
      setEntries(await withFiles(entries, added));
    } catch (error) {
      checking.abort();
      review.hidden = false;
      question.hidden ||= !entries.length;
      showProblem(problemNotice(error));
    }
    review.scrollIntoView({ block: "start" });
  }

  function setEntries(next) {
    entries = next;
    showEntries();
    if (!entries.length) choices.values = {};
    form.reset();
    fill(samples);
    question.hidden = true;
    check();
  }

  function showEntries() {
    const without = (entry) => () => setEntries(entries.filter((other) => other !== entry));
    fill(
      list,
      entries.map((entry) => fileRow(entry, without(entry))),
    );
    review.hidden = !entries.length;
  }

  function forgetChoices() {
    choices.values = {};
    setEntries(entries);
  }

  function showProblem(...content) {
    fill(findings, content);
    fill(actions);
    map.element.hidden = true;
    outcome.ariaBusy = "false";
  }

  /** While it runs, the last findings stay in place, but cannot be solved. */
  async function check(delay = 0) {
    checking.abort();
    if (!entries.length) return;
    const current = (checking = new AbortController()).signal;
    outcome.ariaBusy = "true";
    saving.hidden = choices.isEmpty;
    fill(actions, h("p.muted", "Checking…"));
    try {
      await pause(delay, current);
      await Promise.all(entries.map((entry) => beginningOf(entry.file)));
      await (entries[0].isInstance ? checkInstance(entries[0].file, current) : checkTables(current));
      outcome.ariaBusy = "false";
    } catch (error) {
      if (!current.aborted) showProblem(entries[0].isInstance ? problemNotice(error) : problemNotice(error, nowhere));
    }
  }

  async function checkInstance(file, current) {
    const validation = await post("validate", file, current);
    current.throwIfAborted();
    map.element.hidden = true;
    fill(findings, validation.warnings.length > 0 && notice("warning", faultList(validation.warnings)));
    fill(actions, solveButton(file, validation, signal));
  }

  async function checkTables(current) {
    const preview = await post("import/preview", formData(entries, choices), current);
    current.throwIfAborted();
    if (entries.some((entry) => entry.isChoices) && entries.some((entry) => !entry.isChoices)) adopt(preview.choices);
    showSamples(samples, preview, choices);
    form.update(preview.form);
    question.hidden = false;
    if (!preview.instance) {
      return showProblem(notice("problem", faultList(preview.faults, nowhere)), guesses(preview.warnings));
    }
    const validation = await post("validate", preview.instance, current);
    current.throwIfAborted();
    fill(findings, checkOf(preview), guesses([...validation.warnings.map(({ detail }) => detail), ...preview.warnings]));
    const account = h("details", h("summary", "What was read"), h("pre", preview.account.join("\n")));
    fill(actions, account, solveButton(preview.instance, validation, signal));
    map.element.hidden = false;
    map.update(preview.instance, signal).catch(() => (map.element.hidden = true));
  }

  /** Saved choices become the user's own, to be changed like any other. */
  function adopt(values) {
    choices.values = values;
    entries = entries.filter((entry) => !entry.isChoices);
    saving.hidden = choices.isEmpty;
    showEntries();
  }

  return { dropZone: dropZone(add, signal), review };
}

function formData(entries, choices) {
  const data = new FormData();
  data.append("options", JSON.stringify(choices.values));
  for (const { file } of entries) data.append("files", file);
  return data;
}

function solveButton(instance, { customers, sites, periods }, signal) {
  const errors = h("div");
  const solve = async () => {
    if (instance instanceof File) await beginningOf(instance);
    go("jobs", (await post("jobs", instance, signal)).id);
  };
  const { customer = "customer", site = "site" } = instance.labels ?? {};
  const sizes = [counted(customers, customer), counted(sites, `candidate ${site}`), counted(periods, "period")];
  return [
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
    h("p.muted", "A workbook, CSV or GIS files of your demand and your sites, or one instance in JSON."),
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
