// What the map draws for one plan in one period. All of it is SVG, so it needs no WebGL.

import { INK, MUTED, utilizationColour, VERMILION } from "../shared/colours.js";
import { amount, percent, percentAtLeast } from "../shared/format.js";
import { hoverText, plain } from "../shared/plots.js";
import { catchmentShapes } from "./catchments.js";
import { destination } from "./customers.js";
import { demandOf, sharesOf } from "./study.js";

/** Beyond these counts, names would cover each other. They still show on hover. */
const MOST_OPEN_LABELS = 30;
const MOST_CLOSED_LABELS = 12;
const LONGEST_LABEL = 22;

/** Sizes in pixels, by the number of customers: the more there are, the finer they are drawn. */
const WEIGHTS = [
  { most: 150, dot: 6, line: 1, cross: 7 },
  { most: 1000, dot: 4, line: 0.7, cross: 5 },
  { most: Infinity, dot: 2.5, line: 0.35, cross: 4 },
];

/** The line of a share has one of so many widths. */
const SHARE_STEPS = 4;

const CROSS = { symbol: "x-thin", line: { color: VERMILION, width: 2 } };

export const closedLabel = (hasPlan, words) => (hasPlan ? "Not open" : words.fill("Candidate {site}"));

const positions = (places) => ({ x: places.map((place) => place.at[0]), y: places.map((place) => place.at[1]) });

/** `period` is an index. `diameterOf(capacity)` is in pixels. Without a plan, only the places are drawn. */
export function mapLayers({ study, plan }, period, diameterOf) {
  const { words } = study;
  const open = new Map(plan?.sites.map((site) => [site.id, site]));
  const sites = study.sites.filter((site) => site.at);
  const customers = study.customers
    .filter((customer) => customer.at)
    .map((customer) => ({
      ...customer,
      demand: demandOf(customer, period),
      shares: plan && sharesOf(plan, study.periods[period].id, customer.id),
    }));
  const dotted = customers.filter(({ shares }) => shares?.length !== 0);
  const unserved = customers.filter(({ shares }) => shares?.length === 0);
  const opened = sites.filter(({ id }) => open.has(id)).map(({ id, at }) => ({ ...open.get(id), at }));
  const closed = sites.filter(({ id }) => !open.has(id));
  const { dot, line, cross } = WEIGHTS.find(({ most }) => customers.length <= most);
  const places = new Map(sites.map(({ id, at }) => [id, at]));
  const links = dotted.flatMap(({ at, shares }) =>
    (shares ?? []).map(([site, share]) => ({ at, to: places.get(site), site, share })),
  );
  const wholes = links.filter(({ share }) => share === 1);
  const shareLines = (step) => {
    const shares = links.filter(({ share }) => share < 1 && Math.ceil(share * SHARE_STEPS) === step);
    return strokes("shares", shares, { color: INK, width: (0.4 + 0.5 * step) * Math.max(line, 0.6), dash: "5px,5px" });
  };
  return {
    shapes: [
      ...catchmentShapes(opened, links),
      strokes("assignments", wholes, { color: "#8399a8", width: line }),
      ...Array.from({ length: SHARE_STEPS }, (_, step) => shareLines(step + 1)),
      strokes("customers", dotted.map(({ at }) => ({ at, to: at })), { color: MUTED, width: dot }),
    ].filter(({ path }) => path),
    traces: [
      { name: "customers", ...customerPoints(dotted, words), mode: "none" },
      { name: "unserved", ...customerPoints(unserved, words), mode: "markers", marker: { ...CROSS, size: cross } },
      closedSites(closed, closedLabel(plan, words)),
      openSites(opened, period, study, diameterOf),
    ],
  };
}

/**
 * Any number of segments as one SVG path, which draws far quicker than an element for each.
 * The style sheet rounds their ends, so a segment of no length is a dot.
 */
function strokes(name, segments, line) {
  const path = segments.map(({ at, to }) => (to ? `M${at}L${to}` : "")).join("");
  return { name, type: "path", path, line, layer: "between" };
}

function customerPoints(customers, words) {
  const fate = (shares) => (shares ? [(shares.length ? "Goes to " : "") + destination(shares)] : []);
  const hover = ({ id, demand, shares }) => hoverText(id, `Demand ${amount(demand)}${words.perTime}`, ...fate(shares));
  return { ...positions(customers), hovertext: customers.map(hover) };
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

function openSites(sites, period, { words, hasServers }, diameterOf) {
  const hover = ({ id, level, capacity, periods: { [period]: queue } }) =>
    hoverText(
      id,
      `Size ${level}, capacity ${amount(capacity)}${words.perTime}`,
      `${percent(queue.utilization)} busy with ${words.counted(queue.customers, "customer")}`,
      `Average wait: ${words.time.format(queue.mean_wait)}`,
      ...(hasServers ? [`${words.counted(queue.servers, "server")} on duty`] : []),
      ...(queue.service_level == null ? [] : [`${percentAtLeast(queue.service_level)} seen in time`]),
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
