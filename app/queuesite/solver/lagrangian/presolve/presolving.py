"""Turn the standard form into the kernels' model, and plans from one's numbers into the other's."""

from collections.abc import Callable

import numpy as np

from queuesite.solver.arrays import Flags, Ints
from queuesite.solver.lagrangian.kernels.model import CATCHMENT, CONTESTED, Domain, Model, Packing
from queuesite.solver.lagrangian.presolve.budget_row import budget_row
from queuesite.solver.lagrangian.presolve.curves import free_curves, searched_curves
from queuesite.solver.lagrangian.presolve.dominance import symmetry_classes, undominated_levels
from queuesite.solver.lagrangian.presolve.pairs import sorted_pairs
from queuesite.solver.lagrangian.presolve.presolved import Assignment, Presolved, Solution
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan, Shares, plan_of_shares
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import sum_error

FREE_SERVER_NEEDS = Structure.FASTER_IS_CHEAPER

USUAL_PACKING = Packing()


def presolve(
    form: StandardForm, interrupted: Callable[[], bool] = lambda: False, packing: Packing = USUAL_PACKING
) -> Presolved | None:
    """None if interrupted. Unserved customers go to a last, stand-in site that is free and always open."""
    periods, customers, sites, levels = form.shape
    all_sites = sites + bool(form.optional.any())
    blocks = 1 if Structure.SAME_SITE in form.structure else periods
    found = sorted_pairs(form, blocks, all_sites, interrupted)
    if found is None:
        return None

    pairs, by_nearness = found
    unit = 2.0 ** np.frexp(form.demand.max())[1]
    profile = np.ascontiguousarray((form.demand.T if blocks == 1 else form.demand.reshape(-1, 1)) / unit)
    curves = searched_curves(form, unit)
    optional_load = form.demand[:, form.optional].sum(axis=1)[:, None] / unit
    stand_in = free_curves((all_sites - sites, *curves.shape[1:]), optional_load)
    staffings = np.zeros((all_sites, levels, 2), np.int32)
    staffings[sites:, 0, 1] = 1
    staffings[:sites, :, 0] = _first_useful_staffing(form)
    staffings[:sites, :, 1] = form.end_staffing

    options = max(levels, curves.shape[2]) + 1
    fixed = np.zeros((all_sites, options))
    fixed[:sites, :levels] = form.fixed_cost
    row = budget_row(form)
    spend = np.zeros(fixed.shape)
    spend[:sites, :levels] = row.spend
    allowed = np.zeros(fixed.shape, np.bool_)
    allowed[:sites, :levels] = undominated_levels(form)
    allowed[:sites, -1] = ~form.must_open
    allowed[sites:, 0] = True
    if (staffings[..., 0] != np.arange(levels))[allowed[:, :levels]].any() or form.is_staffed:
        allowed = np.vstack([allowed, _offered_staffings(allowed, staffings).repeat(periods, axis=0)])

    model = Model(
        profile.sum(axis=1),
        profile,
        np.repeat(np.arange(blocks, dtype=np.int32), customers),
        *pairs,
        captive=np.zeros(0, np.int32),
        contested=np.zeros(0, CONTESTED),
        catchments=np.zeros(0, CATCHMENT),
        base=np.zeros(all_sites * periods),
        curves=np.concatenate([curves, stand_in]).reshape(all_sites * periods, -1),
        staffings=staffings,
        fixed=fixed,
        counted=np.arange(all_sites) < sites,
        spend=spend,
        budget=float(row.budget),
        constant=0.0,
        packing=packing,
    )
    return Presolved(
        model=model,
        domain=Domain(allowed, min(form.min_open, sites + 1), form.max_open),
        structure=form.structure,
        classes=np.append(symmetry_classes(form), np.arange(sites, all_sites)).astype(np.int32),
        load_error=2 * sum_error(customers),
        max_spend=form.max_spend,
        by_nearness=by_nearness,
    )


def to_plan(form: StandardForm, presolved: Presolved, solution: Solution) -> Plan:
    periods, customers, sites, _ = form.shape
    options = solution.options[:sites]
    levels = np.where(options == presolved.closed, CLOSED, options)
    rows, assigned, shares = solution.assignment
    assigned = np.where(assigned == sites, UNSERVED, assigned)
    if Structure.DIVISIBLE_DEMAND in form.structure:
        parts = Shares(rows // customers, rows % customers, assigned, shares)
        return plan_of_shares(levels, (periods, customers), parts)
    return Plan(levels, np.broadcast_to(assigned.reshape(-1, customers), (periods, customers)))


def to_solution(form: StandardForm, presolved: Presolved, plan: Plan, cost: float) -> Solution:
    """Under `split` it keeps only each customer's largest share, which is enough to guide a search."""
    sites = form.shape[2]
    options = np.zeros(presolved.sites, np.int32)
    options[:sites] = np.where(plan.levels == CLOSED, presolved.closed, plan.levels)
    assigned = np.where(plan.assignment == UNSERVED, sites, plan.assignment)[: presolved.model.blocks]
    return Solution(options, Assignment.whole(assigned.ravel()), cost)


def _first_useful_staffing(form: StandardForm) -> Ints:
    """(site, level). Where servers are free, all of them on duty are best."""
    top = np.maximum(form.end_staffing - 1, form.first_staffing * form.offered)
    is_free = ~np.take_along_axis(form.staff_cost.any(axis=0), top, axis=1)
    return np.where(is_free & form.offered & (FREE_SERVER_NEEDS in form.structure), top, form.first_staffing)


def _offered_staffings(allowed: Flags, staffings: Ints) -> Flags:
    """(site, option): the staffings of its allowed levels, and closing if it may close."""
    columns = np.arange(allowed.shape[1])
    in_range = (staffings[..., :1] <= columns) & (columns < staffings[..., 1:])
    offered: Flags = np.asarray((in_range & allowed[:, : staffings.shape[1], None]).any(axis=1))
    offered[:, -1] = allowed[:, -1]
    return offered
