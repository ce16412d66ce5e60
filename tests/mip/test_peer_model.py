"""The benchmarks compare with a MIP of their own. It must be a model of the same problem."""

from tests.referee.families import draw
from tests.referee.oracle import truth_of
from tests.solver.reference_mip import reference_bounds


def test_the_peers_model_brackets_the_optimum():
    closed = 0
    for seed in range(20):
        case = draw(seed, most_customers=4, families=["ordinary"])
        if case.name.startswith("ordinary"):
            lower, upper = reference_bounds(case.problem())
            best = truth_of(case).cost
            assert lower <= best <= upper * (1 + 1e-5), seed
            closed += lower >= upper * (1 - 1e-4)
    assert closed >= 10
