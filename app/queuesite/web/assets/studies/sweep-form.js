// The form that makes a sweep over one quantity.

import { busiest, queuesOf } from "../job/figures.js";
import { post } from "../shared/api.js";
import { card, go, h } from "../shared/dom.js";
import { largest } from "../shared/format.js";
import { field, form, numberInput, select } from "../shared/forms.js";
import { fieldAt, QUANTITIES, tidy } from "./changes.js";

const MOST_POINTS = 50;

export function sweepForm(job, study, plan, signal) {
  const [from, to] = [numberInput({ required: true }), numberInput({ required: true })];
  const points = numberInput({ required: true, min: 2, max: MOST_POINTS, step: 1, value: 7 });
  const varied = select(
    Object.entries(QUANTITIES).map(([name, { label }]) => [name, label]),
    { onchange: suggest },
  );

  function suggest() {
    const range = suggestedRanges(study, plan)[varied.value];
    [from, to].forEach((input, end) => {
      Object.assign(input, { min: 0, max: "", step: "any" }, QUANTITIES[varied.value].input);
      input.value = Number.isFinite(range[end]) ? Number(range[end].toPrecision(2)) : "";
    });
  }

  async function submit() {
    const values = evenlySpaced(from.valueAsNumber, to.valueAsNumber, points.valueAsNumber, from.step === "1");
    const grid = { [varied.value]: values.map(QUANTITIES[varied.value].fromShown) };
    go("sweeps", (await post("sweeps", { job_id: job.id, grid }, signal)).id);
  }

  suggest();
  const fields = [
    field("Vary", varied),
    h("div.abreast.tight", field("From", from), field("To", to), field("Plans", points)),
  ];
  const explanation = "Solve for a range of values, and see what each step costs.";
  return card("Trade-off curve", explanation, form(fields, "Draw the curve", submit, fieldAt));
}

function evenlySpaced(from, to, count, isWhole) {
  const values = Array.from({ length: count }, (_, step) =>
    tidy((from * (count - 1 - step) + to * step) / (count - 1)),
  );
  return [...new Set(isWhole ? values.map(Math.round) : values)];
}

/** Ranges, as typed, in which the plan is likely to change. Those that need a plan are NaN without one. */
function suggestedRanges({ periods, sites }, plan) {
  const delayCost = largest(periods.map((period) => period.delay_cost)) || 1;
  const open = plan?.sites.length ?? Math.ceil(sites.length / 2);
  const busy = 100 * (plan ? busiest(plan)?.utilization : NaN);
  const visit = plan ? largest(queuesOf(plan).map((queue) => queue.mean_time_in_system ?? 0)) : NaN;
  return {
    demand_scale: [-30, 30],
    delay_cost: [delayCost / 2, 3.5 * delayCost],
    cv: [0, 1.5],
    min_open_sites: [open, Math.min(sites.length, open + 6)],
    max_open_sites: [Math.max(1, open - 5), Math.min(sites.length, open + 1)],
    budget: [0.7, 1.1].map((share) => share * plan?.costs.fixed),
    max_utilization: [0.6 * busy, busy],
    max_mean_time_in_system: [0.4 * visit, visit],
  };
}
