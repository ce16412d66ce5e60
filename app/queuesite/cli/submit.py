"""`queuesite submit`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from queuesite.cli import flags
from queuesite.cli.files import check_plan_file, load_instance, print_lines, save_plan, write_output
from queuesite.cli.progress import live_line
from queuesite.cli.solve import NO_PLAN
from queuesite.documents.errors import Fault, InputError
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import printable
from queuesite.documents.result import ResultDocument
from queuesite.reports.summary import bounds_line, result_lines

if TYPE_CHECKING:
    from queuesite.client import Client
    from queuesite.documents.jobs import Job, JobSummary

SERVER_FAULT = 3
INTERRUPTED = 130

FLAGS = {"url": "--server", "key": "--key"}
"""By the name of the client's argument."""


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
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    method: flags.MethodFlag = None,
    backend: flags.BackendFlag = None,
    threads: flags.Threads = None,
    seed: flags.Seed = None,
) -> None:
    """Send a job to a server and follow it.

    Ctrl-C leaves the job running. Exit codes are those of `solve`, and 3 if the server is away or refuses.
    """
    from queuesite.client import ServerError

    if output is not None and not wait:
        raise InputError.at("--output", "There is no plan to write with --no-wait.")
    place = ""
    try:
        with _client(server, key, patience) as client:
            place = f"{client.url}: "
            instance = load_instance(
                file,
                assignment_rule,
                gap=gap,
                time_limit=time_limit,
                method=method,
                backend=backend,
                threads=threads,
                seed=seed,
            )
            check_plan_file(output, instance, file)
            job = client.submit(instance)
            _tell(f"Submitted {client.url}/jobs/{job.id}")
            if wait:
                job = _follow(client, job)
                _report(job, client.result(job), instance, as_json, output)
            else:
                print(json.dumps(job.model_dump(mode="json")) if as_json else printable(job.id))
    except ServerError as error:
        _tell(f"error: {place}{error}")
        raise typer.Exit(SERVER_FAULT) from None


def _client(server: str, key: str | None, patience: float) -> "Client":
    from queuesite.client import Client, ServerError

    def announce(failure: ServerError) -> None:
        _tell(f"{failure} Waiting for room." if failure.code == "queue_full" else "The server is away. Reconnecting.")

    try:
        return Client(server, key, patience=patience, on_retry=announce)
    except InputError as error:
        raise InputError(Fault(FLAGS[fault.pointer], fault.detail) for fault in error.errors) from None


def _follow(client: "Client", job: "Job") -> "Job":
    told = None
    try:
        with live_line("queued") as show:

            def announce(latest: "JobSummary") -> None:
                nonlocal told
                show(f"queued, number {latest.queue_position} of yours" if latest.queue_position else latest.status)
                if latest.message and latest.message != told:
                    _tell(latest.message)
                told = latest.message

            return client.wait(job, on_iteration=lambda iteration: show(bounds_line(iteration)), on_status=announce)
    except KeyboardInterrupt:
        _tell(f"The job goes on. To stop it and keep its plan, POST to {client.url}/jobs/{job.id}/cancel")
        raise typer.Exit(INTERRUPTED) from None


def _report(job: "Job", result: ResultDocument, instance: Instance, as_json: bool, output: Path | None) -> None:
    fields = job.model_dump(mode="json") | result.model_dump(mode="json", include={"plan"})
    if as_json:
        write_output(None, json.dumps(fields, ensure_ascii=False).encode() + b"\n")
    else:
        print_lines(result_lines(result, instance))
    if result.plan is None:
        raise typer.Exit(NO_PLAN)
    if output is not None:
        save_plan(output, instance, result.plan, fields)


def _tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
