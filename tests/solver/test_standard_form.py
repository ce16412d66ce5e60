"""The form that both methods read, and the one way to restrict it."""

import dataclasses

import numpy as np
import pytest

from queuesite.solver import Limits, Problem, ServiceLevel
from queuesite.solver.model.standard_form import StandardForm

PERIODS, CUSTOMERS, SITES, LEVELS = 4, 9, 5, 2
KEPT = {"periods": [3, 1], "customers": [8, 0, 5], "sites": [4, 2, 0]}


def stated(periods=slice(None), customers=slice(None), sites=slice(None), one_matrix=False):
    """A problem in which every field differs from place to place, or a part of it."""
    random = np.random.default_rng(0)

    def by_pair():
        table = random.random((PERIODS, CUSTOMERS, SITES))
        return (table[:1] if one_matrix else table[periods])[:, customers][:, :, sites]

    def by_level(low, high):
        return random.uniform(low, high, (SITES, LEVELS))[sites]

    return Problem(
        demand=random.random((PERIODS, CUSTOMERS))[periods][:, customers],
        access_cost=by_pair(),
        nearness=by_pair(),
        delay_cost=random.random(PERIODS)[periods],
        duration=1 if one_matrix else random.uniform(1, 2, PERIODS)[periods],
        capacity=by_level(-1, 9).clip(0) + np.array([3, 0]),
        fixed_cost=by_level(1, 9),
        cv=by_level(0, 2),
        servers=np.array([[2, 3], [3, 2], [1, 4], [4, 1], [2, 3]])[sites],
        server_cost=by_level(1, 2),
        unserved_cost=random.random(CUSTOMERS)[customers],
        must_open=(np.arange(SITES) % 4 == 0)[sites],
        assignment_rule="nearest",
        limits=Limits(min_open_sites=1, max_open_sites=2, budget=12, service_level=ServiceLevel(0.5, 2)),
    )


@pytest.mark.parametrize("one_matrix", [False, True])
@pytest.mark.parametrize("axes", [["periods"], ["customers"], ["sites"], list(KEPT)], ids=" and ".join)
def test_restricting_covers_every_field(axes, one_matrix):
    kept = {axis: np.array(KEPT[axis]) for axis in axes}
    restricted = stated(one_matrix=one_matrix).form.restrict(**kept)
    expected = stated(**kept, one_matrix=one_matrix).form
    for field in dataclasses.fields(StandardForm):
        assert np.array_equal(getattr(restricted, field.name), getattr(expected, field.name)), field.name
    assert np.array_equal(restricted.site_max_load, expected.site_max_load)


def test_one_matrix_for_all_periods_is_not_copied_for_each():
    assert stated(one_matrix=True).form.restrict(sites=np.array([1, 2])).access_cost.strides[0] == 0


def test_levels_of_one_speed_and_wage_share_their_staffings():
    levels = {"capacity": [[8, 12, 12]], "servers": [[2, 3, 2]], "server_cost": [[5, 5, np.nan]]}
    form = Problem(demand=[[1]], access_cost=0, delay_cost=0, fixed_cost=0, duration=3, cycles=2, **levels).form
    assert (form.first_staffing.tolist(), form.end_staffing.tolist()) == ([[0, 0, 3]], [[2, 3, 4]])
    assert form.queues.servers.tolist() == [[1, 2, 3, 2]]
    assert form.queues.capacity.tolist() == [[4, 8, 12, 12]]
    assert form.staff_cost.tolist() == [[[30, 60, 90, 0]]]
