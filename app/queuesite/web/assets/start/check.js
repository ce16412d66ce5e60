// What to look at before solving: the question, demand against capacity, the places, and every guess.

import { studyMap } from "../job/map.js";
import { h, list } from "../shared/dom.js";
import { amount, percent } from "../shared/format.js";
import { notice } from "../shared/notices.js";

const MOST_PERIODS = 12;

export const guesses = (warnings) =>
  warnings.length > 0 && notice("warning", h("strong", "Please check"), list(warnings));

export function checkOf({ check, instance }) {
  const unit = instance.time_unit ? ` per ${instance.time_unit}` : "";
  const periods = check.periods.length > MOST_PERIODS ? busiest(check.periods) : check.periods;
  const name = ({ id }) => (check.periods.length > 1 ? id : "Demand");
  const rows = periods.map((period) => loadRow(name(period), period.demand, check.capacity, unit));
  return [
    h("p.question", check.question),
    h("div.stack", h("h3", "Demand against the most that the sites could serve"), h("dl.loads", rows)),
  ];
}

/** The map is drawn again only when a position changes, since each keystroke brings a new instance. */
export function placesMap() {
  const element = h("div");
  let shown = null;
  let drawing = new AbortController();

  async function update(instance, signal) {
    const position = ({ id, x, y, lat, lon }) => [id, x, y, lat, lon];
    const places = JSON.stringify([instance.customers.map(position), instance.sites.map(position)]);
    if (places === shown) return;
    shown = places;
    drawing.abort();
    const current = AbortSignal.any([signal, (drawing = new AbortController()).signal]);
    const map = await studyMap(instance, current);
    if (!current.aborted) element.replaceChildren(map ?? "");
  }
  return { element, update };
}

const busiest = (periods) => periods.toSorted((a, b) => b.demand - a.demand).slice(0, MOST_PERIODS);

function loadRow(name, demand, capacity, unit) {
  const share = capacity > 0 ? demand / capacity : Infinity;
  const verdict = share >= 1 ? "more than they can serve" : percent(share);
  return h(
    share >= 1 ? "div.over" : "div",
    h("dt", name),
    h("dd.meter", h("i", { style: { width: `${Math.min(100, 100 * share)}%` } })),
    h("dd", `${amount(demand)} of ${amount(capacity)}${unit} (${verdict})`),
  );
}
