"""Prometheus metrics. They live in the database, so any API process reports on the whole service."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from sqlalchemy import Connection, Row, func, select

from queuesite.db.clock import Now
from queuesite.db.tables import counters, jobs, webhooks, workers
from queuesite.db.writes import Write
from queuesite.jobs.workers import LIVE

FAILED_ATTEMPTS = "failed_attempts"
WEBHOOKS_DELIVERED = "webhooks_delivered"
WEBHOOK_FAILURES = "webhook_failures"
WEBHOOKS_ABANDONED = "webhooks_abandoned"

_PLAIN_COUNTERS = {
    FAILED_ATTEMPTS: "Attempts at a job that crashed, passed the memory limit or lost their worker.",
    WEBHOOKS_DELIVERED: "Webhooks that their receivers accepted.",
    WEBHOOK_FAILURES: "Attempts to deliver a webhook that failed.",
    WEBHOOKS_ABANDONED: "Webhooks that will not be tried again unless replayed.",
}
_SOLVE_BUCKETS = (0.01, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600, math.inf)
_ENDINGS = [("completed", outcome) for outcome in ("optimal", "feasible", "infeasible", "unknown")] + [
    (status, outcome) for status in ("failed", "cancelled") for outcome in ("feasible", "unknown")
]
_INCREASE = (
    "INSERT INTO counters (name, value) VALUES (:name, :value)"
    " ON CONFLICT (name) DO UPDATE SET value = counters.value + excluded.value"
)


def increase(amounts: Mapping[str, float]) -> Write:
    """Write it once in a transaction, last: counters are locked in order of name, which rules out deadlock."""
    return Write(_INCREASE, [{"name": name, "value": amount} for name, amount in sorted(amounts.items()) if amount])


def of_endings(ended: Iterable[Row[Any]]) -> dict[str, float]:
    amounts: dict[str, float] = defaultdict(float)
    for job in ended:
        amounts[f"ended:{job.status}:{job.outcome}"] += 1
        if job.status == "completed":
            amounts[f"solves:{next(edge for edge in _SOLVE_BUCKETS if job.solve_seconds <= edge)}"] += 1
            amounts["solve_seconds"] += job.solve_seconds
    return amounts


def exposition(connection: Connection) -> bytes:
    totals = defaultdict(float, {row.name: row.value for row in connection.execute(select(counters))})
    return generate_latest(_Snapshot([*_gauges(connection), *_totals(totals)]))


@dataclass(frozen=True)
class _Snapshot(Collector):
    metrics: list[Metric]

    def collect(self) -> list[Metric]:
        return self.metrics


def _gauges(connection: Connection) -> Iterator[Metric]:
    queue = select(func.count(), Now() - func.min(jobs.c.created_at)).where(jobs.c.status == "queued")
    depth, age = connection.execute(queue).one()
    running = connection.scalar(select(func.count()).where(jobs.c.status == "running"))
    pending = connection.scalar(select(func.count()).where(webhooks.c.next_attempt_at.is_not(None)))
    live, solvers = connection.execute(select(func.count(), func.sum(workers.c.solvers)).where(LIVE)).one()
    yield GaugeMetricFamily("queuesite_workers", "Live processes that run jobs.", live)
    yield GaugeMetricFamily("queuesite_solvers", "Jobs that the live workers can solve at once.", solvers or 0)
    yield GaugeMetricFamily("queuesite_queue_depth", "Jobs waiting for a worker.", depth)
    yield GaugeMetricFamily("queuesite_queue_age_seconds", "Age of the oldest waiting job.", age or 0)
    yield GaugeMetricFamily("queuesite_jobs_running", "Jobs being solved.", running)
    yield GaugeMetricFamily("queuesite_webhooks_pending", "Webhooks being sent or awaiting a retry.", pending)


def _totals(totals: Mapping[str, float]) -> Iterator[Metric]:
    finished = CounterMetricFamily("queuesite_jobs_finished", "Jobs that ended.", labels=["status", "outcome"])
    for status, outcome in _ENDINGS:
        finished.add_metric([status, outcome], totals[f"ended:{status}:{outcome}"])
    yield finished
    counts = accumulate(totals[f"solves:{edge}"] for edge in _SOLVE_BUCKETS)
    buckets = list(zip(map(floatToGoString, _SOLVE_BUCKETS), counts, strict=True))
    yield HistogramMetricFamily(
        "queuesite_solve_seconds", "Solve times of completed jobs.", buckets=buckets, sum_value=totals["solve_seconds"]
    )
    for name, meaning in _PLAIN_COUNTERS.items():
        yield CounterMetricFamily(f"queuesite_{name}", meaning, totals[name])
