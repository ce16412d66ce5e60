// The form that makes a sweep over one quantity, or over the assignment rules.

import { queuesOf } from "../job/figures.js";
import { post } from "../shared/api.js";
import { card, fill, go, h } from "../shared/dom.js";
import { extent, largest } from "../shared/format.js";
import { field, form, numberInput, select } from "../shared/forms.js";
import { assignmentRules, fieldAt, quantities, ruleLabel, tidy } from "./changes.js";

const MOST_POINTS = 50;

export function sweepForm(job, study, plan, signal) {
  const all = quantities(study.words);
  const options = [...all.map(({ name, numbers }) => [name, numbers[0].label]), ["assignment_rule", ruleLabel()]];
  const varied = select(options, { onchange: choose });
  const details = h("div.stack");
  let axis;

  function choose() {
    const quantity = all.find(({ name }) => name === varied.value);
    axis = quantity ? rangeAxis(quantity, study, plan) : ruleAxis(study);
    fill(details, axis.fields);
  }

  async function submit() {
    const grid = { [varied.value]: axis.values() };
    go("sweeps", (await post("sweeps", { job_id: job.id, grid }, signal)).id);
  }

  choose();
  const explanation = "Solve for a range of values, and see what each step costs.";
  const fields = [field("Vary", varied), details];
  return card("Trade-off curve", explanation, form(fields, "Draw the curve", submit, fieldAt(study.words)));
}

function ruleAxis({ words }) {
  const rules = assignmentRules(words);
  const fields = h("p.muted", `One plan for each rule: ${rules.map(([, text]) => text).join("; ")}.`);
  return { fields, values: () => rules.map(([name]) => name) };
}

/** The quantity's first number runs over a range. Any others stay as they are typed. */
function rangeAxis(quantity, study, plan) {
  const [first, ...rest] = quantity.numbers;
  const [from, to] = suggestedRange(quantity, study, plan).map((end) => {
    const shown = Number.isFinite(end) ? Number(first.toShown(end).toPrecision(2)) : null;
    return numberInput({ ...first.input, required: true, value: shown });
  });
  const points = numberInput({ required: true, min: 2, max: MOST_POINTS, step: 1, value: 7 });
  const present = study.limits[quantity.name] ? quantity.split(study.limits[quantity.name]) : [];
  const others = rest.map(({ input }, index) => numberInput({ ...input, required: true, value: present[index + 1] }));
  const otherParts = Object.keys(quantity.parts).slice(1);
  const fields = [
    h("div.abreast.tight", field("From", from), field("To", to), field("Plans", points)),
    others.map((input, index) => field(`For every plan, ${otherParts[index]}${unitOf(rest[index])}`, input)),
  ];
  const values = () =>
    evenlySpaced(from.valueAsNumber, to.valueAsNumber, points.valueAsNumber, quantity.unit === "count").map((shown) =>
      quantity.join([shown, ...others.map((input) => input.valueAsNumber)]),
    );
  return { fields, values };
}

const unitOf = ({ sign }) => (sign ? ` (${sign})` : "");

function evenlySpaced(from, to, count, isWhole) {
  const values = Array.from({ length: count }, (_, step) =>
    tidy((from * (count - 1 - step) + to * step) / (count - 1)),
  );
  return [...new Set(isWhole ? values.map(Math.round) : values)];
}

/** A range in which the plan is likely to change. One that needs a plan is NaN without it. */
function suggestedRange({ name, figure, unit, is_floor: isFloor }, { periods, sites, levels }, plan) {
  const delayCost = largest(periods.map((period) => period.delay_cost)) || 1;
  const open = plan?.sites.length ?? Math.ceil(sites.length / 2);
  const wage = largest(levels.map((level) => level.server_cost ?? 0)) || NaN;
  const known = {
    demand_scale: [0.7, 1.3],
    delay_cost: [delayCost / 2, 3.5 * delayCost],
    cv: [0, 1.5],
    server_cost: [0.7 * wage, 1.3 * wage],
    min_open_sites: [open, Math.min(sites.length, open + 6)],
    max_open_sites: [Math.max(1, open - 5), Math.min(sites.length, open + 1)],
    budget: [0.7, 1.1].map((share) => share * plan?.costs.fixed),
  }[name];
  if (known) return known;
  if (isFloor && unit === "share") return [0.65, 0.95];
  const [least, most] = extent(plan ? queuesOf(plan).map((queue) => queue[figure] ?? NaN) : []);
  return isFloor ? [least, 1.5 * least] : [(unit === "share" ? 0.6 : 0.4) * most, most];
}
