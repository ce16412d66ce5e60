"""Each suite takes a bench and returns its tables."""

from collections.abc import Callable

from benchmarks.bench import Bench
from benchmarks.suites import clinics, covering, generated, literature, packing, processes
from benchmarks.tables import Table

SUITES: dict[str, Callable[[Bench], list[Table]]] = {
    "table1": literature.table1,
    "sssd": literature.sssd,
    "clinics": clinics.clinics,
    "large-clinics": clinics.large_clinics,
    "tbed1": packing.tbed1,
    "yang": packing.yang,
    "large": generated.large,
    "families": generated.families,
    "start-up": processes.start_up,
    "covering": covering.covering,
    "whole-loads": packing.whole_loads,
    "location": literature.location,
    "p-median": literature.p_median,
    "rules": generated.rules,
    "threads": generated.threads,
}

NEED_PUBLIC_DATA = {"table1", "sssd", "location", "p-median", "yang", "tbed1", "whole-loads"}
NEED_TWO_CORES = {"threads"}
