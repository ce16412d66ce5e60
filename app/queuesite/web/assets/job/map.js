// The map of a plan, or of two plans side by side, with its period switch and legend.

import { UTILIZATION_GRADIENT } from "../shared/colours.js";
import { card, fill, h } from "../shared/dom.js";
import { largest } from "../shared/format.js";
import { select } from "../shared/forms.js";
import { draw, loadPlotly, plot } from "../shared/plots.js";
import { streets } from "../shared/streets.js";
import { closedLabel, mapLayers } from "./map-layers.js";
import { tileLayer } from "./map-tiles.js";
import { mapWindow } from "./map-window.js";
import { studyOf } from "./study.js";

const MOST_PERIOD_BUTTONS = 4;
const [SMALLEST_SITE, LARGEST_SITE] = [8, 36];

/** `before` is the {study, plan} to show beside this one, or null. There is no card where no site has a position. */
export function mapCard(study, before, signal) {
  if (!study.sites.some((site) => site.at)) return null;
  const { words } = study;
  let plan = null;
  let period = 0;
  let isDrawn = false;
  const titles = before ? ["Before", "After"] : ["Map"];
  const panes = titles.map((title) =>
    plot("map", `${title}: sites and customers. Arrow keys move, plus and minus zoom.`, signal),
  );
  const frame = mapWindow(study, panes);
  const credit = h("div.streets");
  const unserved = h("li", h("i.cross", "×"), "Not served");
  const divided = h("li", h("i.share"), "A share of the demand");
  const planned = planLegend(words);
  const closed = h("span");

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
    if (!isDrawn && study.globe) addStreets(panes, study.globe, credit, signal);
    isDrawn = true;
    unserved.hidden = !shown.some((one) => one.plan?.periods[period].unserved_customers);
    divided.hidden = !shown.some((one) => Object.hasOwn(one.plan?.shares ?? {}, study.periods[period].id));
    const hasPlan = shown.some((one) => one.plan);
    for (const item of planned) item.hidden = !hasPlan;
    closed.textContent = closedLabel(hasPlan, words);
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
    h(
      "ul.legend",
      planned,
      h("li", h("i.closed-site"), closed),
      h("li", h("i.customer"), words.heading("customer")),
      divided,
      unserved,
    ),
    credit,
  );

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

/** The map is whole without them, so a failure to ask for them is passed over. */
async function addStreets(panes, globe, credit, signal) {
  const layers = panes.map((pane) => tileLayer(pane, globe));
  const showAll = () => panes.forEach((_, index) => show(index));
  const background = await streets(showAll, signal).catch(() => null);
  if (!background || signal.aborted) return;

  /** While the map is dragged, its new ranges are only in the event. */
  function show(index, dragged = {}) {
    const range = (axis) =>
      [0, 1].map((end) => dragged[`${axis}.range[${end}]`] ?? panes[index].layout[axis].range[end]);
    layers[index].show(background.isOn() ? background : null, [range("xaxis"), range("yaxis")]);
  }

  for (const [index, pane] of panes.entries()) {
    pane.before(layers[index].element);
    pane.on("plotly_afterplot", () => show(index));
    for (const event of ["plotly_relayouting", "plotly_relayout"]) pane.on(event, (change) => show(index, change));
  }
  fill(credit, background.control, h("small", background.attribution));
  showAll();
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

function unplaced({ customers, sites, words }) {
  const missing = [
    [customers, "customer"],
    [sites, "site"],
  ]
    .map(([places, noun]) => [places.filter((place) => !place.at).length, noun])
    .filter(([count]) => count > 0);
  return missing.length
    ? `Not drawn, for lack of a position: ${missing.map((pair) => words.counted(...pair)).join(" and ")}.`
    : null;
}

function planLegend(words) {
  return [
    h("li", h("i.open-site"), words.fill("Open {site}, sized by capacity")),
    h("li", "Idle", h("i.ramp", { style: { background: UTILIZATION_GRADIENT } }), "Full"),
    h("li", h("i.catchment"), "Catchment"),
  ];
}
