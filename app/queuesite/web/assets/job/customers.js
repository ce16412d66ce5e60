// Who goes where, as a table that can be searched. It says in words what the map's lines show.

import { card, fill, h, scroller, table } from "../shared/dom.js";
import { amount, counted } from "../shared/format.js";

const MOST_ROWS = 100;

export function customersCard({ customers, periods }) {
  let plan;
  const search = h("input", {
    type: "search",
    placeholder: "Find a customer or site",
    "aria-label": "Find a customer or site",
    oninput: show,
  });
  const [box, count] = [scroller("Table of customers"), h("p.muted", { "aria-live": "polite" })];

  function show() {
    const wanted = search.value.trim().toLowerCase();
    const rows = customers
      .map(({ id }) => [id, ...periods.map((period) => plan.assignments[period.id][id] ?? "Not served")])
      .filter((row) => row.some((name) => name.toLowerCase().includes(wanted)));
    fill(box, table(["Customer", ...periods.map(({ id }) => id)], rows.slice(0, MOST_ROWS)));
    const found = counted(rows.length, "customer");
    const words =
      rows.length > MOST_ROWS
        ? `The first ${amount(MOST_ROWS)} of ${found}. Search for the others, or download them all.`
        : found;
    if (count.textContent !== words) count.textContent = words;
  }

  function update(latest) {
    plan = latest.plan;
    show();
  }

  const element = card(["Who goes where", search], null, box, count);
  element.classList.add("customers");
  return { element, update };
}
