// The street background of maps: the operator names a tile server, and each reader may switch it off.

import { get } from "./api.js";
import { h } from "./dom.js";
import { stored } from "./storage.js";

const switchedOff = stored("localStorage", "queuesite.no-streets");

/** Null where the operator has named no tile server. `onchange` is called when the reader uses `control`. */
export async function streets(onchange, signal) {
  const { url, attribution } = await get("assets/tiles.json", signal);
  if (!url) return null;
  const box = h("input", { type: "checkbox", checked: !switchedOff.get() });
  box.addEventListener("change", () => {
    if (box.checked) switchedOff.forget();
    else switchedOff.set("yes");
    onchange();
  });
  return {
    attribution,
    control: h("label.check", box, "Street map"),
    isOn: () => box.checked,
    tileAt: (z, x, y) => url.replace("{z}", z).replace("{x}", x).replace("{y}", y),
  };
}
