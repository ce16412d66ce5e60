// The form that makes a scenario.

import { post, Problem } from "../shared/api.js";
import { card, fill, go, h } from "../shared/dom.js";
import { amount, extent } from "../shared/format.js";
import { button, field, form, numberInput, select } from "../shared/forms.js";
import { fieldAt, QUANTITIES } from "./changes.js";

export function whatIfForm(job, study, signal) {
  const inputs = Object.entries(QUANTITIES).map(([name, quantity]) => ({
    name,
    quantity,
    input: inputFor(name, study),
  }));
  const forced = forcedSites(study.sites);

  async function submit() {
    const changes = forced.changes();
    for (const { name, quantity, input } of inputs.filter(({ input }) => input.value !== input.defaultValue)) {
      const value = input.value === "" ? null : quantity.fromShown(input.valueAsNumber);
      (quantity.isLimit ? (changes.limits ??= {}) : changes)[name] = value;
    }
    if (!Object.keys(changes).length) throw new Problem("Change at least one value, or force a site open or closed.");
    go("jobs", (await post(`jobs/${job.id}/scenarios`, { changes }, signal)).id);
  }

  const fields = h(
    "div.fields",
    inputs.map(({ quantity, input }) => field(quantity.label, input, quantity.hint)),
  );
  const explanation = "Change something, and see the new plan beside this one.";
  return card("What if", explanation, form([fields, forced.element], "Solve with these changes", submit, fieldAt));
}

/** A limit's field holds its present value, so that emptying it lifts the limit. */
function inputFor(name, { limits, periods, sites }) {
  const { isLimit, toShown, input } = QUANTITIES[name];
  if (isLimit)
    return numberInput({
      ...input,
      placeholder: "no limit",
      value: limits[name] == null ? null : toShown(limits[name]),
    });
  const present = {
    delay_cost: periods.map((period) => period.delay_cost),
    cv: sites.flatMap((site) => site.levels.map((level) => level.cv ?? 1)),
  }[name];
  const placeholder = present
    ? `now ${[...new Set(extent(present))].map((value) => amount(value)).join(" to ")}`
    : "such as 20 or -10";
  return numberInput({ ...input, placeholder });
}

function forcedSites(sites) {
  const forced = new Map();
  const rule = (site) => (site.must_open ? " (must open)" : site.must_close ? " (must stay closed)" : "");
  const choice = select(sites.map((site, index) => [index, site.id + rule(site)]));
  const chips = h("ul.chips", { "aria-live": "polite" });

  function chip([id, change]) {
    const words = `${id} ${change === "open" ? "open" : "closed"}`;
    const undo = () => {
      forced.delete(id);
      show();
      choice.focus();
    };
    return h("li", words, Object.assign(button("×", undo, "link"), { ariaLabel: `Undo: ${words}` }));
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
    field("Site", choice),
    button("Force open", force("open")),
    button("Force closed", force("close")),
  );
  return { element: [controls, chips], changes };
}
