// A job's or a sweep's state, in a word or two.

import { h } from "./dom.js";
import { gapPercent } from "./format.js";

/** The default gap. A job that asked for a looser one is not called the best. */
const TIGHT_GAP = 1e-4;

function stateOf({ status, outcome, gap }) {
  if (status === "queued") return ["busy", "Waiting to start"];
  if (status === "running") return ["busy", "Searching"];
  if (status === "failed") return ["bad", "Failed"];
  if (outcome === "infeasible") return ["bad", "No plan is possible"];
  if (outcome === "optimal") return ["good", gap <= TIGHT_GAP ? "Proved best" : `Proved within ${gapPercent(gap)}`];
  if (status === "cancelled") return ["open", "Stopped"];
  if (outcome === undefined) return ["good", "Finished"];
  return ["open", outcome === "feasible" ? "Best found" : "No plan found"];
}

export function badge(jobOrSweep) {
  const [tone, words] = stateOf(jobOrSweep);
  return h(`span.badge.${tone}`, words);
}
