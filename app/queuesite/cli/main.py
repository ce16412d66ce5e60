"""The `queuesite` command. Only the subcommand that is asked for is imported, so a small solve starts quickly."""

import atexit
import gc
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from queuesite.cli.exit_codes import BAD_INPUT, INTERRUPTED
from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, printable
from queuesite.library.command import as_command

COMMANDS = {
    "solve": "solve",
    "generate": "generate",
    "import": "import_tables",
    "evaluate": "evaluate",
    "sweep": "sweep",
    "simulate": "simulate",
    "serve": "serve",
    "submit": "submit",
    "worker": "worker",
    "migrate": "migrate",
}

YOUNG_OBJECTS = 50_000
"""Imports make many objects and little garbage, so collecting at Python's usual 700 only slows the start."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, by default that of this process's own arguments."""
    words = sys.argv[1:] if arguments is None else arguments
    _prepare_streams()
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # Collecting Numba's objects at exit would take a fifth of a small solve's time.
    try:
        application = _application(words[0] if words else "")
        if arguments is None:
            gc.freeze()  # What the imports made lives as long as the process, so no collection need look at it.
        with as_command():
            application(words, prog_name="queuesite")
    except InputError as error:
        more = [f"and {counted(error.omitted, 'more fault')}."] if error.omitted else []
        _fail(*map(str, error.errors), *more)
    except OSError as error:
        _fail(f"{os.fsdecode(error.filename)}: {error.strerror}." if error.filename else str(error))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except MemoryError:
        _fail("There is not enough memory for this instance.")


def _prepare_streams() -> None:
    """A closed stream acts as an empty one, and text that a terminal cannot encode is spelled out."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")


def _application(asked: str) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_root)
    for name in [] if asked == "--version" else [asked] if asked in COMMANDS else COMMANDS:
        application.command(name)(import_module(f"queuesite.cli.{COMMANDS[name]}").command)
    return application


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"queuesite {version('queuesite')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Decide where to open, how large to build and who goes where when crowding makes people wait."""


def _fail(*lines: str) -> None:
    for line in lines:
        print(f"error: {printable(line)}", file=sys.stderr)
    sys.exit(BAD_INPUT)


if __name__ == "__main__":
    main()
