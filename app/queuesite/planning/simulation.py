"""Replays a plan in Ciw, a queueing simulator that knows nothing of our formulas."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from statistics import fmean, stdev
from typing import NamedTuple

from queuesite.documents.figures import FIGURES, SitePeriod
from queuesite.documents.instance import Instance, Level
from queuesite.documents.plan import PlanDocument
from queuesite.documents.simulated import SimulatedQueue

BATCHES = 10
STUDENT_T = 2.262
"""The 97.5% point for BATCHES − 1 degrees of freedom. Batch means are nearly independent where single waits are not."""

MEMORIES_PER_BATCH = 25
"""A batch must span this many times the number of requests for which a queue remembers its state."""

FEWEST_REQUESTS = 20_000
MOST_REQUESTS = 100_000
"""The range of a run's length, where the user does not set it."""

CONSTANT_BELOW = 1e-6
"""A cv so small that service times are taken as constant."""

NEEDS_CIW = "Simulation needs Ciw, from the extra `simulate`. Add it with: pip install ciw"


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


def can_simulate() -> bool:
    return find_spec("ciw") is not None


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
            if period.load > 0:
                queue = _predicted(site.id, level, period)
                yield queue if period.mean_wait is None else _replayed(instance, queue, level, requests)


def _predicted(site: str, level: Level, period: SitePeriod) -> SimulatedQueue:
    reported = [name for name in ("mean_wait", "service_level") if getattr(period, name) is not None]
    return SimulatedQueue(
        site=site,
        period=period.id,
        utilization=period.utilization,
        servers=period.servers,
        predicted_wait=period.mean_wait,
        predicted_service_level=period.service_level,
        approximate=[name for name in reported if not FIGURES[name].is_exact(period.servers, level.cv)],
    )


def _replayed(instance: Instance, queue: SimulatedQueue, level: Level, requests: int | None) -> SimulatedQueue:
    # The queue must have time to drain, and every server time to finish its request.
    memory = (1 + level.cv**2) * ((1 - queue.utilization) ** -2 + (queue.servers - 1) / 2)
    needed = BATCHES * MEMORIES_PER_BATCH * memory
    batch = (requests or int(min(max(needed, FEWEST_REQUESTS), MOST_REQUESTS))) // BATCHES
    service_time = level.service_time(instance.mean_demand_size)
    waits = [wait * service_time for wait in _waits(queue, level.cv, (BATCHES + 1) * batch)]
    wait = _estimate(waits, batch)
    figures = {"simulated_wait": wait.mean, "low": wait.low, "high": wait.high}
    if (promise := instance.limits.service_level) is not None:
        share = _estimate([wait <= promise.within for wait in waits], batch)
        figures |= {
            "simulated_service_level": share.mean,
            "service_level_low": share.low,
            "service_level_high": min(share.high, 1.0),
        }
    counts = {"requests": BATCHES * batch, "delayed_requests": sum(wait > 0 for wait in waits[batch:])}
    return queue.model_copy(update=figures | counts | {"too_short": BATCHES * batch < needed})


def _estimate(values: Sequence[float], batch: int) -> Estimate:
    """The first batch is dropped: it starts from an empty queue."""
    return batch_estimate([fmean(values[first : first + batch]) for first in range(batch, len(values), batch)])


def batch_estimate(means: Sequence[float]) -> Estimate:
    """From the means of BATCHES successive batches."""
    mean = fmean(means)
    margin = STUDENT_T * stdev(means) / BATCHES**0.5
    return Estimate(mean, max(mean - margin, 0.0), mean + margin)


def _waits(queue: SimulatedQueue, cv: float, requests: int) -> list[float]:
    """Successive waits, in mean service times, with Poisson arrivals and gamma service."""
    import ciw

    service = ciw.dists.Deterministic(1.0) if cv < CONSTANT_BELOW else ciw.dists.Gamma(1 / cv**2, cv**2)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(queue.utilization * queue.servers)],
        service_distributions=[service],
        number_of_servers=[queue.servers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(requests, method="Finish")
    records = sorted(simulation.get_all_records(), key=lambda record: record.id_number)
    return [record.waiting_time for record in records[:requests]]
