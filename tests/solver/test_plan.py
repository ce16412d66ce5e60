"""Plans made from shares."""

import numpy as np

from queuesite.solver.model.plan import Shares, plan_of_shares


def test_the_assignment_names_the_largest_share_when_rounding_breaks_a_tie():
    random = np.random.default_rng(0)
    customers = 200
    tied = random.uniform(0.34, 0.49, customers)
    shares = np.column_stack([tied, tied, 1 - 2 * tied])
    customer, site = np.indices(shares.shape).reshape(2, -1)
    plan = plan_of_shares(np.zeros(3), (1, customers), Shares(0 * site, customer, site, shares.ravel()))
    kept = np.zeros(shares.shape)
    kept[plan.shares.customer, plan.shares.site] = plan.shares.share
    assert (kept[:, 0] != kept[:, 1]).any()
    assert (kept[np.arange(customers), plan.assignment[0]] == kept.max(axis=1)).all()
    assert (kept.sum(axis=1) == 1).all()
