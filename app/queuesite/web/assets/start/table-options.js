// Fields for what the tables lack. They are the options of POST /import, whose errors call them by these names.

import { h } from "../shared/dom.js";
import { field, numberInput } from "../shared/forms.js";

const NUMBERS = [
  ["delay_cost", "Cost of waiting", "For each person waiting or being served."],
  ["rate", "Cost of travel", "Per unit of distance, or of the cost table."],
  ["capacity", "Capacity", "For sites that have none."],
  ["fixed_cost", "Cost of a site", "For sites that have none."],
];

/** The label of the field that an error points at. Other errors name their file, row and column themselves. */
export const optionAt = (pointer) => NUMBERS.find(([name]) => pointer === `/options/${name}`)?.[1] ?? null;

export function tableOptions(oninput) {
  const named = (name, hint) => [hint, " ", h("code", name)];
  const perUnit = h("input", { type: "checkbox", name: "per_unit_demand", value: "true" });
  const others = h("textarea", { rows: 2, spellcheck: "false", placeholder: "customer_column: demand=Population" });
  const fields = h(
    "form.stack",
    { oninput, onsubmit: (event) => event.preventDefault() },
    h(
      "div.fields",
      field("Name of the study", h("input", { name: "name" })),
      NUMBERS.map(([name, label, hint]) => field(label, numberInput({ name }), named(name, hint))),
    ),
    h("label.check", perUnit, "Travel is paid for each unit of demand, not once for each customer"),
    field(
      "Other options",
      others,
      "One on each line, as name: value. A message that asks for an option gives its name.",
    ),
  );
  const element = h("details", h("summary", "Add what the tables lack"), fields);

  function formData() {
    const data = new FormData(fields);
    for (const line of others.value.split("\n").filter((text) => text.trim())) {
      const [, name, value] = line.trim().match(/^([^:=\s]*)\s*[:=]?\s*(.*)$/s);
      data.append(name, value);
    }
    return data;
  }
  return { element, formData };
}
