// The form for what the tables lack. The service describes its controls, and says which this study needs.

import { fill, h } from "../shared/dom.js";
import { field, numberInput, select } from "../shared/forms.js";

export function questionForm(choices, oninput) {
  const asked = h("div.fields.wide");
  const groups = h("div.stack");
  const more = h("details", h("summary", "More settings"), groups);
  const element = h("form.stack", { onsubmit: (event) => event.preventDefault() }, asked, more);
  let fields = new Map();

  /** A field keeps its element, and once asked for stays in sight, so that nothing moves under the user's hands. */
  function update(controls) {
    const earlier = fields;
    fields = new Map();
    for (const control of controls) {
      const key = `${control.name} ${control.period}`;
      const one = earlier.get(key) ?? formField(control, choices, oninput);
      one.update(control);
      const isChosen = choices.textOf(control) != null && !earlier.has(key);
      one.order ??= control.order == null ? (isChosen ? Infinity : null) : earlier.size * 100 + control.order;
      fields.set(key, Object.assign(one, { group: control.group }));
    }
    const all = [...fields.values()];
    place(asked, all.filter((one) => one.order != null).sort((a, b) => a.order - b.order || 0));
    for (const name of new Set(all.map((one) => one.group))) {
      const box = [...groups.children].find((child) => child.name === name) ?? groups.appendChild(group(name));
      place(box.lastChild, all.filter((one) => one.group === name && one.order == null));
    }
  }

  return { element, update, reset: () => fields.clear() };
}

const group = (name) => h("fieldset", { name }, h("legend", name), h("div.fields.wide"));

/** Elements that are already in place are not touched, so that the one in use keeps the focus. */
function place(parent, fields) {
  const wanted = fields.map((one) => one.element);
  for (const child of [...parent.children]) if (!wanted.includes(child)) child.remove();
  wanted.forEach((element, at) => parent.children[at] === element || parent.insertBefore(element, parent.children[at]));
}

function formField(control, choices, oninput) {
  const input = INPUTS[control.kind](control);
  const labelled = field(control.title, input.first, control.hint);
  if (input.rest) labelled.insertBefore(h("div.measure", input.first, input.rest), labelled.children[1] ?? null);
  input.update(control, choices.textOf(control), control.given_parts);
  labelled.addEventListener("input", () => {
    choices.setText(control, input.text());
    oninput();
  });
  return { element: labelled, update: (latest) => input.update(latest) };
}

/**
 * Each has `text`, its value as an option or null, and `update`, which shows what the tables say. A new control is also
 * given what the user has said, as text and in the parts that its boxes show.
 */
const INPUTS = {
  text() {
    const first = h("input");
    const update = ({ found }, given) => Object.assign(first, { placeholder: found ?? "" }, given && { value: given });
    return { first, update, text: () => first.value.trim() || null };
  },

  choice({ choices }) {
    const first = select([["", ""], ...choices.map(([value, label]) => [String(value), label])]);
    const update = ({ found }, given) => {
      const label = choices.find(([value]) => value === found)?.[1];
      first.options[0].text = label ? `As read: ${label}` : "Not chosen";
      if (given != null) first.value = String(given);
    };
    return { first, update, text: () => first.value || null };
  },

  number: (control) => measure(control.title, control.units),

  /** Half a promise is completed from the tables, or else waits for its other half. */
  promise({ title, units }) {
    const share = numberInput({ max: 100 });
    const time = measure(`${title}: within`, units);
    time.first.ariaLabel = `${title}: within`;
    const update = (control, text, given = {}) => {
      share.placeholder = control.found_parts.share ?? share.placeholder;
      if (given.share) share.value = given.share;
      time.update(control, text, given);
    };
    const text = () => {
      const parts = [share.value || share.placeholder, time.text(time.first.placeholder)];
      return (share.value || time.first.value) && parts.every(Boolean) ? parts.join("% within ") : null;
    };
    return { first: share, rest: [h("span", "% within"), time.first, time.rest], update, text };
  },
};

function measure(title, firstUnits) {
  const first = numberInput({ min: null });
  const isShare = firstUnits[0]?.[0] === "%";
  const menu = firstUnits.length > 1 && select(firstUnits, { "aria-label": `${title}: unit` });
  let isUnitChosen = false;
  if (menu) menu.addEventListener("input", () => (isUnitChosen = true));

  function update({ units, found_parts: found }, _text, given = {}) {
    first.placeholder = found.number ?? first.placeholder;
    if (given.number) first.value = given.number;
    if (!menu || document.activeElement === menu) return;
    const kept = given.unit ?? (first.value || isUnitChosen ? menu.value : (found.unit ?? units[0][0]));
    const all = units.some(([unit]) => unit === kept) ? units : [[kept, kept || units[0][1]], ...units];
    fill(menu, [...select(all, {}, kept).options]);
    menu.value = kept;
  }

  function text(otherwise = "") {
    const number = first.value || otherwise;
    return number ? `${number}${isShare ? "%" : ` ${menu ? menu.value : ""}`}`.trim() : null;
  }
  return { first, rest: menu || (isShare && h("span", "%")), update, text };
}
