"""Many small jobs through Celery, with or without faults."""

import itertools
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from queuesite import Client, Instance
from queuesite.documents.jobs import JobSummary
from tests.acceptance.watching import metric
from tests.jobs.instances import generated
from tests.servers.deployment import Deployment
from tests.servers.processes import Process
from tests.servers.receiver import Receiver
from tests.servers.waiting import wait_for

KILL_EVERY_SECONDS = 10
VICTIMS = ("worker", "API", "Postgres", "Redis")
LONGEST_SECONDS = 1800
POLL_SECONDS = 0.25
INSTANCES = 500
FINISHED = "queuesite_jobs_finished_total"
"""It rises in the transaction that ends a job, so a job that ended twice would count twice."""


@dataclass(frozen=True)
class Load:
    seconds: float
    """From the first POST until the last job has ended."""
    kills: Counter[str]
    resumed: int


def measure_load(service: Deployment, jobs: int, size: tuple[int, int], clients: int, with_faults: bool) -> Load:
    """The service must be fresh. Raises unless each job ends once, proved, and has its webhook delivered."""
    workers = [service.worker, service.run("worker")]
    service.wait_for_solver(workers[1])
    kills: Counter[str] = Counter()
    victims = itertools.cycle(VICTIMS)
    with Receiver() as receiver, Client(service.url) as client, ThreadPoolExecutor(clients) as pool:
        # The client would check a dict on each submission, on the cores that the service needs.
        instances = [
            Instance(**generated(*size, seed=seed), webhook_url=receiver.url) for seed in range(min(jobs, INSTANCES))
        ]

        def submit(number: int) -> str:
            return client.submit(instances[number % INSTANCES]).id

        client.sweeps()  # Only a server that has been reached is waited for.
        began = time.monotonic()
        posts = pool.map(submit, range(jobs))
        while (finished := metric(service, FINISHED)) < jobs:
            elapsed = time.monotonic() - began
            if elapsed > LONGEST_SECONDS:
                raise RuntimeError(f"{jobs - finished:.0f} jobs had not ended after {LONGEST_SECONDS} s")
            if with_faults and finished and elapsed >= kills.total() * KILL_EVERY_SECONDS:
                victim = next(victims)
                _kill_and_restart(service, victim, workers)
                kills[victim] += 1
            time.sleep(POLL_SECONDS)
        seconds = time.monotonic() - began
        ended = list(client.jobs())
        _check_endings(service, receiver, list(posts), ended)
    return Load(seconds, kills, resumed=sum(job.attempts > 1 for job in ended))


def _kill_and_restart(service: Deployment, victim: str, workers: list[Process]) -> None:
    """Each with SIGKILL."""
    match victim:
        case "worker":
            workers.pop(0).end()
            workers.append(service.run("worker"))
            service.wait_for_solver(workers[-1])
        case "API":
            service.api.end()
            service.start_api()
        case "Postgres":
            service.postgres.kill()
            service.postgres.start()
            service.wait_until_ready()
        case "Redis":
            service.redis.stop()
            service.redis.start()


def _check_endings(service: Deployment, receiver: Receiver, accepted: list[str], ended: list[JobSummary]) -> None:
    if sorted(accepted) != sorted(job.id for job in ended):
        raise RuntimeError(f"{len(accepted)} jobs were accepted, and {len(ended)} are stored")
    if unproved := [job.id for job in ended if (job.status, job.outcome) != ("completed", "optimal")]:
        raise RuntimeError(f"{len(unproved)} jobs were not completed, such as {unproved[0]}")
    wait_for(lambda: metric(service, "queuesite_webhooks_pending") == 0, "every webhook", pause=POLL_SECONDS)
    announced = defaultdict(set)
    for hook in receiver.deliveries:
        announced[hook.json["data"]["id"]].add(hook.body)
    if set(announced) != set(accepted):
        raise RuntimeError(f"{len(set(accepted) - set(announced))} webhooks never came")
    if metric(service, FINISHED) != len(accepted) or any(len(bodies) > 1 for bodies in announced.values()):
        raise RuntimeError("a job finished twice")
