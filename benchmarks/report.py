"""Saved results, and the page made from them."""

import dataclasses
import datetime
import json
import os
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from benchmarks.bench import Bench
from benchmarks.tables import Table, markdown
from benchmarks.techniques import leading_techniques

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"
PLOT = ROOT / "docs" / "images" / "gap-against-time.png"
PACKAGES = ("numba", "numpy", "ortools", "highspy", "pyscipopt", "cplex", "spopt")


def results_file(mode: str, suite: str) -> Path:
    return ROOT / "benchmarks" / "out" / mode / f"{suite}.json"


def save(path: Path, bench: Bench, tables: list[Table]) -> None:
    results = {
        "date": datetime.date.today().isoformat(),
        "machine": machine(),
        "with_peers": bench.with_peers,
        "contradictions": bench.contradictions(),
        "tables": tables,
        "techniques": leading_techniques(bench.runs),
        "runs": [dataclasses.asdict(dataclasses.replace(run, plan=None)) for run in bench.runs],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(results), encoding="utf-8")


def publish(suites: list[str]) -> None:
    """Put the saved results of the full mode on the page. A suite with none keeps the tables that it has."""
    page = PAGE.read_text(encoding="utf-8")
    techniques = []
    for suite in suites:
        path = results_file("full", suite)
        if not path.exists():
            continue
        results: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        if results["contradictions"]:
            raise SystemExit(f"The results of {suite} contradict each other, and are not published.")
        page = with_section(page, suite, "\n\n".join(map(markdown, results["tables"])))
        page = with_section(page, "machine", f"{results['machine']} Measured on {results['date']}.")
        if results["techniques"]:
            techniques.append({"Suite": f"`{suite}`", **results["techniques"]})
        if suite == "table1":
            from benchmarks.plot import draw_gaps  # Matplotlib is needed for nothing else.

            draw_gaps(results["runs"], PLOT)
    if all(results_file("full", suite).exists() for suite in suites):
        page = with_section(page, "techniques", markdown(techniques))
    PAGE.write_text(page, encoding="utf-8")


def with_section(page: str, name: str, text: str) -> str:
    """The page with new text between the marks `<!-- name -->` and `<!-- /name -->`."""
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    page, count = re.subn(f"{start}.*?{end}", lambda _: f"{start}\n\n{text}\n\n{end}", page, flags=re.DOTALL)
    if count != 1:
        raise ValueError(f"the page needs exactly one section marked {start} and {end}")
    return page


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text(encoding="utf-8")) if cpuinfo.exists() else None
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}. "
        f"Python {platform.python_version()}, {versions}."
    )
