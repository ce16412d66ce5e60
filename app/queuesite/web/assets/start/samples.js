// Each table's first rows, under menus that say what the table and its columns hold.

import { h, scroller } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { select } from "../shared/forms.js";

const NONE = "none";
const ROLES = [
  ["customers", "Customers"],
  ["sites", "Sites"],
  ["costs", "Travel"],
  ["periods", "Periods"],
  ["settings", "Settings"],
  [NONE, "Not used"],
];

/** Fills `element` again, leaving focus and scrolling where they were. */
export function showSamples(element, { tables, fields }, choices, onchange) {
  const focused = element.contains(document.activeElement) && document.activeElement.ariaLabel;
  const scrolled = new Map([...element.querySelectorAll(".scroller")].map((box) => [box.ariaLabel, box.scrollLeft]));
  element.replaceChildren(...tables.map((table) => sample(table, fields[table.role], choices, onchange)));
  for (const box of element.querySelectorAll(".scroller")) box.scrollLeft = scrolled.get(box.ariaLabel) ?? 0;
  [...element.querySelectorAll("select")].find((menu) => menu.ariaLabel === focused)?.focus({ preventScroll: true });
}

function sample(table, fields, choices, onchange) {
  const title = table.is_part ? table.name : table.file;
  const role = select(ROLES, { "aria-label": `What ${title} holds` }, table.role ?? NONE);
  role.addEventListener("change", () => {
    choices.setRole(table, role.value === NONE ? null : role.value);
    onchange();
  });
  const menu = (column) => columnMenu(table, column, fields, `Column ${column.heading} of ${title}`, choices, onchange);
  const cell = (tag, column, content) => h(table.has_menus && column.meaning == null ? `${tag}.unused` : tag, content);
  const row = (tag, contentOf) =>
    h(
      "tr",
      table.columns.map((column) => cell(tag, column, contentOf(column))),
    );
  const body = (table.columns[0]?.cells ?? []).map((_, at) => row("td", (column) => column.cells[at]));
  const head = h("thead", table.has_menus && row("td", menu), row("th", (column) => column.heading));
  const size = [table.rows != null && counted(table.rows, "row"), counted(table.width, "column")].filter(Boolean);
  return h(
    table.role ? "section.sample" : "section.sample.unused",
    h("header", h("h3", title), role, h("span.muted", size.join(" · "))),
    scroller(`First rows of ${title}`, h("table", head, h("tbody", body))),
  );
}

function columnMenu(table, column, fields, label, choices, onchange) {
  const own = column.meaning?.match(/^demand_(.+)/s)?.[1] ?? column.period;
  const entries = Object.entries(fields).flatMap((entry) => {
    if (entry[0] === "value" && table.is_wide) return [["", entry[1]]];
    return entry[0] === "demand" ? [entry, [`demand_${own}`, `Demand: ${own}`]] : [entry];
  });
  const menu = select([[NONE, "Not used"], ...entries], { "aria-label": label }, column.meaning ?? NONE);
  menu.addEventListener("change", () => {
    choices.setMeaning(table, column, menu.value === NONE ? null : menu.value);
    onchange();
  });
  return menu;
}
