// One sweep: its curves and its table, filling in as its jobs end.

import { download, get, isUnfinished, watch } from "../shared/api.js";
import { card, fill, go, h, scroller, table, whenChanged } from "../shared/dom.js";
import { amount, counted, percent } from "../shared/format.js";
import { actionButton } from "../shared/forms.js";
import { heading } from "../shared/heading.js";
import { loadPlotly, plot } from "../shared/plots.js";
import { badge } from "../shared/status.js";
import { describeChanges } from "./changes.js";
import { drawSweep } from "./sweep-charts.js";

const HEADINGS = ["What if", "Total cost", "Result", "Sites", "Travel", "Waiting", "Open sites", "Busiest site"];

export async function sweepView(root, id, signal) {
  const path = `sweeps/${id}`;
  const [first] = await Promise.all([get(path, signal), loadPlotly()]);
  signal.throwIfAborted();
  const original = first.parent_id && [" · ", h("a", { href: `#/jobs/${first.parent_id}` }, "Back to the study")];
  const top = heading({
    item: first,
    path,
    facts: h("p.muted", `Trade-off curve of ${counted(first.points, "plan")}`, original),
    stopLabel: "Stop and keep these plans",
    deleteQuestion: "Delete this curve and all its plans? This cannot be undone.",
    controls: (errors) => actionButton("Download (CSV)", () => download(`${path}?format=csv`), errors),
  });
  const [progress, box] = [h("p.verdict", { role: "status" }), scroller("Table of plans")];
  const charts = ["Total cost at each value", "The busiest site against the cost of sites"].map((label) =>
    plot("curve", label, signal),
  );
  const curves = h(
    "div.abreast",
    card("What each step costs", "Each point is a plan. Click one to open it.", charts[0]),
    card("Spending against crowding", "Each plan is marked with the value that led to it.", charts[1]),
  );
  const plans = card("The plans", "Sites, travel and waiting are shares of the total cost.", box);
  plans.classList.add("sweep-plans");
  fill(root, top.element, progress, curves, plans);

  const showProgress = whenChanged(progress, ({ status, finished }) => [
    badge({ status }),
    `${finished} of ${first.points} done.`,
  ]);
  const showRows = whenChanged(box, (rows) => table(HEADINGS, rows.map(tableRow)));
  await watch(async () => {
    const sweep = await get(path, signal);
    top.update(sweep);
    showProgress({ status: sweep.status, finished: sweep.finished });
    showRows(sweep.rows);
    curves.hidden = sweep.rows.every((row) => row.total_cost == null);
    if (!curves.hidden) showCurves(charts, sweep.rows);
    return isUnfinished(sweep);
  }, signal);
}

function showCurves(charts, rows) {
  const isFirst = !charts[0].layout;
  drawSweep(...charts, rows);
  if (isFirst) charts.forEach((chart) => chart.on("plotly_click", ({ points }) => go("jobs", points[0].customdata)));
}

function tableRow(row) {
  return [
    h("a", { href: `#/jobs/${row.job_id}` }, describeChanges(row.changes)),
    amount(row.total_cost),
    badge(row),
    ...[row.fixed_share, row.access_share, row.delay_share].map(percent),
    amount(row.open_sites),
    percent(row.max_utilization),
  ];
}
