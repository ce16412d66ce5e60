"""Replays a plan in Ciw, a queueing simulator that knows nothing of our formulas."""

from collections.abc import Iterator
from statistics import fmean, stdev

from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument
from queuesite.documents.simulated import SimulatedQueue

BATCHES = 10
STUDENT_T = 2.262
"""The 97.5% point for BATCHES − 1 degrees of freedom. Batch means are nearly independent where single waits are not."""

MEMORIES_PER_BATCH = 25
"""A queue remembers its state for about (1 + cv²) / (1 − utilization)² requests. A batch must span that many times."""

FEWEST_REQUESTS = 20_000
MOST_REQUESTS = 100_000
"""The range of a run's length, where the user does not set it."""

CONSTANT_BELOW = 1e-6
"""A cv so small that service times are taken as constant."""


def simulate_plan(
    instance: Instance, plan: PlanDocument, *, requests: int | None = None, seed: int = 0
) -> Iterator[SimulatedQueue]:
    """One run for each loaded site in each period. Raises ModuleNotFoundError without the `simulate` extra."""
    import ciw

    ciw.seed(seed)
    levels = {(site.id, level.id): level for site in instance.sites for level in site.levels}
    for site in plan.sites:
        level = levels[site.id, site.level]
        for period in site.periods:
            if period.load == 0:
                continue
            queue = SimulatedQueue(
                site=site.id, period=period.id, utilization=period.utilization, predicted_wait=period.mean_wait
            )
            if period.mean_wait is not None:
                queue = _replayed(queue, level.cv, instance.mean_demand_size / level.capacity, requests)
            yield queue


def _replayed(queue: SimulatedQueue, cv: float, service_time: float, requests: int | None) -> SimulatedQueue:
    needed = BATCHES * MEMORIES_PER_BATCH * (1 + cv**2) / (1 - queue.utilization) ** 2
    batch = (requests or int(min(max(needed, FEWEST_REQUESTS), MOST_REQUESTS))) // BATCHES
    waits = _waits(queue.utilization, cv, (BATCHES + 1) * batch)
    # The first batch is dropped: it starts from an empty queue.
    means = [fmean(waits[first : first + batch]) * service_time for first in range(batch, len(waits), batch)]
    mean, margin = fmean(means), STUDENT_T * stdev(means) / BATCHES**0.5
    figures = {"simulated_wait": mean, "low": max(mean - margin, 0.0), "high": mean + margin}
    return queue.model_copy(update=figures | {"requests": BATCHES * batch, "too_short": BATCHES * batch < needed})


def _waits(utilization: float, cv: float, requests: int) -> list[float]:
    """Successive waits at one server, in mean service times, with Poisson arrivals and gamma service."""
    import ciw

    service = ciw.dists.Deterministic(1.0) if cv < CONSTANT_BELOW else ciw.dists.Gamma(1 / cv**2, cv**2)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(utilization)],
        service_distributions=[service],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(requests, method="Finish")
    records = sorted(simulation.get_all_records(), key=lambda record: record.id_number)
    return [record.waiting_time for record in records[:requests]]
