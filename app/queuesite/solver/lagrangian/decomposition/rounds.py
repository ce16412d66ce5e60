"""Bound a large map by searching its districts apart. The tree must multiply their gaps out; here they only add up."""

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.lagrangian.decomposition.borders import BorderParameters, Survey
from queuesite.solver.lagrangian.decomposition.districts import DISTRICT_NEEDS, Division
from queuesite.solver.lagrangian.forecast import GapForecast
from queuesite.solver.lagrangian.kernels.volume import VolumeParameters
from queuesite.solver.lagrangian.search import Search
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.run import relative_gap
from queuesite.solver.tolerances import BOUND_ERROR, SMALLEST_GAP


class DecompositionParameters(NamedTuple):
    sizes: tuple[int, ...] = (14, 25, 33, 50)
    """The sites in a district, round by round. Larger ones lose less at their borders, and take far longer."""
    staffed_sizes: tuple[int, ...] = (8, 12, 17, 25)
    """The sizes where staff is chosen, which makes a district far harder."""
    fewest_sites: int = 45
    most_sites: int = 1000
    most_rows: int = 150_000
    """The tree does as well on a smaller map. On a larger one, drawing borders would keep a request to stop waiting."""
    survey: VolumeParameters = VolumeParameters(steps=400, window=40, patience=300.0, first_target=0.02)
    """Prices at the borders need multipliers that have settled, which the root's need not have."""
    effort: float = 2.0
    """Districts get this multiple of the tree's work until their last round ends. A round without gain halves it."""
    gap_share: float = 0.02
    """Each is searched to this share of the whole problem's present gap."""
    worthwhile: float = 0.1
    """A round ends once it can close no more than this share of that gap."""
    borders: BorderParameters = BorderParameters()


@dataclass(eq=False)
class _DistrictState:
    sites: Ints
    search: Search | None = None
    paid: float = 0.0
    """The sum of its rows' prices."""
    lower: float = -math.inf
    upper: float = math.inf
    work: float = 0.0
    is_free: bool = True
    """It has open nodes, and no thread is at work on it."""

    @property
    def urgency(self) -> float:
        return (self.upper - self.lower) / math.sqrt(1 + self.work)


class Decomposition:
    """Several threads may call `advance` at once."""

    name = "Lagrangian decomposition"

    def __init__(self, search: TrackedSearch, forecast: GapForecast, parameters: DecompositionParameters) -> None:
        self._search = search
        self._forecast = forecast
        self._parameters = parameters
        presolved = search.presolved
        sites = search.tracker.form.shape[2]
        sizes = parameters.staffed_sizes if presolved.is_staffed else parameters.sizes
        is_sized = parameters.fewest_sites <= sites <= parameters.most_sites
        is_sized &= len(presolved.model.demand) <= parameters.most_rows
        is_possible = is_sized and DISTRICT_NEEDS in presolved.structure
        self._counts = sorted({max(round(sites / size), 2) for size in sizes}) if is_possible else []
        self._effort = parameters.effort
        self._root = search.root
        self._round: _DistrictRound | None = None
        self._lock = threading.Lock()

    @property
    def effort(self) -> float:
        """Its work for each unit of the tree's."""
        is_active = self._search.incumbent.best is not None and (self._counts or self._round)
        return self._effort * self._forecast.boost if is_active else 0.0

    def advance(self, work: WorkCounter) -> bool:
        """Returns false if there is nothing for this thread to do."""
        search = self._search
        with self._lock:
            if self._round is None and self._counts:
                root = max(self._root, search.root, key=lambda node: node.bound)
                volume = self._parameters.survey._replace(aim=search.incumbent.cutoff - root.bound)
                root, dual, _ = search.tree.bound(root, volume, work)
                self._root = root
                if root.bound >= search.incumbent.cutoff or work.stopped():
                    self._counts = []
                    return False
                survey = Survey(search.presolved, root, dual, self._parameters.borders)
                self._round = _DistrictRound(search, survey, self._counts.pop(), self._parameters)
            current = self._round
        if current is None:
            return False
        stepped = current.step(work)
        with self._lock:
            if current is self._round and current.is_over:
                self._round = None
                self._effort = self._parameters.effort if current.bound > search.tree.lower else self._effort / 2
        return stepped


class _DistrictRound:
    def __init__(self, search: TrackedSearch, survey: Survey, count: int, parameters: DecompositionParameters) -> None:
        districts = survey.districts(count)
        tracker = search.tracker
        self._search = search
        self._survey = survey
        self._parameters = parameters
        self._division = Division(search.presolved, survey.root.domain, survey.prices(districts))
        self._districts = [_DistrictState(sites) for sites in districts]
        self._total = float(self._division.prices.sum())
        self._gap = max(parameters.gap_share * (relative_gap(tracker.lower, tracker.upper) or 0.0), SMALLEST_GAP)
        self.bound = -math.inf
        self._unfinished = len(self._districts)
        self._lock = threading.Lock()

    @property
    def is_over(self) -> bool:
        tracker = self._search.tracker
        best = self._total + sum(district.upper - district.paid for district in self._districts)
        may_prove = best >= self._search.incumbent.cutoff
        gains_little = best - tracker.lower < self._parameters.worthwhile * (tracker.upper - tracker.lower)
        return not self._unfinished or (gains_little and not may_prove)

    def step(self, work: WorkCounter) -> bool:
        with self._lock:
            free = [district for district in self._districts if district.is_free]
            if not free:
                return False
            district = max(free, key=lambda district: district.urgency)
            district.is_free = False
        own_work = WorkCounter(work.stopped, district.work)
        search = district.search or self._begin(district, own_work)
        is_open = search.lead(own_work)
        work.done += own_work.done - district.work
        with self._lock:
            district.upper = search.incumbent.upper
            district.lower = min(search.incumbent.rounded_up(search.tree.lower), district.upper)
            district.work = own_work.done
            district.is_free = is_open
            self._unfinished -= not is_open
            bound = self._total * (1 - BOUND_ERROR)
            bound += sum(each.lower - each.paid * (1 + BOUND_ERROR) for each in self._districts)
            self.bound = bound
        # The root has dropped options that only plans from the cutoff on can use.
        self._search.report(min(bound, self._search.incumbent.cutoff), "district")
        return True

    def _begin(self, district: _DistrictState, work: WorkCounter) -> Search:
        presolved, rows = self._division.district(district.sites)
        prices = self._division.prices[rows]
        is_home = np.isin(self._survey.homes[rows], district.sites)
        multipliers = np.where(is_home, np.minimum(self._survey.root.multipliers[rows], prices), prices)
        parameters = self._search.parameters.warm()
        tree = parameters.tree._replace(most_bytes=parameters.tree.most_bytes // (2 * len(self._districts)))
        district.paid = float(prices.sum())
        district.search = Search(presolved, self._gap, multipliers, parameters._replace(tree=tree))
        district.search.begin(None, work)
        return district.search
