"""The paper's random problems, as instances."""

from typing import Annotated

from pydantic import Field

from queuesite.documents.fields import Amount, Count, PositiveCount, Variation
from queuesite.documents.instance import Instance
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.matrix import Matrix
from queuesite.documents.reading import check_size, parse_instance
from queuesite.documents.validation import Document
from queuesite.solver.generator import LEVEL_CAPACITIES, generate


class Recipe(Document):
    """The generator's parameters, in ranges that give a valid instance."""

    customers: PositiveCount
    sites: PositiveCount
    periods: PositiveCount
    cv: Variation
    delay_cost: Amount
    fixed_cost_ratio: Annotated[float, Field(ge=0, le=1e20)]
    load_ratio: Annotated[float, Field(ge=1e-9, le=1e9)]
    seed: Count


def generate_instance(recipe: Recipe, limits: InputLimits = DEFAULT_LIMITS) -> Instance:
    levels = len(LEVEL_CAPACITIES)
    check_size(limits, customers=recipe.customers, sites=recipe.sites, periods=recipe.periods, levels=levels)
    drawn = generate(**recipe.model_dump())
    problem = drawn.problem
    customers = zip(problem.demand.T.tolist(), drawn.customer_positions.tolist(), strict=True)
    sites = zip(problem.capacity.tolist(), problem.fixed_cost.tolist(), drawn.site_positions.tolist(), strict=True)
    data = {
        "name": f"Random {recipe.customers} x {recipe.sites} x {recipe.periods}, seed {recipe.seed}",
        "periods": [{"id": f"t{n}", "delay_cost": recipe.delay_cost} for n in range(1, recipe.periods + 1)],
        "customers": [
            {"id": f"c{n}", "demand": demand, "x": x, "y": y} for n, (demand, (x, y)) in enumerate(customers, 1)
        ],
        "sites": [
            {"id": f"s{n}", "x": x, "y": y, "levels": _levels(capacities, costs, recipe.cv)}
            for n, (capacities, costs, (x, y)) in enumerate(sites, 1)
        ],
        "access_cost": {"matrix": Matrix(problem.access_cost)},
    }
    return parse_instance(data, limits)


def _levels(capacities: list[float], costs: list[float], cv: float) -> list[dict[str, float]]:
    return [{"capacity": size, "fixed_cost": cost, "cv": cv} for size, cost in zip(capacities, costs, strict=True)]
