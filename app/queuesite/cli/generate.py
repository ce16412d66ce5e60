"""`queuesite generate`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.cli.files import as_flags, check_output, write_output
from queuesite.documents.errors import InputError
from queuesite.documents.files import file_limits
from queuesite.documents.validation import validated
from queuesite.planning.generating import ClinicRecipe, Recipe, generate_instance
from queuesite.solver.model.rules import AssignmentRule


def _paper(text: str, default: float) -> Any:
    return typer.Option(help=text, show_default=str(default), rich_help_panel="The paper's instances")


def _clinic(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Clinics: several doctors, hours and a service level")


def command(
    customers: Annotated[int, typer.Option(help="Number of customers.")] = 50,
    sites: Annotated[int, typer.Option(help="Number of candidate sites.")] = 5,
    periods: Annotated[int, typer.Option(help="Number of periods.")] = 3,
    assignment_rule: Annotated[AssignmentRule | None, typer.Option(help="Who chooses the site.")] = None,
    cv: Annotated[float | None, _paper("Coefficient of variation of service time.", 1)] = None,
    delay_cost: Annotated[float | None, _paper("Cost of one request in the system.", 10)] = None,
    fixed_cost_ratio: Annotated[float | None, _paper("Scales the fixed costs.", 4)] = None,
    load_ratio: Annotated[float | None, _paper("The higher, the smaller the sites.", 0.6)] = None,
    clinics: Annotated[bool, _clinic("Make clinics. Each flag below implies it.", "--clinics")] = False,
    servers: Annotated[int | None, _clinic("Doctors at a site's largest level. By default 8.")] = None,
    staffed: Annotated[bool | None, _clinic("Pay a wage, and choose the number on duty. By default, yes.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file instead.")] = None,
) -> None:
    """Print a random instance: of the kind in the paper, or a network of clinics."""
    sizes = {
        "customers": customers,
        "sites": sites,
        "periods": periods,
        "seed": seed,
        "assignment_rule": assignment_rule,
    }
    costs = {"cv": cv, "delay_cost": delay_cost, "fixed_cost_ratio": fixed_cost_ratio, "load_ratio": load_ratio}
    if output is not None:
        check_output(output)
    with as_flags():
        recipe: Recipe | ClinicRecipe = validated(Recipe, sizes | costs)
        if clinics or servers is not None or staffed is not None:
            if unused := [name for name, value in costs.items() if value is not None]:
                raise InputError.at(unused[0], "Applies only to the paper's instances, not to clinics.")
            recipe = validated(ClinicRecipe, sizes | {"servers": servers, "staffed": staffed})
        instance = generate_instance(recipe, file_limits())
    write_output(output, instance.as_json() + b"\n")
