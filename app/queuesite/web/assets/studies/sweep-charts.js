// A sweep's rows as curves.

import { MUTED, SERIES } from "../shared/colours.js";
import { extent, largest, percent } from "../shared/format.js";
import { axis, draw, hoverText, plain } from "../shared/plots.js";
import { describeChanges, flattened, quantities, ruleLabel } from "./changes.js";

const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross"];
const MOST_LABELS = 12;
/** About how much of a chart one label covers. */
const [LABEL_WIDTH, LABEL_HEIGHT] = [0.07, 0.06];

/** The quantity with the most distinct values, among those that are a number in every row; undefined if none is. */
function mainQuantity(rows, words) {
  const values = ({ name }) => rows.map((row) => flattened(row.changes)[name]);
  const isPlain = (value) => value != null && !Array.isArray(value);
  const numeric = quantities(words).filter((one) => values(one).every(isPlain));
  return largest(numeric, (quantity) => new Set(values(quantity).map((value) => quantity.split(value)[0])).size);
}

/** The name of the row's assignment rule, where nothing else varies. */
const ruleOf = ({ changes: { assignment_rule: rule, ...others } }) =>
  Object.keys(others).length ? undefined : rule?.replace("_", " ");

/** One curve for each combination of the other changes. Its points are rows, with an `x`, a `label` and a `hover`. */
function curvesOf(rows, quantity, words) {
  const curves = new Map();
  for (const [index, row] of rows.entries()) {
    const { [quantity?.name]: value, ...others } = flattened(row.changes);
    const [x, ...rest] = quantity ? quantity.split(value) : [index + 1];
    const parts = rest.map((shown, part) => quantity.numbers[part + 1].text(shown));
    const title = [quantity && Object.keys(others).length && describeChanges(others, words), ...parts];
    const key = title.filter(Boolean).join("; ");
    const label = quantity ? quantity.numbers[0].text(x) : (ruleOf(row) ?? `row ${x}`);
    curves.set(key, [...(curves.get(key) ?? []), { ...row, x, label, hover: hover(row, words) }]);
  }
  return [...curves].map(([title, points]) => ({ title, points: points.sort((a, b) => a.x - b.x) }));
}

/** A point without a plan leaves a break in its curve. */
function traces(curves, { xOf, yOf, labelOf }, isJoined) {
  return curves.map(({ title, points }, index) => {
    const each = (valueOf) => points.map((point) => (point.total_cost == null ? null : valueOf(point)));
    const isLabelled = curves.length * points.length <= MOST_LABELS;
    const color = SERIES[index % SERIES.length];
    return {
      name: plain(title),
      x: each(xOf),
      y: each(yOf),
      customdata: points.map((point) => point.job_id),
      text: mergedLabels(each(xOf), each(yOf), each(labelOf)),
      hovertext: each((point) => point.hover),
      mode: ["markers", isJoined && "lines", isLabelled && "text"].filter(Boolean).join("+"),
      textposition: "top center",
      textfont: { color: MUTED, size: 11 },
      cliponaxis: false,
      line: { color, width: 2 },
      marker: { color, size: 9, symbol: SYMBOLS[index % SYMBOLS.length] },
    };
  });
}

/** Neighbouring values often give nearly the same plan. One label then stands for the run, as in "60 … 90". */
function mergedLabels(xs, ys, labels) {
  const isNear = (values, share) => {
    const [low, high] = extent(values.filter((value) => value !== null));
    return (one, other) => Math.abs(values[one] - values[other]) <= share * (high - low);
  };
  const [nearAcross, nearAbove] = [isNear(xs, LABEL_WIDTH), isNear(ys, LABEL_HEIGHT)];
  const merged = labels.map(() => "");
  let first = null;
  for (const [index, label] of labels.entries()) {
    if (label === null) continue;
    if (first === null || !nearAcross(first, index) || !nearAbove(first, index)) first = index;
    merged[first] = plain(label === labels[first] ? label : `${labels[first]} … ${label}`, 24);
  }
  return merged;
}

function hover(row, words) {
  const sites = `${words.counted(row.open_sites, "site")}, the busiest at ${percent(row.max_utilization)}`;
  return hoverText(describeChanges(row.changes, words), `Total cost ${words.money(row.total_cost)}`, sites);
}

export function drawSweep(costChart, tradeOffChart, rows, words) {
  const quantity = mainQuantity(rows, words);
  const curves = curvesOf(rows, quantity, words);
  const layout = {
    showlegend: curves.length > 1 && curves.length <= MOST_LABELS,
    margin: { t: 24, r: 28, b: 8, l: 8 },
  };
  const show = (chart, { xaxis, yaxis, ...values }) =>
    draw(chart, traces(curves, values, Boolean(quantity)), { ...layout, xaxis, yaxis });

  const isWhole = !quantity || quantity.unit === "count";
  const tickvals = isWhole && rows.length <= MOST_LABELS ? curves[0].points.map((point) => point.x) : undefined;
  const ticktext = ruleOf(rows[0]) && rows.map(ruleOf);
  show(costChart, {
    xOf: (point) => point.x,
    yOf: (point) => point.total_cost,
    labelOf: (point) => words.counted(point.open_sites, "site"),
    xaxis: axis(quantity?.numbers[0].label ?? (ticktext ? ruleLabel() : "Row of the table"), { tickvals, ticktext }),
    yaxis: axis(`Total cost${words.perSpan}`),
  });
  show(tradeOffChart, {
    xOf: (point) => point.total_cost * (point.fixed_share + (point.staff_share ?? 0)),
    yOf: (point) => point.max_utilization,
    labelOf: (point) => point.label,
    xaxis: axis(words.fill(rows.some((row) => row.staff_share) ? "Cost of {sites} and staff" : "Cost of {sites}")),
    yaxis: axis(words.fill("Busiest {site}"), { tickformat: ".0%" }),
  });
}
