"""A small file system that a test can fill."""

import errno
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def small_disk(megabytes):
    """Its folder. Only root may mount one, and not in every container; elsewhere the test is skipped."""
    with tempfile.TemporaryDirectory(prefix="queuesite-disk-") as folder:
        mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
        if (done := subprocess.run(mount, capture_output=True, text=True)).returncode:
            pytest.skip(f"cannot mount a small disk: {done.stderr.strip()}")
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk):
    ballast = disk / "ballast"
    try:
        with ballast.open("wb", buffering=0) as file, pytest.raises(OSError) as raised:
            while True:
                file.write(bytes(2**20))
        assert raised.value.errno == errno.ENOSPC
        yield
    finally:
        ballast.unlink()
