"""What a worker and its solver process say to each other, pickled over the process's standard input and output.

The worker sends a `Task`, and may follow it with `Stop`. The process says `Ready` once, and then for each task
`Began`, any number of `ProgressReport`, and `Finished` or `Crashed`.
"""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Literal

from queuesite.documents.limits import InputLimits
from queuesite.jobs.attempts import Attempt, Ending, ProgressReport


@dataclass(frozen=True)
class Task:
    """The job's time limit and threads are lowered to the worker's `limits`."""

    attempt: Attempt
    limits: InputLimits


class Stop:
    """End the current solve early and report what there is."""


class Compiling:
    """`Ready` will take long, because the kernels have never been compiled on this machine."""


class Ready:
    """Libraries are loaded and kernels compiled."""


@dataclass(frozen=True)
class Began:
    seconds_left: float


@dataclass(frozen=True)
class Finished:
    progress: ProgressReport
    ending: Ending


@dataclass(frozen=True)
class Crashed:
    """`reason` is for the job's owner and `details` for the log."""

    reason: str
    details: str = ""
    cause: Literal["bug", "memory", "exit"] = "exit"


Message = Task | Stop | Compiling | Ready | Began | ProgressReport | Finished | Crashed


def write(stream: IO[bytes], message: Message) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


def read_all(stream: IO[bytes]) -> Iterator[Message]:
    """Ends when the other side exits, even in mid-message."""
    while True:
        try:
            yield pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            return
