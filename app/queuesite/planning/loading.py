"""Loading a method. The first use of `auto` on a machine must compile it. Nothing is imported until asked for."""

from queuesite.documents.instance import SolveOptions
from queuesite.solver import Options, solving
from queuesite.solver.solving import needs_compiling as needs_compiling

COMPILING = "Compiling the solver. This happens once on a machine, and takes about a minute."


def load_method(options: SolveOptions) -> None:
    solving.load_method(Options(**options.model_dump()))
