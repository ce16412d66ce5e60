"""What searches rely on in the delay curve. A new queue model must pass these, or claim fewer properties."""

import numpy as np
import pytest

from queuesite.solver.model import curve
from queuesite.solver.model.queueing import Queue
from queuesite.solver.model.structure import Structure

COUNT = 200


def drawn(seed):
    """Curves of one server or of several, some without a price, and a legal load for each."""
    random = np.random.default_rng(seed)
    servers = random.integers(1, 2 + 12 * (seed % 2), COUNT).astype(float)
    queues = Queue(servers, random.uniform(0.1, 50, COUNT), random.uniform(0.5, 3, COUNT))
    price = random.uniform(0.1, 9, COUNT) * (random.random(COUNT) < 0.8)
    curves = curve.Curve(*queues, price, curve.largest_load(queues, price > 0))
    return curves, curves.capacity * random.uniform(0.3, 0.99, COUNT)


seeds = pytest.mark.parametrize("seed", range(4))


@seeds
def test_the_value_rises_from_zero_and_is_infinite_past_the_largest_load(seed):
    curves, loads = drawn(seed)
    assert not curve.delay_cost(curves, 0 * loads).any()
    assert ((curve.delay_cost(curves, loads) > 0) == (curves.price > 0)).all()
    assert np.isfinite(curve.delay_cost(curves, curves.max_load)).all()
    assert np.isinf(curve.delay_cost(curves, np.nextafter(curves.max_load, np.inf))).all()


@seeds
def test_a_convex_curve_lies_above_its_tangents(seed):
    curves, loads = drawn(seed)
    assert Structure.CONVEX_COST in curve.curve_structure(curves)
    slope, intercept = curve.tangent_at(curves, loads)
    assert intercept + slope * loads == pytest.approx(curve.delay_cost(curves, loads), rel=1e-9)
    others = np.linspace(0, 1, 50)[:, None] * curves.max_load
    assert (intercept + slope * others <= curve.delay_cost(curves, others)).all()


@seeds
def test_the_inverses_lead_back_to_the_load(seed):
    curves, loads = drawn(seed)
    priced = curves.price > 0
    curves, loads = curves.at(priced), loads[priced]
    assert curve.load_at_rate(curves, curve.marginal_cost(curves, loads), 0.0) == pytest.approx(loads, rel=1e-8)
    assert (curve.affordable_load(curves, curve.delay_cost(curves, loads), 1 + 1e-12) >= loads).all()
    first = curve.marginal_cost(curves, 0 * loads)
    assert curve.starts_at_least(curves, first * (1 - 1e-9)).all()
    assert not curve.starts_at_least(curves, first * (1 + 1e-9)).any()


@seeds
def test_capacity_is_the_scale_of_the_load(seed):
    """Pooling rests on this, and so does a search's unit of load."""
    curves, loads = drawn(seed)
    stretched = curves._replace(capacity=3 * curves.capacity, max_load=3 * curves.max_load)
    assert curve.delay_cost(stretched, 3 * loads) == pytest.approx(curve.delay_cost(curves, loads), rel=1e-11)


@seeds
def test_a_queue_that_is_no_slower_costs_no_more(seed):
    curves, loads = drawn(seed)
    assert Structure.FASTER_IS_CHEAPER in curve.curve_structure(curves)
    curves = curves._replace(price=np.ones(COUNT))
    rivals = curves.at((slice(None), None))
    is_no_slower = curve.is_no_slower(rivals, curves)
    assert is_no_slower.sum() > 2 * COUNT
    assert (curve.delay_cost(rivals, loads) <= curve.delay_cost(curves, loads) * (1 + 1e-12))[is_no_slower].all()
