// Earlier jobs and sweeps, newest first.

import { get, isUnfinished, watch } from "../shared/api.js";
import { card, h, whenChanged } from "../shared/dom.js";
import { amount, counted, moment } from "../shared/format.js";
import { actionButton } from "../shared/forms.js";
import { nameOf } from "../shared/heading.js";
import { badge } from "../shared/status.js";
import { describeChanges, loadParameters } from "../studies/changes.js";

const ROWS_AT_A_TIME = 10;
const PAGE = 200;
/** A sweep stands for its jobs, which may be many. This bounds the search for other jobs behind them. */
const MOST_PAGES_AT_A_TIME = 5;

export function recentStudies(signal) {
  let batches = 1;
  let items = [];
  const errors = h("div");
  const list = h("ul.studies");
  const show = whenChanged(list, (shown) => shown.map(studyRow));
  const more = actionButton("Show older", () => load(++batches), errors);
  const element = card("Recent studies", null, list, errors, more);

  async function load() {
    const wanted = batches * ROWS_AT_A_TIME;
    const { jobs, hasOlder } = await singleJobs(wanted, batches * MOST_PAGES_AT_A_TIME, signal);
    const { sweeps } = await get(`sweeps?limit=${PAGE}`, signal);
    const all = [...jobs, ...sweeps].sort((a, b) => new Date(b.created_at) - new Date(a.created_at));
    items = all.slice(0, wanted);
    if (items.some((item) => item.changes)) await loadParameters(signal);
    show(items);
    element.hidden = !items.length;
    more.hidden = !hasOlder && all.length <= wanted;
  }

  const follow = () => watch(async () => items.some(isUnfinished) && (await load(), true), signal);
  return { element, load, follow };
}

async function singleJobs(wanted, mostPages, signal) {
  const jobs = [];
  let cursor = null;
  for (let pages = 0; pages < mostPages && jobs.length < wanted; pages++) {
    const page = await get(`jobs?${new URLSearchParams({ limit: PAGE, ...(cursor && { cursor }) })}`, signal);
    jobs.push(...page.jobs.filter((job) => !job.sweep_id));
    cursor = page.next_cursor;
    if (!cursor) break;
  }
  return { jobs, hasOlder: Boolean(cursor) };
}

function studyRow(item) {
  const isSweep = "points" in item;
  const detail = isSweep
    ? `Trade-off curve of ${counted(item.points, "plan")}`
    : item.changes && describeChanges(item.changes);
  const link = h(
    "a",
    { href: `#/${isSweep ? "sweeps" : "jobs"}/${item.id}` },
    nameOf(item),
    detail && h("small", detail),
  );
  const cost = item.upper_bound == null ? "" : amount(item.upper_bound);
  return h("li", link, h("span", badge(item)), h("span.cost", cost), h("time.muted", moment(item.created_at)));
}
