// The few numbers that sum up a plan.

import { fill, h } from "../shared/dom.js";
import { amount, counted, largest, percent, UNKNOWN } from "../shared/format.js";

/** Every open site in every period. */
export const queuesOf = (plan) =>
  plan.sites.flatMap((site) => site.periods.map((queue) => ({ ...queue, site: site.id })));

export const busiest = (plan) => largest(queuesOf(plan), (queue) => queue.utilization);

export const slowest = (plan) => largest(queuesOf(plan), (queue) => queue.mean_wait ?? Infinity);

export function keyFigures(study) {
  const element = h("dl.figures");
  const figure = (label, value, note) => h("div", h("dt", label), h("dd.value", value), h("dd.muted", note));
  const named = (noun, id) => (/^\d+$/.test(id) ? `${noun} ${id}` : id);
  const where = ({ site, id }) => [named("Site", site), study.periods.length > 1 && `, ${named("period", id)}`];
  const wait = ({ mean_wait }) => [
    study.timeUnit.format(mean_wait),
    mean_wait != null && !study.timeUnit.get() && h("small", " time units"),
  ];

  function update({ plan }) {
    const [busy, slow] = [busiest(plan), slowest(plan)];
    const unserved = largest(plan.periods.map((period) => period.unserved_customers));
    fill(
      element,
      figure(
        "Total cost",
        amount(plan.total_cost),
        unserved ? `Up to ${counted(unserved, "customer")} unserved` : "Every customer is served",
      ),
      figure("Open sites", amount(plan.sites.length), `of ${counted(study.sites.length, "candidate")}`),
      figure("Busiest site", percent(busy?.utilization), busy && where(busy)),
      figure("Longest average wait", slow ? wait(slow) : UNKNOWN, slow && where(slow)),
    );
  }
  return { element, update };
}
