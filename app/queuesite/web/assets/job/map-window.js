// The part of the plane that the maps show. It outlasts redrawing, and maps side by side share it.

import { h } from "../shared/dom.js";
import { extent } from "../shared/format.js";
import { button } from "../shared/forms.js";
import { axis } from "../shared/plots.js";

/** Room for the outermost sites' names, as a share of the places' spread. */
const MARGIN = 0.12;
const ZOOM_STEP = 1.6;
const PAN_STEP = 0.2;

export function mapWindow(study, panes) {
  const whole = rangesAround([...study.customers, ...study.sites].filter((place) => place.at));
  let ranges = whole;

  const shownIn = ({ layout }) => [[...layout.xaxis.range], [...layout.yaxis.range]];

  /** A finger scrolls the page until the map is zoomed; only then does it drag the map. */
  const dragmode = () => (ranges === whole && matchMedia("(pointer: coarse)").matches ? false : "pan");

  function show(next, targets = panes) {
    ranges = next;
    const change = () => ({ "xaxis.range": [...next[0]], "yaxis.range": [...next[1]], dragmode: dragmode() });
    for (const pane of targets) Plotly.relayout(pane, change());
  }

  function move(scale, ...shifts) {
    const moved = ([from, to], direction) => {
      const centre = (from + to) / 2 + (shifts[direction] ?? 0) * (to - from);
      return [centre - (scale * (to - from)) / 2, centre + (scale * (to - from)) / 2];
    };
    show(shownIn(panes[0]).map(moved));
  }

  const keys = {
    "+": () => move(1 / ZOOM_STEP),
    "=": () => move(1 / ZOOM_STEP),
    "-": () => move(ZOOM_STEP),
    0: () => show(whole),
    ArrowLeft: () => move(1, -PAN_STEP),
    ArrowRight: () => move(1, PAN_STEP),
    ArrowDown: () => move(1, 0, -PAN_STEP),
    ArrowUp: () => move(1, 0, PAN_STEP),
  };

  function onKey(event) {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  }

  /** Call once for each pane, after it is first drawn. */
  function listen(pane) {
    pane.tabIndex = 0;
    pane.addEventListener("keydown", onKey);
    const others = panes.filter((other) => other !== pane);
    pane.on("plotly_relayout", (change) => {
      const wasDragged = "xaxis.range[0]" in change;
      if (wasDragged) show(shownIn(pane), others);
    });
  }

  function layout() {
    const style = {
      fixedrange: false,
      automargin: false,
      nticks: 6,
      ticklabelposition: "inside",
      ticklabelstandoff: 0,
      tickfont: { size: 10 },
      ticksuffix: study.globe ? " km" : "",
    };
    return {
      xaxis: axis(null, { ...style, range: [...ranges[0]] }),
      yaxis: axis(null, { ...style, range: [...ranges[1]], scaleanchor: "x" }),
      margin: { t: 0, r: 0, b: 0, l: 0 },
      dragmode: dragmode(),
    };
  }

  const control = (sign, ariaLabel, key) => Object.assign(button(sign, keys[key]), { ariaLabel, title: ariaLabel });
  const controls = h(
    "div.zoom",
    control("+", "Zoom in", "+"),
    control("−", "Zoom out", "-"),
    control("Fit", "Fit the whole map", 0),
  );
  return { controls, layout, listen };
}

function rangesAround(places) {
  const extents = [0, 1].map((direction) => extent(places.map((place) => place.at[direction])));
  const spread = Math.max(...extents.map(([from, to]) => to - from)) || 1;
  return extents.map(([from, to], direction) => {
    const margin = MARGIN * spread * (direction ? 0.6 : 1);
    return [from - margin, to + margin];
  });
}
