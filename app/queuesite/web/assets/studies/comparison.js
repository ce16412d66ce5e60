// What differs between a scenario's plan and its parent's.

import { costBar, partLabel } from "../job/costs.js";
import { busiest, slowest } from "../job/figures.js";
import { COST_PARTS } from "../shared/colours.js";
import { card, fill, h, scroller, table } from "../shared/dom.js";
import { amount, counted, listed, percent, signed, UNKNOWN } from "../shared/format.js";

/** Two sums of the same costs may differ by this share, from rounding alone. */
const ROUNDING = 1e-12;

export function comparisonCard(before) {
  const [differences, bars, box] = [h("ul.differences"), h("div.bars"), scroller("Table of the two plans")];

  function update({ job, plan }) {
    const both = (valueOf) => [valueOf(before.plan), valueOf(plan)];
    const row = (label, valueOf) => {
      const [old, now] = both(valueOf);
      const change = Math.abs(now - old) <= ROUNDING * old ? 0 : now - old;
      return [label, amount(old), amount(now), signed(change, (size) => amount(size, 3))];
    };
    const parts = COST_PARTS.filter(([part]) => both((one) => one.costs[part]).some(Boolean));
    const wait = (queue) => (queue ? before.study.timeUnit.format(queue.mean_wait) : UNKNOWN);
    const rows = [
      row("Total cost", (one) => one.total_cost),
      ...parts.map((part) => row(partLabel(part), (one) => one.costs[part[0]])),
      row("Open sites", (one) => one.sites.length),
      ["Busiest site", ...both((one) => percent(busiest(one)?.utilization)), ""],
      ["Longest wait", ...both((one) => wait(slowest(one))), ""],
    ];
    const longest = Math.max(...both((one) => one.total_cost));
    fill(bars, h("small", "Before"), costBar(before.plan, longest), h("small", "After"), costBar(plan, longest));
    fill(box, table(["Measure", "Before", "After", "Change"], rows));
    fill(differences, job.comparison && sentences(job.comparison).map((sentence) => h("li", sentence)));
  }
  return { element: card("What changed", null, differences, bars, box), update };
}

function sentences({ opened, closed, resized, customers_moved: moved }) {
  const group = (verb, sites, words) => sites.length > 0 && [h("strong", verb), " ", listed(sites.map(words))];
  const groups = [
    group("Opens", opened, (site) => `${site.id} (${site.new_level})`),
    group("Closes", closed, (site) => site.id),
    group("Resizes", resized, (site) => `${site.id} (${site.old_level} → ${site.new_level})`),
  ].filter(Boolean);
  return [
    ...(groups.length ? groups : ["The same sites open, at the same sizes."]),
    moved ? [h("strong", "Moves"), ` ${counted(moved, "customer")}`] : "No customer moves.",
  ];
}
