// Street tiles behind a map. They are plain images: Plotly's own would need the tile server to allow scripts.

import { h } from "../shared/dom.js";

const TILE_PIXELS = 256;
const DEEPEST_ZOOM = 18;

/** `show(background, ranges)` covers these ranges of the pane, and takes the tiles away where `background` is null. */
export function tileLayer(pane, { worldWidth, corner: [west, north] }) {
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
          address: [depth, ((column % count) + count) % count, row],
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

  function show(background, ranges) {
    const next = new Map();
    for (const { key, address, style } of background ? tilesOver(ranges) : []) {
      next.set(key, shown.get(key) ?? element.appendChild(tile(background.tileAt(...address))));
      Object.assign(next.get(key).style, style);
    }
    for (const [key, image] of shown) if (!next.has(key)) image.remove();
    shown = next;
  }
  return { element, show };
}

/** Tile servers ask for the page's origin. It is all that they are told. */
const tile = (src) =>
  h("img", { alt: "", referrerpolicy: "origin", onerror: (event) => (event.target.hidden = true), src });
