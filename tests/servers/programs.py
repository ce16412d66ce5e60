"""The system's programs that tests run. `python -m tests.servers.programs` installs those that are missing."""

import os
import shutil
import subprocess
from pathlib import Path

DEBIAN_PACKAGES = {
    "initdb": "postgresql",
    "pg_dump": "postgresql-client",
    "pg_restore": "postgresql-client",
    "redis-server": "redis-server",
    "nginx": "nginx-light",
    "pgbouncer": "pgbouncer",
    "openssl": "openssl",
    "curl": "curl",
    "git": "git",
    "sqlite3": "sqlite3",
    "chromium": "chromium",
}


def find(name):
    """Debian keeps Postgres's programs off the PATH, and the other servers off an ordinary user's."""
    postgres = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda folder: -float(folder.parent.name))
    found = shutil.which(name, path=os.pathsep.join(map(str, [*os.get_exec_path(), *postgres, "/usr/sbin"])))
    return found and Path(found)


def require(name):
    """The program's path. Without it the test is skipped; in CI it fails."""
    import pytest  # `make servers` runs this file while pip is still installing pytest.

    if (path := find(name)) is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} is not installed. On Debian: apt-get install {DEBIAN_PACKAGES[name]}")
    return path


def missing_packages():
    return sorted({package for name, package in DEBIAN_PACKAGES.items() if not find(name)})


def install():
    if missing_packages() and os.geteuid() == 0 and shutil.which("apt-get"):
        print("Installing", *missing_packages(), flush=True)
        quietly = {"env": os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, "stdout": subprocess.DEVNULL}
        subprocess.run(["apt-get", "update", "-qq"], **quietly)
        subprocess.run(["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing_packages()], **quietly)
    if missing := missing_packages():
        advice = f"Some tests need programs that are missing. On Debian: sudo apt-get install {' '.join(missing)}"
        if os.environ.get("CI"):
            raise SystemExit(advice)
        print(f"{advice}\nWithout them, those tests are skipped.")


if __name__ == "__main__":
    install()
