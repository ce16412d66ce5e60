import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

import queuesite
from tests.jobs.instances import SMALL_OPTIMUM, small

FUNCTIONS = {"read", "from_tables", "solve", "evaluate", "sweep", "simulate"}
TYPES = {"Client", "Instance", "Result", "Evaluation", "Sweep", "Simulation"}
ERRORS = {"InputError", "LimitError", "NoPlanError", "ServerError", "SignatureError", "InputWarning"}

WITHOUT_FRAMES = """
import json, sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "geopandas"]))
before = set(sys.modules)
import queuesite
at_import = set(sys.modules) - before
for name in queuesite.__all__:
    getattr(queuesite, name)
instance = queuesite.from_tables({"id": ["n"], "demand": [1]}, costs=[{"customer": "n", "site": "A", "cost": 3}],
                                 capacity=2, fixed_cost=5, delay_cost=1)
evaluation = queuesite.evaluate(instance, ["A"], assignment_rule="nearest")
try:
    evaluation.sites()
except ModuleNotFoundError as error:
    print(json.dumps([list(at_import), list(sys.modules), evaluation.total_cost, str(error)]))
"""


def test_it_exports_these_names_and_no_others():
    assert set(queuesite.__all__) == FUNCTIONS | TYPES | ERRORS
    assert set(dir(queuesite)) == {*queuesite.__all__, "solver", "__version__"}
    assert all(getattr(queuesite, name).__name__ == name for name in queuesite.__all__)
    assert queuesite.solver.Problem and queuesite.__version__[0].isdigit()
    with pytest.raises(AttributeError, match="slove"):
        queuesite.slove  # noqa: B018


def test_a_type_checker_sees_the_same_names():
    tree = ast.parse(Path(queuesite.__file__).read_text())
    imports = [node for block in tree.body if isinstance(block, ast.If) for node in block.body]
    seen = {name.name: node.module for node in imports if isinstance(node, ast.ImportFrom) for name in node.names}
    assert seen == {name: getattr(queuesite, name).__module__ for name in queuesite.__all__} | {"solver": "queuesite"}


def test_it_loads_only_what_is_used_and_needs_no_frames():
    at_import, in_use, cost, advice = json.loads(subprocess.check_output([sys.executable, "-c", WITHOUT_FRAMES]))
    assert [name for name in at_import if name.partition(".")[0] not in sys.stdlib_module_names] == ["queuesite"]
    assert not set(in_use) & {"numba", "ortools", "fastapi", "sqlalchemy", "celery", "typer"}
    assert cost == pytest.approx(5 + 3 + 1)
    assert "pip install pandas" in advice


def test_an_instance_is_checked_however_it_is_made():
    assert queuesite.solve(queuesite.Instance.model_validate(small())).total_cost == pytest.approx(SMALL_OPTIMUM)
    for make in (lambda data: queuesite.Instance(**data), queuesite.Instance.model_validate, queuesite.solve):
        with pytest.raises(queuesite.InputError, match=r"^/access_cost/matrix: Has 1 row for 2 customers"):
            make(small(access_cost={"matrix": [[2, 9]]}))
