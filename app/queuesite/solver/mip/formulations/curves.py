"""Each staffing's delay curve in a master's unit of money, and the lines that stay under it."""

from typing import Any, NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.formulations.numerics import LOOSENING, STEEPEST_UTILIZATION
from queuesite.solver.mip.linear import Indices
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.curve import Curve, affordable_load, delay_cost, load_at_rate, marginal_cost


class CurvePoint(NamedTuple):
    """A place on one curve; or many, as arrays that broadcast together."""

    period: Any
    site: Any
    staffing: Any
    load: Any


def as_arrays(points: list[CurvePoint]) -> CurvePoint:
    return CurvePoint._make(map(np.array, zip(*points, strict=True)))


class DelayCurves:
    """The curves in the model's unit of money, up to the loads at which delay alone costs `room`."""

    def __init__(self, reduction: Reduction, price: Floats, room: float) -> None:
        self._reduction = reduction
        self.price = price
        """(period,): of one request in the system."""
        period, site, staffing = np.ix_(*map(range, reduction.max_load.shape))
        every_curve = self.at(period, site, staffing)
        affordable = affordable_load(every_curve, room, LOOSENING) * reduction.widening
        self.max_load = self._in_whole_grains(np.minimum(reduction.max_load, affordable))
        """(period, site, staffing)"""

    def at(self, period: Indices, site: Indices, staffing: Indices) -> Curve:
        return self._reduction.form.curves(period, site, staffing)._replace(price=self.price[period])

    def cost(self, points: CurvePoint) -> Floats:
        return np.asarray(delay_cost(self.at(*points[:3]), points.load))

    def slopes(self, points: CurvePoint) -> Floats:
        """The cost of one more unit of load, or the steepest that is safe."""
        curves = self.at(*points[:3])
        highest = np.minimum(self.max_load[points[:3]], STEEPEST_UTILIZATION * curves.capacity)
        return np.asarray(marginal_cost(curves, np.minimum(points.load, highest)))

    def chord_slopes(self, points: CurvePoint, direction: int) -> Floats:
        """The slope of the chord to the load one grain above or below; the tangent's where there is no such load."""
        top = self.max_load[points[:3]]
        load = np.minimum(points.load, top)
        neighbour = load + direction * self._reduction.grain[points.period]
        has_chord = (neighbour != load) & (neighbour >= 0) & (neighbour <= top)
        neighbour = np.where(has_chord, neighbour, load)
        rise = self.cost(points._replace(load=neighbour)) - self.cost(points._replace(load=load))
        slopes = np.divide(rise, neighbour - load, out=self.slopes(points), where=has_chord)
        return np.asarray(np.minimum(slopes, self.slopes(points._replace(load=top))))

    def intercepts(self, period: Indices, site: Indices, slope: Floats) -> Floats:
        """(line, staffing): the largest b for which b + slope × (load − base load) passes the cost at no possible load.

        The cost is convex, so their difference is least where the cost has that slope or at an end of the range; and
        among whole grains, at one of the two beside that place.
        """
        curves = self.at(period[:, None], site[:, None], np.arange(self.max_load.shape[2]))
        base = self._reduction.base_load[period, site, None]
        grain = self._reduction.grain[period, None]
        touching = load_at_rate(curves, slope[:, None], 0.0)

        def height(load: Floats) -> Floats:
            load = np.minimum(np.maximum(load, base), self.max_load[period, site])
            return np.asarray(delay_cost(curves, load) - slope[:, None] * (load - base).clip(0))

        if not grain.any():
            return height(touching)
        below = np.where(grain > 0, np.floor(touching / np.where(grain > 0, grain, 1)) * grain, touching)
        return np.minimum(height(below), height(below + grain))

    def _in_whole_grains(self, max_load: Floats) -> Floats:
        """The limits, lowered to what whole customers can add up to."""
        grain = self._reduction.grain[:, None, None]
        grains = np.floor(max_load / np.where(grain > 0, grain, 1) * self._reduction.widening)
        return np.where(grain > 0, np.minimum(grains * grain * self._reduction.widening, max_load), max_load)
