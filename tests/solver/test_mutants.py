"""`make mutants` is too slow for every run, but its faults must keep up with the source."""

import ast

import pytest

from tests.solver.faults import FAULTS, SAMPLE
from tests.solver.mutants import ROOT, number_of, planted_sources
from tests.solver.planting import Mutant, planted


def test_every_planted_fault_still_applies():
    """If a change of yours fails this, restate the fault in `faults.py`, and run it: `make mutants ARGS=FILE`."""
    for source in planted_sources().values():
        ast.parse(source)
    assert len(set(map(number_of, FAULTS))) == len(FAULTS)
    assert all((ROOT / test).exists() for test in SAMPLE)


def test_a_fault_is_on_only_under_its_own_number():
    faults = {1: Mutant("a.py", "", "2 * «x»", "$ + 1"), 2: Mutant("a.py", "", "* «x»", "0")}
    code = planted("y = 2 * x", faults).partition("\n")[2]
    for number, expected in enumerate([6, 8, 0]):
        names = {"x": 3, "planted_fault": lambda number=number: number}
        exec(code, names)
        assert names["y"] == expected


@pytest.mark.parametrize("place", ["«z»", "«x»", "«x + x» * 2"], ids=["gone", "ambiguous", "no whole expression"])
def test_a_fault_that_does_not_apply_is_refused(place):
    with pytest.raises(ValueError, match=r"a\.py"):
        planted("y = x + x * 2", {1: Mutant("a.py", "", place, "0")})
