"""What is wrong or doubtful in the tables. Reading goes on past a fault, so that one run reports them all."""

from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from queuesite.documents.errors import Fault, InputError, LimitError
from queuesite.importing.wording import option

MOST_FAULTS = 50

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class TablesError(InputError):
    """All the faults of an import. Repeats of one mistake are already summed up, so none is left out."""

    def __init__(self, faults: Iterable[Fault], omitted: int = 0) -> None:
        super().__init__([], omitted)
        self.errors = list(faults)
        self.args = (self.errors, omitted)

    def __str__(self) -> str:
        """Each detail names its own place."""
        return "\n".join(fault.detail for fault in self.errors)


class Findings:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        """Guesses that change the answer."""
        self.offered: list[str] = []
        """The options that faults and warnings offer as remedies."""

    def add(self, error: InputError) -> None:
        self.faults += [fault for fault in error.errors if fault not in self.faults]
        if len(self.faults) >= MOST_FAULTS:
            self.raise_faults()

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def offer(self, name: str, sample: str = "") -> str:
        """The option as a message names it. A form will then show it."""
        self.offered.append(name)
        return option(name, sample)

    def attempt(
        self, step: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Value | None:
        """The step's value, or None if it fails. Input past a limit ends the reading at once."""
        try:
            return step(*args, **kwargs)
        except (LimitError, TablesError):
            raise
        except InputError as error:
            self.add(error)
            return None

    def raise_faults(self) -> None:
        if self.faults:
            raise TablesError(self.faults)
