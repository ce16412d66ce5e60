// The top of a job's or a sweep's view: its name, and what can be done to it.

import { isUnfinished, post, request } from "./api.js";
import { h, setTitle } from "./dom.js";
import { actionButton } from "./forms.js";

export const nameOf = ({ name }) => name?.trim() || "Untitled study";

/** `path` is the item's place in the API. `controls` stand before the Delete button, and failures show in `errors`. */
export function heading({ item, path, facts, stopLabel, deleteQuestion, controls, errors }) {
  const remove = async () => {
    if (!confirm(deleteQuestion)) return;
    await request(path, { method: "DELETE" });
    location.hash = "#/";
  };
  const stop = actionButton(stopLabel, () => post(`${path}/cancel`), errors, "primary");
  const actions = h("div.actions", stop, controls, actionButton("Delete", remove, errors));
  const element = h("header.stack", h("div.heading", h("div", h("h1", nameOf(item)), facts), actions), errors);
  const update = (latest) => (stop.hidden = !isUnfinished(latest));
  setTitle(nameOf(item));
  update(item);
  return { element, update };
}
