"""The model that CP-SAT gets must be a relaxation, or its bounds are false."""

import numpy as np
import pytest

from queuesite.solver.mip.backends.integers import to_integers
from queuesite.solver.mip.linear import LinearModel


@pytest.mark.parametrize("seed", range(60))
def test_a_solution_on_the_edge_of_every_row_survives_rounding_at_no_higher_cost(seed):
    random, model = np.random.default_rng(seed), LinearModel()
    some = np.ones(4, dtype=bool)
    model.add_columns(some, cost=10 ** random.uniform(-4, 4, 4), integer=True)
    model.add_columns(some, cost=[1, 1, 0, 0], upper=10 ** random.uniform(-3, 4, 4))
    values = np.where(model.integer, random.integers(0, 2, 8), model.upper * random.random(8))
    matrix = random.normal(size=(6, 8)) * 10 ** random.uniform(-4, 4, (6, 8)) * (random.random((6, 8)) < 0.6)
    model.add_rows(6, (np.arange(6)[:, None], np.arange(8), matrix), lower=matrix @ values, upper=matrix @ values)

    tolerance = 10 ** random.uniform(-6, 0)
    integers = to_integers(model, tolerance)
    wholes = np.floor(values / integers.step).astype(np.int64)
    terms = (integers.coefficient.astype(object) * wholes[integers.column]).tolist()
    sums = [sum(terms[start:end]) for start, end in zip(integers.starts, integers.starts[1:], strict=False)]
    assert (wholes <= integers.upper).all()
    assert (sums <= integers.most).all()
    assert 0 <= model.cost @ values - (integers.cost @ wholes) * integers.cost_step <= tolerance
