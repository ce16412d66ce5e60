// What is known about a job, in a sentence.

import { h, list, whenChanged } from "../shared/dom.js";
import { counted, gapPercent, percent } from "../shared/format.js";
import { notice } from "../shared/notices.js";
import { badge } from "../shared/status.js";
import { duration } from "../shared/time-unit.js";
import { priceOfFreeChoice } from "./free-choice.js";

const MOST_WARNINGS = 5;

/** `before` is the study and plan that a scenario is compared with, or null. */
export function verdict({ words }, before) {
  const state = h("span", { role: "status" });
  const sentence = h("span");
  const notices = h("div.stack");
  const showState = whenChanged(state, badge);
  const showNotices = whenChanged(notices, ({ price, reason, warnings }) => [
    price && notice("finding", h("strong", price)),
    reason && notice("problem", reason),
    warnings.length > 0 && notice("warning", list(warnings)),
  ]);

  function update({ job, plan }) {
    const { status, outcome, message } = job;
    const isBad = status === "failed" || outcome === "infeasible";
    showState({ status, outcome, gap: outcome === "optimal" ? job.gap : null });
    sentence.textContent = [ending(job), proof(job), saving(job, words), !isBad && message].filter(Boolean).join(" ");
    const warnings = new Set([...(job.warnings ?? []), ...(plan?.warnings ?? [])]);
    showNotices({
      price: before && priceOfFreeChoice(job, before),
      reason: isBad ? job.reasons.map(({ plain }) => plain).join(" ") || message : null,
      warnings: shortened([...warnings]),
    });
  }
  return { element: h("div.stack", h("p.verdict", state, sentence), notices), update };
}

function shortened(warnings) {
  const rest = warnings.length - MOST_WARNINGS;
  return rest > 0 ? [...warnings.slice(0, MOST_WARNINGS), `The plan in JSON has ${rest} more.`] : warnings;
}

function ending({ status, outcome, upper_bound, solve_seconds, queue_position: position }) {
  const hasPlan = upper_bound != null;
  const time = duration(solve_seconds);
  if (position > 1) return `It waits for a solver, behind ${counted(position - 1, "other job")} of yours.`;
  if (status === "queued") return "The search begins as soon as a solver is free.";
  if (status === "running") return hasPlan ? "This is the best plan so far." : "Looking for a first plan.";
  if (status === "failed") return hasPlan ? "The search broke off. Its best plan is kept." : "The search broke off.";
  if (outcome === "infeasible") return "No choice of sites meets every rule. Try a change under “What if”.";
  if (outcome === "optimal") return `Solved in ${time}.`;
  if (status === "cancelled")
    return hasPlan ? "This is the best plan found before the stop." : "No plan had been found yet.";
  return hasPlan ? `This is the best plan found in ${time}.` : `None was found in ${time}, though one may exist.`;
}

function proof({ gap, upper_bound }) {
  if (gap == null || upper_bound == null) return null;
  return gap === 0 ? "No plan is cheaper." : `No plan can be more than ${gapPercent(gap)} cheaper.`;
}

/** A scenario starts from its parent's plan, so there the saving is what planning anew is worth. */
function saving({ saving, changes }, words) {
  if (!saving) return null;
  const start = changes ? "the earlier plan" : "the plan you started from";
  if (saving.violations.length)
    return changes ? "The earlier plan no longer meets the rules." : `Note that ${start} breaks a rule.`;
  return saving.amount > 0
    ? `It saves ${words.money(saving.amount)}${words.perSpan} (${percent(saving.share)}) over keeping ${start}.`
    : null;
}
