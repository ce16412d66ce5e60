"""Pseudocost branching: split one variable into its smaller and its larger options, or the number of open sites."""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.lagrangian.kernels.model import Domain
from queuesite.solver.lagrangian.kernels.volume import Dual
from queuesite.solver.lagrangian.presolve.presolved import Presolved
from queuesite.solver.model.structure import Structure


class BranchingParameters(NamedTuple):
    count_doubt: float = 0.2
    """Where the number of open sites is at least this far from whole, the split is on that number instead."""
    prior_distance: float = 0.7
    """Each split counts as tried over this distance, with the average result."""
    recent_branches: int = 20
    first_branches: int = 3
    """The usual gain is a mean over about so many branches, and is trusted after so many."""


class Branch(NamedTuple):
    """Which split made a node, and how far it moves the relaxed solution."""

    side: int
    variable: int
    cut: int
    distance: float


Child = tuple[Domain, Branch | None]


class Pseudocosts:
    """How much each split has raised the bound for the distance that it moved the relaxed solution."""

    def __init__(self, presolved: Presolved, parameters: BranchingParameters) -> None:
        self.usual_gain = 0.0
        self._presolved = presolved
        self._parameters = parameters
        sizes = presolved.sizes[: presolved.branched].copy()
        sizes[:, -1] = -1.0
        self._order = sizes.argsort(axis=1, kind="stable")
        self._rank = self._order.argsort(axis=1)
        self._variables = np.arange(presolved.branched)[:, None]
        self._updates = 0
        self._gains = np.zeros((2, presolved.branched, presolved.closed))
        self._distances = np.zeros(self._gains.shape)

    @property
    def is_reliable(self) -> bool:
        return self._updates >= self._parameters.first_branches

    def update(self, branch: Branch, gain: float) -> None:
        gain = max(gain, 0.0)
        self._gains[branch.side, branch.variable, branch.cut] += gain
        self._distances[branch.side, branch.variable, branch.cut] += branch.distance
        self._updates += 1
        self.usual_gain += (gain - self.usual_gain) / min(self._updates, self._parameters.recent_branches)

    def branch(self, domain: Domain, dual: Dual) -> list[Child]:
        presolved = self._presolved
        shares = np.where(domain.allowed, dual.shares + 1e-6, 0.0)[self._variables, self._order]
        shares /= shares.sum(axis=1, keepdims=True)
        count = float((1 - shares[: presolved.sites][presolved.model.counted, 0]).sum())
        doubt = self._parameters.count_doubt
        if doubt < count % 1 < 1 - doubt and domain.min_open < count < domain.max_open:
            return [(domain._replace(max_open=int(count)), None), (domain._replace(min_open=int(count) + 1), None)]
        below = shares.cumsum(axis=1)[:, :-1]
        distance = np.stack([1 - below, below])
        possible = (shares[:, :-1] > 0) & (below < 1 - 1e-9)
        if Structure.NEAREST_ASSIGNMENT in presolved.structure and possible[:, 0].any():  # Opening settles the loads.
            possible[:, 1:] = False
        score = np.where(possible, self._expected(distance).prod(axis=0), -1.0)
        variable, cut = divmod(int(score.argmax()), score.shape[1])
        return self._children(domain, variable, cut, distance[:, variable, cut])

    def _expected(self, distance: Floats) -> Floats:
        """(side, variable, cut): the gain of each split, as a multiple of the mean gain for a unit of distance."""
        prior = self._parameters.prior_distance
        own_gains = self._gains.copy()  # Another thread may add a first gain, which `overall` would then lack.
        gains = own_gains.sum(axis=1, keepdims=True)
        distances = self._distances.sum(axis=1, keepdims=True)
        overall = (gains.sum() + 1e-300) / (distances.sum() + 1e-9)
        usual = (gains / overall + 1.0) / (distances + 1.0)
        return np.asarray(distance * (own_gains / overall + prior * usual) / (self._distances + prior))

    def _children(self, domain: Domain, variable: int, cut: int, distance: Floats) -> list[Child]:
        """Both sides of a split. The one nearer to the relaxed solution comes last, and so is searched first."""
        children: list[Child] = []
        for side in (0, 1) if distance[0] > distance[1] else (1, 0):
            allowed = domain.allowed.copy()
            allowed[variable if side else self._orbit(domain, variable)] &= (self._rank[variable] > cut) == side
            children.append((domain._replace(allowed=allowed), Branch(side, variable, cut, distance[side])))
        return children

    def _orbit(self, domain: Domain, variable: int) -> Flags | int:
        """Orbital branching: if any of several interchangeable sites takes a larger option, this one may as well."""
        classes = self._presolved.classes
        sites = len(classes)
        if variable >= sites:
            return variable
        orbit = np.zeros(len(domain.allowed), np.bool_)
        orbit[:sites] = classes == classes[variable]
        for table in domain.allowed[:sites], domain.allowed[sites:].reshape(sites, -1):
            orbit[:sites] &= (table == table[variable]).all(axis=1)
        return orbit
