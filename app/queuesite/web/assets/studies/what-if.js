// The form that makes a scenario.

import { post, Problem } from "../shared/api.js";
import { card, fill, go, h } from "../shared/dom.js";
import { amount, extent } from "../shared/format.js";
import { button, field, form, numberInput, select } from "../shared/forms.js";
import { assignmentRules, fieldAt, quantities, ruleLabel } from "./changes.js";

export function whatIfForm(job, study, signal) {
  const { words, assignmentRule } = study;
  const entries = quantities(words).map((quantity) => ({ quantity, inputs: inputsFor(quantity, study) }));
  const rule = select(assignmentRules(words), {}, assignmentRule);
  const forced = forcedSites(study.sites, words);

  async function submit() {
    const changes = forced.changes();
    for (const { quantity, inputs } of entries) {
      if (inputs.every((input) => input.value === input.defaultValue)) continue;
      (quantity.is_limit ? (changes.limits ??= {}) : changes)[quantity.name] = typedValue(quantity, inputs);
    }
    if (rule.value !== assignmentRule) changes.assignment_rule = rule.value;
    if (!Object.keys(changes).length)
      throw new Problem(words.fill("Change at least one value, or force a {site} open or closed."));
    go("jobs", (await post(`jobs/${job.id}/scenarios`, { changes }, signal)).id);
  }

  const fields = h(
    "div.fields.parameters",
    entries.map(({ quantity: { numbers, hint }, inputs }) =>
      inputs.map((input, index) => field(numbers[index].label, input, hint)),
    ),
  );
  const explanation = "Change something, and see the new plan beside this one.";
  const content = [fields, field(ruleLabel(), rule), forced.element];
  return card("What if", explanation, form(content, "Solve with these changes", submit, fieldAt(words)));
}

/** Emptying a limit's first field lifts the limit. */
function typedValue(quantity, inputs) {
  const empty = inputs.findIndex((input) => input.value === "");
  if (empty > 0) throw new Problem(`Fill in “${quantity.numbers[empty].label}” too.`);
  if (empty === 0 && inputs[0].defaultValue === "") throw new Problem(`Fill in “${quantity.numbers[0].label}” too.`);
  return empty === 0 ? null : quantity.join(inputs.map((input) => input.valueAsNumber));
}

/** A limit's fields hold its present value. */
function inputsFor({ name, is_limit: isLimit, numbers, split }, { limits, periods, levels }) {
  if (isLimit) {
    const shown = limits[name] == null ? [] : split(limits[name]);
    return numbers.map(({ input }, index) => numberInput({ ...input, placeholder: "no limit", value: shown[index] }));
  }
  const present = {
    delay_cost: periods.map((period) => period.delay_cost),
    cv: levels.map((level) => level.cv ?? 1),
    server_cost: levels.map((level) => level.server_cost).filter((wage) => wage != null),
  }[name];
  const now = present?.length ? [...new Set(extent(present))].map((value) => amount(value)).join(" to ") : "none";
  return [numberInput({ ...numbers[0].input, placeholder: present ? `now ${now}` : "such as 20 or -10" })];
}

function forcedSites(sites, words) {
  const forced = new Map();
  const rule = (site) => (site.must_open ? " (must open)" : site.must_close ? " (must stay closed)" : "");
  const choice = select(sites.map((site, index) => [index, site.id + rule(site)]));
  const chips = h("ul.chips", { "aria-live": "polite" });

  function chip([id, change]) {
    const state = `${id} ${change === "open" ? "open" : "closed"}`;
    const undo = () => {
      forced.delete(id);
      show();
      choice.focus();
    };
    return h("li", state, Object.assign(button("×", undo, "link"), { ariaLabel: `Undo: ${state}` }));
  }

  const show = () => fill(chips, [...forced].map(chip));
  const force = (change) => () => {
    forced.set(sites[choice.value].id, change);
    show();
  };

  function changes() {
    const lists = {};
    for (const [id, change] of forced) (lists[change] ??= []).push(id);
    return lists;
  }

  const controls = h(
    "div.force",
    field(words.heading("site"), choice),
    button("Force open", force("open")),
    button("Force closed", force("close")),
  );
  return { element: [controls, chips], changes };
}
