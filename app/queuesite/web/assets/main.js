// Shows the view that the address names. A view fills an element, and stops its work when its signal aborts.

import { jobView } from "./job/view.js";
import { keyView } from "./key.js";
import { key, service } from "./shared/api.js";
import { h, setTitle } from "./shared/dom.js";
import { problemNotice } from "./shared/notices.js";
import { startView } from "./start/view.js";
import { sweepView } from "./studies/sweep.js";

const VIEWS = { jobs: jobView, sweeps: sweepView };

const main = document.querySelector("main");
const forgetKey = document.querySelector("#forget-key");
const outage = document.querySelector("#outage");
let leaving = new AbortController();

async function show(view) {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const root = h("div.view", h("p.muted", "Loading…"));
  main.replaceChildren(root);
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  forgetKey.hidden = !key.get();
  outage.hidden = true;
  try {
    await view(root, signal);
  } catch (error) {
    if (signal.aborted) return;
    setTitle("Cannot be shown");
    root.replaceChildren(
      h("h1", "This cannot be shown"),
      problemNotice(error),
      h("p", h("a", { href: "#/" }, "Back to your studies")),
    );
  }
}

function route() {
  const [, kind, id] = location.hash.match(/^#\/(jobs|sweeps)\/([\w-]+)\/?$/) ?? [];
  show(kind ? (root, signal) => VIEWS[kind](root, id, signal) : startView);
}

service.addEventListener("locked", () => show((root) => keyView(root, route)));
service.addEventListener("away", () => (outage.hidden = false));
service.addEventListener("back", () => (outage.hidden = true));
forgetKey.addEventListener("click", () => {
  key.set("");
  route();
});
addEventListener("hashchange", route);
route();
