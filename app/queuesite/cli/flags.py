"""Arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.solver.model.rules import AssignmentRule
from queuesite.solver.run import Backend, Method

PANEL = "Options that override the instance's"

InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="The instance, or - for standard input.")]
PlanFile = Annotated[
    Path | None, typer.Argument(metavar="[PLAN]", help="A plan, or the output of `solve --json`; - for standard input.")
]
PlanFlag = Annotated[Path | None, typer.Option("--plan", help="Another way to give PLAN.")]
RuleFlag = Annotated[AssignmentRule | None, typer.Option(help="Who chooses the site.", rich_help_panel=PANEL)]
Gap = Annotated[float | None, typer.Option(help="Stop at this relative gap: 0.01 is 1%.", rich_help_panel=PANEL)]
TimeLimit = Annotated[float | None, typer.Option(help="Stop after this many seconds.", rich_help_panel=PANEL)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Also write the plan to a .json, .csv, .xlsx, .geojson or .html file."),
]

SEARCH_FLAGS = {
    "gap": Gap,
    "time_limit": TimeLimit,
    "method": Annotated[Method | None, typer.Option(help="The fast method, or the paper's.", rich_help_panel=PANEL)],
    "backend": Annotated[Backend | None, typer.Option(help="The solver of integer programs.", rich_help_panel=PANEL)],
    "threads": Annotated[int | None, typer.Option(help="Threads for one solve.", rich_help_panel=PANEL)],
    "seed": Annotated[int | None, typer.Option(help="Seed of the search.", rich_help_panel=PANEL)],
}


Command = Callable[..., None]


def with_flags(annotations: Mapping[str, Any]) -> Callable[[Command], Command]:
    """A decorator that shows Typer these flags, each None by default, in place of the command's `**options`."""
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in annotations.items()
    ]

    def decorated(command: Command) -> Command:
        signature = inspect.signature(command)
        named = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
        vars(command)["__signature__"] = signature.replace(parameters=[*named, *flags])
        return command

    return decorated


with_search_flags = with_flags(SEARCH_FLAGS)
