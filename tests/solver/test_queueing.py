"""The queueing formulas, against known cases, a simulated queue, and mpmath at 60 digits."""

import mpmath
import numpy as np
import pytest

from queuesite.solver.model import queueing
from queuesite.solver.model.curve import Curve, is_no_steeper
from queuesite.solver.model.problem import MOST_SERVERS
from queuesite.solver.model.queueing import Queue, variability

SERVERS = 1, 2, 3, 8, 50, 171, 1000, MOST_SERVERS
IDLE_SHARES = 0.999, 0.7, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-6, 1e-9
CAPACITY = 37.5
NEGLIGIBLE = 1e-190
"""The product rounds a smaller chance of waiting to about this."""

every_size = pytest.mark.parametrize("servers", SERVERS)


@pytest.fixture(autouse=True)
def _sixty_digits():
    with mpmath.workdps(60):
        yield


def queue_of(servers, cv=1.0):
    return Queue(float(servers), CAPACITY, float(variability(cv)))


def loads_with_a_queue(servers):
    loads = CAPACITY * (1 - np.array(IDLE_SHARES))
    return loads[queueing.wait_probability(queue_of(servers), loads) > 1e-6]


def erlang_c(servers, load):
    """Erlang B is the Poisson probability of n, over that of at most n: an incomplete gamma function."""
    utilization = mpmath.mpf(load) / CAPACITY
    offered = servers * utilization
    blocking = offered**servers * mpmath.exp(-offered) / mpmath.gammainc(servers + 1, offered)
    return blocking / (1 - utilization * (1 - blocking))


def true_mean_in_system(servers, cv, load):
    return servers * load / CAPACITY + (1 + mpmath.mpf(cv) ** 2) / 2 * erlang_c(servers, load) * load / (
        CAPACITY - load
    )


def test_known_queues():
    assert queueing.mean_in_system(Queue(1, 1, 1), np.array([0, 0.5, 0.9])) == pytest.approx([0, 1, 9])
    assert queueing.mean_in_system(Queue(1, 1, variability(0)), 0.5) == pytest.approx(0.75)
    # Two servers at a utilization of ρ: 2ρ² / (1 + ρ) wait, and 2ρ / (1 − ρ²) are in the system.
    assert queueing.wait_probability(Queue(2, 2, 1), 1.0) == pytest.approx(1 / 3)
    assert queueing.mean_in_system(Queue(2, 2, 1), 1.0) == pytest.approx(4 / 3)


@pytest.mark.parametrize("cv", [0.5, 1.5])
def test_one_server_matches_a_simulated_queue(cv):
    random = np.random.default_rng(0)
    requests = 1_000_000
    utilization = 0.6
    service = random.gamma(cv**-2, cv**2, requests)
    backlog = np.cumsum(service - random.exponential(1 / utilization, requests))
    waits = backlog - np.minimum.accumulate(np.minimum(backlog, 0))
    queue = Queue(1, 1, variability(cv))
    assert utilization * (waits.mean() + 1) == pytest.approx(queueing.mean_in_system(queue, utilization), rel=0.02)
    assert (waits > 0).mean() == pytest.approx(queueing.wait_probability(queue, utilization), rel=0.02)


@every_size
def test_every_figure_agrees_with_mpmath_up_to_saturation(servers):
    cv = 0.8
    size = 0.25
    queue = queue_of(servers, cv)
    for idle in IDLE_SHARES:
        load = CAPACITY * (1 - idle)
        chance = erlang_c(servers, load)
        wait = (1 + mpmath.mpf(cv) ** 2) / 2 * size / (CAPACITY - mpmath.mpf(load))
        within = float(wait / 2)
        figures = [
            (queueing.wait_probability(queue, load), chance),
            (queueing.mean_wait(queue, load, size), chance * wait),
            (queueing.mean_time_in_system(queue, load, size), chance * wait + servers * size / mpmath.mpf(CAPACITY)),
            (queueing.mean_in_system(queue, load), true_mean_in_system(servers, cv, mpmath.mpf(load))),
            (queueing.service_level(queue, load, size, within), 1 - chance * mpmath.exp(-within / wait)),
        ]
        for number, (found, true) in enumerate(figures):
            assert found == pytest.approx(float(true), rel=5e-13, abs=NEGLIGIBLE), (idle, number)


