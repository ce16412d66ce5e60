"""Whether a process finds the compiled kernels, and says so beforehand when it does not."""

import ast
import importlib
import inspect
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import queuesite
from queuesite.solver.lagrangian.kernels import compiling
from queuesite.solver.lagrangian.kernels.cache_folder import find_folder
from queuesite.solver.lagrangian.kernels.compiling import cache_folder
from queuesite.solver.solving import warm_up

IMPORTS = "from queuesite.solver.solving import needs_compiling, warm_up"


@pytest.fixture
def kernels():
    """A copy of the compiled kernels, as an image holds them."""
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Path(shutil.copytree(cache_folder(), Path(folder) / cache_folder().name))


def output(script, kernels, **variables):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(kernels.parent)} | variables
    return subprocess.check_output([sys.executable, "-c", f"{IMPORTS}\n{script}"], env=variables, text=True).split()


def test_on_another_processor_compiling_is_announced(kernels):
    assert output("print(needs_compiling())", kernels, NUMBA_CPU_NAME="nocona") == ["True"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_a_user_who_cannot_write_there_still_finds_them(kernels):
    script = """
import os, pwd
from queuesite.solver.lagrangian.kernels.compiling import cache_folder
os.seteuid(pwd.getpwnam("nobody").pw_uid)
cache_folder.cache_clear()
print(needs_compiling(), cache_folder())
"""
    sources = shutil.copytree(Path(queuesite.__file__).parent, kernels.parent / "sources" / "queuesite")
    assert output(script, kernels, PYTHONPATH=str(sources.parent)) == ["False", str(kernels)]


def test_an_emptied_file_is_announced_and_compiled_again(kernels):
    files = [path for path in kernels.glob("*.nbc") if "_trial" not in path.name]
    smallest = min(files, key=lambda path: path.stat().st_size)
    (kernels / smallest.name.replace(".1.nbc", ".nbi")).write_bytes(b"")
    assert output("print(needs_compiling()); warm_up(); print(needs_compiling())", kernels) == ["True", "False"]


def test_a_change_in_the_module_of_any_formula_gives_another_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    module, scope = tmp_path / "curve.py", {}
    exec(compile("def cost(load): return load", module, "exec"), scope)
    monkeypatch.setattr(compiling, "FORMULAS", (*compiling.FORMULAS, scope["cost"]))
    folders = []
    for slope in 1, 2, 1:
        module.write_text(f"SLOPE = {slope}")
        folders.append(find_folder(compiling.sources()))
    assert folders[0] == folders[2] != folders[1]


def test_the_digest_covers_every_module_that_a_kernel_imports():
    """Numba freezes the constants that it finds there. `arrays` gives kernels only the names of types."""
    imported = {
        node.module
        for path in Path(compiling.__file__).parent.glob("*.py")
        if path.name != "compiling.py"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("queuesite")
    } - {"queuesite.solver.arrays"}
    assert "queuesite.solver.tolerances" in imported
    assert {Path(inspect.getfile(importlib.import_module(name))) for name in imported} <= set(compiling.sources())
