"""The plot of gap against time."""

import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.runs import SOLVERS

STYLES = {"auto": ("#0072b2", "-"), "paper": ("#555555", ":"), "highs": ("#d55e00", "--"), "scip": ("#009e73", "-.")}
"""Colours that survive colour blindness, and a line style each for print."""

COLUMNS = 3


def draw_gaps(runs: list[dict[str, Any]], path: Path) -> None:
    """One panel for each case that a peer also ran. A dot marks a proof."""
    cases = list(dict.fromkeys(run["case"] for run in runs if run["solver"] != "auto"))
    if not cases:
        return
    rows = math.ceil(len(cases) / COLUMNS)
    figure = Figure(figsize=(11, 3 * rows + 0.6), layout="constrained")
    panels = figure.subplots(rows, COLUMNS, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, case in zip(panels, cases, strict=False):
        for run in runs:
            if run["case"] == case:
                _draw_run(panel, run)
        panel.set(xscale="log", yscale="log")
        panel.set_title(case, fontsize=10)
        panel.grid(alpha=0.25)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    for panel in panels[len(cases) :]:
        panel.remove()
    figure.supxlabel("Seconds")
    figure.supylabel("Gap, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(STYLES), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _draw_run(panel: Any, run: dict[str, Any]) -> None:
    steps = [step for step in [*run["trace"], (run["seconds"], run["lower"], run["upper"])] if step[2] < math.inf]
    seconds = [step[0] for step in steps]
    gaps = [100 * max(1 - lower / upper, run["target_gap"]) for _, lower, upper in steps]
    colour, line = STYLES[run["solver"]]
    panel.step(seconds, gaps, where="post", color=colour, linestyle=line, label=SOLVERS[run["solver"]])
    if run["proved"]:
        panel.plot(seconds[-1:], gaps[-1:], "o", color=colour)
