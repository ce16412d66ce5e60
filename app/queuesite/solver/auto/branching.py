"""Choose where to split a node: at one site, into its smaller and its larger options."""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.auto.preparing import Study
from queuesite.solver.kernels.ascent import Ascent
from queuesite.solver.kernels.delay import CAPACITY
from queuesite.solver.kernels.siting import Domain

COUNT_DOUBT = 0.2
"""Where the number of open sites is at least this far from whole, the split is on that number instead."""

PRIOR_DISTANCE = 0.7
"""Each split counts as tried over this distance, with the average result."""

RECENT_LESSONS, FIRST_LESSONS = 20, 3
"""The usual gain is a mean over about so many splits, and is trusted after so many."""


class Branch(NamedTuple):
    """Which split made a node, and how far it moves the relaxed solution."""

    side: int
    site: int
    cut: int
    distance: float


Child = tuple[Domain, Branch | None]


class Brancher:
    """Learns how much each split raises the bound for the distance that it moves the relaxed solution."""

    def __init__(self, study: Study) -> None:
        model, sites = study.model, len(study.model.fixed)
        size = np.zeros(model.fixed.shape)
        size[:, :-1] = model.curves[:: len(study.needed), :, CAPACITY]
        size[:, -1] = -1.0
        self._order = size.argsort(axis=1, kind="stable")
        self._rank = self._order.argsort(axis=1)
        self._sites = np.arange(sites)[:, None]
        self._kinds = study.kinds
        self._lessons, self.usual_gain = 0, 0.0
        self._counted = model.counted
        self._gains = np.zeros((2, sites, study.closed))
        self._distances = np.zeros((2, sites, study.closed))

    @property
    def has_learnt(self) -> bool:
        return self._lessons >= FIRST_LESSONS

    def learn(self, branch: Branch, gain: float) -> None:
        self._gains[branch[:3]] += max(gain, 0.0)
        self._distances[branch[:3]] += branch.distance
        self._lessons += 1
        self.usual_gain += (max(gain, 0.0) - self.usual_gain) / min(self._lessons, RECENT_LESSONS)

    def split(self, domain: Domain, ascent: Ascent) -> list[Child]:
        shares = np.where(domain.allowed, ascent.shares + 1e-6, 0.0)[self._sites, self._order]
        shares /= shares.sum(axis=1, keepdims=True)
        count = float((1 - shares[self._counted, 0]).sum())
        if COUNT_DOUBT < count % 1 < 1 - COUNT_DOUBT and domain.fewest < count < domain.most:
            return [(domain._replace(most=int(count)), None), (domain._replace(fewest=int(count) + 1), None)]
        below = shares.cumsum(axis=1)[:, :-1]
        distance, possible = np.stack([1 - below, below]), (shares[:, :-1] > 0) & (below < 1 - 1e-9)
        score = np.where(possible, self._expected(distance).prod(axis=0), -1.0)
        site, cut = divmod(int(score.argmax()), score.shape[1])
        return self._children(domain, site, cut, distance[:, site, cut])

    def _expected(self, distance: Floats) -> Floats:
        """(side, site, cut): the gain of each split, as a multiple of the mean gain for a whole unit of distance."""
        gains, distances = self._gains.sum(axis=1, keepdims=True), self._distances.sum(axis=1, keepdims=True)
        overall = (gains.sum() + 1e-300) / (distances.sum() + 1e-9)
        usual = (gains / overall + 1.0) / (distances + 1.0)
        rate = (self._gains / overall + PRIOR_DISTANCE * usual) / (self._distances + PRIOR_DISTANCE)
        return np.asarray(distance * rate)

    def _children(self, domain: Domain, site: int, cut: int, distance: Floats) -> list[Child]:
        """The nearer side comes last. If any of several identical sites takes a larger option, this one may as well."""
        twins = (self._kinds == self._kinds[site]) & (domain.allowed == domain.allowed[site]).all(axis=1)
        children: list[Child] = []
        for side in (0, 1) if distance[0] > distance[1] else (1, 0):
            allowed = domain.allowed.copy()
            allowed[site if side else twins] &= (self._rank[site] > cut) == side
            children.append((domain._replace(allowed=allowed), Branch(side, site, cut, distance[side])))
        return children
