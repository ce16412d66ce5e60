// Numbers and lists as people read them. A value that is not known is a dash.

export const UNKNOWN = "–";

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const significant = [1, 2, 3, 4].map((digits) => formatter({ maximumSignificantDigits: digits }));
const scientific = formatter({ notation: "scientific", maximumSignificantDigits: 4 });
const tenths = formatter({ style: "percent", maximumFractionDigits: 1 });
const ceiling = formatter({ style: "percent", maximumSignificantDigits: 2, roundingMode: "ceil" });

/** Units are the user's own, so any magnitude may occur. */
export function amount(value, digits = 4) {
  if (value == null) return UNKNOWN;
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return scientific(value);
  return size >= 10 ** (digits - 1) ? whole(value) : significant[digits - 1](value);
}

/** Just below 100% a queue is long but finite, so that is never rounded up. */
export function percent(share) {
  if (share == null) return UNKNOWN;
  if (share >= 0.99 && share < 1) return tenths(Math.min(share, 0.999));
  return share > 0 && share < 0.01 ? `${amount(100 * share, 1)}%` : `${whole(100 * share)}%`;
}

/** Rounded down, so that a share seen in time never seems to keep a promise that it misses. */
export function percentAtLeast(share) {
  if (share == null) return UNKNOWN;
  const steps = share >= 0.99 ? 1000 : 100;
  return tenths(Math.floor(steps * share + 1e-6) / steps);
}

/** Rounded up, so that it never claims more than was proved. */
export function gapPercent(gap) {
  if (gap == null) return UNKNOWN;
  return gap === 0 ? "0%" : ceiling(Math.max(gap, 1e-6));
}

export function signed(value, format = amount) {
  if (value == null) return UNKNOWN;
  return value === 0 ? "0" : (value > 0 ? "+" : "−") + format(Math.abs(value));
}

export const counted = (count, noun) => `${whole(count)} ${count === 1 ? noun : plural(noun)}`;

export function plural(noun) {
  if (noun.endsWith("staff")) return noun;
  if (noun.endsWith("person")) return noun.replace(/person$/, "people");
  if (/[^aeiou]y$/.test(noun)) return `${noun.slice(0, -1)}ies`;
  return noun + (/(s|x|ch|sh)$/.test(noun) ? "es" : "s");
}

export function listed(names, most = 8) {
  const rest = names.length > most ? [`${whole(names.length - most)} more`] : [];
  return new Intl.ListFormat("en-GB").format([...names.slice(0, most), ...rest]);
}

export const moment = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** The item with the largest value; undefined where there are none. */
export function largest(items, valueOf = (item) => item) {
  return items.reduce((best, item) => (valueOf(item) > valueOf(best) ? item : best), items[0]);
}

export const extent = (values) => [largest(values, (value) => -value), largest(values)];
