// A job's instance, reduced to what the page shows.

import { getText } from "../shared/api.js";
import { vocabulary } from "../shared/words.js";
import { projection } from "./projection.js";

export const DEFAULT_RULE = "per_period";

export async function loadStudy(job, signal) {
  const text = await getText(`jobs/${job.id}/instance`, signal);
  // An integer id stands for its text, and a long one would lose digits as a number.
  return studyOf(JSON.parse(text.replace(/("id"\s*:\s*)(-?\d{16,})/g, '$1"$2"')), job.name);
}

export function studyOf(instance, name = instance.name) {
  const places = [...instance.customers, ...instance.sites];
  const count = (coordinate) => places.filter((place) => place[coordinate] != null).length;
  const globe = count("lat") > 0 && count("lat") >= count("x") ? projection(places) : null;
  const locate = globe?.locate ?? (({ x, y }) => (x == null ? null : [x, y]));
  const located = (place) => ({ ...place, id: String(place.id), at: locate(place) });
  const levels = instance.sites.flatMap((site) => site.levels);
  return {
    periods: instance.periods.map((period) => ({ ...period, id: String(period.id) })),
    customers: instance.customers.map(located),
    sites: instance.sites.map(located),
    levels,
    limits: instance.limits ?? {},
    assignmentRule: instance.assignment_rule ?? DEFAULT_RULE,
    hasServers: levels.some((level) => level.servers > 1 || level.server_cost != null),
    globe,
    words: vocabulary(instance, name),
  };
}

export const demandOf = ({ demand }, period) => (Array.isArray(demand) ? demand[period] : demand);

/** Own entries only: an id may be "constructor". */
const entry = (object, key) => (object && Object.hasOwn(object, key) ? object[key] : undefined);

/** Each [site, share] of a customer in a period, largest first. What they leave of 1 is unserved. */
export function sharesOf(plan, period, customer) {
  const divided = entry(entry(plan.shares, period), customer);
  if (divided) return Object.entries(divided).sort(([, one], [, other]) => other - one);
  const site = plan.assignments[period][customer];
  return site === null ? [] : [[site, 1]];
}
