"""Results and plans on standard output. Users' text cannot steer the terminal."""

from collections.abc import Iterable

from queuesite.documents.instance import Instance
from queuesite.documents.phrases import printable
from queuesite.documents.plan import Evaluation
from queuesite.documents.result import ResultDocument
from queuesite.documents.summary import evaluation_lines, result_lines


def print_result(result: ResultDocument, instance: Instance | None = None) -> None:
    print_lines(result_lines(result, instance))


def print_evaluation(evaluation: Evaluation, instance: Instance) -> None:
    print_lines(evaluation_lines(evaluation, instance))


def print_lines(lines: Iterable[str]) -> None:
    print("\n".join(map(printable, lines)), flush=True)
