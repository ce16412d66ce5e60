// One job, from its first bound to its plan. Each part has an `element`, and an `update({job, plan})`.

import { get, isUnfinished, nullIfGone, watch } from "../shared/api.js";
import { fill, h } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { button } from "../shared/forms.js";
import { heading } from "../shared/heading.js";
import { loadPlotly } from "../shared/plots.js";
import { describeChanges, loadParameters } from "../studies/changes.js";
import { comparisonCard } from "../studies/comparison.js";
import { sweepForm } from "../studies/sweep-form.js";
import { whatIfForm } from "../studies/what-if.js";
import { boundsCard } from "./bounds.js";
import { costsCard } from "./costs.js";
import { customersCard } from "./customers.js";
import { downloadMenu } from "./downloads.js";
import { keyFigures } from "./figures.js";
import { freeChoiceCard } from "./free-choice.js";
import { mapCard } from "./map.js";
import { sitesCard } from "./sites.js";
import { DEFAULT_RULE, loadStudy } from "./study.js";
import { verdict } from "./verdict.js";

/** As `after`, this leaves out every iteration. */
const NO_ITERATIONS = 2 ** 31 - 1;

export async function jobView(root, id, signal) {
  let job = await get(`jobs/${id}`, signal);
  let plan = null;
  const parent = loadParent(job, signal).catch(nullIfGone);
  const [study, before] = await Promise.all([loadStudy(job, signal), parent, loadPlotly(), loadParameters(signal)]);
  signal.throwIfAborted();
  const update = layOut(root, job, study, before, signal);

  let isFirst = true;
  await watch(async () => {
    if (!isFirst) job = await withNews(job, signal);
    isFirst = false;
    const isStale = job.upper_bound !== plan?.total_cost || !isUnfinished(job);
    if (job.upper_bound != null && isStale) plan = await get(`jobs/${id}/plan`, signal);
    update({ job, plan });
    return isUnfinished(job);
  }, signal);
}

async function withNews({ id, iterations }, signal) {
  const job = await get(`jobs/${id}?after=${iterations.at(-1)?.number ?? 0}`, signal);
  return { ...job, iterations: iterations.concat(job.iterations) };
}

/** The study and plan that a scenario is compared with; null if there are none. */
async function loadParent({ parent_id: id, sweep_id }, signal) {
  if (!id || sweep_id) return null;
  const job = await get(`jobs/${id}?after=${NO_ITERATIONS}`, signal);
  if (job.upper_bound == null) return null;
  return { study: await loadStudy(job, signal), plan: await get(`jobs/${id}/plan`, signal), outcome: job.outcome };
}

/** Fills `root`, and returns the function that brings it up to date. */
function layOut(root, job, study, before, signal) {
  let state;
  const errors = h("div");
  const downloads = downloadMenu(job, study, errors);
  const questions = h("div.columns");
  const ask = button("What if…", () => reveal(questions), "primary");
  const top = heading({
    item: job,
    path: `jobs/${job.id}`,
    facts: facts(job, study),
    stopLabel: "Stop and keep the best plan",
    deleteQuestion: "Delete this study and its plan? This cannot be undone.",
    controls: [ask, downloads.element],
    errors,
  });
  const summary = verdict(study, before);
  const bounds = boundsCard(study, signal);
  const map = mapCard(study, before, signal);
  const figures = keyFigures(study);
  const costs = before ? comparisonCard(before) : costsCard(study);
  const sites = sitesCard(study, () => showPlan(state));
  const customers = customersCard(study);
  const choice = freeChoiceCard(job, study, signal);
  const planParts = [figures, map, costs, sites, choice, customers].filter(Boolean);
  const [outer, inner] = map && !before ? ["div.columns", "div.stack"] : ["div.stack", "div.abreast"];
  const overview = h(`${outer}.overview`, map?.element, h(inner, costs.element, bounds.element));
  const details = [sites.element, choice?.element, customers.element];
  fill(root, top.element, summary.element, figures.element, overview, details, questions);

  function showPlan({ job, plan }) {
    for (const part of planParts) part.element.hidden = !plan && part !== map;
    for (const part of planParts) if (plan || part === map) part.update({ job, plan });
  }

  return (latest) => {
    const isNewPlan = latest.plan !== state?.plan;
    state = latest;
    root.classList.toggle("searching", isUnfinished(state.job));
    top.update(state.job);
    if (isNewPlan) showPlan(state);
    for (const part of [summary, downloads, bounds]) part.update(state);
    ask.hidden = isUnfinished(state.job);
    if (!ask.hidden) fill(questions, whatIfForm(job, study, signal), sweepForm(job, study, state.plan, signal));
  };
}

function reveal(questions) {
  questions.scrollIntoView();
  questions.querySelector("input").focus({ preventScroll: true });
}

function facts(job, { customers, sites, periods, words, assignmentRule }) {
  const isRuleNews = assignmentRule !== DEFAULT_RULE && !job.changes?.assignment_rule;
  const sizes = [
    words.counted(customers.length, "customer"),
    counted(sites.length, words.fill("candidate {site}")),
    counted(periods.length, "period"),
    ...(isRuleNews ? [describeChanges({ assignment_rule: assignmentRule }, words)] : []),
  ];
  const origin = job.sweep_id
    ? h("a", { href: `#/sweeps/${job.sweep_id}` }, "Back to the curve")
    : job.parent_id && h("a", { href: `#/jobs/${job.parent_id}` }, "Back to the earlier plan");
  return [
    job.changes && h("p.changes", h("strong", "What if: "), describeChanges(job.changes, words)),
    h("p.muted", sizes.join(" · "), origin && [" · ", origin]),
  ];
}
