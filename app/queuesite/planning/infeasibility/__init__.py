"""Why an instance has no plan: checks that need no search, and a deletion filter for what they miss."""

from queuesite.planning.infeasibility.checks import check_feasibility, instance_warnings
from queuesite.planning.infeasibility.deletion_filter import explain_infeasibility

__all__ = ["check_feasibility", "explain_infeasibility", "instance_warnings"]
