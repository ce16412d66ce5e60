"""The package, built and installed with no network, in an environment that cannot see the checkout."""

import json
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from queuesite.solver.lagrangian.kernels.compiling import cache_folder
from tests.library.examples import examples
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


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {entry.filename: entry.CRC for entry in archive.infolist()}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, so that both are tested."""
    folder = tmp_path_factory.mktemp("dist")
    output(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    [wheel] = folder.glob("*.whl")
    return wheel


@pytest.fixture(scope="module")
def programs(wheel, tmp_path_factory):
    """The new environment's bin folder. It borrows this one's dependencies, but not its link to the checkout."""
    home = tmp_path_factory.mktemp("environment")
    venv.create(home, symlinks=True)
    install = ["install", "--no-index", "--no-deps", "--no-compile", wheel]
    output(sys.executable, "-m", "pip", "--python", home / "bin" / "python", *install)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        patch.setenv("NUMBA_CACHE_DIR", str(cache_folder().parent))
        yield home / "bin"
    shutil.rmtree(home)


def test_the_wheel_owns_only_its_own_names(wheel):
    assert {name for name in contents(wheel) if not name.startswith("queuesite")} == {"app/solver.py"}
    assert not [name for name in contents(wheel) if "__pycache__" in name]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_gives_the_same_wheel(wheel, tmp_path):
    """Of the files as they are now, committed to a repository of the test's own."""
    git = ["git", "--git-dir", tmp_path / "source.git", "--work-tree", ROOT]
    output("git", "init", "--bare", tmp_path / "source.git")
    output(*git, "add", "--all", cwd=ROOT)
    output(*git, "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "--no-gpg-sign", "-m", "Test")
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--wheel-dir", tmp_path]
    output(sys.executable, "-m", "pip", "wheel", *options, f"git+{(tmp_path / 'source.git').as_uri()}")
    assert contents(tmp_path / wheel.name) == contents(wheel)


def test_the_released_import_path_works(programs, tmp_path):
    script = "from app.solver import Problem, solve; import queuesite.solver as new; print(solve is new.solve)"
    assert output(programs / "python", "-c", script, cwd=tmp_path).strip() == "True"


def test_the_readme_s_example_runs(programs, tmp_path):
    assert "Optimal plan" in output(programs / "python", "-c", examples("README.md")[0], cwd=tmp_path)


def test_it_imports_solves_and_serves_beside_another_project_s_packages(programs, tmp_path, monkeypatch):
    for name in ("app", "worker", "migrations"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("OWNER = 'the project'")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    here = {"cwd": tmp_path, "env": environment()}
    queuesite = programs / "queuesite"
    script = (
        "import app, worker, migrations, queuesite.solver, queuesite_worker.application\n"
        "assert app.OWNER == worker.OWNER == migrations.OWNER\n"
        "print(queuesite.__file__)"
    )
    assert Path(output(programs / "python", "-c", script, **here).strip()).is_relative_to(programs.parent)
    assert "is now up to date" in output(queuesite, "migrate", cwd=tmp_path, env=environment(data_dir=tmp_path / "new"))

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
