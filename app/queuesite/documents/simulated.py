"""What a simulation reports."""

from queuesite.documents.validation import Report


class SimulatedQueue(Report):
    """The mean wait at one site in one period. A site with no spare capacity has none, and is not simulated."""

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


class Simulation(Report):
    queues: list[SimulatedQueue]
