"""Each suite takes a bench and returns its tables."""

from collections.abc import Callable

from benchmarks.bench import Bench
from benchmarks.suites import clinics, covering, generated, literature, packing, processes
from benchmarks.tables import Table

SUITES: dict[str, Callable[[Bench], list[Table]]] = {
    "table1": literature.table1,
    "service-system-design": literature.sssd,
    "clinics": clinics.clinics,
    "large-clinics": clinics.large_clinics,
    "avella-and-boccia": packing.tbed1,
    "yang-chu-and-chen": packing.yang,
    "large-instances": generated.large,
    "non-uniform-data": generated.families,
    "start-up": processes.start_up,
    "covering": covering.covering,
    "whole-loads": packing.whole_loads,
    "holmberg-and-beasley": literature.location,
    "p-median": literature.p_median,
    "planning-rules": generated.rules,
    "two-threads": generated.threads,
}
"""Each is named as its heading in docs/benchmarks.md."""

SHORT_NAMES = {
    "sssd": "service-system-design",
    "location": "holmberg-and-beasley",
    "yang": "yang-chu-and-chen",
    "tbed1": "avella-and-boccia",
    "large": "large-instances",
    "families": "non-uniform-data",
    "rules": "planning-rules",
    "threads": "two-threads",
}
"""Other names that `--only` takes."""

NEED_PUBLIC_DATA = {
    "table1",
    "service-system-design",
    "holmberg-and-beasley",
    "p-median",
    "yang-chu-and-chen",
    "avella-and-boccia",
    "whole-loads",
}
NEED_TWO_CORES = {"two-threads"}
