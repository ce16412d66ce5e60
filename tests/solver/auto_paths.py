"""Force the paths that method `auto` seldom takes on a small problem, and count those that it took."""

from collections import Counter

from queuesite.solver.auto import (
    branching,
    districting,
    driver,
    enumeration,
    handover,
    neighbourhood,
    parts,
    period,
    search,
    tree,
)
from queuesite.solver.kernels.local_search import improve

_CORES = [
    (driver, "CORE_WORK", 2e4),
    (driver, "STALLED", -1.0),
    (handover, "CORE_WORK", 0),
    (handover, "CORE_WORK_PER_PAIR", 0),
]

SETTINGS = {
    "usual": [],
    # Heuristics find the optimum of most small problems at once, after which a false bound does no visible harm.
    "no heuristics": [
        (search, "dive", lambda *_: None),
        (period, "improve", lambda model, pairs, price, _: improve(model, pairs, price, 0)),
    ],
    "no memory": [(tree, "MOST_BYTES", 1), (period, "MOST_BYTES", 1)],
    "regions": [(driver, "ASIDE_START", 0)],
    "districts": [(driver, "ASIDE_START", 0), (districting, "FEWEST_SITES", 2), (districting, "SIZES", (2, 4))],
    "cores": _CORES,
    "period cores": [*_CORES, (handover, "solve_whole", lambda *_: None)],
    "whole customers": [(search, "WHOLE_LEAVES", -1)],
    "few columns": [(enumeration, "MOST_COLUMNS", 12)],
    "no enumeration": [(enumeration, "MOST_ROWS", 0)],
    "hasty knapsacks": [
        (parts, "SEARCH_STEPS", 4),
        (period, "WHOLE", period.WHOLE._replace(search_steps=4)),
        (search, "TREE_SEARCH_STEPS", 3),
    ],
    "restarts": [(period, "FIRST_REVIEW", 2), (period, "FEW_ROWS", 2)],
}

_EVENTS = [
    ("site branching", branching.Brancher, "split", lambda children: children[0][1] is not None),
    ("count branching", branching.Brancher, "split", lambda children: children[0][1] is None),
    ("option fixing", tree.Tree, "bound", lambda result: result[2] < float("inf")),
    ("pair fixing", period.PeriodSearch, "_useful", lambda keep: keep.any() and not keep.all()),
    ("customer branching", period, "_branches", lambda children: len(children) == 2),
    ("enumeration", period, "try_all", lambda trial: trial.finished and trial.pairs is not None),
    ("overflow", period, "try_all", lambda trial: not trial.finished),
    ("whole customers", search.Search, "_keep_whole", lambda _: True),
    ("region gain", neighbourhood.Regions, "_merge", lambda _: True),
    ("districts", districting.Districts, "advance", lambda advanced: advanced),
    ("period core", handover, "solve_period", lambda _: True),
    ("whole core", handover, "solve_whole", lambda _: True),
    ("last resort", driver, "solve_whole", lambda _: True),
]


def force(monkeypatch, *settings):
    """Apply these settings. Returns a count of events, which later solves fill."""
    for setting in settings:
        for change in SETTINGS[setting]:
            monkeypatch.setattr(*change)
    events = Counter()
    for event, owner, name, happened in _EVENTS:
        monkeypatch.setattr(owner, name, _counting(getattr(owner, name), events, event, happened))
    return events


def _counting(function, events, event, happened):
    def counted(*args, **kwargs):
        result = function(*args, **kwargs)
        if happened(result):
            events[event] += 1
        return result

    return counted
