// Plotly, loaded when first needed, in the page's style.

import { Problem } from "./api.js";
import { GRID, INK, MUTED } from "./colours.js";
import { h } from "./dom.js";

const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false };

let loading = null;

/** Must have finished before anything is drawn. */
export function loadPlotly() {
  loading ??= new Promise((onload, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Problem("The charts could not be loaded. Reload the page."));
    };
    document.head.append(h("script", { src: "assets/plotly.min.js", onload, onerror }));
  });
  return loading;
}

/** Plotly reads tags, entities and %{templates} in any text. Every name in a chart must pass through here. */
export function plain(text, longest = 60) {
  const isLong = text.length > longest && [...text].length > longest;
  const short = isLong ? `${[...text].slice(0, longest - 1).join("")}…` : text;
  return short.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** A hover label, from a title and lines of ordinary text. */
export const hoverText = (title, ...lines) =>
  [`<b>${plain(title)}</b>`, ...lines.map((line) => plain(line, 80))].join("<br>");

export function axis(title, settings = {}) {
  return {
    title: title ? { text: plain(title), standoff: 10 } : undefined,
    gridcolor: GRID,
    zeroline: false,
    automargin: true,
    fixedrange: true,
    ticklabelstandoff: 5,
    separatethousands: true,
    exponentformat: "B",
    minexponent: 5,
    ...settings,
  };
}

/** An element to draw in. `label` tells a screen reader what it shows. */
export function plot(kind, label, signal) {
  const element = h(`div.plot.${kind}`, { role: "img", "aria-label": label });
  const observer = new ResizeObserver(() => element.layout && element.clientWidth && Plotly.Plots.resize(element));
  observer.observe(element);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    window.Plotly?.purge(element);
  });
  return element;
}

export function draw(element, traces, layout) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: MUTED };
  const style = {
    font,
    autosize: true,
    margin: { t: 8, r: 12, b: 8, l: 8 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    dragmode: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: MUTED, align: "left", font: { ...font, size: 13, color: INK } },
  };
  const scatters = traces.map((trace) => ({ type: "scatter", hoverinfo: trace.hovertext ? "text" : "skip", ...trace }));
  Plotly.react(element, scatters, { ...style, ...layout }, CONFIG);
}
