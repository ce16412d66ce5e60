// Waits come in the time unit of the demand, which an instance does not name. The reader may, once for each study.

import { amount, duration } from "./format.js";
import { stored } from "./storage.js";

const SECONDS = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800 };

export const TIME_UNITS = Object.keys(SECONDS);

export function timeUnit(studyName) {
  const unit = stored("localStorage", `queuesite.unit.${studyName ?? ""}`);
  return {
    ...unit,
    /** A site with no spare capacity has no mean wait. */
    format(wait) {
      if (wait == null) return "endless";
      const seconds = SECONDS[unit.get()];
      return seconds ? duration(wait * seconds) : amount(wait, 3);
    },
  };
}
