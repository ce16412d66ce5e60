"""What a sweep reports of each point."""

from typing import Any

from queuesite.documents.result import Status
from queuesite.documents.validation import Report
from queuesite.solver.run import Outcome


class SweepRow(Report):
    """One point of a sweep. Shares are of the total cost; utilization is over open sites and periods."""

    changes: dict[str, Any]
    status: Status
    outcome: Outcome
    total_cost: float | None = None
    access_share: float | None = None
    fixed_share: float | None = None
    delay_share: float | None = None
    unserved_share: float | None = None
    open_sites: int | None = None
    mean_utilization: float | None = None
    max_utilization: float | None = None
    gap: float | None = None
    iterations: int = 0
    seconds: float | None = None
    staff_share: float | None = None
    peak_servers: int | None = None
    """On duty at all sites together, in the period that has the most."""
    longest_wait: float | None = None
    lowest_service_level: float | None = None
    """With `longest_wait`, the worst of the loaded sites and periods."""
    message: str | None = None
    """Why there is no plan, or what the bounds do not show."""
