// The map of a plan, or of two plans side by side, with its period switch and legend.

import { UTILIZATION_GRADIENT } from "../shared/colours.js";
import { card, h } from "../shared/dom.js";
import { counted, largest } from "../shared/format.js";
import { select } from "../shared/forms.js";
import { draw, plot } from "../shared/plots.js";
import { mapLayers } from "./map-layers.js";
import { mapWindow } from "./map-window.js";

const MOST_PERIOD_BUTTONS = 4;
const [SMALLEST_SITE, LARGEST_SITE] = [8, 36];

/** `before` is the {study, plan} to show beside this one, or null. There is no card where no site has a position. */
export function mapCard(study, before, signal) {
  if (!study.sites.some((site) => site.at)) return null;
  let [plan, period, isDrawn] = [null, 0, false];
  const titles = before ? ["Before", "After"] : ["Map"];
  const panes = titles.map((title) =>
    plot("map", `${title}: sites and customers. Arrow keys move, plus and minus zoom.`, signal),
  );
  const frame = mapWindow(study, panes);
  const unserved = h("li", h("i.cross", "×"), "Not served");

  function redraw() {
    const shown = [before, { study, plan }].filter(Boolean);
    const diameterOf = sizeScale(
      shown.flatMap((one) => one.plan?.sites ?? []),
      panes[0].clientWidth,
    );
    for (const [index, pane] of panes.entries()) {
      const { traces, shapes } = mapLayers(shown[index], period, diameterOf);
      draw(pane, traces, { ...frame.layout(), shapes });
    }
    if (!isDrawn) panes.forEach(frame.listen);
    isDrawn = true;
    unserved.hidden = !shown.some((one) => one.plan?.periods[period].unserved_customers);
  }

  const switcher = periodSwitch(study.periods, (event) => {
    period = Number(event.target.value);
    redraw();
  });
  const figures = panes.map((pane, index) => h("figure", before && h("figcaption", titles[index]), pane));
  figures.at(-1).append(frame.controls);
  const element = card(
    [before ? "The two plans" : "The map", switcher],
    unplaced(study),
    h("div.maps", figures),
    legend(unserved),
  );

  function update(latest) {
    plan = latest.plan;
    redraw();
  }
  return { element, update };
}

/** A site's area follows its capacity. All shrink where many must fit. */
function sizeScale(sites, width) {
  const most = largest(sites.map((site) => site.capacity));
  const widest = Math.min(LARGEST_SITE, width / 14, width / (5 * Math.sqrt(sites.length)));
  return (capacity) => Math.max(SMALLEST_SITE, widest * Math.sqrt(capacity / most));
}

function periodSwitch(periods, onchange) {
  if (periods.length === 1) return null;
  if (periods.length > MOST_PERIOD_BUTTONS) {
    return select(
      periods.map(({ id }, index) => [index, id]),
      { "aria-label": "Period", onchange },
    );
  }
  const choice = ({ id }, value) =>
    h("label", h("input", { type: "radio", name: "period", value, checked: value === 0 }), h("span", id));
  return h("div.segments", { role: "radiogroup", "aria-label": "Period", onchange }, periods.map(choice));
}

function unplaced({ customers, sites }) {
  const missing = [
    [customers, "customer"],
    [sites, "site"],
  ]
    .map(([places, noun]) => [places.filter((place) => !place.at).length, noun])
    .filter(([count]) => count > 0);
  return missing.length
    ? `Not drawn, for lack of a position: ${missing.map((pair) => counted(...pair)).join(" and ")}.`
    : null;
}

function legend(unserved) {
  return h(
    "ul.legend",
    h("li", h("i.open-site"), "Open site, sized by capacity"),
    h("li", "Idle", h("i.ramp", { style: { background: UTILIZATION_GRADIENT } }), "Full"),
    h("li", h("i.closed-site"), "Not open"),
    h("li", h("i.customer"), "Customer"),
    unserved,
  );
}
