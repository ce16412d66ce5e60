// The first view: bring a study, or open an earlier one.

import { getText, post } from "../shared/api.js";
import { card, fill, go, h, setTitle } from "../shared/dom.js";
import { actionButton } from "../shared/forms.js";
import { loadPlotly } from "../shared/plots.js";
import { intake } from "./intake.js";
import { recentStudies } from "./recent.js";

export async function startView(root, signal) {
  const recent = recentStudies(signal);
  await recent.load();
  const { dropZone, review } = intake(signal);
  setTitle();
  fill(
    root,
    h(
      "header.hero",
      h("h1", "Where to open, how large, and who goes where"),
      h("p", "Queuesite weighs what sites cost against travel and waiting, finds the cheapest plan, and proves it."),
    ),
    h("div.columns", dropZone, exampleCard(signal)),
    review,
    recent.element,
  );
  loadPlotly().catch(() => {}); // A head start only: the view that needs it tries again, and reports a failure.
  await recent.follow();
}

function exampleCard(signal) {
  const errors = h("div");
  const solve = async () => {
    const job = await post("jobs", await getText("example", signal), signal);
    go("jobs", job.id);
  };
  return card(
    "New here?",
    null,
    h(
      "p",
      "An invented town is planning walk-in clinics. Fewer cost less, but patients travel further and wait longer.",
    ),
    h("p.muted", "See the best plan on a map, then ask what happens if demand grows or a clinic closes."),
    errors,
    h("div.foot", actionButton("Solve the example", solve, errors, "primary")),
  );
}
