// What the total cost is made of.

import { COST_PARTS } from "../shared/colours.js";
import { card, fill, h, table } from "../shared/dom.js";
import { amount, percent } from "../shared/format.js";

export function costsCard() {
  const [bar, figures] = [h("div.split", { "aria-hidden": "true" }), h("div.headless")];

  function update({ plan: { costs, total_cost: total } }) {
    const parts = COST_PARTS.filter(([part]) => part !== "unserved" || costs.unserved > 0);
    const share = (part) => (total > 0 ? costs[part] / total : 0);
    const row = ([part, name, background]) => [[h("i.swatch", { style: { background } }), name], amount(costs[part]), percent(share(part))];
    fill(bar, parts.map(([part, , background]) => share(part) > 0 && h("i", { style: { background, flexGrow: 100 * share(part) } })));
    fill(figures, table(["Part", "Cost", "Share"], parts.map(row)));
  }
  return { element: card("Where the cost comes from", null, bar, figures), update };
}
