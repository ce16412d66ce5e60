"""The wheel, built and installed with no network, in an environment that cannot see the checkout."""

import json
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.servers.deployment import Deployment, environment
from tests.servers.waiting import PATIENCE

ROOT = Path(__file__).parents[2]
TABLES = {
    "customers.csv": "id,x,y,demand\nnorth,3,4,5\n",
    "sites.csv": "id,x,y,capacity,fixed_cost\nA,0,0,10,20\nB,3,4,10,30\n",
}
OPTIMUM = 20 + 5 + 2


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=5 * PATIENCE, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The new environment's bin folder. It borrows this one's dependencies, but not its link to the checkout."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    home = tmp_path / "environment"
    output(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    venv.create(home, symlinks=True)
    [wheel] = tmp_path.glob("*.whl")
    output(
        sys.executable, "-m", "pip", "--python", home / "bin" / "python", "install", "--no-index", "--no-deps", wheel
    )
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    yield home / "bin"
    shutil.rmtree(home)


def test_the_wheel_imports_solves_and_serves(programs, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # Kernels in a new place would be compiled anew, for a minute.
    here, queuesite = {"cwd": tmp_path, "env": environment()}, programs / "queuesite"
    origin = output(
        programs / "python", "-c", "import queuesite, queuesite_worker.application; print(queuesite.__file__)", **here
    )
    assert Path(origin.strip()).is_relative_to(programs.parent)

    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)
    instance = output(queuesite, "import", *TABLES, "--delay-cost", 2, **here)
    result = json.loads(output(queuesite, "solve", "-", "--json", input=instance, **here))
    assert (result["outcome"], result["upper_bound"]) == ("optimal", pytest.approx(OPTIMUM))

    with Deployment(tmp_path, concurrency=1) as service:
        service.api = service.run("serve", "--port", service.port, program=[queuesite])
        service.wait_until_ready()
        assert service.finished(service.submit(json.loads(instance)))["upper_bound"] == pytest.approx(OPTIMUM)
        assert service.client.get("/example").json()["customers"]
        for page in ("/", "/docs"):
            links = re.findall(r'(?:src|href)="([^"#]+)"', service.client.get(page).raise_for_status().text)
            assert links
            for link in links:
                assert "//" not in link
                service.client.get(link).raise_for_status()
