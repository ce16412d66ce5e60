"""Queuesite: exact planning of sites where crowding makes people wait.

    instance = queuesite.from_tables(customers, sites, costs, delay_cost=20)
    result = queuesite.solve(instance)
    result.sites(), result.assignments(), result.map()

The names in `__all__` and `queuesite.solver` are the whole public interface. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from queuesite import solver as solver
    from queuesite.client.errors import ServerError, SignatureError
    from queuesite.documents.errors import InputError, LimitError
    from queuesite.library.client import Client
    from queuesite.library.errors import InputWarning, NoPlanError
    from queuesite.library.instance import Instance
    from queuesite.library.reading import from_tables, read
    from queuesite.library.results import Evaluation, Result
    from queuesite.library.running import evaluate, solve
    from queuesite.library.simulating import Simulation, simulate
    from queuesite.library.sweeping import Sweep, sweep

    __version__: str

__all__ = [
    "Client",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Instance",
    "LimitError",
    "NoPlanError",
    "Result",
    "ServerError",
    "SignatureError",
    "Simulation",
    "Sweep",
    "evaluate",
    "from_tables",
    "read",
    "simulate",
    "solve",
    "sweep",
]

_MODULES = {
    "client.errors": ("ServerError", "SignatureError"),
    "documents.errors": ("InputError", "LimitError"),
    "library.client": ("Client",),
    "library.errors": ("InputWarning", "NoPlanError"),
    "library.instance": ("Instance",),
    "library.reading": ("from_tables", "read"),
    "library.results": ("Evaluation", "Result"),
    "library.running": ("evaluate", "solve"),
    "library.simulating": ("Simulation", "simulate"),
    "library.sweeping": ("Sweep", "sweep"),
}


def _load(name: str) -> object:
    if name == "solver":
        return import_module("queuesite.solver")
    if name == "__version__":
        return import_module("importlib.metadata").version("queuesite")
    for module, names in _MODULES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"queuesite.{module}"), name))
    raise AttributeError(f"module 'queuesite' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "solver", "__version__"]


if not TYPE_CHECKING:  # A type checker that saw it would accept any name.
    __getattr__ = _load
