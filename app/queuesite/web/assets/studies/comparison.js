// What differs between a scenario's plan and its parent's.

import { costBar, partLabel } from "../job/costs.js";
import { busiest, leastInTime, peakServers, slowest } from "../job/figures.js";
import { COST_PARTS } from "../shared/colours.js";
import { card, fill, h, scroller, table } from "../shared/dom.js";
import { amount, listed, percent, percentAtLeast, signed, UNKNOWN } from "../shared/format.js";

/** Two sums of the same costs may differ by this share, from rounding alone. */
const ROUNDING = 1e-12;
const MOST_ROTAS = 3;

export function comparisonCard(before) {
  const { words, hasServers } = before.study;
  const differences = h("ul.differences");
  const bars = h("div.bars");
  const box = scroller("Table of the two plans");

  function update({ job, plan }) {
    const both = (valueOf) => [valueOf(before.plan), valueOf(plan)];
    const row = (label, valueOf, format = words.money) => {
      const [old, now] = both(valueOf);
      const change = Math.abs(now - old) <= ROUNDING * old ? 0 : now - old;
      return [label, format(old), format(now), signed(change, (size) => format(size, 3))];
    };
    const parts = COST_PARTS.filter(([part]) => both((one) => one.costs[part]).some(Boolean));
    const wait = (queue) => (queue ? words.time.format(queue.mean_wait) : UNKNOWN);
    const rows = [
      row(`Total cost${words.perSpan}`, (one) => one.total_cost),
      ...parts.map((part) => row(partLabel(part, words), (one) => one.costs[part[0]] ?? 0)),
      row(words.fill("Open {sites}"), (one) => one.sites.length, amount),
      hasServers && row(words.fill("Most {servers} on duty"), peakServers, amount),
      both(leastInTime).some(Boolean) && [
        "Least seen in time",
        ...both((one) => percentAtLeast(leastInTime(one)?.service_level)),
        "",
      ],
      [words.fill("Busiest {site}"), ...both((one) => percent(busiest(one)?.utilization)), ""],
      ["Longest wait", ...both((one) => wait(slowest(one))), ""],
    ].filter(Boolean);
    const longest = Math.max(...both((one) => one.total_cost));
    fill(bars, h("small", "Before"), costBar(before.plan, longest), h("small", "After"), costBar(plan, longest));
    fill(box, table(["Measure", "Before", "After", "Change"], rows));
    const isDivided = both((one) => Object.keys(one.shares ?? {}).length).some(Boolean);
    const findings = job.comparison ? sentences(job.comparison, words, isDivided) : [];
    fill(differences, findings.map((finding) => h("li", finding)));
  }
  const element = card("What changed", null, differences, bars, box);
  element.classList.add("comparison");
  return { element, update };
}

function sentences({ opened, closed, resized, restaffed, customers_moved: moved }, words, isDivided) {
  const unmoved = isDivided ? "Each {customer} keeps its main {site}." : "No {customer} moves.";
  const group = (verb, sites, nameOf, most) =>
    sites.length > 0 && [h("strong", verb), " ", listed(sites.map(nameOf), most)];
  const groups = [
    group("Opens", opened, (site) => `${site.id} (${site.new_level})`),
    group("Closes", closed, (site) => site.id),
    group("Resizes", resized, (site) => `${site.id} (${site.old_level} → ${site.new_level})`),
  ].filter(Boolean);
  const rota = ({ site, period, old_servers: old, new_servers: now }) => `${site} (${period}: ${old} → ${now})`;
  const staffing = group(words.fill("Changes the {servers} at"), restaffed, rota, MOST_ROTAS);
  return [
    ...(groups.length ? groups : [words.fill("The same {sites} open, at the same sizes.")]),
    ...(staffing ? [staffing] : []),
    moved ? [h("strong", "Moves"), ` ${words.counted(moved, "customer")}`] : words.fill(unmoved),
  ];
}
