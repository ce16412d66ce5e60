// Who goes where, as a table that can be searched. It says in words what the map's lines show.

import { card, fill, h, scroller, table } from "../shared/dom.js";
import { amount, percent } from "../shared/format.js";
import { sharesOf } from "./study.js";

const MOST_ROWS = 100;

/** Shares that miss 1 by no more than this leave nothing unserved. */
const ROUNDING = 1e-9;

/** Such as "Quay", or "Quay 75%, Hill 25%". */
export function destination(shares) {
  if (!shares.length) return "Not served";
  const left = shares.reduce((rest, [, share]) => rest - share, 1);
  const parts = left > ROUNDING ? [...shares, ["not served", left]] : shares;
  return parts.map(([site, share]) => (share === 1 ? site : `${site} ${percent(share)}`)).join(", ");
}

export function customersCard({ customers, periods, words }) {
  let plan;
  const search = h("input", {
    type: "search",
    placeholder: words.fill("Find a {customer} or {site}"),
    "aria-label": words.fill("Find a {customer} or {site}"),
    oninput: show,
  });
  const box = scroller(words.fill("Table of {customers}"));
  const count = h("p.muted", { "aria-live": "polite" });

  function show() {
    const wanted = search.value.trim().toLowerCase();
    const rows = customers
      .map(({ id }) => [id, ...periods.map((period) => destination(sharesOf(plan, period.id, id)))])
      .filter((row) => row.some((name) => name.toLowerCase().includes(wanted)));
    fill(box, table([words.heading("customer"), ...periods.map(({ id }) => id)], rows.slice(0, MOST_ROWS)));
    const found = words.counted(rows.length, "customer");
    const sentence =
      rows.length > MOST_ROWS
        ? `The first ${amount(MOST_ROWS)} of ${found}. Search for the others, or download them all.`
        : found;
    if (count.textContent !== sentence) count.textContent = sentence;
  }

  function update(latest) {
    plan = latest.plan;
    show();
  }

  const element = card(["Who goes where", search], null, box, count);
  element.classList.add("customers");
  return { element, update };
}
