// The best plan's cost and the proved minimum, closing on each other.

import { isUnfinished } from "../shared/api.js";
import { BLUE, VERMILION } from "../shared/colours.js";
import { card, fill, h } from "../shared/dom.js";
import { extent, gapPercent } from "../shared/format.js";
import { axis, draw, hoverText, plot } from "../shared/plots.js";
import { duration } from "../shared/time-unit.js";

const BOUNDS = [
  { key: "upper_bound", name: "Best plan", color: BLUE, dash: "solid" },
  { key: "lower_bound", name: "Proved minimum", color: VERMILION, dash: "dot" },
];

/** Early bounds can be far off, so the chart reaches only this far beyond the latest ones. */
const [MARGIN_IN_GAPS, MARGIN_IN_COST] = [2, 0.03];

/** As a share of the cost. Without it, bounds that differ by rounding would fill the axis with digits. */
const LEAST_PADDING = 0.0005;

export function boundsCard({ words }, signal) {
  const chart = plot("bounds", "The cost of the best plan and the proved minimum, over time", signal);
  const figures = h("dl.bound-figures");
  const element = card("How close to the best", "When the lines meet, no cheaper plan exists.", figures, chart);
  element.classList.add("progress");

  function update({ job }) {
    element.hidden = job.outcome === "infeasible" || (!isUnfinished(job) && !job.iterations.length);
    if (element.hidden) return;
    const figure = (label, value) => h("div", h("dt", label), h("dd", value));
    const sample = ({ color, dash }) => h(`i.stroke.${dash}`, { style: { color } });
    fill(
      figures,
      BOUNDS.map((bound) => figure([sample(bound), bound.name], words.money(job[bound.key]))),
      figure("Gap", gapPercent(job.gap)),
    );
    const points = [
      ...job.iterations,
      { ...job, seconds: Math.max(job.solve_seconds, job.iterations.at(-1)?.seconds ?? 0) },
    ];
    const range = costRange(points);
    const visible = Boolean(range);
    const traces = BOUNDS.map((bound) => trace(bound, points, words));
    draw(chart, traces, {
      xaxis: axis(null, { visible, ticksuffix: " s", rangemode: "tozero", showgrid: false, nticks: 6 }),
      yaxis: axis(null, { visible, range, nticks: 5 }),
    });
  }
  return { element, update };
}

function trace({ key, name, color, dash }, points, words) {
  const known = points.filter((point) => point[key] != null);
  const corners = known.filter((point, index) => point[key] !== known[index - 1]?.[key] || index === known.length - 1);
  return {
    x: corners.map((point) => point.seconds),
    y: corners.map((point) => point[key]),
    hovertext: corners.map((point) => hoverText(name, `${words.money(point[key])} after ${duration(point.seconds)}`)),
    mode: "lines+markers",
    line: { color, dash, shape: "hv", width: 2 },
    marker: {
      color,
      size: corners.map((_, index) => (index === corners.length - 1 ? 8 : 0)),
      opacity: 1,
      line: { width: 0 },
    },
  };
}

function costRange(points) {
  const values = (some) =>
    some.flatMap((point) => BOUNDS.map(({ key }) => point[key])).filter((value) => value != null);
  const [low, high] = extent(values(points.slice(-1)));
  if (low == null) return undefined;
  const [lowest, highest] = extent(values(points));
  const margin = Math.max(MARGIN_IN_GAPS * (high - low), MARGIN_IN_COST * high);
  const [from, to] = [Math.max(lowest, low - margin), Math.min(highest, high + margin)];
  const padding = Math.max(0.08 * (to - from), LEAST_PADDING * high) || 1;
  return [from - padding, to + padding];
}
