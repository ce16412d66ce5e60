"""Processes that a test starts, signals and ends."""

import os
import random
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress

import psutil

from tests.servers.waiting import PATIENCE, wait_for

_offered = set()


def free_port():
    """Below the range that the system hands out, and apart for each test process: it stays free during a restart."""
    first = 20000 + 500 * (os.getpid() % 24)
    while True:
        port = random.SystemRandom().randrange(first, first + 500)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _offered or len(_offered) > 400:
            _offered.add(port)
            return port


def is_running(process: psutil.Process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A command whose output goes to a file."""

    def __init__(self, command, log_path, **options):
        self.log_path = log_path
        with log_path.open("wb") as log:
            self.popen = subprocess.Popen(
                [str(part) for part in command], stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options
            )

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    @property
    def is_running(self):
        return self.popen.poll() is None

    def wait_until(self, condition, what):
        """Fails at once, with the log, if the process ends first."""

        def holds():
            assert self.is_running, f"exit code {self.popen.returncode} before {what}:\n{self.log}"
            return condition()

        return wait_for(holds, what, seconds=5 * PATIENCE)

    @property
    def is_paused(self):
        return psutil.Process(self.popen.pid).status() == psutil.STATUS_STOPPED

    def family(self):
        """The process and all that it has started, the youngest first."""
        parent = psutil.Process(self.popen.pid)
        return [*reversed(parent.children(recursive=True)), parent]

    def send_to_all(self, number):
        """As a service manager does."""
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    @contextmanager
    def frozen(self):
        self.send(signal.SIGSTOP)  # First, so that it starts no more.
        self.send_to_all(signal.SIGSTOP)
        try:
            yield
        finally:
            self.send_to_all(signal.SIGCONT)

    def send(self, number):
        self.popen.send_signal(number)

    def end(self, number=signal.SIGKILL):
        """Send the signal, and return the exit code."""
        self.send(number)
        return self.popen.wait(PATIENCE)
