// Waits come in the time unit of the demand. Where the instance does not name it, the reader may, once for each study.

import { amount, duration } from "./format.js";
import { stored } from "./storage.js";

const SECONDS = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800, year: 31_536_000 };

/** The unit in which people state a promise on waiting: its sign, and its seconds. */
const TYPED_IN = { second: ["s", 1], minute: ["min", 60], hour: ["min", 60], day: ["h", 3600] };

export const TIME_UNITS = Object.keys(SECONDS);

export function timeUnit(studyName, declared = null) {
  const chosen = stored("localStorage", `queuesite.unit.${studyName ?? ""}`);
  const get = () => declared ?? chosen.get();
  const [sign, seconds] = TYPED_IN[declared] ?? ["days", SECONDS.day];
  return {
    ...chosen,
    get,
    isDeclared: Boolean(declared),
    /** For fields of forms: the unit's sign, and how many of it make one unit of the instance. */
    typed: declared ? { sign, factor: SECONDS[declared] / seconds } : { factor: 1 },
    /** A site with no spare capacity has no mean wait. */
    format(wait) {
      if (wait == null) return "endless";
      if (!SECONDS[get()]) return amount(wait, 3);
      const length = wait * SECONDS[get()];
      if (get() !== "second" && length < 0.5) return "0 s";
      return length >= 300 && length < 7200 ? `${Math.round(length / 60)} min` : duration(length);
    },
  };
}
