// What the total cost is made of.

import { COST_PARTS } from "../shared/colours.js";
import { card, fill, h, table } from "../shared/dom.js";
import { percent } from "../shared/format.js";
import { capitalized } from "../shared/words.js";

/** The parts end to end, in a bar whose full length stands for the cost `longest`. */
export function costBar({ costs }, longest) {
  const piece = ([part, , background]) =>
    costs[part] > 0 && h("i", { style: { background, width: `${(100 * costs[part]) / longest}%` } });
  return h("div.split", { "aria-hidden": "true" }, COST_PARTS.map(piece));
}

export const partLabel = ([, name, background], words) => [
  h("i.swatch", { style: { background } }),
  capitalized(words.fill(name)),
];

export function costsCard({ words }) {
  const content = h("div.stack.headless");

  function update({ plan }) {
    const { costs, total_cost: total } = plan;
    const parts = COST_PARTS.filter(([part]) => part === "fixed" || costs[part] > 0);
    const row = (part) => [partLabel(part, words), words.money(costs[part[0]]), percent(costs[part[0]] / total || 0)];
    fill(content, costBar(plan, total), table(["Part", "Cost", "Share"], parts.map(row)));
  }
  return { element: card("Where the cost comes from", null, content), update };
}
