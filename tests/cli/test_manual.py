"""The manual's commands run as written, and print what it quotes."""

import re
import shlex
import shutil
from pathlib import Path

from pytest import approx

ROOT = Path(__file__).parents[2]
QUICKER = {"sweep": ["--workers", 1], "simulate": ["--requests", 100]}


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [body for kind, body in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S) if kind == language]


def outputs(run, page, *sweep_flags):
    """Of each command that stands at the start of a line, up to any pipe."""
    for line in re.findall(r"^queuesite ([^|\n]*)", "".join(blocks(page, "sh")), re.M):
        command, _, target = line.partition(" > ")
        name, *arguments = shlex.split(command)
        done = run(name, *arguments, *QUICKER.get(name, ()), *(sweep_flags if name == "sweep" else ()))
        assert done.code == (1 if name == "evaluate" else 0), (line, done.err)
        if target:
            Path(target).write_text(done.out, encoding="utf-8")
        yield re.sub(r"\([\d.]+ s\)", "(… s)", done.out)


def test_the_command_line_page(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(("study.json", "today.json"), blocks("formats.md", "json"), strict=True):
        Path(name).write_text(text, encoding="utf-8")
    printed = "".join(outputs(run, "cli.md"))
    summary, violations, _ = blocks("cli.md", "")
    assert summary.partition("\n\n")[2] in printed
    assert violations in printed
    [reason] = blocks("planning.md", "")
    assert " ".join(reason.split()) in printed


def total_costs(tables):
    return [float(cost.replace(",", "")) for cost in re.findall(r"\d+,\d{3}(?:,\d{3}|\.\d\d)", "".join(tables))]


def test_the_studies(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "app/queuesite/examples/clinics.json", tmp_path)
    quoted = total_costs(blocks("studies.md", ""))
    assert len(quoted) == 21
    assert total_costs(outputs(run, "studies.md", "--gap", 0.005)) == approx(quoted, rel=0.0052)
