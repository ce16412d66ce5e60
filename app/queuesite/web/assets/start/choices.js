// What the user has said about the tables. These are the options of `queuesite import`, so a saved file serves both.

import { saveAs } from "../shared/api.js";

const UNUSED = "unused";

const columnOption = (role) => `${role.replace(/s$/, "")}_column`;
const isDemand = (field) => /^demand(_|$)/.test(field ?? "");

/** Two columns cannot be one field, and demand is either one column or a column for each period. */
const clash = (one, other) => one === other || (isDemand(one) && isDemand(other) && [one, other].includes("demand"));

export class Choices {
  values = {};

  get isEmpty() {
    return Object.keys(this.values).length === 0;
  }

  /** Null or an empty list takes the choice back. */
  set(name, value) {
    if (value == null || value.length === 0) delete this.values[name];
    else this.values[name] = value;
  }

  /** No `roles` leave the table out. Choices of columns belonged to the earlier arrangement. */
  setRoles(table, roles) {
    const isKept = (item) => item.slice(item.indexOf("=") + 1) !== table.name && !roles.includes(item.split("=")[0]);
    const named = (roles.length ? roles : [UNUSED]).map((role) => `${role}=${table.name}`);
    this.set("sheet", [...(this.values.sheet ?? []).filter(isKept), ...named]);
    for (const changed of [table.role, ...roles].filter(Boolean)) {
      this.set(columnOption(changed), null);
      this.set("ignore", this.values.ignore?.filter((item) => !item.startsWith(`${changed}=`)));
    }
  }

  /**
   * `meaning` is a field, null for none, or "" for a wide table's values. The table's other columns are fixed as they
   * are shown, so that one change never moves another menu.
   */
  setMeaning(table, column, meaning) {
    const changed = table.columns.filter((other) => other === column || (meaning && clash(meaning, other.meaning)));
    for (const each of changed) each.meaning = each === column ? meaning : null;
    const named = table.columns.filter((each) => each.meaning).map((each) => [each.meaning, each.reference]);
    this.set(columnOption(table.role), named.length ? Object.fromEntries(named) : null);

    const item = ({ reference }) => `${table.role}=${reference}`;
    const kept = (this.values.ignore ?? []).filter((text) => !changed.map(item).includes(text));
    this.set("ignore", [...kept, ...changed.filter((each) => each.meaning === null).map(item)]);
  }

  unitOf(field) {
    return this.values.column_unit?.[field];
  }

  setUnit(field, unit) {
    const units = Object.entries({ ...this.values.column_unit, [field]: unit }).filter(([, each]) => each);
    this.set("column_unit", units.length ? Object.fromEntries(units) : null);
  }

  /** The text of a form's control. Periods' lengths share one option, as "ID=LENGTH". */
  textOf({ name, period }) {
    if (period == null) return this.values[name];
    return this.values[name]?.find((item) => item.startsWith(`${period}=`))?.slice(period.length + 1);
  }

  setText({ name, period }, text) {
    if (period == null) return this.set(name, text);
    const others = (this.values[name] ?? []).filter((item) => !item.startsWith(`${period}=`));
    this.set(name, text == null ? others : [...others, `${period}=${text}`]);
  }

  save() {
    saveAs(new Blob([JSON.stringify({ import_options: this.values }, null, 2), "\n"]), "choices.json");
  }
}
