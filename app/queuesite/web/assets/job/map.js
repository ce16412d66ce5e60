// The map of a plan, or of two plans side by side, with its period switch and legend.

import { UTILIZATION_GRADIENT } from "../shared/colours.js";
import { card, fill, h } from "../shared/dom.js";
import { largest } from "../shared/format.js";
import { select } from "../shared/forms.js";
import { draw, loadPlotly, plot } from "../shared/plots.js";
import { closedLabel, mapLayers } from "./map-layers.js";
import { addStreets } from "./map-tiles.js";
import { mapWindow } from "./map-window.js";
import { studyOf } from "./study.js";

const MOST_PERIOD_BUTTONS = 4;
const [SMALLEST_SITE, LARGEST_SITE] = [8, 36];

/** `before` is the {study, plan} to show beside this one, or null. There is no card where no site has a position. */
export function mapCard(study, before, signal) {
  if (!study.sites.some((site) => site.at)) return null;
  let plan = null;
  let period = 0;
  let isDrawn = false;
  const titles = before ? ["Before", "After"] : ["Map"];
  const panes = titles.map((title) =>
    plot("map", `${title}: sites and customers. Arrow keys move, plus and minus zoom.`, signal),
  );
  const frame = mapWindow(study, panes);
  const credit = h("div.streets");
  const legend = h("ul.legend");

  function redraw() {
    const shown = [before, { study, plan }].filter(Boolean);
    const plans = shown.map((one) => one.plan).filter(Boolean);
    const diameterOf = sizeScale(plans, panes[0].clientWidth);
    for (const [index, pane] of panes.entries()) {
      const { traces, shapes } = mapLayers(shown[index], period, diameterOf);
      draw(pane, traces, { ...frame.layout(), shapes });
    }
    if (!isDrawn) panes.forEach(frame.listen);
    if (!isDrawn && study.globe) addStreets(panes, study.globe, credit, signal);
    isDrawn = true;
    fill(legend, legendItems(plans, period, study));
  }

  const switcher = periodSwitch(study.periods, (event) => {
    period = Number(event.target.value);
    redraw();
  });
  const figures = panes.map((pane, index) => h("figure", before && h("figcaption", titles[index]), pane));
  figures.at(-1).append(frame.controls);
  const heading = [before ? "The two plans" : "The map", switcher];
  const element = card(heading, unplaced(study), h("div.maps", figures), legend, credit);

  function update(latest) {
    plan = latest.plan;
    redraw();
  }
  return { element, update };
}

/** The customers and candidate sites alone, to be added to the page at once; null where no site has a position. */
export async function studyMap(instance, signal) {
  await loadPlotly();
  const map = mapCard(studyOf(instance), null, signal);
  if (!map) return null;
  const observer = new ResizeObserver(() => {
    if (!map.element.clientWidth) return;
    observer.disconnect();
    map.update({ plan: null });
  });
  observer.observe(map.element);
  return map.element;
}

/** A site's area follows its capacity. All shrink where many must fit. */
function sizeScale(plans, width) {
  const sites = plans.flatMap((plan) => plan.sites);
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

function unplaced({ customers, sites, words }) {
  const missing = Object.entries({ customer: customers, site: sites }).flatMap(([noun, places]) => {
    const count = places.filter((place) => !place.at).length;
    return count ? [words.counted(count, noun)] : [];
  });
  return missing.length ? `Not drawn, for lack of a position: ${missing.join(" and ")}.` : null;
}

/** Only what the map shows in this period. */
function legendItems(plans, period, { periods, words }) {
  const hasPlan = plans.length > 0;
  const isDivided = plans.some((plan) => Object.hasOwn(plan.shares ?? {}, periods[period].id));
  return [
    hasPlan && h("li", h("i.open-site"), words.fill("Open {site}, sized by capacity")),
    hasPlan && h("li", "Idle", h("i.ramp", { style: { background: UTILIZATION_GRADIENT } }), "Full"),
    hasPlan && h("li", h("i.catchment"), "Catchment"),
    h("li", h("i.closed-site"), closedLabel(hasPlan, words)),
    h("li", h("i.customer"), words.heading("customer")),
    isDivided && h("li", h("i.share"), "A share of the demand"),
    plans.some((plan) => plan.periods[period].unserved_customers) && h("li", h("i.cross", "×"), "Not served"),
  ];
}
