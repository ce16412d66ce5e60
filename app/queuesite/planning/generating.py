"""Random instances: those of the paper, and networks of clinics."""

from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from queuesite.documents.fields import Amount, Count, PositiveCount, Servers, Variation
from queuesite.documents.instance import Instance
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.matrix import Matrix
from queuesite.documents.reading import check_size, parse_instance
from queuesite.documents.validation import Document
from queuesite.solver.generator import CLINIC_TRAVEL_RATE, LEVEL_CAPACITIES, Generated, generate, generate_clinics
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.rules import AssignmentRule

CLINIC_LABELS = {"site": "clinic", "customer": "district", "server": "doctor", "request": "visit", "cost_span": "day"}


class _Sizes(Document):
    """A parameter that is left out has the generator's default."""

    customers: PositiveCount
    sites: PositiveCount
    periods: PositiveCount
    seed: Count
    assignment_rule: AssignmentRule | None = None


class Recipe(_Sizes):
    """The paper's parameters, in ranges that give a valid instance."""

    cv: Variation | None = None
    delay_cost: Amount | None = None
    fixed_cost_ratio: Annotated[float, Field(ge=0, le=1e20)] | None = None
    load_ratio: Annotated[float, Field(ge=1e-9, le=1e9)] | None = None


class ClinicRecipe(_Sizes):
    servers: Servers | None = None
    staffed: bool | None = None


def generate_instance(recipe: Recipe | ClinicRecipe, limits: InputLimits = DEFAULT_LIMITS) -> Instance:
    levels = len(LEVEL_CAPACITIES)
    check_size(limits, customers=recipe.customers, sites=recipe.sites, periods=recipe.periods, levels=levels)
    parameters = recipe.model_dump(exclude={"assignment_rule"}, exclude_none=True)
    title = f"{recipe.customers} x {recipe.sites} x {recipe.periods}, seed {recipe.seed}"
    if isinstance(recipe, Recipe):
        drawn = generate(**parameters)
        data = {
            "name": f"Random {title}",
            **_places(drawn),
            "access_cost": {"matrix": Matrix(drawn.problem.access_cost)},
        }
    else:
        drawn = generate_clinics(**parameters)
        data = {
            "name": f"Random clinics {title}",
            "time_unit": "hour",
            "labels": CLINIC_LABELS,
            **_places(drawn),
            "access_cost": {"distance": "euclidean", "rate": CLINIC_TRAVEL_RATE, "per_unit_demand": True},
            "limits": {name: value for name, value in asdict(drawn.problem.limits).items() if value is not None},
        }
    return parse_instance(data | recipe.model_dump(include={"assignment_rule"}, exclude_none=True), limits)


def _places(drawn: Generated) -> dict[str, Any]:
    problem = drawn.problem
    periods = zip(problem.delay_cost.tolist(), problem.duration.tolist(), strict=True)
    customers = zip(problem.demand.T.tolist(), drawn.customer_positions.tolist(), strict=True)
    return {
        "periods": [
            {"id": f"t{n}", "delay_cost": cost, **({} if hours == 1 else {"duration": hours})}
            for n, (cost, hours) in enumerate(periods, 1)
        ],
        "customers": [
            {"id": f"c{n}", "demand": demand, "x": x, "y": y} for n, (demand, (x, y)) in enumerate(customers, 1)
        ],
        "sites": [
            {"id": f"s{n}", "x": x, "y": y, "levels": [_level(problem, n - 1, k) for k in range(problem.shape[3])]}
            for n, (x, y) in enumerate(drawn.site_positions.tolist(), 1)
        ],
    }


def _level(problem: Problem, site: int, level: int) -> dict[str, float]:
    names = ["capacity", "fixed_cost", "cv"]
    if problem.servers[site, level] > 1:
        names.append("servers")
    if not np.isnan(problem.server_cost[site, level]):
        names.append("server_cost")
    return {name: getattr(problem, name)[site, level].item() for name in names}
