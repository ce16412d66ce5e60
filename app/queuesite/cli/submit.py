"""`queuesite submit`"""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import queuesite
from queuesite.cli import flags
from queuesite.cli.exit_codes import INTERRUPTED, NO_PLAN, SERVER_FAULT
from queuesite.cli.files import check_plan_file, load_instance, print_answer, save_plan
from queuesite.documents.errors import InputError
from queuesite.documents.phrases import printable
from queuesite.library.progress import remark, reporting
from queuesite.library.reading import as_instance
from queuesite.reports.summary import bounds_line

if TYPE_CHECKING:
    from queuesite.documents.jobs import Job, JobSummary

FLAGS = {"url": "--server", "key": "--key"}
"""The flag for each argument of the client."""


@flags.with_search_flags
def command(
    file: flags.InstanceFile,
    server: Annotated[
        str, typer.Option("--server", "--url", envvar="QUEUESITE_SERVER", help="The server's address.")
    ] = "http://127.0.0.1:8000",
    key: Annotated[
        str | None,
        typer.Option(envvar="QUEUESITE_API_KEY", help="Your key. The variable keeps it off the command line."),
    ] = None,
    wait: Annotated[bool, typer.Option(help="Follow the job to its end, or only print its id.")] = True,
    patience: Annotated[
        float, typer.Option(min=0, help="Seconds for which to reconnect to a server that is away.")
    ] = 120,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    assignment_rule: flags.RuleFlag = None,
    **options: Any,
) -> None:
    """Send a job to a server and follow it.

    Ctrl-C leaves the job running. Exit codes are those of `solve`, and 3 if the server is away or refuses.
    """
    if output is not None and not wait:
        raise InputError.at("--output", "There is no plan to write with --no-wait.")
    place = ""
    try:
        with _client(server, key, patience) as client:
            place = f"{client.url}: "
            instance = as_instance(load_instance(file, assignment_rule, **options), {})
            check_plan_file(output, instance, file)
            job = client.submit(instance)
            remark(f"Submitted {client.url}/jobs/{job.id}")
            if wait:
                job = _follow(client, job)
                _report(job, client._result(job, instance), as_json, output)
            else:
                print(json.dumps(job.model_dump(mode="json")) if as_json else printable(job.id))
    except queuesite.ServerError as error:
        remark(f"error: {place}{error}")
        raise typer.Exit(SERVER_FAULT) from None


def _client(server: str, key: str | None, patience: float) -> "queuesite.Client":
    def announce(failure: queuesite.ServerError) -> None:
        remark(f"{failure} Waiting for room." if failure.code == "queue_full" else "The server is away. Reconnecting.")

    try:
        return queuesite.Client(server, key, patience=patience, on_retry=announce)
    except InputError as error:
        raise InputError(replace(fault, pointer=FLAGS[fault.pointer]) for fault in error.errors) from None


def _follow(client: "queuesite.Client", job: "Job") -> "Job":
    told = None
    try:
        with reporting(None, "queued", str) as show:

            def announce(latest: "JobSummary") -> None:
                nonlocal told
                show(f"queued, number {latest.queue_position} of yours" if latest.queue_position else latest.status)
                if latest.message and latest.message != told:
                    remark(latest.message)
                told = latest.message

            return client._ended(job, lambda iteration: show(bounds_line(iteration)), on_status=announce)
    except KeyboardInterrupt:
        remark(f"The job goes on. To stop it and keep its plan, POST to {client.url}/jobs/{job.id}/cancel")
        raise typer.Exit(INTERRUPTED) from None


def _report(job: "Job", result: "queuesite.Result", as_json: bool, output: Path | None) -> None:
    fields = job.model_dump(mode="json") | result.model_dump(mode="json", include={"plan"})
    print_answer(result, json.dumps(fields, ensure_ascii=False) if as_json else None)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)
    save_plan(output, result)
