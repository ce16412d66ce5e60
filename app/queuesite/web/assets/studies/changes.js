// What a scenario or a sweep may change, in a planner's words.

import { amount, listed, signed } from "../shared/format.js";

/** Without this, 10% more would be sent as 1.1000000000000001. */
export const tidy = (value) => Number(value.toPrecision(12));

const AS_IT_IS = { toShown: (value) => value, fromShown: (value) => value, text: amount };
const COUNT = { ...AS_IT_IS, isLimit: true, input: { step: 1 } };

/** By the API's name. `toShown` and `fromShown` convert to and from what is typed; `text` writes a shown value. */
export const QUANTITIES = {
  demand_scale: {
    label: "Change in demand (%)",
    phrase: "demand",
    toShown: (scale) => tidy(100 * scale) - 100,
    fromShown: (change) => tidy(1 + change / 100),
    text: (change) => (change ? `${signed(change)}%` : "unchanged"),
    input: { min: -100 },
  },
  delay_cost: { ...AS_IT_IS, label: "Cost of waiting", phrase: "cost of waiting", hint: "Applies to every period." },
  cv: {
    ...AS_IT_IS,
    label: "Variation in service time",
    phrase: "service variation",
    hint: "0 is clockwork, 1 is random.",
  },
  min_open_sites: { ...COUNT, label: "Fewest open sites", phrase: "fewest open sites" },
  max_open_sites: { ...COUNT, label: "Most open sites", phrase: "most open sites" },
  budget: { ...AS_IT_IS, isLimit: true, label: "Budget for sites", phrase: "budget" },
  max_utilization: {
    isLimit: true,
    label: "Busiest allowed (%)",
    phrase: "busiest allowed",
    toShown: (share) => tidy(100 * share),
    fromShown: (percent) => tidy(percent / 100),
    text: (percent) => `${amount(percent)}%`,
    input: { max: 100 },
  },
  max_mean_time_in_system: {
    ...AS_IT_IS,
    isLimit: true,
    label: "Longest average visit",
    phrase: "longest average visit",
    hint: "Wait plus service, in the demand's unit of time.",
  },
};

/** The changes as one flat object, with each limit under its own name. */
export const flattened = ({ limits, ...others }) => ({ ...others, ...limits });

export function describeChanges(changes) {
  const phrases = Object.entries(flattened(changes)).map(([name, value]) => phraseOf(name, value));
  return phrases.filter(Boolean).join("; ") || "no change";
}

function phraseOf(name, value) {
  if (name === "open" || name === "close")
    return value.length ? `${listed(value)} ${name === "open" ? "open" : "closed"}` : null;
  const { phrase, toShown, text, isLimit } = QUANTITIES[name];
  if (value === null) return isLimit ? `${phrase}: no limit` : null;
  return `${phrase} ${[value]
    .flat()
    .map((one) => text(toShown(one)))
    .join(" / ")}`;
}

/** The label of the field that a JSON Pointer into a scenario or a sweep is about. */
export function fieldAt(pointer) {
  const name = pointer.split("/").find((step) => Object.hasOwn(QUANTITIES, step));
  return name ? QUANTITIES[name].label : null;
}
