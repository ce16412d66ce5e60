// Fields, and controls that call the service and show what went wrong.

import { fill, h } from "./dom.js";
import { problemNotice } from "./notices.js";

let fieldCount = 0;

export function field(label, control, hint) {
  const id = (control.id = `field-${++fieldCount}`);
  if (hint) control.setAttribute("aria-describedby", `${id}-hint`);
  return h("div.field", h("label", { for: id }, label), control, hint && h("small", { id: `${id}-hint` }, hint));
}

export const numberInput = (attributes) => h("input", { type: "number", step: "any", min: 0, ...attributes });

/** `options` are [value, label]. */
export function select(options, attributes = {}, chosen = null) {
  return h(
    "select",
    attributes,
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

export const button = (label, onclick, kind = "plain") => h(`button.${kind}`, { type: "button", onclick }, label);

/** Runs one `action` at a time. The control is not disabled meanwhile, as that would drop the keyboard's focus. */
async function attempt(control, action, errors, placeOf) {
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  fill(errors);
  try {
    await action();
  } catch (error) {
    if (error.name === "AbortError") return;
    fill(errors, problemNotice(error, placeOf)).scrollIntoView({ block: "nearest" });
  } finally {
    control.ariaBusy = "false";
  }
}

/** A button whose failure shows in the element `errors`. */
export function actionButton(label, action, errors, kind) {
  const control = button(label, () => attempt(control, action, errors), kind);
  return control;
}

export function form(content, label, action, placeOf) {
  const errors = h("div");
  const submit = h("button.primary", { type: "submit" }, label);
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(submit, action, errors, placeOf);
  };
  return h("form.stack", { onsubmit }, content, errors, h("div", submit));
}
