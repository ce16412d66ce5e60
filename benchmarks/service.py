"""The service on loopback, as real processes: `python -m benchmarks.service [--quick] [PART ...]`."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http import HTTPStatus
from pathlib import Path

from benchmarks import service_sharing as sharing
from benchmarks.service_load import KILL_EVERY_SECONDS, measure_load
from benchmarks.service_reads import measure_reads, store_copies
from queuesite.settings import Settings
from tests.jobs.instances import encoded, generated, small
from tests.servers.deployment import Deployment
from tests.servers.postgres import Postgres
from tests.servers.redis import Redis

Row = dict[str, str | float]

MODES = ("embedded", "Celery")
CLIENTS = 20


def _latency(quick: bool) -> Iterator[Row]:
    for mode in MODES:
        with _deployed(mode) as service:
            yield _latency_row(service, mode, jobs=5 if quick else 30)
            yield _reads_row(service, mode, stored=5_000 if quick else 100_000, uploads=1 if quick else 5)


def _throughput(quick: bool) -> Iterator[Row]:
    jobs = 200 if quick else 1_500
    with _deployed("Celery") as service:
        load = measure_load(service, jobs, (12, 3), CLIENTS, with_faults=False)
    yield _row(
        f"{jobs:,} jobs of 12 × 3 with webhooks, from {CLIENTS} clients on two workers",
        f"{jobs / load.seconds:.0f} jobs/s",
    )


def _faults(quick: bool) -> Iterator[Row]:
    jobs = 1_000 if quick else 10_000
    with _deployed("Celery") as service:
        load = measure_load(service, jobs, (4, 2), CLIENTS, with_faults=True)
    kills = ", ".join(f"{victim} {count}" for victim, count in load.kills.items())
    yield _row(
        f"{jobs:,} jobs of 4 × 2; every {KILL_EVERY_SECONDS} s a worker, the API, Postgres or Redis is killed, in turn",
        f"none lost or finished twice, and every webhook delivered; {jobs / load.seconds:.0f} jobs/s;"
        f" kills: {kills}; jobs resumed: {load.resumed}",
    )


def _sharing(quick: bool) -> Iterator[Row]:
    streams = 100 if quick else 1_000
    deliveries = 150 if quick else 600
    with _deployed("Celery", api_keys=f"{sharing.BUSY},{sharing.OTHER}", concurrency=2) as service:
        for count in (0, streams):
            seconds = sharing.listing_seconds(service, count)
            figures = f"median {_ms(statistics.median(seconds))}, worst {_ms(max(seconds))}"
            yield _row(f"`GET /jobs` beside {count:,} event streams on a running job", figures)
        waited = sharing.seconds_behind_jobs(service, jobs=12, each_seconds=4)
        yield _row("A small job behind another key's twelve 4 s jobs, on two solvers", f"{waited:.1f} s")
        waited = sharing.seconds_behind_uploads(service, uploads=6)
        yield _row("A small `/validate` beside another key's six uploads of 20 MB, helpers cold", f"{waited:.1f} s")
        waited = sharing.seconds_behind_deliveries(service, deliveries)
        yield _row(f"POST to webhook, while {deliveries} of another key's deliveries hang", _ms(waited))


def _outage(quick: bool) -> Iterator[Row]:
    requests = 10 if quick else 100
    with _deployed("Celery") as service:
        seconds = _seconds_to_refusals(service, requests)
    yield _row(f"{requests} requests at once to a frozen Postgres", f"all get 503, the last after {max(seconds):.1f} s")


def _seconds_to_refusals(service: Deployment, requests: int) -> list[float]:
    def refusal(number: int) -> float:
        began = time.perf_counter()
        method, path = [("POST", "/jobs"), ("GET", "/jobs"), ("GET", "/ready")][number % 3]
        status = service.client.request(method, path, json=small() if method == "POST" else None).status_code
        if status != HTTPStatus.SERVICE_UNAVAILABLE:
            raise RuntimeError(f"{method} {path} answered {status}")
        return time.perf_counter() - began

    with service.postgres.frozen(), ThreadPoolExecutor(requests) as pool:
        return list(pool.map(refusal, range(requests)))


PARTS: dict[str, Callable[[bool], Iterator[Row]]] = {
    "latency": _latency,
    "throughput": _throughput,
    "sharing": _sharing,
    "outage": _outage,
    "faults": _faults,
}


@contextmanager
def _deployed(mode: str, **settings: object) -> Iterator[Deployment]:
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        service = Deployment(folder, database_timeout=Settings.model_fields["database_timeout"].default, **settings)
        if mode == "Celery":
            service.use(cleanup.enter_context(Postgres(fsync=True)), cleanup.enter_context(Redis()))
        cleanup.callback(service.end)
        yield service.start()


def _latency_row(service: Deployment, mode: str, jobs: int) -> Row:
    bodies = [encoded(generated(50, 5, seed=seed)) for seed in range(jobs + 1)]
    first, *rest = (_seconds_to_completed(service, body) for body in bodies)
    figures = f"median {_ms(statistics.median(rest))}, worst {_ms(max(rest))}; the very first {_ms(first)}"
    return _row(f"`POST /jobs?wait=`, {jobs} instances of 50 × 5, {mode}", figures)


def _seconds_to_completed(service: Deployment, body: bytes) -> float:
    began = time.perf_counter()
    job = service.client.post("/jobs?wait=55", content=body).raise_for_status().json()
    if job["outcome"] != "optimal":
        raise RuntimeError(f"a job is {job['status']} and {job['outcome']}: {job['message']}")
    return time.perf_counter() - began


def _reads_row(service: Deployment, mode: str, stored: int, uploads: int) -> Row:
    reads = measure_reads(service, store_copies(service, stored), uploads)
    slowest = statistics.quantiles(reads.seconds, n=100, method="inclusive")[-1]
    return _row(
        f"GET a job among {stored:,} while {reads.upload_bytes / 1e6:.0f} MB is posted, {mode}",
        f"99th percentile {_ms(slowest)}, worst {_ms(max(reads.seconds))}, of {len(reads.seconds):,} reads",
    )


def _row(measure: str, result: str) -> Row:
    return {"Measure": measure, "Result": result}


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="a smaller run")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in arguments.parts or PARTS:
        for row in PARTS[name](arguments.quick):
            print(f"| {row['Measure']} | {row['Result']} |", flush=True)
