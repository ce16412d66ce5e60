"""What a simulation is asked, and what it reports."""

from typing import Annotated

from pydantic import Field

from queuesite.documents.fields import Count
from queuesite.documents.validation import Document, Report

SHORTEST_RUN = 100
LONGEST_RUN = 2_000_000


class SimulationOptions(Document):
    requests: Annotated[Count, Field(ge=SHORTEST_RUN, le=LONGEST_RUN)] | None = None
    """For each site and period. By default, more for busy ones."""
    seed: Count = 0


class SimulatedQueue(Report):
    """The waits at one site in one period. A site with no spare capacity has none, and is not simulated."""

    site: str
    period: str
    utilization: float
    predicted_wait: float | None
    simulated_wait: float | None = None
    low: float | None = None
    high: float | None = None
    """With `low`, a 95% confidence interval."""
    requests: int = 0
    too_short: bool = False
    """The queue is so busy that a run of this length tends to understate both the wait and the interval."""
    servers: int = 1
    """The number on duty."""
    predicted_service_level: float | None = None
    """The share seen in time, where the instance has that limit."""
    simulated_service_level: float | None = None
    service_level_low: float | None = None
    service_level_high: float | None = None
    """With `service_level_low`, a 95% confidence interval."""
    delayed_requests: int = 0
    """Those of `requests` that had to wait."""
    approximate: list[str] = Field(default_factory=list)
    """Which of `mean_wait` and `service_level` are predicted by an approximation here."""


class Simulation(Report):
    queues: list[SimulatedQueue]
