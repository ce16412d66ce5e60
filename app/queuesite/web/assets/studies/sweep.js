// One sweep: its curves and its table, filling in as its jobs end.

import { loadStudy } from "../job/study.js";
import { download, get, isUnfinished, nullIfGone, watch } from "../shared/api.js";
import { card, fill, go, h, scroller, table, whenChanged } from "../shared/dom.js";
import { amount, counted, percent, percentAtLeast, UNKNOWN } from "../shared/format.js";
import { actionButton } from "../shared/forms.js";
import { heading } from "../shared/heading.js";
import { loadPlotly, plot } from "../shared/plots.js";
import { badge } from "../shared/status.js";
import { vocabulary } from "../shared/words.js";
import { describeChanges, loadParameters } from "./changes.js";
import { drawSweep } from "./sweep-charts.js";

export async function sweepView(root, id, signal) {
  const path = `sweeps/${id}`;
  const [first] = await Promise.all([get(path, signal), loadPlotly(), loadParameters(signal)]);
  const { words, hasServers } = await studyOfSweep(first, signal);
  signal.throwIfAborted();
  const original = first.parent_id && [" · ", h("a", { href: `#/jobs/${first.parent_id}` }, "Back to the study")];
  const errors = h("div");
  const top = heading({
    item: first,
    path,
    facts: h("p.muted", `Trade-off curve of ${counted(first.points, "plan")}`, original),
    stopLabel: "Stop and keep these plans",
    deleteQuestion: "Delete this curve and all its plans? This cannot be undone.",
    controls: actionButton("Download (CSV)", () => download(`${path}?format=csv`), errors),
    errors,
  });
  const progress = h("p.verdict", { role: "status" });
  const box = scroller("Table of plans");
  const charts = ["Total cost at each value", "The busiest site against the cost of sites"].map((label) =>
    plot("curve", label, signal),
  );
  const curves = h(
    "div.abreast",
    card("What each step costs", "Each point is a plan. Click one to open it.", charts[0]),
    card("Spending against crowding", "Each plan is marked with the value that led to it.", charts[1]),
  );
  const plans = card("The plans", "The parts of the cost are shares of the total.", box);
  plans.classList.add("sweep-plans");
  fill(root, top.element, progress, curves, plans);

  const showProgress = whenChanged(progress, ({ status, finished }) => [
    badge({ status }),
    `${finished} of ${first.points} done.`,
  ]);
  const showRows = whenChanged(box, (rows) => plansTable(rows, words, hasServers));
  await watch(async () => {
    const sweep = await get(path, signal);
    top.update(sweep);
    showProgress({ status: sweep.status, finished: sweep.finished });
    showRows(sweep.rows);
    curves.hidden = sweep.rows.every((row) => row.total_cost == null);
    if (!curves.hidden) showCurves(charts, sweep.rows, words);
    return isUnfinished(sweep);
  }, signal);
}

/** The points share their words, so the first will do, unless its job was deleted. */
async function studyOfSweep({ rows: [point], name }, signal) {
  const study = point && (await loadStudy({ id: point.job_id, name }, signal).catch(nullIfGone));
  return study ?? { words: vocabulary(), hasServers: false };
}

function showCurves(charts, rows, words) {
  const isFirst = !charts[0].layout;
  drawSweep(...charts, rows, words);
  if (isFirst) charts.forEach((chart) => chart.on("plotly_click", ({ points }) => go("jobs", points[0].customdata)));
}

function plansTable(rows, words, hasServers) {
  const has = (name) => rows.some((row) => row[name]);
  const longestWait = (row) => (row.open_sites ? words.time.format(row.longest_wait) : UNKNOWN);
  const columns = [
    ["What if", (row) => h("a", { href: `#/jobs/${row.job_id}` }, describeChanges(row.changes, words))],
    [`Total cost${words.perSpan}`, (row) => words.money(row.total_cost)],
    ["Result", badge],
    [words.heading("site", 2), (row) => percent(row.fixed_share)],
    has("staff_share") && ["Staff", (row) => percent(row.staff_share)],
    ["Travel", (row) => percent(row.access_share)],
    ["Waiting", (row) => percent(row.delay_share)],
    has("unserved_share") && ["Unserved", (row) => percent(row.unserved_share)],
    [words.fill("Open {sites}"), (row) => amount(row.open_sites)],
    hasServers && [words.heading("server", 2), (row) => amount(row.peak_servers)],
    [words.fill("Busiest {site}"), (row) => percent(row.max_utilization)],
    words.time.isDeclared && ["Longest wait", longestWait],
    has("lowest_service_level") && ["Least in time", (row) => percentAtLeast(row.lowest_service_level)],
  ].filter(Boolean);
  return table(
    columns.map(([heading]) => heading),
    rows.map((row) => columns.map(([, cell]) => cell(row))),
  );
}
