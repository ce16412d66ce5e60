"""The public instances and the independent plan checker, which live beside the checkout."""

import importlib.util
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data in ../shared is absent")


def plan_checker():
    """The module with `check_plan(instance, plan)` and `check_result(instance, result)`."""
    spec = importlib.util.spec_from_file_location("check_plan", SHARED / "tools" / "check_plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
