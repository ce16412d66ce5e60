// Street tiles behind a map. They are plain images: Plotly's own would need the tile server to allow scripts.

import { get } from "../shared/api.js";
import { fill, h } from "../shared/dom.js";
import { stored } from "../shared/storage.js";

const TILE_PIXELS = 256;
const DEEPEST_ZOOM = 18;

const switchedOff = stored("localStorage", "queuesite.no-streets");

/**
 * Lays tiles under the panes if the operator has named a tile server, and fills `credit` with its attribution and the
 * reader's switch. The map is whole without tiles, so a failure to ask for them is passed over.
 */
export async function addStreets(panes, globe, credit, signal) {
  const { url, attribution } = await get("assets/tiles.json", signal).catch(() => ({}));
  if (!url || signal.aborted) return;
  const onchange = () => switchedOff.set(box.checked ? "" : "yes");
  const box = h("input", { type: "checkbox", checked: !switchedOff.get(), onchange });
  for (const pane of panes) addTiles(pane, globe, url, box);
  fill(credit, h("label.check", box, "Street map"), h("small", attribution));
}

/** Keeps the pane covered with tiles for as long as `box` is checked. */
function addTiles(pane, { worldWidth, corner: [west, north] }, url, box) {
  const element = h("div.tiles", { "aria-hidden": "true" });
  let shown = new Map();

  function* tilesOver([[left, right], [bottom, top]]) {
    const worldPixels = (pane.clientWidth * worldWidth) / (right - left);
    const zoom = Math.max(Math.round(Math.log2(worldPixels / TILE_PIXELS)), 0);
    if (!pane.clientWidth || zoom > DEEPEST_ZOOM + 4 || worldPixels < TILE_PIXELS / 2) return;
    const depth = Math.min(zoom, DEEPEST_ZOOM);
    const count = 2 ** depth;
    const size = worldWidth / count;
    const across = (length) => `${(100 * length) / (right - left)}%`;
    const upright = (length) => `${(100 * length) / (top - bottom)}%`;
    for (let column = Math.floor((left - west) / size); west + column * size < right; column++) {
      for (let row = Math.max(Math.floor((north - top) / size), 0); row < count && north - row * size > bottom; row++) {
        yield {
          key: [depth, column, row].join(),
          src: url.replace("{z}", depth).replace("{x}", ((column % count) + count) % count).replace("{y}", row),
          style: {
            left: across(west + column * size - left),
            top: upright(top - north + row * size),
            width: across(size),
            height: upright(size),
          },
        };
      }
    }
  }

  /** While the map is dragged, its new ranges are only in the event. */
  function show(dragged = {}) {
    const range = (axis) => [0, 1].map((end) => dragged[`${axis}.range[${end}]`] ?? pane.layout[axis].range[end]);
    const next = new Map();
    for (const { key, src, style } of box.checked ? tilesOver([range("xaxis"), range("yaxis")]) : []) {
      next.set(key, shown.get(key) ?? element.appendChild(tile(src)));
      Object.assign(next.get(key).style, style);
    }
    for (const [key, image] of shown) if (!next.has(key)) image.remove();
    shown = next;
  }

  pane.before(element);
  for (const event of ["plotly_afterplot", "plotly_relayouting", "plotly_relayout"]) pane.on(event, show);
  box.addEventListener("change", () => show());
  show();
}

/** Tile servers ask for the page's origin. It is all that they are told. */
const tile = (src) =>
  h("img", { alt: "", referrerpolicy: "origin", onerror: (event) => (event.target.hidden = true), src });
