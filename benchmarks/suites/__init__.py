"""Each suite takes a bench and returns its tables."""

from collections.abc import Callable

from benchmarks.bench import Bench
from benchmarks.suites import generated, literature, processes
from benchmarks.tables import Table

SUITES: dict[str, Callable[[Bench], list[Table]]] = {
    "table1": literature.table1,
    "sssd": literature.sssd,
    "location": literature.location,
    "large": generated.large,
    "families": generated.families,
    "threads": generated.threads,
    "rules": generated.rules,
    "p-median": literature.p_median,
    "start-up": processes.start_up,
    "service": processes.service,
}

NEED_PUBLIC_DATA = {"table1", "sssd", "location", "p-median"}
