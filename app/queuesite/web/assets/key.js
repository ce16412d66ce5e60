// Asks for the key of a server that needs one.

import { key } from "./shared/api.js";
import { card, h, setTitle } from "./shared/dom.js";
import { field, form } from "./shared/forms.js";
import { notice } from "./shared/notices.js";

export function keyView(root, proceed) {
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const content = [
    key.get() && notice("problem", "That key is not valid. Check it and try again."),
    field("Key", input, "It is kept in this tab only, until you close it."),
  ];
  const submit = () => {
    key.set(input.value.trim());
    proceed();
  };
  setTitle("Enter your key");
  root.replaceChildren(
    h(
      "div.narrow",
      h("h1", "Enter your key"),
      card("This server is private", "Whoever runs it can give you a key.", form(content, "Continue", submit)),
    ),
  );
  input.focus();
}
