// The menu of files to take away.

import { download } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { actionButton } from "../shared/forms.js";

/** A download that fails says so in `errors`. */
export function downloadMenu({ id }, study, errors) {
  const hasMap = [...study.customers, ...study.sites].some((place) => place.lat != null);
  const planFiles = [
    ["Report (HTML)", "plan?format=html"],
    ["Workbook (Excel)", "plan?format=xlsx"],
    ["Who goes where (CSV)", "plan?format=csv"],
    [`${study.words.heading("site", 2)} (CSV)`, "plan?format=csv&table=sites"],
    hasMap && ["Map (GeoJSON)", "plan?format=geojson"],
    ["Plan (JSON)", "plan", "plan.json"],
  ].filter(Boolean);
  const item = ([label, path, name]) =>
    actionButton(label, () => download(`jobs/${id}/${path}`, name).finally(close), errors);
  const planItems = h("div", planFiles.map(item));
  const summary = h("summary.button", "Download");
  const menu = h("details.menu", summary, h("div", planItems, item(["Input (JSON)", "instance", "instance.json"])));

  function close() {
    menu.open = false;
    summary.focus();
  }
  menu.addEventListener("keydown", (event) => event.key === "Escape" && close());
  menu.addEventListener(
    "focusout",
    (event) => (menu.open &&= menu.contains(event.relatedTarget) || menu.matches(":hover")),
  );
  return { element: menu, update: ({ plan }) => (planItems.hidden = !plan) };
}
