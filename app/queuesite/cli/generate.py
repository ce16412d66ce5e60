"""`queuesite generate`"""

from pathlib import Path
from typing import Annotated

import typer

from queuesite.cli.files import as_flags, check_writable, file_limits, write_output
from queuesite.documents.validation import validated
from queuesite.planning.generating import Recipe, generate_instance


def command(
    customers: Annotated[int, typer.Option(help="Number of customers.")] = 50,
    sites: Annotated[int, typer.Option(help="Number of candidate sites, each with five levels.")] = 5,
    periods: Annotated[int, typer.Option(help="Number of periods.")] = 3,
    cv: Annotated[float, typer.Option(help="Coefficient of variation of service time.")] = 1.0,
    delay_cost: Annotated[float, typer.Option(help="Cost of one request in the system.")] = 10.0,
    fixed_cost_ratio: Annotated[float, typer.Option(help="Scales the fixed costs.")] = 4.0,
    load_ratio: Annotated[float, typer.Option(help="The higher, the smaller the sites.")] = 0.6,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file instead.")] = None,
) -> None:
    """Print a random instance of the kind in the paper."""
    sizes = {"customers": customers, "sites": sites, "periods": periods, "seed": seed}
    costs = {"cv": cv, "delay_cost": delay_cost, "fixed_cost_ratio": fixed_cost_ratio, "load_ratio": load_ratio}
    limits = file_limits()
    if output is not None:
        check_writable(output)
    with as_flags():
        instance = generate_instance(validated(Recipe, sizes | costs), limits)
    write_output(output, instance.as_json() + b"\n")
