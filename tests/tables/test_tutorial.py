"""The tutorial's commands run as written, and print the costs that it quotes."""

import re
import shlex
import shutil

import pytest

from queuesite.cli.main import main
from tests.tables.support import ROOT

TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
COST = r"£(\d,\d{3},\d{3})"


def costs(pattern, text):
    return [float(cost.replace(",", "")) for cost in re.findall(pattern, text)]


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^queuesite .*", TUTORIAL, re.MULTILINE):
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(command)[1:])
        assert not ended.value.code, command
    quoted = costs(rf"(?:Total cost a year +|costs |rises to ){COST}", TUTORIAL.partition("## The same")[2])
    assert len(quoted) == 4
    assert costs(rf"Total cost a year +{COST}", capsys.readouterr().out) == quoted
    assert set(costs(COST, TUTORIAL)) == set(quoted)
    assert (tmp_path / "plan.html").exists()
