// What the map draws for one plan in one period. All of it is SVG, so it needs no WebGL.

import { INK, MUTED, utilizationColour, VERMILION } from "../shared/colours.js";
import { amount, counted, percent } from "../shared/format.js";
import { hoverText, plain } from "../shared/plots.js";
import { demandOf } from "./study.js";

/** Beyond these counts, names would cover each other. They still show on hover. */
const MOST_OPEN_LABELS = 30;
const MOST_CLOSED_LABELS = 12;
const LONGEST_LABEL = 22;

/** Beyond this, customers are drawn as one line of dots, which is far quicker than an element for each. */
const MOST_MARKERS = 600;

const positions = (places) => ({ x: places.map((place) => place.at[0]), y: places.map((place) => place.at[1]) });

/** `period` is an index. `diameterOf(capacity)` is in pixels. Without a plan, only the places are drawn. */
export function mapTraces({ study, plan }, period, diameterOf) {
  const assignments = plan?.assignments[study.periods[period].id];
  const open = new Map(plan?.sites.map((site) => [site.id, site]));
  const sites = study.sites.filter((site) => site.at);
  const customers = study.customers
    .filter((customer) => customer.at)
    .map((customer) => ({ id: customer.id, at: customer.at, demand: demandOf(customer, period), site: assignments?.[customer.id] }));
  return [
    assignmentLines(sites, customers),
    customerDots(customers.filter(({ site }) => site !== null)),
    unservedCrosses(customers.filter(({ site }) => site === null)),
    closedSites(sites.filter(({ id }) => !open.has(id)), plan ? "Stays closed" : "Candidate site"),
    openSites(sites.filter(({ id }) => open.has(id)).map(({ id, at }) => ({ ...open.get(id), at })), period, study, diameterOf),
  ];
}

/** One path for each site, out to every customer and back. */
function assignmentLines(sites, customers) {
  const stars = new Map(sites.map((site) => [site.id, [site]]));
  for (const customer of customers) {
    const star = stars.get(customer.site);
    star?.push(customer, star[0]);
  }
  const points = [...stars.values()].flatMap((star) => [...star, { at: [null, null] }]);
  const isDense = customers.length > MOST_MARKERS;
  const line = { color: isDense ? "#b9c8d2" : "#9db1be", width: isDense ? 0.4 : 1, simplify: false };
  return { name: "assignments", ...positions(points), mode: "lines", line };
}

function customerHover({ id, demand, site }) {
  const fate = site === undefined ? [] : [site === null ? "Not served" : `Goes to ${site}`];
  return hoverText(id, `Demand ${amount(demand)}`, ...fate);
}

function customerDots(customers) {
  const size = customers.length > MOST_MARKERS ? 2.5 : customers.length > 150 ? 4 : 6;
  return { name: "customers", ...positions(customers), hovertext: customers.map(customerHover), mode: "markers", marker: { color: MUTED, size } };
}

function unservedCrosses(customers) {
  const marker = { symbol: "x-thin", size: customers.length > MOST_MARKERS ? 4 : 7, line: { color: VERMILION, width: 2 } };
  return { name: "unserved", ...positions(customers), hovertext: customers.map(customerHover), mode: "markers", marker };
}

function labels(sites, most, font) {
  if (sites.length > most) return { mode: "markers" };
  const text = sites.map(({ id }) => plain(id, LONGEST_LABEL));
  return { mode: "markers+text", text, textposition: "top center", textfont: font };
}

function closedSites(sites, state) {
  return {
    name: "closed",
    ...positions(sites),
    ...labels(sites, MOST_CLOSED_LABELS, { size: 11, color: MUTED }),
    textposition: "bottom center",
    hovertext: sites.map(({ id }) => hoverText(id, state)),
    marker: { symbol: "square", size: sites.length > 50 ? 6 : 9, color: "white", line: { color: MUTED, width: 1.3 } },
  };
}

function openSites(sites, period, { timeUnit }, diameterOf) {
  const hover = ({ id, level, capacity, periods: { [period]: queue } }) =>
    hoverText(
      id,
      `Size ${level}, capacity ${amount(capacity)}`,
      `${percent(queue.utilization)} busy with ${counted(queue.customers, "customer")}`,
      `Average wait: ${timeUnit.format(queue.mean_wait)}`,
    );
  return {
    name: "open",
    ...positions(sites),
    ...labels(sites, MOST_OPEN_LABELS, { size: 13, color: INK, weight: 600 }),
    hovertext: sites.map(hover),
    marker: {
      size: sites.map(({ capacity }) => diameterOf(capacity)),
      color: sites.map(({ periods }) => utilizationColour(periods[period].utilization)),
      opacity: 1,
      line: { color: INK, width: 1.2 },
    },
  };
}
