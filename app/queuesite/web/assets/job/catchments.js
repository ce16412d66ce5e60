// The area that each open site serves: the convex hull of the site and its customers, in a colour of its own.

import { CATCHMENT_COLOURS } from "../shared/colours.js";
import { largest } from "../shared/format.js";

/** Shapes for Plotly, one for each colour. Each of the `links` has a customer's position `at`, and its `site`. */
export function catchmentShapes(sites, links) {
  const members = new Map(sites.map(({ id, at }) => [id, [at]]));
  for (const { at, site } of links) members.get(site)?.push(at);
  const holders = new Map(CATCHMENT_COLOURS.map((colour) => [colour, []]));
  for (const site of sites) holders.get(farthestColour(site, holders)).push(site);
  const outline = ({ id }) => {
    const corners = convexHull(members.get(id));
    return corners.length > 2 ? `M${corners.join("L")}Z` : "";
  };
  return [...holders].map(([colour, held]) => ({
    name: "catchments",
    type: "path",
    path: held.map(outline).join(""),
    fillcolor: `${colour}22`,
    fillrule: "nonzero",
    line: { color: `${colour}77`, width: 1 },
    layer: "between",
  }));
}

/** The colour whose nearest holder is farthest away, so that neighbours differ. */
function farthestColour({ at: [x, y] }, holders) {
  const gap = (colour) => Math.min(...holders.get(colour).map(({ at }) => Math.hypot(at[0] - x, at[1] - y)));
  return largest(CATCHMENT_COLOURS, gap);
}

/** Andrew's monotone chain. */
function convexHull(points) {
  const turnsLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
  const half = (ordered) => {
    const chain = [];
    for (const point of ordered) {
      while (chain.length > 1 && !turnsLeft(chain.at(-2), chain.at(-1), point)) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.toReversed())];
}
