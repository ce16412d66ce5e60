// Each table's first rows, under menus that say what the table and its columns hold.

import { h, scroller } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { select } from "../shared/forms.js";

const NONE = "none";
const BOTH = "customers sites";
const ADDED_COST = "fixed_cost_";
const ROLES = [
  ["customers", "Customers"],
  ["sites", "Sites"],
  [BOTH, "Customers and sites"],
  ["costs", "Travel"],
  ["periods", "Periods"],
  ["settings", "Settings"],
  [NONE, "Not used"],
];

/** Fills `element` again, leaving focus and scrolling where they were. Its menus change the `choices`. */
export function showSamples(element, { tables, fields }, choices) {
  const focused = element.contains(document.activeElement) && document.activeElement.ariaLabel;
  const scrolled = new Map([...element.querySelectorAll(".scroller")].map((box) => [box.ariaLabel, box.scrollLeft]));
  const isShared = (table) => tables.some((other) => other !== table && other.name === table.name);
  const shown = tables.map((table) => ({ ...table, isShared: isShared(table) }));
  element.replaceChildren(...shown.map((table) => sample(table, fields[table.role], choices)));
  for (const box of element.querySelectorAll(".scroller")) box.scrollLeft = scrolled.get(box.ariaLabel) ?? 0;
  [...element.querySelectorAll("select")].find((menu) => menu.ariaLabel === focused)?.focus({ preventScroll: true });
}

const menu = (entries, label, chosen, choose) =>
  select(entries, { "aria-label": label, onchange: ({ target }) => choose(target.value) }, chosen);

function sample(table, fields, choices) {
  const title = (table.is_part ? table.name : table.file) + (table.isShared ? ` as ${table.role}` : "");
  const setRoles = (value) => choices.setRoles(table, value === NONE ? [] : value.split(" "));
  const role = menu(ROLES, `What ${title} holds`, table.isShared ? BOTH : (table.role ?? NONE), setRoles);
  const menus = (column) => [
    columnMenu(table, column, fields, `Column ${column.heading} of ${title}`, choices),
    column.unit && unitMenu(column.unit, `Unit of ${column.heading} in ${title}`, choices),
  ];
  const unit = table.unit && unitMenu(table.unit, `Unit of ${title}`, choices);
  const cell = (tag, column, content) => h(table.has_menus && column.meaning == null ? `${tag}.unused` : tag, content);
  const row = (tag, contentOf) =>
    h(
      "tr",
      table.columns.map((column) => cell(tag, column, contentOf(column))),
    );
  const body = (table.columns[0]?.cells ?? []).map((_, at) => row("td", (column) => column.cells[at]));
  const head = h("thead", table.has_menus && row("td", menus), row("th", (column) => column.heading));
  const size = [table.rows != null && counted(table.rows, "row"), counted(table.width, "column")].filter(Boolean);
  return h(
    table.role ? "section.sample" : "section.sample.unused",
    h("header", h("h3", title), role, unit, h("span.muted", size.join(" · "))),
    scroller(`First rows of ${title}`, h("table", head, h("tbody", body))),
  );
}

function unitMenu({ field, found, choices: units }, label, choices) {
  const given = choices.unitOf(field);
  const others = [...new Set([...units, given])].filter((unit) => unit && (unit !== found || unit === given));
  const first = ["", given && found ? "As in the table" : (found ?? "No unit")];
  const entries = [first, ...others.map((unit) => [unit, unit])];
  const element = menu(entries, label, given ?? "", (unit) => choices.setUnit(field, unit));
  element.classList.add("unit");
  return element;
}

function columnMenu(table, column, fields, label, choices) {
  const own = column.meaning?.match(/^demand_(.+)/s)?.[1] ?? column.period;
  const added = column.meaning?.startsWith(ADDED_COST) ? column.meaning : ADDED_COST + column.letter;
  const entries = Object.entries(fields).flatMap((entry) => {
    if (entry[0] === "value" && table.is_wide) return [["", entry[1]]];
    if (entry[0] === "fixed_cost") return [entry, [added, "Added to the cost of the site"]];
    return entry[0] === "demand" ? [entry, [`demand_${own}`, `Demand: ${own}`]] : [entry];
  });
  const setMeaning = (value) => choices.setMeaning(table, column, value === NONE ? null : value);
  return menu([[NONE, "Not used"], ...entries], label, column.meaning ?? NONE, setMeaning);
}
