// What a scenario or a sweep may change, in a planner's words. The service lists the parameters.

import { get } from "../shared/api.js";
import { amount, listed, signed } from "../shared/format.js";
import { capitalized, vocabulary } from "../shared/words.js";

/** Without this, 10% more would be sent as 1.1000000000000001. */
export const tidy = (value) => Number(value.toPrecision(12));

let catalogue = null;

/** Must have finished before a form is built. Until then, changes are described by their names in the API. */
export async function loadParameters(signal) {
  catalogue ??= await get("parameters", signal);
}

const hintsIn = (timeUnit) => ({
  server_cost: `Paid for each ${timeUnit} on duty.`,
  delay_cost: "Applies to every period.",
  cv: "0 is clockwork, 1 is random.",
  max_mean_time_in_system: "Wait plus service.",
});

/** People think of demand as a change, not as a factor. */
const CHANGE_IN_DEMAND = {
  label: "Change in demand (%)",
  toShown: (scale) => tidy(100 * scale) - 100,
  fromShown: (change) => tidy(1 + change / 100),
  text: (change) => (change ? `${signed(change)}%` : "unchanged"),
  input: { min: -100 },
};

/** One typed number. `toShown` and `fromShown` convert to and from what is typed; `text` writes a shown value. */
function typedNumber(label, unit, words) {
  const { sign, factor = 1 } =
    { share: { sign: "%", factor: 100 }, time: words.time.typed, money: { sign: words.currency } }[unit] ?? {};
  const withSign = (shown) => [amount(shown), sign].filter(Boolean).join(unit === "share" ? "" : " ");
  return {
    sign,
    label: sign ? `${label} (${sign})` : label,
    toShown: (value) => tidy(value * factor),
    fromShown: (shown) => (unit === "time" ? shown / factor : tidy(shown / factor)),
    text: unit === "money" ? (shown) => words.money(shown) : withSign,
    input: { count: { step: 1 }, share: { max: 100 } }[unit] ?? {},
  };
}

/** Each parameter, with the `numbers` that are typed for it. `split` and `join` go between those and its value. */
export function quantities(words) {
  return (catalogue?.parameters ?? []).map((parameter) => {
    const label = capitalized(words.fill(parameter.label));
    const parts = Object.keys(parameter.parts);
    const rest = parts.slice(1).map((part) => typedNumber(`${label}: ${part}`, parameter.parts[part], words));
    const first = parameter.name === "demand_scale" ? CHANGE_IN_DEMAND : typedNumber(label, parameter.unit, words);
    const numbers = [first, ...rest];
    const valuesOf = (value) => (parts.length ? parts.map((part) => value[part]) : [value]);
    const split = (value) => valuesOf(value).map((number, index) => numbers[index].toShown(number));
    const join = (shown) => {
      const values = shown.map((number, index) => numbers[index].fromShown(number));
      return parts.length ? Object.fromEntries(parts.map((part, index) => [part, values[index]])) : values[0];
    };
    const text = (value) =>
      split(value)
        .map((shown, index) => (index ? `${parts[index]} ` : "") + numbers[index].text(shown))
        .join(" ");
    const phrase = label.charAt(0).toLowerCase() + label.slice(1);
    const hint = hintsIn(words.time.get() || "unit of time")[parameter.name];
    return { ...parameter, phrase, hint, numbers, split, join, text };
  });
}

export const ruleLabel = () => catalogue.assignment_label;

/** Each as [name, plain words]. */
export const assignmentRules = (words) =>
  Object.entries(catalogue?.assignment_rules ?? {}).map(([name, text]) => [name, words.fill(text)]);

/** The changes as one flat object, with each limit under its own name. */
export const flattened = ({ limits, ...others }) => ({ ...others, ...limits });

export function describeChanges(changes, words = vocabulary()) {
  const phrases = Object.entries(flattened(changes)).map(([name, value]) => phraseOf(name, value, words));
  return phrases.filter(Boolean).join("; ") || "no change";
}

function phraseOf(name, value, words) {
  if (name === "open" || name === "close")
    return value.length ? `${listed(value)} ${name === "open" ? "open" : "closed"}` : null;
  if (name === "assignment_rule") return new Map(assignmentRules(words)).get(value) ?? value;
  const quantity = quantities(words).find((one) => one.name === name);
  if (!quantity) return `${name.replaceAll("_", " ")} ${JSON.stringify(value)}`;
  if (value === null) return quantity.is_limit ? `${quantity.phrase}: no limit` : null;
  return `${quantity.phrase} ${[value].flat().map(quantity.text).join(" / ")}`;
}

/** The function that names the field which a JSON Pointer into a scenario or a sweep is about. */
export const fieldAt = (words) => (pointer) => {
  const steps = pointer.split("/");
  const quantity = quantities(words).find(({ name }) => steps.includes(name));
  const part = Math.max(Object.keys(quantity?.parts ?? {}).indexOf(steps.at(-1)), 0);
  return quantity?.numbers[part].label ?? null;
};
