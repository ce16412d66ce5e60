// How busy each open site is, and how long people wait there, period by period.

import { utilizationColour } from "../shared/colours.js";
import { card, fill, h, scroller, table } from "../shared/dom.js";
import { amount, percent } from "../shared/format.js";
import { select } from "../shared/forms.js";
import { TIME_UNITS } from "../shared/time-unit.js";

export function sitesCard({ periods, timeUnit }, onUnitChange) {
  const box = scroller("Table of open sites");
  const onchange = (event) => {
    timeUnit.set(event.target.value);
    onUnitChange();
  };
  const units = select([["", "unit of time"], ...TIME_UNITS.map((unit) => [unit, unit])], { onchange }, timeUnit.get());

  const queueCell = ({ utilization, mean_wait }) =>
    h(
      "div.queue",
      h(
        "span.meter",
        h("i", { style: { width: `${100 * utilization}%`, background: utilizationColour(utilization) } }),
      ),
      h("strong", percent(utilization)),
      h("span.muted", "wait ", timeUnit.format(mean_wait)),
    );

  function update({ plan }) {
    const row = (site) => [
      [site.id, h("small", site.level)],
      site.level,
      amount(site.capacity),
      amount(site.fixed_cost),
      ...site.periods.map(queueCell),
    ];
    const headings = ["Site", "Size", "Capacity", "Cost", ...periods.map(({ id }) => id)];
    fill(
      box,
      plan.sites.length ? table(headings, plan.sites.map(row)) : h("p", "No site opens: serving nobody costs least."),
    );
  }

  const explanation = "The share of capacity in use, and the average wait before service begins.";
  const element = card(["How busy each site is", h("label.inline", "Demand is counted per", units)], explanation, box);
  element.classList.add("sites");
  return { element, update };
}
