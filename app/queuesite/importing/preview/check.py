"""What to look at before solving."""

from typing import Any

from queuesite.documents.instance import Instance
from queuesite.reports.question import question


def check_of(instance: Instance) -> dict[str, Any]:
    """The question, and each period's demand beside the capacity of all sites that may open, at their largest."""
    largest = [max(level.capacity for level in site.levels) for site in instance.sites if not site.must_close]
    demands = [customer.demand for customer in instance.customers]
    totals = [
        sum(demand[at] if isinstance(demand, list) else demand for demand in demands)
        for at in range(len(instance.periods))
    ]
    return {
        "question": question(instance),
        "capacity": sum(sorted(largest, reverse=True)[: instance.limits.max_open_sites]),
        "periods": [{"id": period.id, "demand": total} for period, total in zip(instance.periods, totals, strict=True)],
    }
