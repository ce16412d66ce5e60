// The few numbers that sum up a plan.

import { fill, h } from "../shared/dom.js";
import { amount, counted, largest, percent, percentAtLeast, UNKNOWN } from "../shared/format.js";

/** Every open site in every period. */
export const queuesOf = (plan) =>
  plan.sites.flatMap((site) => site.periods.map((queue) => ({ ...queue, site: site.id })));

export const busiest = (plan) => largest(queuesOf(plan), (queue) => queue.utilization);

export const slowest = (plan) => largest(queuesOf(plan), (queue) => queue.mean_wait ?? Infinity);

/** The most that are on duty at once, over all sites. */
export const peakServers = (plan) =>
  largest(plan.periods.map((_, at) => plan.sites.reduce((sum, site) => sum + (site.periods[at].servers ?? 1), 0)));

/** The loaded queue with the smallest share seen in time; undefined without that limit. */
export const leastInTime = (plan) =>
  largest(
    queuesOf(plan).filter((queue) => queue.load > 0 && queue.service_level != null),
    (queue) => -queue.service_level,
  );

export function keyFigures({ words, periods, sites, hasServers, limits }) {
  const element = h("dl.figures");
  const figure = (label, value, note) => h("div", h("dt", label), h("dd.value", value), h("dd.muted", note));
  const named = (noun, id) => (/^\d+$/.test(id) ? `${noun} ${id}` : id);
  const where = ({ site, id }) => [
    named(words.heading("site"), site),
    periods.length > 1 && `, ${named("period", id)}`,
  ];
  const wait = ({ mean_wait }) => [
    words.time.format(mean_wait),
    mean_wait != null && !words.time.get() && h("small", " time units"),
  ];

  function update({ plan }) {
    const busy = busiest(plan);
    const slow = slowest(plan);
    const late = leastInTime(plan);
    const unserved = largest(plan.periods.map((period) => period.unserved_customers));
    const staff = hasServers && `, with up to ${words.counted(peakServers(plan), "server")} on duty`;
    fill(
      element,
      figure(
        `Total cost${words.perSpan}`,
        words.money(plan.total_cost),
        unserved ? `Up to ${words.counted(unserved, "customer")} unserved` : words.fill("Every {customer} is served"),
      ),
      figure(words.fill("Open {sites}"), amount(plan.sites.length), [
        `of ${staff ? amount(sites.length) : counted(sites.length, "candidate")}`,
        staff,
      ]),
      late
        ? figure(
            `Seen within ${words.time.format(limits.service_level.within)}`,
            [percentAtLeast(late.service_level), h("small", " or more")],
            where(late),
          )
        : figure(words.fill("Busiest {site}"), percent(busy?.utilization), busy && where(busy)),
      figure("Longest average wait", slow ? wait(slow) : UNKNOWN, slow && where(slow)),
    );
  }
  return { element, update };
}
