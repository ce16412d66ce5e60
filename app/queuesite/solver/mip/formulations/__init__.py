"""Master problems: mixed 0-1 linear relaxations in which cuts stand for the delay cost."""

from queuesite.solver.mip.formulations.benders import BendersMaster
from queuesite.solver.mip.formulations.master import Master
from queuesite.solver.mip.formulations.perspective import PerspectiveMaster
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.plan import Plan
from queuesite.solver.run import Backend


def best_master(backend: Backend, reduction: Reduction, ceiling: float, guide: Plan | None, tolerance: float) -> Master:
    if backend == "cp_sat" and reduction.form.rule == "split":
        return BendersMaster(reduction, ceiling)
    return PerspectiveMaster(reduction, ceiling, guide, tolerance)
