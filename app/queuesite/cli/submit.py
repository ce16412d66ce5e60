"""`queuesite submit`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from queuesite.cli import flags
from queuesite.cli.files import check_plan_file, load_instance, save_plan, write_output
from queuesite.cli.progress import bounds_line, live_line
from queuesite.cli.solve import NO_PLAN
from queuesite.cli.summary import print_result
from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import printable
from queuesite.documents.result import IterationDocument, ResultDocument

if TYPE_CHECKING:
    from queuesite.api.client import Client

SERVER_FAULT = 3
INTERRUPTED = 130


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
    from queuesite.api.client import Client, ServerError

    if output is not None and not wait:
        raise InputError.at("--output", "There is no plan to write with --no-wait.")
    client = Client(server, key, patience, on_outage=lambda: _tell("The server is away. Reconnecting."))
    instance = load_instance(
        file, gap=gap, time_limit=time_limit, method=method, backend=backend, threads=threads, seed=seed
    )
    check_plan_file(output, instance, file)
    try:
        with client.http:
            job = client.submit(instance.as_json())
            _tell(f"Submitted {client.address}/jobs/{job['id']}")
            if wait:
                _report(_follow(client, job["id"]), instance, as_json, output)
            else:
                print(json.dumps(job) if as_json else printable(job["id"]))
    except ServerError as error:
        _tell(f"error: {client.address}: {error}")
        raise typer.Exit(SERVER_FAULT) from None


def _follow(client: "Client", job_id: str) -> dict[str, Any]:
    """The ended job, with its iterations and its plan."""
    iterations = []
    try:
        with live_line("queued") as show:

            def record(iteration: dict[str, Any]) -> None:
                iterations.append(iteration)
                show(bounds_line(IterationDocument.model_validate(iteration)))

            def announce(job: dict[str, Any]) -> None:
                show(job["status"])
                if job["message"]:
                    _tell(job["message"])

            job = client.follow(job_id, record, announce)
    except KeyboardInterrupt:
        _tell(f"The job goes on. To stop it and keep its plan, POST to {client.address}/jobs/{job_id}/cancel")
        raise typer.Exit(INTERRUPTED) from None
    return job | {"iterations": iterations, "plan": None if job["upper_bound"] is None else client.plan(job_id)}


def _report(job: dict[str, Any], instance: Instance, as_json: bool, output: Path | None) -> None:
    result = ResultDocument.model_validate(job)
    if as_json:
        write_output(None, json.dumps(job, ensure_ascii=False).encode() + b"\n")
    else:
        print_result(result)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)
    if output is not None:
        save_plan(output, instance, result.plan, job)


def _tell(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
