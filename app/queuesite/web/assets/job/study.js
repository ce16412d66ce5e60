// A job's instance, reduced to what the page shows.

import { getText } from "../shared/api.js";
import { timeUnit } from "../shared/time-unit.js";

const KM_PER_DEGREE = 111.195;
const RADIANS = Math.PI / 180;

export async function loadStudy(job, signal) {
  const text = await getText(`jobs/${job.id}/instance`, signal);
  // An integer id stands for its text, and a long one would lose digits as a number.
  const instance = JSON.parse(text.replace(/("id"\s*:\s*)(-?\d{16,})/g, '$1"$2"'));
  const places = [...instance.customers, ...instance.sites];
  const isGeographic = usesDegrees(instance, places);
  const locate = isGeographic ? projection(places) : ({ x, y }) => (x == null ? null : [x, y]);
  const located = (place) => ({ ...place, id: String(place.id), at: locate(place) });
  return {
    periods: instance.periods.map((period) => ({ ...period, id: String(period.id) })),
    customers: instance.customers.map(located),
    sites: instance.sites.map(located),
    limits: instance.limits ?? {},
    isGeographic,
    timeUnit: timeUnit(job.name),
  };
}

export const demandOf = ({ demand }, period) => (Array.isArray(demand) ? demand[period] : demand);

function usesDegrees({ access_cost: { distance } }, places) {
  const count = (coordinate) => places.filter((place) => place[coordinate] != null).length;
  return distance ? distance === "haversine_km" : count("lat") > 0 && count("lat") >= count("x");
}

/** Kilometres east and north of the places' centre, which may lie on the date line. */
function projection(places) {
  const known = places.filter((place) => place.lat != null);
  const mean = (valueOf) => known.reduce((sum, place) => sum + valueOf(place), 0) / known.length;
  const latitude = mean(({ lat }) => lat);
  const longitude =
    Math.atan2(
      mean(({ lon }) => Math.sin(lon * RADIANS)),
      mean(({ lon }) => Math.cos(lon * RADIANS)),
    ) / RADIANS;
  const east = (lon) => (((lon - longitude + 900) % 360) - 180) * Math.cos(latitude * RADIANS);
  return ({ lat, lon }) => (lat == null ? null : [east(lon) * KM_PER_DEGREE, (lat - latitude) * KM_PER_DEGREE]);
}
