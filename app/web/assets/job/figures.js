// The few numbers that sum up a plan.

import { fill, h } from "../shared/dom.js";
import { amount, counted, largest, percent, UNKNOWN } from "../shared/format.js";

/** Every open site in every period. */
export const queuesOf = (plan) => plan.sites.flatMap((site) => site.periods.map((queue) => ({ ...queue, site: site.id })));

export const busiest = (plan) => largest(queuesOf(plan), (queue) => queue.utilization);

export const slowest = (plan) => largest(queuesOf(plan), (queue) => queue.mean_wait ?? Infinity);

export function keyFigures(study) {
  const element = h("dl.figures");
  const figure = (label, value, note) => h("div", h("dt", label), h("dd.value", value), h("dd.muted", note));
  const where = (queue) => queue && (study.periods.length > 1 ? `${queue.site}, ${queue.id}` : queue.site);

  function update({ plan }) {
    const [busy, slow] = [busiest(plan), slowest(plan)];
    const unserved = largest(plan.periods.map((period) => period.unserved_customers));
    fill(
      element,
      figure("Total cost", amount(plan.total_cost), unserved ? `Up to ${counted(unserved, "customer")} unserved` : "Every customer is served"),
      figure("Open sites", amount(plan.sites.length), `of ${counted(study.sites.length, "candidate")}`),
      figure("Busiest site", percent(busy?.utilization), where(busy)),
      figure("Longest average wait", slow ? study.timeUnit.format(slow.mean_wait) : UNKNOWN, where(slow)),
    );
  }
  return { element, update };
}
