// How busy each open site is, who is on duty, and how long people wait there, period by period.

import { utilizationColour } from "../shared/colours.js";
import { card, fill, h, scroller, table } from "../shared/dom.js";
import { amount, percent, percentAtLeast } from "../shared/format.js";
import { select } from "../shared/forms.js";
import { TIME_UNITS } from "../shared/time-unit.js";

export function sitesCard({ periods, words, hasServers, limits }, onUnitChange) {
  const box = scroller(words.fill("Table of open {sites}"));

  const queueCell = ({ utilization, mean_wait, servers, service_level }) =>
    h(
      "div.queue",
      h(
        "span.meter",
        h("i", { style: { width: `${100 * utilization}%`, background: utilizationColour(utilization) } }),
      ),
      h("strong", percent(utilization)),
      h("span.muted", "wait ", words.time.format(mean_wait)),
      hasServers && h("span.on-duty", words.counted(servers, "server")),
      service_level != null && h("span.muted.in-time", `${percentAtLeast(service_level)} in time`),
    );

  function update({ plan }) {
    const row = (site) => [
      [site.id, h("small", site.level)],
      site.level,
      amount(site.capacity),
      words.money(site.fixed_cost),
      ...site.periods.map(queueCell),
    ];
    const headings = [words.heading("site"), "Size", `Capacity${words.perTime}`, `Cost${words.perSpan}`];
    const none = h("p", words.fill("No {site} opens: serving nobody costs least."));
    fill(box, plan.sites.length ? table([...headings, ...periods.map(({ id }) => id)], plan.sites.map(row)) : none);
  }

  const explanation = [
    "The share of capacity in use, and the average wait before service begins.",
    hasServers && words.fill("Below them, the {servers} on duty."),
    limits.service_level && `“In time” is within ${words.time.format(limits.service_level.within)}.`,
  ];
  const element = card(
    [words.fill("How busy each {site} is"), !words.time.isDeclared && unitChoice(words.time, onUnitChange)],
    explanation.filter(Boolean).join(" "),
    box,
  );
  element.classList.add("sites");
  return { element, update };
}

function unitChoice(time, onUnitChange) {
  const onchange = (event) => {
    time.set(event.target.value);
    onUnitChange();
  };
  const units = select([["", "unit of time"], ...TIME_UNITS.map((unit) => [unit, unit])], { onchange }, time.get());
  return h("label.inline", "Demand is counted per", units);
}
