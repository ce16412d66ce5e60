"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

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
MethodFlag = Annotated[Method | None, typer.Option(help="The fast method, or the paper's.", rich_help_panel=PANEL)]
BackendFlag = Annotated[Backend | None, typer.Option(help="The solver of integer programs.", rich_help_panel=PANEL)]
Threads = Annotated[int | None, typer.Option(help="Threads for one solve.", rich_help_panel=PANEL)]
Seed = Annotated[int | None, typer.Option(help="Seed of the search.", rich_help_panel=PANEL)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Also write the plan to a .json, .csv, .xlsx, .geojson or .html file."),
]
