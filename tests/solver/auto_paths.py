"""Parameters that force the paths which method `auto` seldom takes on a small problem."""

import copy
from dataclasses import replace
from functools import partial

from queuesite.solver.auto import AutoParameters, solve_auto
from queuesite.solver.model.structure import Structure
from queuesite.solver.solving import load_method, solve, solve_by


def tuned(parameters, **changes):
    """A copy with these fields replaced. A double underscore leads into a group."""
    for path, value in changes.items():
        name, _, rest = path.partition("__")
        parameters = parameters._replace(**{name: tuned(getattr(parameters, name), **{rest: value}) if rest else value})
    return parameters


# Heuristics find the optimum of most small problems at once, after which a false bound does no visible harm.
_BLIND = {
    "search__diving__is_enabled": False,
    "search__assignment__local_search_work": 0,
    "covering__is_enabled": False,
}
_BLIND_COVERING = _BLIND | {
    "covering__is_enabled": True,
    "covering__first_patience": 0,
    "covering__patience": 0,
    "covering__weighting_patience": 0,
}
_PROGRAM = _BLIND | {"search__whole_loads__head_start": 0, "search__whole_loads__most_queues": 30}
_EXACT = {"search__exact_knapsacks__leaves": -1}
_DISTRICTS = {
    "tree_alone": 0,
    "decomposition__fewest_sites": 2,
    "decomposition__sizes": (2, 3),
    "decomposition__staffed_sizes": (2, 3),
    "decomposition__effort": 20.0,
}
_NEIGHBOURHOODS = {"tree_alone": 0, "neighbourhood__fewest_open": 1}
_RESTARTS = {
    "search__assignment__local_search_work": 0,
    "covering__is_enabled": False,
    "forecast__first_work": 1.0,
    "neighbourhood__effort": 4.0,
    "neighbourhood__stale_rounds": 0.0,
    "neighbourhood__restart_boost": 0.0,
}
_PACKED = {"packing__few_pairs": 0, "packing__room_factor": 1, "packing__spare_room": 0}
_HASTY = {
    "search__assignment__knapsack_steps": 4,
    "search__exact_knapsacks__steps": 3,
}
_SHORT_ROOT = {"search__root__volume__steps": 4, "search__root__steps_per_site": 0}
_SUBMIP = {"submip__root_work": 2e4, "submip__root_work_per_pair": 0, "submip__stalled": -1.0}

_CHANGES = {
    "usual": {},
    "no heuristics": _BLIND,
    "short duals": _BLIND | _SHORT_ROOT | {"search__tree__node__steps": 3, "search__assignment__exact__steps": 3},
    "no memory": _BLIND | {"search__tree__most_bytes": 1, "search__assignment__most_bytes": 1},
    "neighbourhoods": _BLIND | _SHORT_ROOT | _NEIGHBOURHOODS,
    "restarts": _SHORT_ROOT | _NEIGHBOURHOODS | _RESTARTS,
    "districts": _DISTRICTS | _SHORT_ROOT,
    "blind districts": _BLIND | _DISTRICTS,
    "sub-MIP": _BLIND | _SUBMIP,
    "exact knapsacks": _BLIND | _EXACT,
    "hasty knapsacks": _BLIND | _EXACT | _HASTY,
    "few columns": _BLIND
    | {"search__assignment__enumeration__most_columns": 12, "search__assignment__first_review": 2},
    "no enumeration": _BLIND | {"search__assignment__enumeration__most_rows": 0, "search__assignment__few_rows": 2},
    "few catchments": _BLIND | {"search__tree__catchments__per_site": 3},
    "few rivals": _BLIND | {"search__tree__catchments__rivals": 1},
    "covering tree": _BLIND_COVERING,
    "covering sub-MIP": _BLIND_COVERING | {"covering__tree_work": 0},
    "dynamic program": _PROGRAM,
    "narrow beam": _PROGRAM | {"search__whole_loads__first_width": 1, "search__whole_loads__width_growth": 2},
    "packed items": _BLIND | _PACKED,
    "packed exact knapsacks": _BLIND | _EXACT | _PACKED,
    "dives on few pairs": {
        "search__diving__large_leaf": 0,
        "search__diving__spare_sites": 0,
        "covering__is_enabled": False,
    },
    "early plan": {"search__root__early_plan_pairs": 0},
}

PATHS = {name: tuned(AutoParameters(), **changes) for name, changes in _CHANGES.items()}


_ALWAYS = "FASTER_IS_CHEAPER", "POLE_AT_CAPACITY", "POLLACZEK_KHINCHINE", "NEAREST_IS_ALLOWED", "INDEPENDENT_BLOCKS"
_IF_WHOLE = *_ALWAYS, "INDEPENDENT_SITES", "MONOTONE_COST"

DISPENSABLE = {
    "per_period": (*_IF_WHOLE, "FREE_ASSIGNMENT", "INDEPENDENT_PERIODS"),
    "fixed": (*_IF_WHOLE, "FREE_ASSIGNMENT"),
    "nearest": (*_IF_WHOLE, "SAME_SITE", "INDEPENDENT_PERIODS"),
    "split": _ALWAYS,
}
"""By rule, the properties without which a solve still ends in good time. `test_structure.py` tries the others too."""


def without(problem, *properties):
    """The same problem, in which no technique may rely on the properties of these names."""
    problem = copy.copy(problem)
    for name in properties:
        vars(problem)["form"] = replace(problem.form, withheld=problem.form.withheld | Structure[name])
    return problem


def solve_along(path, problem, options, **keywords):
    """As `solve`. The usual path is also the only one of method `paper`."""
    if path == "usual":
        return solve(problem, options, **keywords)
    load_method(options)
    return solve_by(partial(solve_auto, parameters=PATHS[path]), problem, options, **keywords)
