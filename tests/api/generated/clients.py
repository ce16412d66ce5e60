"""Clients generated from the OpenAPI document solve a job. `make clients` runs this, since it installs generators."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.jobs.instances import SMALL_OPTIMUM
from tests.servers.deployment import Deployment

HERE = Path(__file__).parent
KEY = "the-generated-client-s-key"
EXPECTED = {
    "outcome": "optimal",
    "cost": pytest.approx(SMALL_OPTIMUM),
    "sites": ["A"],
    "north": "A",
    "scenario": pytest.approx(66),
    "refusal": "invalid",
}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("server"), api_keys=KEY, concurrency=1) as deployment:
        yield deployment.start().url


@pytest.fixture
def run(tmp_path):
    def run(*command):
        variables = os.environ | {"PATH": os.pathsep.join([str(tmp_path / "tools" / "bin"), *os.get_exec_path()])}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_python(url, run, tmp_path):
    venv.create(tmp_path / "tools", symlinks=True)
    run(sys.executable, "-m", "pip", "--python", "tools/bin/python", "install", "openapi-python-client==0.29.1")
    run("openapi-python-client", "generate", "--url", f"{url}/openapi.json", "--meta", "none", "--fail-on-warning")
    shutil.copy(HERE / "solve.py", tmp_path)
    assert json.loads(run("python", "solve.py", url, KEY)) == EXPECTED


def test_typescript(url, run, tmp_path):
    for name in ("package.json", "solve.ts"):
        shutil.copy(HERE / name, tmp_path)
    run("npm", "install", "--no-audit", "--no-fund")
    run("npx", "openapi-typescript", f"{url}/openapi.json", "-o", "queuesite.d.ts")
    run("npx", "tsc", "--strict", "--module", "nodenext", "--target", "es2022", "solve.ts")
    assert json.loads(run("node", "solve.js", url, KEY)) == EXPECTED
