// How far a plan rests on people going where they are sent, and the way to the plan for people who choose.

import { post } from "../shared/api.js";
import { card, fill, go, h } from "../shared/dom.js";
import { percent } from "../shared/format.js";
import { actionButton } from "../shared/forms.js";

const CHANGES = { assignment_rule: "nearest" };

const peopleChoose = (study) => study.assignmentRule === CHANGES.assignment_rule;

/** There is no card where people already choose. */
export function freeChoiceCard(job, study, signal) {
  if (peopleChoose(study)) return null;
  const { words } = study;
  const finding = h("p");
  const errors = h("div");
  const solve = async () => go("jobs", (await post(`jobs/${job.id}/scenarios`, { changes: CHANGES }, signal)).id);
  const control = actionButton("Find the price of free choice", solve, errors);
  const explanation = words.fill("People who walk in go to the nearest open {site}, whatever the plan says.");
  const element = card(["If people choose for themselves", control], explanation, finding, errors);
  return { element, update: ({ plan }) => fill(finding, plan.free_choice && sentence(plan.free_choice, words)) };
}

function sentence({ customers, demand_share: share, overloads: [worst] }, words) {
  const past = words.fill("past a nearer open {site}.");
  const sent = customers
    ? `This plan sends ${percent(share)} of demand, from ${words.counted(customers, "customer")}, ${past}`
    : `This plan sends nobody ${past}`;
  if (!worst) return customers ? `${sent} If they went there instead, no limit would be broken.` : sent;
  const wait =
    worst.mean_wait == null ? "an endless queue" : `an average wait of ${words.time.format(worst.mean_wait)}`;
  return [sent, " If everyone chose the nearest, ", h("strong", worst.site), ` would be overloaded, with ${wait}.`];
}

/** A sentence, for a scenario that changes nothing but the rule, to `nearest`; otherwise null. */
export function priceOfFreeChoice(job, before) {
  if (JSON.stringify(job.changes) !== JSON.stringify(CHANGES) || peopleChoose(before.study)) return null;
  if (job.outcome === "infeasible") return "If people choose for themselves, no plan meets the rules at any price.";
  if (job.upper_bound == null) return null;
  const { words } = before.study;
  const old = before.plan.total_cost;
  const price = job.upper_bound - old;
  const isProved = job.outcome === "optimal" && before.outcome === "optimal";
  const caveat = isProved ? "" : " One of the two plans is not proved best, so this is an estimate.";
  const share = old ? ` (${percent(price / old)} more)` : "";
  const figure = price > 1e-9 * old ? `${words.money(price, 3)}${words.perSpan}${share}` : "nothing";
  return `The price of free choice is ${figure}.${caveat}`;
}
