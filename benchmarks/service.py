"""The service on loopback, as real processes: `python -m benchmarks.service [--quick]`."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.service_load import KILL_EVERY_SECONDS, measure_load
from benchmarks.service_reads import measure_reads, store_copies
from tests.jobs.instances import encoded, generated
from tests.servers.deployment import Deployment
from tests.servers.postgres import Postgres
from tests.servers.redis import Redis

Row = dict[str, str | float]

POLL_SECONDS = 0.005
LATENCY_TARGETS = {"embedded": "300 ms", "Celery": "500 ms"}


def run(quick: bool) -> list[Row]:
    """The rows of one table. Raises if a job is lost or finished twice."""
    rows: list[Row] = []
    for mode in LATENCY_TARGETS:
        with _deployed(mode) as service:
            rows.append(_latency_row(service, mode, jobs=5 if quick else 30))
            rows.append(_reads_row(service, mode, stored=5_000 if quick else 100_000, uploads=1 if quick else 5))
    with _deployed("Celery") as service:
        rows.append(_load_row(service, jobs=100 if quick else 1_000))
    return rows


@contextmanager
def _deployed(mode: str) -> Iterator[Deployment]:
    with ExitStack() as cleanup:
        folder, settings = Path(cleanup.enter_context(tempfile.TemporaryDirectory())), {}
        if mode == "Celery":
            postgres, redis = cleanup.enter_context(Postgres()), cleanup.enter_context(Redis())
            settings = {"database_url": postgres.url, "broker_url": redis.url}
        service = Deployment(folder, **settings)
        cleanup.callback(_stop, service)
        yield service.start()


def _stop(service: Deployment) -> None:
    service.client.close()
    for process in service.processes:
        process.end()


def _latency_row(service: Deployment, mode: str, jobs: int) -> Row:
    bodies = [encoded(generated(50, 5, seed=seed)) for seed in range(jobs + 1)]
    first, *rest = (_seconds_to_completed(service, body) for body in bodies)
    figures = f"median {_ms(statistics.median(rest))}, worst {_ms(max(rest))}; the very first {_ms(first)}"
    return _row(f"POST to completed, {jobs} instances of 50 × 5, {mode}", figures, LATENCY_TARGETS[mode])


def _seconds_to_completed(service: Deployment, body: bytes) -> float:
    began = time.perf_counter()
    job = service.client.post("/jobs", content=body).raise_for_status().json()
    while job["finished_at"] is None:
        time.sleep(POLL_SECONDS)
        job = service.job(job["id"])
    if job["outcome"] != "optimal":
        raise RuntimeError(f"a job ended {job['status']} and {job['outcome']}: {job['message']}")
    return time.perf_counter() - began


def _reads_row(service: Deployment, mode: str, stored: int, uploads: int) -> Row:
    reads = measure_reads(service, store_copies(service, stored), uploads)
    slowest = statistics.quantiles(reads.seconds, n=100, method="inclusive")[-1]
    return _row(
        f"GET a job among {stored:,} while {reads.upload_bytes / 1e6:.0f} MB is posted, {mode}",
        f"99th percentile {_ms(slowest)}, worst {_ms(max(reads.seconds))}, of {len(reads.seconds):,} reads",
        "100 ms",
    )


def _load_row(service: Deployment, jobs: int) -> Row:
    load = measure_load(service, jobs, clients=20)
    return _row(
        f"{jobs:,} jobs of 12 × 3 from 20 clients on two workers, one killed every {KILL_EVERY_SECONDS} s",
        f"{jobs / load.seconds:.1f} jobs/s; kills {load.kills}, jobs resumed {load.resumed}, lost or finished twice 0",
        "none lost or finished twice",
    )


def _row(measure: str, result: str, target: str) -> Row:
    return {"Measure": measure, "Result": result, "Target": target}


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smaller run")
    for row in run(parser.parse_args().quick):
        print(f"{row['Measure']}\n    {row['Result']} (target: {row['Target']})")
