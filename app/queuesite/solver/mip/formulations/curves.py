"""The delay cost of each staffing as a function of its load, and the lines that stay under it.

Every cut rests on one assumption: for a given number on duty, the delay cost is convex and increasing in the load.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.formulations.numerics import NUMERICS
from queuesite.solver.mip.linear import Indices
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model import queueing


class Point(NamedTuple):
    """A place on one curve."""

    period: int
    site: int
    staffing: int
    load: float


class Points(NamedTuple):
    """Many, as arrays that broadcast together."""

    period: Indices
    site: Indices
    staffing: Indices
    load: Floats


def as_arrays(points: list[Point]) -> Points:
    table = np.array(points, dtype=np.float64).reshape(-1, len(Point._fields))
    period, site, staffing = table[:, :3].T.astype(np.intp)
    return Points(period, site, staffing, table[:, 3])


class DelayCurves:
    """Money is in the model's unit. Only plans that spend at most `room` on delay are covered."""

    def __init__(self, reduction: Reduction, price: Floats, room: float) -> None:
        self.queues = reduction.form.queues
        self.price = price
        """(period,): of one request in the system."""
        self._base_load = reduction.base_load
        self._grain = reduction.grain
        self._widening = reduction.widening
        self.max_load = self._in_whole_grains(np.minimum(reduction.max_load, self._affordable_load(room)))
        """(period, site, staffing)"""

    def cost(self, points: Points) -> Floats:
        queues = self.queues.at((points.site, points.staffing))
        return np.asarray(self.price[points.period] * queueing.mean_in_system(queues, points.load))

    def slopes(self, points: Points) -> Floats:
        """The cost of one more unit of load, or the steepest that is safe."""
        load = np.minimum(points.load, self.max_load[points[:3]])
        return self._slopes_up_to(points, load)

    def chord_slopes(self, points: Points, direction: int) -> Floats:
        """Towards the next load that can occur, above or below. Without a grain, or room for it, the tangent's."""
        top = self.max_load[points[:3]]
        load = np.minimum(points.load, top)
        neighbour = load + direction * self._grain[points.period]
        has_chord = (neighbour != load) & (neighbour >= 0) & (neighbour <= top)
        neighbour = np.where(has_chord, neighbour, load)
        rise = self.cost(points._replace(load=neighbour)) - self.cost(points._replace(load=load))
        slopes = np.divide(rise, neighbour - load, out=self.slopes(points), where=has_chord)
        return np.asarray(np.minimum(slopes, self._slopes_up_to(points, np.inf)))

    def intercepts(self, period: Indices, site: Indices, slope: Floats) -> Floats:
        """(line, staffing): the largest b for which b + slope × (load − base load) passes the cost at no possible load.

        The cost is convex, so their difference is least where the cost has that slope or at an end of the range; and
        among whole grains, at one of the two beside that place.
        """
        queues = self.queues.at(site)
        price = self.price[period, None]
        base = self._base_load[period, site, None]
        grain = self._grain[period, None]
        touching = queueing.load_at_slope(queues, slope[:, None] / price, 0.0)

        def height(load: Floats) -> Floats:
            load = np.minimum(np.maximum(load, base), self.max_load[period, site])
            return np.asarray(price * queueing.mean_in_system(queues, load) - slope[:, None] * (load - base).clip(0))

        if not grain.any():
            return height(touching)
        below = np.where(grain > 0, np.floor(touching / np.where(grain > 0, grain, 1)) * grain, touching)
        return np.minimum(height(below), height(below + grain))

    def _slopes_up_to(self, points: Points, load: Floats | float) -> Floats:
        queues = self.queues.at((points.site, points.staffing))
        load = np.minimum(load, NUMERICS.steepest_utilization * queues.capacity)
        return np.asarray(self.price[points.period] * queueing.slope(queues, load))

    def _affordable_load(self, room: float) -> Floats:
        """Beyond this load, the delay at one site alone costs more than the room."""
        queues = self.queues
        price = self.price[:, None, None]
        with np.errstate(over="ignore"):
            number = np.minimum(room / np.where(price > 0, price, 1) * NUMERICS.loosening, NUMERICS.highest_price)
            # Several servers have no closed inverse. Their curve lies above its first tangent, which is near enough.
            several = number / queueing.slope(queues, 0.0)
        single = queueing.load_holding(queues._replace(servers=1), number)
        return np.where(price > 0, np.where(queues.servers > 1, several, single) * self._widening, np.inf)

    def _in_whole_grains(self, max_load: Floats) -> Floats:
        """The limits, lowered to what whole customers can add up to."""
        grain = self._grain[:, None, None]
        grains = np.floor(max_load / np.where(grain > 0, grain, 1) * self._widening)
        return np.where(grain > 0, np.minimum(grains * grain * self._widening, max_load), max_load)