@every_size
def test_slope_and_curvature_are_the_finite_differences(servers):
    queue = queue_of(servers, 1.5)
    step = mpmath.mpf(10) ** -20
    for load in loads_with_a_queue(servers):
        below, here, above = (true_mean_in_system(servers, 1.5, mpmath.mpf(load) + side * step) for side in (-1, 0, 1))
        assert queueing.slope(queue, load) == pytest.approx(float((above - below) / (2 * step)), rel=1e-11)
        assert queueing.curvature(queue, load) == pytest.approx(float((above - 2 * here + below) / step**2), rel=1e-6)


@every_size
def test_an_idle_queue_has_nobody_waiting(servers):
    queue = queue_of(servers)
    assert (queueing.wait_probability(queue, 0.0), queueing.mean_in_system(queue, 0.0)) == (0, 0)
    assert queueing.service_level(queue, 0.0, 1.0, 0.1) == 1
    assert queueing.slope(queue, 0.0) == pytest.approx(servers / CAPACITY)
    assert queueing.load_at_slope(queue, np.array([0.0, 0.99 * servers / CAPACITY]), 0.0).tolist() == [0, 0]


@pytest.mark.parametrize(("servers", "cv"), [(1, 0), (1, 3), (2, 0), (8, 3), *((servers, 1) for servers in SERVERS)])
def test_the_inverses_return_the_load_and_what_it_leaves_spare(servers, cv):
    queue = queue_of(servers, cv)
    loads = loads_with_a_queue(servers)
    slopes = queueing.slope(queue, loads)
    for found in (
        queueing.load_at_slope(queue, slopes, 0.0),
        queueing.load_at_slope(queue, slopes, 0.9 * loads),
    ):
        assert found == pytest.approx(loads, rel=1e-9)
        assert CAPACITY - found == pytest.approx(CAPACITY - loads, rel=1e-6, abs=0)
    curve = Curve(*queue, price=3.0, max_load=CAPACITY)
    assert is_no_steeper(curve, loads, 3.0 * slopes * (1 + 1e-9)).all()
    assert not is_no_steeper(curve, loads, 3.0 * slopes * (1 - 1e-9)).any()


@pytest.mark.parametrize(("servers", "cv"), [(1, 0), (1, 1), (1, 3), (2, 0), (8, 3), (50, 1)])
def test_the_load_that_holds_a_number_is_exact_for_one_server_and_never_too_low(servers, cv):
    queue = queue_of(servers, cv)
    loads = loads_with_a_queue(servers)
    found = queueing.load_holding(queue, queueing.mean_in_system(queue, loads))
    assert (found >= loads * (1 - 1e-12)).all()
    if servers == 1:
        assert found == pytest.approx(loads, rel=1e-9)
        assert CAPACITY - found == pytest.approx(CAPACITY - loads, rel=1e-6, abs=0)
        assert queueing.load_holding(queue, np.array(1e300)) < CAPACITY


def test_the_assumptions_of_the_search_hold():
    """The number in the system is convex and increasing in the load, and falls with each further server."""
    servers = np.arange(1.0, 40)[:, None]
    slopes = queueing.slope(Queue(servers, servers, 0.7), servers * np.linspace(0, 0.999, 400))
    assert (slopes > 0).all()
    assert (np.diff(slopes) >= 0).all()
    for load in 0.9, 5.5, 30.0:
        enough = servers[servers > load]
        assert (np.diff(queueing.mean_in_system(Queue(enough, enough, 0.7), load)) <= 1e-14).all()


def test_a_table_of_queues_gives_what_each_gives_alone():
    table = Queue(np.array(SERVERS, float), np.full(len(SERVERS), CAPACITY), np.linspace(0.5, 2, len(SERVERS)))
    for formula in queueing.wait_probability, queueing.mean_in_system, queueing.slope, queueing.curvature:
        alone = [float(formula(table.at(index), 36.0)) for index in range(len(SERVERS))]
        assert formula(table, 36.0) == pytest.approx(alone, rel=1e-13)


def test_the_largest_allowed_load_is_found_to_the_last_digit():
    limits = np.array([0.3, 1e-300, 7.0, -1.0])
    assert queueing.bisect_load(lambda load: load <= limits, np.full(4, 5.0)).tolist() == [0.3, 1e-300, 5, 0]
