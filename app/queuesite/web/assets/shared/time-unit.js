// Units of time, and lengths of time as people read and type them.

import { amount, UNKNOWN } from "./format.js";
import { stored } from "./storage.js";

const SECONDS = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800, year: 31_536_000 };
const SIGNS = { second: "s", minute: "min", hour: "h", day: "days" };

/** A length is shown in the first of these units for which it has so many seconds. */
const SHOWN_FROM = { day: 172_800, hour: 7200, minute: 90, second: 0 };

/** By the instance's unit, the one in which people state a promise on waiting. */
const TYPED_IN = { second: "second", minute: "minute", hour: "minute", day: "hour", week: "day", year: "day" };

export const TIME_UNITS = Object.keys(SECONDS);

export function duration(seconds) {
  if (seconds == null) return UNKNOWN;
  const unit = Object.keys(SHOWN_FROM).find((name) => seconds >= SHOWN_FROM[name]);
  return `${amount(seconds / SECONDS[unit], 2)} ${SIGNS[unit]}`;
}

/** The unit of a study's demand and waits. Where the instance declares none, the reader may, once for each study. */
export function timeUnit(studyName, declared = null) {
  const chosen = stored("localStorage", `queuesite.unit.${studyName ?? ""}`);
  const get = () => declared ?? chosen.get();
  const typedIn = TYPED_IN[declared];
  return {
    set: chosen.set,
    get,
    isDeclared: Boolean(declared),
    /** For fields of forms: the unit's sign, and how many of it make one unit of the instance. */
    typed: declared ? { sign: SIGNS[typedIn], factor: SECONDS[declared] / SECONDS[typedIn] } : { factor: 1 },
    /** A site with no spare capacity has no mean wait. */
    format(wait) {
      if (wait == null) return "endless";
      if (!SECONDS[get()]) return amount(wait, 3);
      const length = wait * SECONDS[get()];
      if (get() !== "second" && length < 0.5) return "0 s";
      return length >= 300 && length < SHOWN_FROM.hour ? `${Math.round(length / 60)} min` : duration(length);
    },
  };
}
