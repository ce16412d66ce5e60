"""What a stage of the import has to tell. Reading goes on past a fault, so that one run reports them all."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from queuesite.documents.errors import Fault, InputError, LimitError
from queuesite.importing.wording import option, the_option

MOST_FAULTS = 50

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class TablesError(InputError):
    """All the faults of an import. Repeats of one mistake are already summed up, so none is left out."""

    def __init__(self, faults: Iterable[Fault], omitted: int = 0) -> None:
        super().__init__([], omitted)
        self.errors = list(faults)
        self.args = (self.errors, omitted)

    def __str__(self) -> str:
        """Each detail names its own place."""
        return "\n".join(fault.detail for fault in self.errors)


def option_error(name: str, cause: str) -> InputError:
    return InputError.at(f"/options/{name}", f"{the_option(name)}: {cause}", "bad_option", option=name)


class Findings:
    """With `most_faults`, that many end the reading."""

    def __init__(self, most_faults: int | None = MOST_FAULTS) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        """Guesses that change the answer."""
        self.offered: list[str] = []
        """The options that faults and warnings offer as remedies."""
        self.blamed: set[tuple[str, int | None, int | None]] = set()
        """The table, row and column of each cell that has a fault."""
        self.summaries: dict[str, str] = {}
        """How much each table gave."""
        self._notes: dict[str, dict[str, str]] = defaultdict(dict)
        self._most_faults = most_faults

    def add(self, error: InputError) -> None:
        self.faults += [fault for fault in error.errors if fault not in self.faults]
        if self._most_faults and len(self.faults) >= self._most_faults:
            self.raise_faults()

    def note(self, topic: str, note: str, kind: str = "") -> None:
        """Record a line of the account, on a table, the "units" or the "study". Of one `kind`, the first is kept."""
        self._notes[topic].setdefault(kind or note, note)

    def notes(self, topic: str) -> tuple[str, ...]:
        return tuple(self._notes[topic].values())

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def offer(self, name: str, sample: str = "") -> str:
        """The option as a message names it. A form will then show it."""
        self.offered.append(name)
        return option(name, sample)

    def attempt(
        self, step: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Answer | None:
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
