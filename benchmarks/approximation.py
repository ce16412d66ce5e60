"""The error of the queue formulas where cv is not 1: `python -m benchmarks.approximation`.

Each queue gets the load at which the formulas say that the promise is just kept, since a best plan fills its sites to
about there. The simulation is that of `queuesite simulate`, compiled: Ciw would take hours for so many requests. The
column for a cv of 1, where the formulas are exact, shows the simulation's own noise.
"""

import argparse
import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numba
import numpy as np

from queuesite.planning.simulation import BATCHES, Estimate, batch_estimate
from queuesite.solver.arrays import Floats
from queuesite.solver.model import queueing

SERVERS = (1, 2, 5, 20, 100)
CVS = (0.0, 0.5, 1.0, 1.5, 2.0)


class Cell(NamedTuple):
    in_time: Estimate
    wait_ratio: Estimate
    """The simulated mean wait over the predicted one."""


@numba.njit()
def _waits(gaps: Floats, services: Floats, free_in: Floats) -> Floats:
    """First come, first served. `free_in` is the heap of times until each server is free, kept from call to call."""
    free_at = [time for time in free_in]  # noqa: C416
    waits = np.empty(len(gaps))
    now = 0.0
    for request in range(len(gaps)):
        now += gaps[request]
        start = max(now, free_at[0])
        heapq.heapreplace(free_at, start + services[request])
        waits[request] = start - now
    free_in[:] = np.array(free_at) - now
    return waits


def measure(servers: int, cv: float, share: float, within: float, requests: int) -> Cell:
    """Times are in mean service times."""
    queue = queueing.Queue(servers, servers, queueing.variability(cv))
    highest = np.nextafter(float(servers), 0)
    load = float(queueing.bisect_load(lambda load: queueing.service_level(queue, load, 1, within) >= share, highest))
    predicted = float(queueing.mean_wait(queue, load, 1))
    random = np.random.default_rng(0)
    free_in = np.zeros(servers)
    size = requests // BATCHES
    in_time = []
    ratios = []
    for _ in range(BATCHES + 1):
        services = random.gamma(1 / cv**2, cv**2, size) if cv else np.ones(size)
        waits = _waits(random.exponential(1 / load, size), services, free_in)
        in_time.append(float(np.mean(waits <= within)))
        ratios.append(float(waits.mean()) / predicted)
    return Cell(batch_estimate(in_time[1:]), batch_estimate(ratios[1:]))


def table(share: float, within: float, requests: int) -> Iterator[str]:
    yield f"{share:.0%} within {within:g} mean service times: the share seen in time, and the wait beside its formula"
    yield ""
    yield f"| Servers | {' | '.join(f'cv {cv:g}' for cv in CVS)} |"
    yield "| --- " * (1 + len(CVS)) + "|"
    cells: list[Cell] = []
    for servers in SERVERS:
        row = [measure(servers, cv, share, within, requests) for cv in CVS]
        texts = (f"{cell.in_time.mean:.1%}, {cell.wait_ratio.mean - 1:+z.0%}" for cell in row)
        yield f"| {servers} | {' | '.join(texts)} |"
        cells += row
    shares, waits = (max(one.high - one.mean for one in figures) for figures in zip(*cells, strict=True))
    yield ""
    yield f"The widest 95% intervals are ±{100 * shares:.1f} points and ±{waits:.0%}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=0.8)
    parser.add_argument("--within", type=float, default=1.0, help="in mean service times")
    parser.add_argument("--requests", type=int, default=30_000_000, help="for each queue")
    for line in table(**vars(parser.parse_args())):
        print(line, flush=True)


if __name__ == "__main__":
    main()
