// A study's own words and units, from its instance's `labels` and `time_unit`.

import { amount, counted, plural, UNKNOWN } from "./format.js";
import { timeUnit } from "./time-unit.js";

const NOUNS = ["site", "customer", "server", "request"];

export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** `name` is the study's, under which the reader's choice of a unit of time is kept where the instance names none. */
export function vocabulary({ labels, time_unit: declared } = {}, name = null) {
  const { currency, cost_span: span } = labels ?? {};
  const noun = (kind, count = 1) => (count === 1 ? (labels?.[kind] ?? kind) : plural(labels?.[kind] ?? kind));
  const nouns = new Map(NOUNS.flatMap((kind) => [[kind, noun(kind)], [`${kind}s`, noun(kind, 2)]]));
  const time = timeUnit(name, declared);

  function money(cost, digits) {
    if (cost == null) return UNKNOWN;
    const figure = amount(cost, digits);
    if (!currency) return figure;
    return /\p{L}$/u.test(currency) ? `${figure} ${currency}` : currency + figure;
  }

  return {
    noun,
    heading: (kind, count) => capitalized(noun(kind, count)),
    counted: (count, kind) => counted(count, noun(kind)),
    /** The template may name each noun, as in {site} and {sites}. */
    fill: (template) => template.replace(/\{(\w+)\}/g, (whole, kind) => nouns.get(kind) ?? whole),
    currency,
    money,
    time,
    perSpan: span ? ` ${per(span)}` : "",
    perTime: declared ? ` ${per(declared)}` : "",
  };
}

function per(span) {
  if (span === "hour") return "an hour";
  return /^(second|minute|day|week|month|quarter|year)$/.test(span) ? `a ${span}` : `per ${span}`;
}
