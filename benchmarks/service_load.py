"""Many small jobs through Celery while workers are killed."""

import itertools
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from prometheus_client.parser import text_string_to_metric_families

from tests.jobs.instances import generated
from tests.servers.deployment import Deployment
from tests.servers.receiver import Receiver
from tests.servers.waiting import wait_for

KILL_EVERY_SECONDS = 10
LONGEST_SECONDS = 300
POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Load:
    seconds: float
    """From the first POST until the last job has ended."""
    kills: int
    resumed: int


def measure_load(service: Deployment, jobs: int, clients: int) -> Load:
    """The service must be fresh. Raises unless each job ends once, proved, and has its webhook delivered."""
    workers = [service.worker, service.run("worker")]
    service.wait_for_solver(workers[1])
    with Receiver() as receiver, ThreadPoolExecutor(clients) as pool:
        instances = [generated(12, 3, seed=seed) | {"webhook_url": receiver.url} for seed in range(jobs)]
        began = time.monotonic()
        posts = [pool.submit(service.submit, instance) for instance in instances]
        kills = _kill_until_finished(service, workers, jobs, began)
        seconds = time.monotonic() - began
        ended = _check_endings(service, receiver, {post.result() for post in posts})
    return Load(seconds, kills, resumed=sum(job["attempts"] > 1 for job in ended))


def _kill_until_finished(service: Deployment, workers: list[Any], jobs: int, began: float) -> int:
    """Kill the workers in turn, each replaced at once. The first kill comes early, so that a short run has one too."""
    kills, turns = 0, itertools.cycle(range(len(workers)))
    while (finished := _finished(service)) < jobs:
        elapsed = time.monotonic() - began
        if elapsed > LONGEST_SECONDS:
            raise RuntimeError(f"{jobs - finished} jobs had not ended after {LONGEST_SECONDS} s")
        if finished and elapsed >= kills * KILL_EVERY_SECONDS:
            victim = next(turns)
            workers[victim].end()
            workers[victim] = service.run("worker")
            kills += 1
        time.sleep(POLL_SECONDS)
    return kills


def _finished(service: Deployment) -> int:
    """This counter rises in the transaction that ends a job, so a job that ended twice would count twice."""
    families = text_string_to_metric_families(service.client.get("/metrics").raise_for_status().text)
    (family,) = (family for family in families if family.name == "queuesite_jobs_finished")
    return round(sum(sample.value for sample in family.samples))


def _check_endings(service: Deployment, receiver: Receiver, accepted: set[str]) -> list[dict[str, Any]]:
    ended = [service.job(job_id) for job_id in accepted]
    if unproved := [job["id"] for job in ended if (job["status"], job["outcome"]) != ("completed", "optimal")]:
        raise RuntimeError(f"{len(unproved)} jobs were not completed, such as {unproved[0]}")
    wait_for(lambda: {hook.json["data"]["id"] for hook in list(receiver.deliveries)} == accepted, "every webhook")
    announced = defaultdict(set)
    for hook in receiver.deliveries:
        announced[hook.json["data"]["id"]].add(hook.body)
    if _finished(service) != len(accepted) or any(len(bodies) > 1 for bodies in announced.values()):
        raise RuntimeError("a job finished twice")
    return ended
